"""Collections of small graphs, and lists of pairs of them."""
