"""SymPy expressions as polynomials in their own atoms, so that FLINT can do the arithmetic."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symrel._limits import check_limit

__all__ = ["Ring", "expanded", "power"]

Atom = tuple[sympy.Expr, sympy.Expr]
"""A base and an exponent without its positive rational factor."""


def _is_expandable(expression: sympy.Expr) -> bool:
    return expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer and expression.exp > 0


def _keeps_sums(product: sympy.Expr) -> bool:
    """A ratio such as (t - a)/(b - a) reads better whole than multiplied out."""
    return any(f.is_Pow and f.base.is_Add and f.exp == -1 for f in product.args) and not product.has(
        sympy.exp
    )


def _powers(factor: sympy.Expr) -> Iterator[tuple[Atom, Fraction]]:
    """Split a factor into positive rational powers of atoms: exp(-2at - t) into exp(-at)^2 exp(-t)."""
    base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
    if exponent.is_Mul and any(part.is_Add for part in exponent.args):
        exponent = sympy.expand_mul(exponent, deep=False)
    for term in sympy.Add.make_args(exponent):
        multiple, rest = term.as_coeff_Mul(rational=True)
        yield (base, rest if multiple > 0 else -rest), abs(Fraction(multiple.p, multiple.q))


def power(base: sympy.Expr, exponents: list[sympy.Expr]) -> sympy.Expr:
    """Return the base to the sum of the exponents, with their common factor taken out."""
    if len(exponents) == 1 or base is not sympy.E:
        return base ** sympy.Add(*exponents)
    factors = [set(sympy.Mul.make_args(term.as_coeff_Mul()[1])) for term in exponents]
    common = set.intersection(*factors) - {sympy.S.One}
    if not common:
        return sympy.exp(sympy.Add(*exponents))
    sign = -1 if all(term.as_coeff_Mul()[0] < 0 for term in exponents) else 1
    rest = [sympy.Mul(sign * e.as_coeff_Mul()[0], *(f - common)) for e, f in zip(exponents, factors)]
    return sympy.exp(sympy.Mul(sign, sympy.Add(*rest), *common))


class Ring:
    """The smallest convenient polynomial ring over the rationals that holds some expressions.

    Powers of one base share a generator, so exp(-t) and exp(-3t/2) are x^2 and x^3, and like
    terms merge as they arise.

    >>> t = sympy.Symbol("t")
    >>> ring = Ring([sympy.exp(-t), 1 - sympy.exp(-3 * t / 2)])
    >>> a, b = ring.elements
    >>> ring.expression(a * b)
    exp(-t) - exp(-5*t/2)
    """

    def __init__(self, expressions: Iterable[sympy.Expr]) -> None:
        expressions = list(expressions)
        distinct = dict.fromkeys(expressions)
        self._units: dict[Atom, Fraction] = {}
        for expression in distinct:
            self._find_atoms(expression)
        context = fmpq_mpoly_ctx.get(("x", max(len(self._units), 1)), "lex")
        self.one = context.constant(1)
        self._generators = dict(zip(self._units, context.gens()))
        polynomials = {expression: self._polynomial(expression) for expression in distinct}
        self.elements: list[fmpq_mpoly] = [polynomials[expression] for expression in expressions]

    @staticmethod
    def _operands(expression: sympy.Expr) -> list[tuple[sympy.Expr, bool]]:
        """Return the operands of a sum or product, each with whether it is to be kept whole."""
        whole = expression.is_Mul and _keeps_sums(expression)
        return [(part, whole and not part.is_Rational) for part in expression.args]

    def _find_atoms(self, expression: sympy.Expr, whole: bool = False) -> None:
        if expression.is_Rational:
            return
        if not whole and (expression.is_Add or expression.is_Mul):
            for operand in self._operands(expression):
                self._find_atoms(*operand)
        elif not whole and _is_expandable(expression):
            self._find_atoms(expression.base)
        else:
            for atom, multiple in _powers(expression):
                unit = self._units.get(atom, multiple)
                self._units[atom] = Fraction(
                    math.gcd(unit.numerator, multiple.numerator),
                    math.lcm(unit.denominator, multiple.denominator),
                )

    def _polynomial(self, expression: sympy.Expr, whole: bool = False) -> fmpq_mpoly:
        if expression.is_Rational:
            return self.one * fmpq(expression.p, expression.q)
        if not whole and (expression.is_Add or expression.is_Mul):
            parts = [self._polynomial(*operand) for operand in self._operands(expression)]
            return sum(parts[1:], parts[0]) if expression.is_Add else reduce(self.multiply, parts)
        if not whole and _is_expandable(expression):
            return reduce(self.multiply, [self._polynomial(expression.base)] * int(expression.exp))
        return math.prod(
            (
                self._generators[atom] ** int(multiple / self._units[atom])
                for atom, multiple in _powers(expression)
            ),
            start=self.one,
        )

    @staticmethod
    def multiply(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        """Return a product, unless it is past the limit on terms."""
        check_limit("terms", len(a) * len(b) / 200, "the expanded formula")
        result = a * b
        check_limit("terms", len(result), "the expanded formula")
        return result

    def expression(self, polynomial: Any) -> sympy.Expr:
        """Return a polynomial as a sum of terms, each with one power of each base."""
        check_limit("terms", len(polynomial), "the expanded formula")
        atoms = [(base, rest * sympy.Rational(unit)) for (base, rest), unit in self._units.items()]
        terms = []
        for degrees, coefficient in polynomial.terms():
            exponents = defaultdict(list)
            for (base, exponent), degree in zip(atoms, degrees):
                if degree:
                    exponents[base].append(exponent * int(degree))
            factors = (power(base, parts) for base, parts in exponents.items())
            terms.append(sympy.Mul(sympy.Rational(int(coefficient.p), int(coefficient.q)), *factors))
        return sympy.Add(*terms)


def expanded(expression: sympy.Expr) -> sympy.Expr:
    """Multiply out, merging the powers of each base. Unlike SymPy's `expand`, never split a power."""
    ring = Ring([expression])
    return ring.expression(ring.elements[0])
