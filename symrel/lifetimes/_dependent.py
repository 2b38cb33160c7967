"""Dependent components: the survival function is a signed sum of orthant probabilities."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import sympy

from symrel._limits import check_limit
from symrel.algebra._asymptotics import decay, is_regular
from symrel.algebra._facts import Facts
from symrel.algebra._tidy import collected, multiplied_out
from symrel.laws._coupled import Coupled
from symrel.laws._joint import Joint, Orthant
from symrel.laws._law import Law
from symrel.laws._numbers import curve_of
from symrel.laws._time import TIME, Curve, Quantity
from symrel.lifetimes._lifetime import Lifetime
from symrel.lifetimes._mixture import series_weights
from symrel.lifetimes._tails import cheapest_path

__all__ = ["Dependent", "Expansion", "Terms"]

Expr = sympy.Expr
Terms = list[tuple[int, Orthant]]


class Expansion(Law):
    """A law whose survival function is a weighted sum of orthant probabilities of a joint law."""

    _joint: Joint

    @property
    @abstractmethod
    def _terms(self) -> Terms:
        """The weights, with orthants on the joint law's own side."""

    def _sum(self, probability: Callable[[Orthant], Expr]) -> Expr:
        check_limit("terms", len(self._terms), "the sum over sets of components")
        return sympy.Add(*(weight * probability(orthant) for weight, orthant in self._terms))

    @cached_property
    def _breaks(self) -> tuple[Expr, ...]:
        return self._joint.breaks([orthant for _, orthant in self._terms])

    @cached_property
    def _tidied(self) -> dict[Expr, Expr]:
        return {}

    def _raw_formula(self, at: Expr, facts: Facts) -> Expr:
        return self._sum(lambda orthant: self._joint.formula(orthant, at, facts))

    def _formula(self, at: Expr, facts: Facts) -> Expr:
        raw = self._raw_formula(at, facts)
        if raw not in self._tidied:
            self._tidied[raw] = collected(multiplied_out(raw), TIME)
        return self._tidied[raw]

    def _value(self, at: Expr, facts: Facts) -> Expr:
        if not at.is_number and at not in self._breaks:
            return super()._value(at, facts)
        return self._sum(lambda orthant: self._joint.value(orthant, at, facts))

    def _curve(self, quantity: Quantity, at: Expr, exactly: bool = False) -> Curve:
        if exactly and self._starts_piece(at):
            if quantity != "pdf":
                return curve_of(self._value(at, self._facts), quantity, at, exactly=False)
            return super()._curve(quantity, at, exactly)
        return curve_of(self._raw_formula(at, self._facts), quantity, at, exactly=False)


class Dependent(Lifetime, Expansion):
    """The lifetime of a system under a copula or a joint law."""

    @cached_property
    def _terms(self) -> Terms:
        if self._joint.side == "survival":
            return series_weights(self.system, self._joint.types)
        return [
            (1, ()),
            *((-b, orthant) for b, orthant in series_weights(self.system.dual(), self._joint.types)),
        ]

    def _decay(self, logarithmic: bool, facts: Facts) -> Expr | None:
        joint = self._joint
        if not isinstance(joint, Coupled):
            formula = self._last_formula(facts)
            return decay(formula, TIME, logarithmic, facts) if is_regular(formula, TIME) else None
        relevant = {joint.types[i] for i in self.system._diagram.relevant()}
        rates = [
            law._decay(logarithmic, facts) if kind in relevant else sympy.S.One
            for kind, law in enumerate(joint.marginals)
        ]
        if any(rate is None or rate.has(sympy.Limit) for rate in rates):
            return None
        norm = joint.copula._tail_norm(joint.side, len(joint.types), facts)
        if norm is not None:
            return cheapest_path(self.system._diagram, [rates[kind] for kind in joint.types], facts, norm)
        return self._decay_through(joint, rates, logarithmic, facts)

    def _decay_through(
        self, joint: Coupled, rates: list[Expr], logarithmic: bool, facts: Facts
    ) -> Expr | None:
        """Read the rate off the formula, with each marginal replaced by a plain one of the same rate.

        That is sound where the copula varies regularly at the corner, which a finite answer shows.
        """
        proper = [rate for rate in rates if rate not in (0, sympy.oo)]
        if len(proper) == len(rates):
            unit = proper[0] if all((rate / proper[0]).is_Rational for rate in proper) else sympy.S.One
            plain = [sympy.exp(-rate / unit * TIME) for rate in rates]
            formula = self._sum(lambda orthant: joint.combine(orthant, lambda group: plain[group.type]))
            found = decay(formula, TIME, False, facts)
            if found is not None and found not in (0, sympy.oo):
                return unit * found
        return super()._decay(logarithmic, facts)
