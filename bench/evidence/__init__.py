"""Finding true partners from hints: known pairs, features and names."""
