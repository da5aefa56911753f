"""Every kind of use in ten minutes, against figures that are committed."""
