"""The probability that a diagram is true, or false, when its variables are independent."""

import math
from collections.abc import Sequence
from typing import Any

import flint
from flint import arb, fmpq

from symrel._limits import check_limit
from symrel._progress import progress
from symrel.diagram._diagram import Diagram

__all__ = ["ball_probability", "polynomial_probability", "rational_probability"]

_MACHINE_PRECISION = 76
"""Up to this working precision, machine floats are tried: the guard bits make up the difference."""


def rational_probability(diagram: Diagram, p: Sequence[fmpq]) -> fmpq:
    """Return the exact probability of true, in integers over one common denominator."""
    up, whole = [int(x.p) for x in p], [int(x.q) for x in p]
    down = [b - a for a, b in zip(up, whole)]
    check_limit("table_bits", sum(b.bit_length() for b in whole) * diagram.width, "the exact probability")
    return fmpq(diagram.fold(0, 1, lambda i, low, high: down[i] * low + up[i] * high), math.prod(whole))


def polynomial_probability(diagram: Diagram, p: Sequence[Any], one: Any) -> Any:
    """Return the probability of true, where each ``p[i]`` is a FLINT polynomial."""
    held = 0  # terms on the level being made

    def join(i: int, low: Any, high: Any) -> Any:
        nonlocal held
        if low is high:
            return low
        value = low + p[i] * (high - low)
        held += len(value)
        check_limit("terms", max(len(value), held / 50), "the expanded formula")
        return value

    for values in diagram.ascend(one - one, one, join):  # noqa: B007
        held = 0
    return values[diagram.root]


def ball_probability(diagram: Diagram, p: Sequence[arb], q: Sequence[arb], of: bool = True) -> arb:
    """Return a ball around the probability that the function equals `of`.

    Both ``p`` and ``q = 1 - p`` are given, so that only non-negative terms are ever added.
    """
    if diagram.is_wide and flint.ctx.prec <= _MACHINE_PRECISION:
        result = _machine_probability(diagram, p, q, of)
        if result.rel_accuracy_bits() > 30:
            return result
    return diagram.fold(
        arb(int(not of)), arb(int(of)), lambda i, low, high: low if low is high else q[i] * low + p[i] * high
    )


def _machine_probability(diagram: Diagram, p: Sequence[arb], q: Sequence[arb], of: bool) -> arb:
    """Run the pass in the machine's longest floats, and bound its rounding error."""
    import numpy as np

    def machine(x: arb) -> Any:
        leading = float(x.mid())
        return np.longdouble(leading) + np.longdouble(float((x.mid() - leading).mid()))

    values = np.array([not of, of], dtype=np.longdouble)
    with np.errstate(under="ignore"):
        for i, low, high in progress(diagram.levels[::-1], "evaluating"):
            below, above = values[np.frombuffer(low, np.intc)], values[np.frombuffer(high, np.intc)]
            values = machine(q[i]) * below + machine(p[i]) * above
    numerator, denominator = values[diagram.root].as_integer_ratio()
    # On each level the weight, the product and the sum are rounded once, and may underflow.
    unit, n = arb(2) ** -(int(np.finfo(np.longdouble).nmant) + 1), len(diagram.levels)
    given = min([flint.ctx.prec] + [x.rel_accuracy_bits() for x in (*p, *q)])
    relative = (1 + 4 * unit + arb(2) ** (1 - given)) ** n - 1
    return arb(numerator) / arb(denominator) * arb(1, 2 * relative.upper()) + arb(0, n * arb(2) ** -1000)
