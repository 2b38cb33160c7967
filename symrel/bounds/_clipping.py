"""Clipping a bound to the range of a probability."""

import sympy

__all__ = ["at_least_zero", "at_most_one"]


def at_least_zero(value: sympy.Expr) -> sympy.Expr:
    """Return max(0, value), row by row for a `Piecewise`."""
    if value.is_Piecewise:
        return sympy.Piecewise(*((at_least_zero(row), condition) for row, condition in value.args))
    return sympy.Max(0, value, evaluate=value.is_number)


def at_most_one(value: sympy.Expr) -> sympy.Expr:
    """Return min(1, value)."""
    return sympy.Min(1, value, evaluate=value.is_number)
