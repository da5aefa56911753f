"""Sections on how good the alignments are."""
