"""SymPy expressions evaluated in ball arithmetic, by walking the tree: no text is ever run."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import flint
import sympy
from flint import arb

from symrel._errors import ModelError, brief
from symrel._precision import check_digits, from_mpf, to_digits
from symrel._quadrature import quadrature

__all__ = ["Point", "ball", "evaluate", "require_numbers"]

Point = Mapping[sympy.Symbol, arb]

_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    sympy.Add: lambda *terms: sum(terms[1:], terms[0]),
    sympy.Mul: lambda *factors: math.prod(factors[1:], start=factors[0]),
    sympy.Min: lambda *values: reduce(arb.min, values),
    sympy.Max: lambda *values: reduce(arb.max, values),
    sympy.Abs: abs,
    sympy.uppergamma: lambda a, x: x.gamma_upper(a),
    sympy.lowergamma: lambda a, x: x.gamma_lower(a),
    sympy.expint: lambda a, x: x.expint(a),
    sympy.Ei: arb.ei,
    sympy.sign: arb.sgn,
    **{f: getattr(arb, f.__name__) for f in (sympy.exp, sympy.log, sympy.gamma, sympy.floor)},
    **{f: getattr(arb, f.__name__) for f in (sympy.erf, sympy.erfc, sympy.erfinv, sympy.erfcinv)},
    **{f: getattr(arb, f.__name__) for f in (sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.asin)},
    **{f: getattr(arb, f.__name__) for f in (sympy.acos, sympy.sinh, sympy.cosh, sympy.tanh)},
}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def _power(base: arb, exponent: int | arb) -> arb:
    """Return a power. FLINT's own has no answer for a ball around 0, whatever the exponent."""
    if base.contains(0) and not base.is_zero() and exponent > 0:
        return arb(0, (abs(base).upper() ** exponent).upper())
    return base**exponent


def _truth(condition: sympy.Basic, point: Point) -> bool | None:
    """Return whether a condition holds, or None if the balls are too wide to tell."""
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if isinstance(condition, sympy.And | sympy.Or):
        decisive = isinstance(condition, sympy.Or)
        truths = [_truth(part, point) for part in condition.args]
        return decisive if decisive in truths else None if None in truths else not decisive
    if not condition.is_Relational:
        return _truth(condition.to_nnf(), point)
    left, right, relation = ball(condition.lhs, point), ball(condition.rhs, point), condition.rel_op
    if relation in ("==", "!="):
        return (relation == "==") if left == right else (relation == "!=") if left != right else None
    if _COMPARISONS[relation](left, right):
        return True
    return False if _COMPARISONS[_OPPOSITES[relation]](left, right) else None


def _piecewise(expression: sympy.Piecewise, point: Point) -> arb:
    possible = []
    for value, condition in expression.args:
        truth = _truth(condition, point)
        if truth is not False:
            possible.append(ball(value, point))
        if truth:
            return reduce(arb.union, possible)
    return arb.nan()


def _integral(expression: sympy.Integral, point: Point) -> arb:
    *inner, (x, low, high) = expression.limits
    integrand = sympy.Integral(expression.function, *inner) if inner else expression.function
    with flint.ctx.workprec(10 * flint.ctx.prec):
        ends = ball(low, point), None if high is sympy.oo else ball(high, point)
    return quadrature(lambda value: ball(integrand, {**point, x: value}), *ends)


def _by_sympy(expression: sympy.Expr, point: Point) -> arb:
    """Evaluate a function that FLINT lacks. The radius rests on SymPy's own error control."""
    digits = flint.ctx.prec // 3 + 10
    values = {x: sympy.Rational(*map(int, (v.mid().fmpq().p, v.mid().fmpq().q))) for x, v in point.items()}
    value = expression.subs(values).evalf(digits, chop=False)
    if not (value.is_Float or value.is_zero):
        raise ModelError(f"{brief(expression)} does not evaluate to a real number; omit digits=")
    middle = from_mpf(value) if value.is_Float else arb(0)
    return middle * arb(1, arb(2) ** -(value._prec - 8)) if value.is_Float else middle


def ball(expression: sympy.Expr, point: Point | None = None) -> arb:
    """Return a ball around the value of an expression, at the working precision."""
    point = point or {}
    if expression.is_Rational:
        return arb(expression.p) if expression.q == 1 else arb(expression.p) / expression.q
    if expression.is_Symbol:
        if expression not in point:
            require_numbers(expression)
        return point[expression]
    if (function := _FUNCTIONS.get(expression.func)) is not None:
        return function(*[ball(argument, point) for argument in expression.args])
    if expression.is_Pow:
        base, power = expression.args
        return _power(ball(base, point), power.p if power.is_Integer else ball(power, point))
    if hasattr(expression, "_ball_"):
        return expression._ball_(point)
    if expression.is_Piecewise:
        return _piecewise(expression, point)
    if isinstance(expression, sympy.Integral):
        return _integral(expression, point)
    if isinstance(expression, sympy.hyper):
        above, below = ([ball(a, point) for a in row] for row in (expression.ap, expression.bq))
        z = ball(expression.argument, point)
        return (
            z.hypgeom_2f1(*above, *below) if (len(above), len(below)) == (2, 1) else z.hypgeom(above, below)
        )
    constant = {sympy.pi: arb.pi, sympy.E: arb.const_e, sympy.oo: arb.pos_inf, -sympy.oo: arb.neg_inf}
    return constant[expression]() if expression in constant else _by_sympy(expression, point)


def require_numbers(*expressions: sympy.Basic, besides: tuple[sympy.Symbol, ...] = ()) -> None:
    """Refuse expressions that still hold symbols or undefined functions."""
    unknown = {
        str(part)
        for expression in set(expressions)
        if not expression.is_Rational
        for part in (expression.free_symbols - set(besides))
        | {call.func for call in expression.atoms(sympy.core.function.AppliedUndef)}
    }
    if unknown:
        raise ModelError(
            f"digits= needs a number for {', '.join(sorted(unknown))}; give one, or omit digits="
        )


def evaluate(expression: sympy.Expr, digits: int | None) -> sympy.Expr:
    """Return an expression as it is, or as a float with the given count of correct digits.

    >>> evaluate(1 - sympy.exp(-sympy.Rational(1, 10**20)), 6)
    1.00000e-20
    """
    if digits is None:
        return expression
    check_digits(digits)
    if expression in (sympy.oo, -sympy.oo):
        return expression
    require_numbers(expression)
    return to_digits(lambda: ball(expression), digits)
