"""The weighing: what known pairs, features, edges and the search's vote make probable."""
