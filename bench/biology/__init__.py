"""Sections on what a biologist gets from them."""
