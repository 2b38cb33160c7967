"""Formulas in the form that a paper would print. Every rewrite here is an identity."""

from collections import defaultdict

import sympy

from symrel.algebra._ring import Ring, expanded

__all__ = ["collected", "compact", "derivative", "multiplied_out", "ratio"]

_SMALL = 150
"""The most operations in a formula for which other forms are tried."""


def multiplied_out(expression: sympy.Expr) -> sympy.Expr:
    """Return a sum of products, expanding only those terms that hold a sum."""

    def is_flat(term: sympy.Expr) -> bool:
        bases = [factor.as_base_exp() for factor in sympy.Mul.make_args(term)]
        distinct = len({base for base, _ in bases}) == len(bases)
        sums = [exponent for base, exponent in bases if base.is_Add and exponent.is_Integer and exponent > 0]
        return distinct and not sums

    return sympy.Add(*(term if is_flat(term) else expanded(term) for term in sympy.Add.make_args(expression)))


def collected(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Gather the terms that share their transcendental part: ``(1 + x) * exp(-x)``."""
    groups = defaultdict(list)
    for term in sympy.Add.make_args(expression):
        kernel, coefficient = [], []
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            is_plain = not factor.has(x) or (base == x and exponent.is_Integer)
            (coefficient if is_plain else kernel).append(factor)
        groups[tuple(kernel)].append(term if not kernel else sympy.Mul(*coefficient))
    terms = groups.pop((), [])
    for shared, parts in groups.items():
        total = sympy.Add(*parts)
        terms.append(sympy.Mul(sympy.factor_terms(total, clear=False) if len(parts) > 1 else total, *shared))
    return sympy.Add(*terms)


def derivative(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Return the derivative as a sum of products."""
    terms = []
    for term in sympy.Add.make_args(expression):
        constant, varying = term.as_independent(x, as_Add=False)
        if isinstance(varying, sympy.exp):  # by far the commonest term, and slow in SymPy's general rule
            terms.append(constant * varying.exp.diff(x) * varying)
        else:
            terms.append(constant * varying.diff(x))
    return multiplied_out(sympy.Add(*terms))


def _positive_factors(expression: sympy.Expr) -> sympy.Expr:
    """Absorb a leading minus sign: -1/(t - 1) becomes 1/(1 - t)."""
    if expression.is_Mul and expression.as_coeff_Mul()[0] < 0:
        for factor in expression.args:
            base, exponent = factor.as_base_exp()
            if base.is_Add and exponent.is_odd and any(term.as_coeff_Mul()[0] < 0 for term in base.args):
                return sympy.Mul(-1, (-base) ** exponent, *(f for f in expression.args if f is not factor))
    return expression


def compact(expression: sympy.Expr) -> sympy.Expr:
    """Return the shortest of a few equal forms of a formula."""
    if expression.is_Atom or expression.has(sympy.Integral, sympy.Piecewise, sympy.oo, sympy.Derivative):
        return expression
    if len(expression.args) > 4 * _SMALL or (size := sympy.count_ops(expression)) > 20 * _SMALL:
        return expression
    forms = [expression]
    if size <= _SMALL:
        forms.append(multiplied_out(expression))
        degrees = [abs(power.exp) for power in expression.atoms(sympy.Pow) if power.exp.is_Integer]
        sums = {power.base for power in expression.atoms(sympy.Pow) if power.base.is_Add}
        if (
            not expression.is_number
            and expression.is_rational_function()
            and max(degrees, default=0) <= 12
            and len(sums) <= 4
        ):
            forms.append(_positive_factors(sympy.factor(expression)))
    if expression.is_Add and not expression.is_number:
        forms.append(sympy.factor_terms(expression, clear=False))
    return min(forms, key=sympy.count_ops)


def ratio(numerator: sympy.Expr, denominator: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Return a quotient of two sums, with their common factors cancelled."""
    if numerator == 0 or numerator.has(sympy.Integral, sympy.oo):
        return numerator / denominator
    ring = Ring([numerator, denominator])
    top, bottom = ring.elements
    if top.is_zero():
        return sympy.S.Zero
    few = top.context().nvars() <= 8 and max(*top.degrees(), *bottom.degrees()) <= 5000
    common = top.gcd(bottom) if few else top.term_content().gcd(bottom.term_content())
    outside, inside = sympy.S.One, []
    for side, exponent in ((top / common, 1), (bottom / common, -1)):
        content = side.term_content()
        number, rest = ring.expression(side / content).as_content_primitive()
        if side.coeffs()[-1] < 0:
            number, rest = -number, -rest
        outside *= (number * ring.expression(content)) ** exponent
        inside.append(collected(rest, x) ** exponent)
    whole = sympy.Mul(outside, *inside)
    whole = _positive_factors(sympy.powsimp(whole, combine="exp") if len(top) + len(bottom) < 20 else whole)
    return compact(whole) if whole.is_rational_function() else whole
