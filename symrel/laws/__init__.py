"""Component laws, copulas and joint laws. The public names are those of `symrel` itself."""
