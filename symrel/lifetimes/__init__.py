"""A system joined with a law of its components. The public names are those of `symrel` itself."""
