"""Integrals to the working precision, at any time scale.

The double-exponential rules of Takahasi and Mori (1974) are refined until two successive
sums agree. Their difference becomes the radius of the result: an estimate, not a proof.
"""

from collections.abc import Callable
from itertools import count

import flint
from flint import arb

from symrel._errors import SymrelError
from symrel._precision import to_bits

__all__ = ["quadrature"]

Integrand = Callable[[arb], arb]
_MOST_HALVINGS = 11
_FARTHEST_NODE = 24
_MOST_SPLITS = 6
_FAILURE = (
    "a numerical integral did not converge to the digits asked for (it may be infinite, or have a kink); "
    "ask for fewer digits, or omit digits= for the exact form"
)


def _shifted(f: Integrand, end: arb, offset: arb) -> arb:
    """Return ``f(end + offset)``, with the sum formed in enough bits to keep the offset."""
    lost = 0 if end.is_zero() else max(0, min(int((abs(end / offset)).log().mid() * 1.5), 8 * flint.ctx.prec))
    with flint.ctx.workprec(flint.ctx.prec + lost):
        point = (end + offset).mid()
    return f(point)


def _trapezoid(term: Callable[[arb], Callable[[], arb]]) -> arb | None:
    """Integrate over the real line a function that decays double-exponentially."""
    tolerance = arb(2) ** (12 - flint.ctx.prec)
    total, previous = to_bits(term(arb(0)), arb(2) ** -(2**14)), None
    reach = {1: 0.0, -1: 0.0}
    for halvings in range(1, _MOST_HALVINGS + 1):
        step = 2.0**-halvings
        for side in reach:
            for j in count(1, 1 if halvings == 1 else 2):
                negligible = (abs(total) * tolerance / 4096).mid()
                value = to_bits(term(arb(side * j * step)), negligible or arb(2) ** -(2**14))
                total += value
                if abs(value).lower() > negligible:
                    reach[side] = max(reach[side], j * step)
                elif j * step > max(reach[side] + 0.5, 2.5):
                    break
                if j * step > _FARTHEST_NODE:
                    return None
        estimate = total * step
        if previous is not None and halvings > 2:
            change = abs(estimate.mid() - previous.mid())
            if change <= abs(estimate.mid()) * tolerance:
                return estimate + arb(0, change.upper())
        previous = estimate
    return None


def _finite(f: Integrand, low: arb, high: arb) -> arb | None:
    def term(u: arb) -> Callable[[], arb]:
        def value() -> arb:
            near = 1 / (1 + (arb.pi() * abs(u).sinh()).exp())  # the share of the interval to its nearer end
            end, offset = (low, (high - low) * near) if u < 0 else (high, (low - high) * near)
            return _shifted(f, end, offset) * (high - low) * arb.pi() * u.cosh() * near * (1 - near)

        return value

    return _trapezoid(term)


def _infinite(f: Integrand, low: arb, scale: arb) -> arb | None:
    def term(u: arb) -> Callable[[], arb]:
        def value() -> arb:
            offset = scale * u.sinh().exp()
            return _shifted(f, low, offset) * offset * u.cosh()

        return value

    return _trapezoid(term)


def _scale(f: Integrand, low: arb, width: arb | None) -> arb:
    """Return a power of 2 near the distance x from `low` at which ``x f(low + x)`` is greatest."""

    def mass(exponent: int) -> arb:
        x = arb(2) ** exponent
        value = x * _shifted(f, low, x) if width is None or x < width else arb(0)
        return abs(value).lower().max(arb(0)) if value.is_finite() else arb(0)

    best = max(range(-128, 129, 8), key=mass)
    for stride in (8, 2, 1):
        direction = stride if mass(best + stride) > mass(best) else -stride
        while abs(best) < 4096 and mass(best + direction) > mass(best):
            best += direction
    return arb(2) ** best


def quadrature(f: Integrand, low: arb, high: arb | None, _splits: int = 0) -> arb:
    """Return the integral of a smooth function from `low` to `high`, or to infinity if that is None.

    The function may be singular at the ends. It is called at exact points, and again with
    more precision wherever its ball is too wide.
    """
    width = None if high is None else high - low
    if width is not None and width.contains(0):
        return width * f(low.mid()) if not width.is_zero() else width
    scale = _scale(f, low, width)
    if high is None:
        result, middle = _infinite(f, low, scale), low + scale
    elif high - low > 1024 * scale:  # the mass sits at one end of a long interval
        result, middle = _finite(_in_logarithms(f, low, scale), arb(0), ((high - low) / scale).log1p()), None
    else:
        result, middle = _finite(f, low, high), (low + high) / 2
    if result is not None:
        return result
    if _splits == _MOST_SPLITS or middle is None:
        raise SymrelError(_FAILURE)
    return quadrature(f, low, middle.mid(), _splits + 1) + quadrature(f, middle.mid(), high, _splits + 1)


def _in_logarithms(f: Integrand, low: arb, scale: arb) -> Integrand:
    return lambda y: _shifted(f, low, scale * y.expm1()) * scale * y.exp()
