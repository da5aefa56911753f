"""Searching pairs of small graphs with chains in lock step."""
