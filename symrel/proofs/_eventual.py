"""The sign of an expression for all large times, from the terms that outgrow the others."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import sympy

from symrel._exact import rational
from symrel.algebra._elementary import monomial, power_sum
from symrel.algebra._facts import Facts, Undecided
from symrel.proofs._deduction import Obstacle
from symrel.proofs._field import Field
from symrel.proofs._region import POSITIVE, Region, in_order
from symrel.proofs._text import say

__all__ = ["leading_coefficient"]

ZERO = sympy.S.Zero


class Growth(NamedTuple):
    """A function that is asymptotic to c t^r exp(sum of r_k t^k). `rates` maps k to r_k, and 0 to r."""

    coefficient: sympy.Expr
    rates: dict[sympy.Expr, sympy.Expr]


def _sign(value: sympy.Expr, region: Region) -> int:
    value = sympy.expand(value)
    signs = region.signs(value)
    if len(signs) == 1:
        return min(signs)
    raise Undecided(value > 0 if 1 in signs else value < 0)


def _greatest(powers: Any, region: Region) -> list[sympy.Expr]:
    """Return those of some powers that are greatest."""
    first, *rest = in_order(powers)
    best = [first]
    for power in rest:
        sign = _sign(power - best[0], region)
        best = [power] if sign > 0 else best + [power] * (sign == 0)
    return best


def _growth(base: sympy.Expr, exponent: sympy.Expr, t: sympy.Symbol, region: Region) -> Growth:
    facts = Facts(region.conditions)
    if not base.has(t):
        if not exponent.has(t):
            return Growth(base**exponent, {})
        if form := monomial(exponent, t, facts):
            return Growth(
                sympy.S.One, {form[1]: form[0] * sympy.log(base)} if _sign(form[1], region) > 0 else {}
            )
    elif not exponent.has(t) and (terms := power_sum(base, t, facts)):
        power, *ties = _greatest(terms, region)
        if not ties and region.signs(terms[power]) == POSITIVE:
            return Growth(terms[power] ** exponent, {ZERO: power * exponent})
    raise Obstacle(say("The growth of $@$ is not known.", base**exponent))


def _compare(a: Growth, b: Growth, region: Region) -> int:
    """Return 1 if the first outgrows the second, -1 if it is outgrown, and 0 if their ratio has a limit."""
    gaps = {k: a.rates.get(k, ZERO) - b.rates.get(k, ZERO) for k in a.rates | b.rates}
    gaps = {k: gap for k, gap in gaps.items() if sympy.expand(gap) != 0}
    while gaps:
        if sign := _sign(sympy.Add(*map(gaps.pop, _greatest(gaps, region))), region):
            return sign
    return 0


def _dominant(polynomial: Any, generators: list[Growth], region: Region) -> sympy.Expr:
    best: list[Growth] = []
    for degrees, c in polynomial.terms():
        coefficient, rates = rational(c.p, c.q), defaultdict(lambda: ZERO)
        for generator, n in zip(generators, map(int, degrees)):
            coefficient *= generator.coefficient**n
            for k, rate in generator.rates.items():
                rates[k] += n * rate
        term = Growth(coefficient, dict(rates))
        sign = _compare(term, best[0], region) if best else 1
        best = [term] if sign > 0 else best + [term] * (sign == 0)
    return sympy.Add(*(term.coefficient for term in best))


def leading_coefficient(expression: sympy.Expr, t: sympy.Symbol, region: Region) -> sympy.Expr | None:
    """Return a constant that, unless it is 0, has the sign of an expression for all large t.

    None means that the expression is zero throughout. Raises `Undecided` if the dominant term
    depends on the parameters.

    >>> t = sympy.Symbol("t")
    >>> leading_coefficient(5 * t**9 * sympy.exp(-(t**2)) - 2 * sympy.exp(-7 * t), t, Region().where(t > 0))
    -2
    """
    field = Field([expression], region)
    parts = field.ratio(expression)
    if parts.numerator.is_zero():
        return None
    generators = [_growth(base, exponent, t, region) for base, exponent in field.powers]
    return sympy.Mul(*(_dominant(part, generators, region) for part in parts))
