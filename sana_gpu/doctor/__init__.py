"""Checking and timing this machine's back ends."""
