"""Systems, their minimal sets and their signatures. The public names are those of `symrel` itself."""
