"""Sections on time and memory."""
