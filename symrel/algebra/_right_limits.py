"""The value of a formula at a point, or its limit from the right where it is 0/0 or the like."""

import sympy
from sympy import Expr

from symrel.algebra._asymptotics import limit_at_infinity
from symrel.algebra._elementary import attempt, monomial, substitute
from symrel.algebra._facts import Facts

__all__ = ["right_limit"]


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
        large = sympy.Dummy("large", positive=True)
        found = limit_at_infinity(expression.xreplace({x: point + 1 / large}), large, facts)
        if found is None:
            found = attempt(lambda: _by_sympy(expression, x, point, facts))
        if found is not None and not found.has(sympy.nan, sympy.zoo, sympy.Limit, sympy.AccumBounds):
            return found
    return sympy.Limit(expression, x, point, "+")


def _by_sympy(expression: Expr, x: sympy.Symbol, point: Expr, facts: Facts) -> Expr | None:
    if expression.free_symbols <= {x} and point.is_number:
        return sympy.limit(expression, x, point, "+")  # with no parameters, SymPy has nothing to guess
    if any(p.base.has(x) and not p.exp.is_number for p in expression.atoms(sympy.Pow)):
        return None
    h = sympy.Dummy("h", positive=True)
    leading = facts.rewrite(expression.xreplace({x: point + h}), lambda e: e.as_leading_term(h))
    form = monomial(leading, h, facts)
    if form is None or not facts.holds(form[0] > 0):
        return None
    return sympy.S.Zero if form[1] > 0 else sympy.oo if form[1] < 0 else form[0]
