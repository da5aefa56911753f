"""Collections of small graphs, and what their edits cost."""
