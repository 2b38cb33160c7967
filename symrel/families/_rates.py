"""Sums of the components' limiting hazard rates, which must not rise along the line."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import sympy

from symrel._errors import ModelError, brief
from symrel._exact import exact
from symrel._labels import per_component
from symrel._limits import check_limit
from symrel.families._sizes import total

__all__ = ["sum_of_rates"]

_SEEN = 8
"""How many values of a function are looked at when n is a symbol. Its order is the caller's premise."""


def _in_order(rates: Sequence[sympy.Expr]) -> Sequence[sympy.Expr]:
    for i, (rate, following) in enumerate(pairwise([*rates, rates[-1]]), 1):
        if rate.is_negative:
            raise ModelError(f"the rate {brief(rate)} of component {i} must not be negative")
        if (following - rate).is_positive:
            raise ModelError(
                f"the rates rise from {brief(rate)} to {brief(following)} after component {i}, but the "
                "formula is for decreasing ones; use sr.lifetime(family(n), laws).limiting_hazard()"
            )
    return rates


def sum_of_rates(
    rates: Any, n: sympy.Expr, place: Callable[[sympy.Expr], sympy.Expr], count: sympy.Expr
) -> sympy.Expr:
    """Return the sum of the rates at the positions ``place(1) .. place(count)``."""
    if isinstance(rates, sympy.IndexedBase):
        return total(lambda j: rates[place(j)], 1, count)
    is_function = isinstance(rates, sympy.Lambda) or (callable(rates) and not isinstance(rates, sympy.Expr))
    if not is_function and not isinstance(rates, Iterable):
        return count * _in_order([exact(rates, "rates")])[0]
    if n.is_Integer and count.is_Integer and place(count).is_Integer:
        check_limit("terms", int(n), "the list of rates")
        positions = range(1, n + 1)
        values = [rates(sympy.Integer(i)) for i in positions] if is_function else rates
        listed = _in_order(per_component(values, positions, exact, "rates"))
        return sympy.Add(*(listed[place(sympy.Integer(j)) - 1] for j in range(1, count + 1)))
    try:
        result = total(lambda j: exact(rates(place(j)), "rates(i)"), 1, count)
    except TypeError as error:
        raise ModelError(
            f"rates={brief(rates)} has no value at a symbolic position; give an IndexedBase, a function "
            "that takes a symbol, or whole numbers for k, m and n"
        ) from error
    seen = range(1, (min(n, _SEEN) if n.is_Integer else _SEEN) + 1)
    _in_order([exact(rates(sympy.Integer(i)), f"rates({i})") for i in seen])
    return result
