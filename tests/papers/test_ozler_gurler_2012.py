"""Ozler and Gurler (2012), On the reliability of k-out-of-n:F systems with exchangeable components in the
stress-strength setup."""

import math
from itertools import combinations

import pytest
import sympy
from sympy import Rational, binomial, exp, log

import symrel as sr

alpha, l0, l1, l2 = sympy.symbols("alpha lambda0:3")
X = sympy.symbols("x1:4")
TWO_OF_THREE = sr.k_out_of_n(2, 3, kind="F")


def fgm_survival(u, alpha):
    v = [1 - chance for chance in u]
    return math.prod(u) * (1 + alpha * (sum(a * b for a, b in combinations(v, 2)) - math.prod(v)))


def fgm(system, alpha, rate):
    return sr.lifetime(system, sr.Exponential(rate=rate), survival_copula=sr.FGM({2: alpha, 3: -alpha}))


def test_example_2_3():
    printed = l2 * (
        3 * (1 + alpha) / (2 * l1 + l2)
        - 2 * (1 + 5 * alpha) / (3 * l1 + l2)
        + 9 * alpha / (4 * l1 + l2)
        - 2 * alpha / (6 * l1 + l2)
    )
    written = sr.from_joint_survival(fgm_survival([exp(-l1 * x) for x in X], alpha), X)
    for strength in fgm(TWO_OF_THREE, alpha, l1), sr.lifetime(TWO_OF_THREE, written):
        assert sympy.cancel(sr.stress_strength(strength, sr.Exponential(rate=l2)) - printed) == 0
    values = [sr.stress_strength(fgm(TWO_OF_THREE, 0.2, 1), sr.Exponential(rate=rate)) for rate in (1, 2)]
    assert values == [Rational(88, 175), Rational(7, 10)]


def test_the_range_of_alpha():
    density = fgm_survival(X, alpha).diff(*X)
    corners = {density.subs({x: int(i < ones) for i, x in enumerate(X)}) for ones in range(4)}
    assert corners == {1, 1 + 2 * alpha, 1 - 2 * alpha, 1 + 4 * alpha}
    for edge in -0.25, 0.5:
        assert 0 < fgm(TWO_OF_THREE, edge, 1).survival(log(2)) < 1
        with pytest.raises(sr.ModelError, match="not a copula"):
            fgm(TWO_OF_THREE, edge * 1.001, 1)


def test_example_2_4():
    printed = 3 * l2 / (2 * l1 + l2 + l0) - 2 * l2 / (3 * l1 + l2 + l0)
    written = sr.from_joint_survival(exp(-l1 * sum(X) - l0 * sympy.Max(*X)), X)
    for joint in sr.MarshallOlkin(rates=l1, common=l0), written:
        strength = sr.lifetime(TWO_OF_THREE, joint)
        assert sympy.cancel(sr.stress_strength(strength, sr.Exponential(rate=l2)) - printed) == 0
    for own, value in (1, "26/63"), (0.5, "8/15"):
        strength = sr.lifetime(TWO_OF_THREE, sr.MarshallOlkin(rates=own, common=0.5))
        assert sr.stress_strength(strength, sr.Exponential(rate=1)) == Rational(value)


@pytest.mark.parametrize("stress", [sr.Exponential(rate=l2), sr.Uniform(low=0, high=3), 2])
@pytest.mark.parametrize(("n", "value"), [(3, "1/2"), (4, "5/16")])
def test_lemma_3_5_without_memory(n, value, stress):
    strength = sr.lifetime(sr.k_out_of_n(2, n, kind="F"), sr.Exponential(rate=1))
    assert sr.residual_strength(strength, stress, log(2)) == Rational(value)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lemma_3_5_corrected(k):
    """The stress Y is Exp(1), so that u = exp(-Y) is uniform, and x = log 2."""
    u = sympy.Symbol("u")

    def mean(raised):
        survival = fgm_survival([u / 2] * raised + [u] * (3 - raised), Rational(1, 5))
        return sympy.Poly(survival, u).integrate().eval(1)

    terms = (
        binomial(3, i) * (-1) ** j * binomial(3 - i, j) * mean(i + j)
        for i in range(4 - k, 4)
        for j in range(4 - i)
    )
    found = sr.residual_strength(fgm(sr.k_out_of_n(k, 3, kind="F"), 0.2, 1), sr.Exponential(rate=1), log(2))
    assert found == sum(terms) / mean(0)
    assert k != 2 or found == Rational(753, 1448)
