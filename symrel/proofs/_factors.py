"""The sign of an expression, as a product of polynomials that each have one variable.

A polynomial whose exponents lie on a line, such as s^2 - 3 s t + t^2, is a monomial times a
polynomial in one ratio of monomials. That is how common rates, shapes and scales drop out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy
from flint import fmpq_poly, fmpz_poly
from sympy import oo

from symrel.algebra._signs import SignChart, sign_at, sign_chart
from symrel.proofs._field import Field
from symrel.proofs._profile import Point, Profile
from symrel.proofs._region import POSITIVE, Region
from symrel.proofs._substitution import Substitution, substitution
from symrel.proofs._text import Polynomial, Text, joined, say

__all__ = ["Factors", "Reduction", "chart_argument", "reduction"]

_MOST_TERMS = 6
_LARGEST_FACTORED = 10**6
"""Terms times degree. Factoring is one native call, which no time limit can stop."""
_MOST_CUTS_SHOWN = 8

Direction = tuple[int, ...]


class Reduction(NamedTuple):
    """An expression has the sign of `sign` times the polynomials, or, unless `strict`, is zero."""

    sign: int
    strict: bool = True
    polynomials: tuple[tuple[Substitution, fmpz_poly], ...] = ()

    def charted(self) -> Factors:
        """Search for the chart of each polynomial."""
        charts = tuple((x, sign_chart(polynomial, x.low, x.high)) for x, polynomial in self.polynomials)
        return Factors(self.sign, self.strict, charts)


@dataclass(frozen=True)
class Factors:
    """A certificate: a `Reduction`, with a sign chart for each polynomial."""

    sign: int
    strict: bool
    charts: tuple[tuple[Substitution, SignChart], ...]

    def certifies(self, reduced: Reduction | None) -> bool:
        """Return whether these are true charts of a reduction."""
        return (
            reduced is not None
            and (self.sign, self.strict, len(self.charts)) == (*reduced[:2], len(reduced.polynomials))
            and all(
                x == y and chart.certifies(polynomial, y.low, y.high)
                for (x, chart), (y, polynomial) in zip(self.charts, reduced.polynomials)
            )
        )

    def signs(self) -> set[int]:
        """Return a set that holds every sign that the expression takes."""
        signs = {self.sign, self.sign * self.strict}
        for x, chart in self.charts:
            taken = {*chart.signs} if _never_vanishes(x, chart) else {0, *chart.signs}
            signs = {a * b for a in signs for b in taken}
        return signs

    def profile(self) -> Profile | None:
        """Return the signs in turn as the main symbol grows, if they are the same for all parameters."""
        changing = [(x, chart) for x, chart in self.charts if len(chart.signs) > 1]
        known = all(x.direction or _never_vanishes(x, chart) for x, chart in self.charts)
        if not (self.strict and known) or len(changing) > 1:
            return None
        sign = self.sign * math.prod(chart.signs[0] for _, chart in self.charts if len(chart.signs) == 1)
        if not changing:
            return Profile((sign,) if sign else ())
        x, chart = changing[0]
        if x.inverse is None:
            return None
        points = tuple(Point(x.inverse, root) for root in chart.changes())
        return Profile(tuple(sign * s for s in chart.signs)[:: x.direction], points[:: x.direction])

    def argument(self, taken: set[str]) -> Text:
        """Return what the charts show, naming their variables with letters that are not `taken`."""
        if not self.sign:
            return say("It cancels to 0 over a common denominator.")
        kind = {(1, True): "positive", (1, False): "non-negative", (-1, True): "negative"}.get(
            (self.sign, self.strict), "non-positive"
        )
        if not self.charts:
            return say(f"It is {kind}, as each of its factors has an evident sign.")
        names = (
            sympy.Symbol(name) for name in ["x", "y", "z", *(f"x{i}" for i in range(99))] if name not in taken
        )
        sentences, polynomials = [], []
        for x, chart in self.charts:
            name = x.quantity if x.quantity.is_Symbol else next(names)
            sentences += [say("Put $@ = @$.", name, x.quantity)] * (name != x.quantity)
            polynomials.append(Polynomial(chart.polynomial, name))
        product = joined((say("$@$", polynomial) for polynomial in polynomials), " times ")
        sentences.append(say(f"It is a {kind} multiple of @.", product))
        for polynomial, (_, chart) in zip(polynomials, self.charts):
            sentences.append(chart_argument(chart, polynomial.variable))
        return joined(sentences, " ")


def chart_argument(chart: SignChart, x: sympy.Symbol) -> Text:
    """Return why a polynomial, which has just been named, has the signs that its chart gives."""
    if not chart.signs:
        return say("This polynomial is zero.")
    words = [("positive" if sign > 0 else "negative") for sign in chart.signs]
    if len(words) == 1 and not chart.never_vanishes:
        words = ["non-negative" if chart.signs[0] > 0 else "non-positive"]
    inner = chart.cuts[1:-1]
    cuts = (
        joined(say("$@$", cut) for cut in inner) if len(inner) <= _MOST_CUTS_SHOWN else f"{len(inner)} points"
    )
    return say(
        f"For $@ < @ < @$ this polynomial is {', then '.join(words)}, by Descartes' rule of signs@@.",
        *(chart.cuts[0], x, chart.cuts[-1]),
        say(" after dividing by the square of $@$", Polynomial(chart.square, x)) if chart.square[1:] else "",
        say(", with the interval cut at @", cuts) if inner else "",
    )


def _never_vanishes(x: Substitution, chart: SignChart) -> bool:
    ends = (end for end, closed in zip((x.low, x.high), x.closed) if closed)
    return chart.never_vanishes and all(sign_at(fmpz_poly(list(chart.polynomial)), end) for end in ends)


def _on_a_line(polynomial: Any) -> tuple[Direction, fmpq_poly] | None:
    """Return d and P such that the polynomial is a monomial times P(generators ** d)."""
    terms = [([int(n) for n in degrees], c) for degrees, c in polynomial.terms()]
    first, last = terms[0][0], terms[-1][0]
    if len(terms) == 1:
        return tuple(first), fmpq_poly([0, 1])
    length = math.gcd(*(a - b for a, b in zip(first, last)))
    direction = tuple((a - b) // length for a, b in zip(first, last))
    axis = next(i for i, step in enumerate(direction) if step)
    dense = [0] * (length + 1)
    for degrees, coefficient in terms:
        n = (degrees[axis] - last[axis]) // direction[axis]
        if degrees != [start + n * step for start, step in zip(last, direction)]:
            return None
        dense[n] = coefficient
    return direction, fmpq_poly(dense)


def _factors(polynomial: Any) -> Iterator[tuple[Any, int]]:
    """Yield factors and their powers, splitting no further than a sign needs."""
    content = polynomial.term_content()
    yield from ((x, int(n)) for x, n in zip(polynomial.context().gens(), content.degrees()) if n)
    rest = polynomial / content
    if rest.is_constant() or _on_a_line(rest) or len(rest) * rest.total_degree() > _LARGEST_FACTORED:
        yield rest, 1
    else:
        constant, factors = rest.factor()
        yield rest.context().constant(constant), 1
        yield from factors


def _evident_signs(factor: Any, field: Field, region: Region, positive: list[bool]) -> frozenset[int]:
    used = [i for i, degree in enumerate(factor.degrees()) if degree]
    signs = frozenset(1 if c > 0 else -1 for c in factor.coeffs())
    if len(signs) == 1 and all(positive[i] for i in used):
        return signs
    if len(factor) <= _MOST_TERMS or not any(field.generators[i].free_symbols for i in used):
        return region.signs(field.expression(factor))
    return frozenset({-1, 0, 1})


def reduction(expression: sympy.Expr, region: Region, main: sympy.Symbol | None) -> Reduction | None:
    """Return the sign of an expression in terms of polynomials in one variable, if it has that form."""
    field = Field([expression], region)
    numerator, denominator = field.ratio(expression)
    if numerator.is_zero():
        return Reduction(0)
    positive = [region.signs(x) == POSITIVE for x in field.generators]
    sign, strict, lines = 1, True, {}
    for above, part in ((True, numerator), (False, denominator)):
        for factor, power in _factors(part):
            signs = _evident_signs(factor, field, region, positive)
            if signs == {0}:
                return Reduction(0) if above else None
            line = _on_a_line(factor)
            if not signs >= {-1, 1}:
                sign *= sum(signs) ** power
                strict &= not (above and 0 in signs)
            elif (above or power % 2) and line and _is_variable(line[0], positive):
                lines[line[0]] = lines.get(line[0], 1) * line[1].numer() ** power
            elif power % 2:
                return None
            else:
                strict &= not above
    polynomials = tuple(_in_variable(field, *line, region, main) for line in sorted(lines.items()))
    return Reduction(sign, strict, polynomials) if all(x.low < x.high for x, _ in polynomials) else None


def _is_variable(direction: Direction, positive: list[bool]) -> bool:
    """The monomial left over from a ratio of generators must be positive."""
    return min(direction) >= 0 or all(known for step, known in zip(direction, positive) if step)


def _in_variable(
    field: Field, direction: Direction, polynomial: fmpz_poly, region: Region, main: sympy.Symbol | None
) -> tuple[Substitution, fmpz_poly]:
    """Choose between a variable and its reciprocal, preferring a finite interval."""
    x = substitution(field.monomial(direction), region, main)
    if x.low > 0 and x.high == oo and not x.quantity.is_Symbol:
        x = substitution(field.monomial(-step for step in direction), region, main)
        polynomial = fmpz_poly(polynomial.coeffs()[::-1])
    return x, polynomial // polynomial.content()
