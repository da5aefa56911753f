"""--objective evidence: the most probable partners, by odds that are learnt on known pairs."""
