"""Integrals of rational functions, the only ones that are enclosed with proof."""

from collections.abc import Callable
from functools import lru_cache

import sympy
from flint import acb, acb_poly, arb, fmpq
from sympy import oo

from symrel.algebra._elementary import linear

__all__ = ["integral_ball", "rational_integrand", "rationalised"]

_X = sympy.Dummy("x", dummy_index=2)


@lru_cache(maxsize=64)
def rational_integrand(integral: sympy.Integral) -> tuple[list[fmpq], ...] | None:
    """Return the coefficients above and below, if a rational function is integrated between finite limits."""
    (x, *ends), *more = integral.limits
    f = integral.function
    plain = all(
        part.is_Rational or part == x or part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer)
        for part in sympy.preorder_traversal(f)
    )
    if more or len(ends) != 2 or {oo, -oo} & set(ends) or not plain:
        return None
    return tuple(
        [fmpq(c.p, c.q) for c in sympy.Poly(side, x).all_coeffs()[::-1]] for side in f.as_numer_denom()
    )


def integral_ball(integrand: tuple[list[fmpq], ...], low: arb, high: arb) -> arb:
    """Return a ball around the integral, by FLINT's quadrature with proved bounds."""
    above, below = map(acb_poly, integrand)
    return acb.integral(lambda x, _: above(x) / below(x), low, high, eval_limit=4000).real


def rationalised(integral: sympy.Integral, is_positive: Callable[[sympy.Expr], bool]) -> sympy.Expr:
    """Return an integral over time as one of a rational function, if x = exp(-c t) or 1/(1 + t) makes it so.

    The rate c must be positive, and it stays outside.

    >>> t, a = sympy.symbols("t a")
    >>> rationalised(sympy.Integral(1 / (1 + sympy.exp(a * t)), (t, 0, sympy.oo)), lambda rate: True)
    Integral(1/(_x + 1), (_x, 0, 1))/a
    """
    (t, low, high), f = integral.limits[-1], integral.function
    lines = {call: linear(call.exp, t) for call in f.atoms(sympy.exp) if call.has(t)}
    rates = {call: line[1].as_coeff_Mul() for call, line in lines.items() if line and line[0] == 0}
    if len(integral.limits) > 1 or len(rates) < len(lines) or len({rate for _, rate in rates.values()}) > 1:
        return integral
    if rates:
        unit = abs(sympy.gcd([multiple for multiple, _ in rates.values()]))
        factor = unit * next(iter(rates.values()))[1]
        g = f.xreplace({call: _X ** (-multiple / unit) for call, (multiple, _) in rates.items()}) / _X
        ends = [sympy.S.Zero if end == oo else sympy.exp(-factor * end) for end in (high, low)]
    else:
        factor, g = sympy.S.One, f.xreplace({t: 1 / _X - 1}) / _X**2
        ends = [1 / (1 + end) for end in (high, low)]
    if not is_positive(factor) or rational_integrand(sympy.Integral(g, (_X, *ends))) is None:
        return integral
    return sympy.Integral(sympy.cancel(sympy.together(g)), (_X, *ends)) / factor
