"""The value of a formula at a point, or its limit from the right where it is 0/0 or the like."""

import sympy
from sympy import Expr

from symrel.algebra._asymptotics import limit_at_infinity
from symrel.algebra._confirmed_limits import confirmed_limit
from symrel.algebra._elementary import substitute
from symrel.algebra._facts import Facts

__all__ = ["right_limit"]

_LARGE = sympy.Dummy("large", positive=True)


def right_limit(expression: Expr, x: sympy.Symbol, point: Expr, facts: Facts) -> Expr:
    """Return the limit of a formula as x falls to a point, or an unevaluated `Limit`."""
    if point.is_Symbol and not expression.has(point):
        return substitute(expression, x, point)

    def vanishes(part: Expr) -> bool:
        return part.has(x) and not part.has(sympy.Integral) and substitute(part, x, point) == 0

    powers = [p for p in expression.atoms(sympy.Pow) if not p.exp.is_positive and vanishes(p.base)]
    logarithms = [f for f in expression.atoms(sympy.log) if vanishes(f.args[0])]
    if not logarithms and all(facts.holds(p.exp > 0) for p in powers):
        value = substitute(expression.xreplace(dict.fromkeys(powers, sympy.S.Zero)), x, point)
        if not value.has(sympy.nan, sympy.zoo):
            return value
    if not expression.has(sympy.core.function.AppliedUndef, sympy.Integral):
        reflected = expression.xreplace({x: point + 1 / _LARGE})
        found = limit_at_infinity(reflected, _LARGE, facts)
        if found is not None or (found := confirmed_limit(reflected, _LARGE)) is not None:
            return found
    return sympy.Limit(expression, x, point, "+")
