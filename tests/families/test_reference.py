"""The published formulas equal the engine's, as identities between polynomials."""

from itertools import combinations_with_replacement

import oracle
import pytest
import sympy
from sympy import Rational

import symrel as sr
from symrel import families

S, D = sympy.IndexedBase("S"), sympy.IndexedBase("D")
OVERLAPPING = [(k, m, n) for k, m, n in combinations_with_replacement(range(1, 9), 3) if 2 * m >= n]


def same(a, b, symbols):
    ring = sympy.ring(symbols, sympy.QQ)[0]
    return ring(a) == ring(b)


@pytest.mark.parametrize(("m", "n"), [(m, n) for k, m, n in OVERLAPPING if k == 2])
def test_two_within_m(m, n):
    system, p = sr.consecutive_within(2, m, n, kind="F"), sympy.symbols(f"p1:{n + 1}")
    paths = families.two_within_path_sets(m, n)
    assert len(paths) == 1 + n + sympy.binomial(n - m + 1, 2)
    assert set(paths) == set(filter(oracle.windows(2, m, n, "F"), oracle.subsets(range(1, n + 1))))
    smallest = {path for path in system.minimal_path_sets() if len(path) == n - 2}
    assert set(families.two_within_path_sets(m, n, n - 2)) == smallest
    assert same(families.two_within_reliability(m, n, p), system.reliability(p), p)


def test_blocks_and_overlapping_windows():
    for k, m, n in OVERLAPPING:
        p = sympy.symbols(f"p1:{n + 1}")
        engine = sr.consecutive_within(k, m, n, kind="F").reliability(p)
        assert same(families.overlap_reliability(k, m, n, p), engine, p)
        assert m < n or same(families.block_reliability(k, n, p), engine, p)
    assert families.block_reliability(1, 0, []) == families.block_reliability(10**9, 2, 0.5) == 1


def test_check_values():
    p = [Rational(i, i + 1) for i in range(1, 7)]
    values = [families.overlap_reliability(k, m, 6, p) for k, m in ((2, 3), (3, 4), (3, 3))]
    assert values == [Rational(155, 252), Rational(4477, 5040), Rational(2371, 2520)]


@pytest.mark.parametrize("n", range(1, 9))
def test_exchangeable_components(n):
    """For any exchangeable law, the engine's answers are its minimal and maximal signatures."""
    before_by_s, before_by_d = 0, 0
    for i in range(1, n + 1):
        system = sr.k_out_of_n(i, n, kind="F")
        by_s = sum(a * S[j] for j, a in enumerate(system.minimal_signature(), 1))
        by_d = 1 - sum(b * D[j] for j, b in enumerate(system.maximal_signature(), 1))
        assert families.order_statistic_survival(i, n, survival=S) == by_s
        assert families.order_statistic_survival(i, n, cdf=D) == by_d
        ways = sympy.binomial(n, i - 1)
        assert ways * families.pattern_probability(n - i + 1, i - 1, survival=S) == by_s - before_by_s
        assert ways * families.pattern_probability(n - i + 1, i - 1, cdf=D) == by_d - before_by_d
        before_by_s, before_by_d = by_s, by_d


def test_pareto_components():
    def survival(j):
        return (1 + j / 2) ** -2

    signature = sr.consecutive_within(2, 3, 5, kind="F").signature()
    terms = (
        s * families.order_statistic_survival(i, 5, survival=survival) for i, s in enumerate(signature, 1)
    )
    assert sum(terms) == Rational(3167, 11025)


@pytest.mark.parametrize(
    "call",
    [
        lambda: families.overlap_reliability(2, 3, 7, 0.5),
        lambda: families.two_within_reliability(3, 7, 0.5),
        lambda: families.two_within_path_sets(5, 4),
        lambda: families.block_reliability(2, 3, [0.5, 0.5]),
        lambda: families.pattern_probability(1, 2),
        lambda: families.pattern_probability(1, 2, survival=S, cdf=D),
        lambda: families.order_statistic_survival(1, 2, survival=0.5),
        lambda: families.order_statistic_survival(3, 2, survival=S),
    ],
)
def test_bad_input(call):
    with pytest.raises(sr.ModelError):
        call()
