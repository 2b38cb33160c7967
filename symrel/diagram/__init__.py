"""Levelled decision diagrams: building, reducing and traversing them, with no SymPy. Internal."""
