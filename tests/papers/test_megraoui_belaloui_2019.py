"""Megraoui and Belaloui (2019), Reliability bounds of dependent linear consecutive k-out-of-n:G systems."""

import math
import random

import pytest
import sympy
from sympy import Rational, exp, log

import symrel as sr


def G(k, n):
    return sr.consecutive(k, n, kind="G")


def proposition_1(k, p):
    n, q = len(p), [1 - chance for chance in p]
    lower = k - n + sum(max(q[i : i + k + 1]) for i in range(n - k))
    lower += sum(math.prod(p[i : i + k]) for i in range(n - k + 1))
    return lower, 1 - max(q[n - k :]) + sum(q[i + k] * (1 - max(q[i : i + k])) for i in range(n - k))


@pytest.mark.parametrize(("k", "n"), [(k, n) for n in range(1, 7) for k in range(1, n + 1)])
def test_proposition_1_against_every_orthant_dependent_law(k, n):
    rng = random.Random(10 * n + k)
    for _ in range(3):
        p = [Rational(rng.randint(1, 19), 20) for _ in range(n)]
        lower, upper = proposition_1(k, p)
        least, greatest = sr.bounds.best_possible(G(k, n), p, "orthant")
        assert sr.bounds.orthant(G(k, n), p, clip=False, side="upper") == upper >= greatest
        if 2 * k >= n:
            assert sr.bounds.orthant(G(k, n), p, clip=False, side="lower") == lower <= least


def test_the_lower_bound_needs_a_short_line():
    p = [Rational(3, 4), Rational(1, 4), Rational(3, 4)]
    assert (proposition_1(1, p)[0], G(1, 3).reliability(p)) == (Rational(5, 4), Rational(61, 64))
    with pytest.raises(sr.ModelError, match="2k >= n"):
        sr.bounds.orthant(G(1, 3), p)


def test_the_bounds_are_not_attained():
    assert sr.bounds.orthant(G(2, 3), 0.5) == (0, Rational(3, 4))
    assert sr.bounds.best_possible(G(2, 3), 0.5, "orthant") == (Rational(1, 4), Rational(1, 2))


def test_corollary_1_and_clipping():
    assert sr.bounds.orthant(G(2, 3), 0.9) == (Rational(18, 25), Rational(99, 100))
    assert [sr.bounds.orthant(G(2, 3), 0.25, clip=clip)[0] for clip in (False, True)] == [Rational(-1, 8), 0]
    assert [sr.bounds.orthant(G(2, 4), 0.75, clip=clip)[1] for clip in (False, True)] == [Rational(9, 8), 1]


def test_the_clayton_example():
    t, x = sympy.symbols("t x")
    T = sr.lifetime(G(2, 3), [sr.Exponential(rate=i) for i in (1, 2, 3)], copula=sr.Clayton(theta=1))
    q1, q2, q3 = (1 - x**i for i in (1, 2, 3))
    printed = x**2 - 1 / (1 / q1 + 1 / q3 - 1) + 1 / (1 / q1 + 1 / q2 + 1 / q3 - 2)
    assert sympy.cancel(T.survival(t).subs(exp(-t), x) - printed) == 0
    lower, upper = sr.bounds.orthant(G(2, 3), [x, x**2, x**3])
    assert (sympy.expand(lower), sympy.expand(upper - 1 + q2 * q3)) == (x**5, 0)
    assert T.survival(log(2)) == Rational(73, 390)
    assert sr.bounds.orthant(G(2, 3), [0.5, 0.25, 0.125]) == (Rational(1, 32), Rational(11, 32))
