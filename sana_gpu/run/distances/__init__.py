"""The distances between many small graphs, from start to finish."""
