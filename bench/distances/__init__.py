"""The edit distances of small graphs."""
