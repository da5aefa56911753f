"""The distances between the graphs of collections, and their files."""
