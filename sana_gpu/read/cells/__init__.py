"""What the cells of a side file mean: nodes, scores or comparable numbers."""
