"""Many networks, as turns that each align one to the union of the others."""
