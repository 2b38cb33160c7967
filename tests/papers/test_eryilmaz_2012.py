"""Eryilmaz (2012), Consecutive k-within-m-out-of-n:F system with nonidentical components."""

from itertools import combinations_with_replacement, pairwise, permutations

import oracle
import pytest
import sympy

import symrel as sr

RATES = sympy.symbols("lambda1:9")


def lifetime(k, m, rates, law=sr.Exponential):
    return sr.lifetime(sr.consecutive_within(k, m, len(rates), kind="F"), [law(rate=rate) for rate in rates])


def limit_with_falling_rates(k, m, n):
    return lifetime(k, m, RATES[:n]).limiting_hazard(given=[a > b for a, b in pairwise(RATES[:n])])


@pytest.mark.parametrize(("n", "members", "value"), [(4, (2, 3), 5), (7, (2, 3, 5, 6), 16)])
def test_examples_2_7_and_3_4(n, members, value):
    assert limit_with_falling_rates(2, 3, n) == sum(RATES[i - 1] for i in members)
    assert lifetime(2, 3, range(n, 0, -1)).limiting_hazard() == value
    T = lifetime(2, 3, range(n, 0, -1), lambda rate: sr.Gamma(shape=3, rate=rate))
    assert T.limiting_hazard() == value
    assert abs(T.hazard(10**6, digits=10) - value) < 1e-4


def test_theorem_2_6():
    for m, n in combinations_with_replacement(range(2, 9), 2):
        if 2 * m >= n:
            assert limit_with_falling_rates(2, m, n) == sum(RATES[1:n]) - (RATES[m] if m < n else 0)


def test_theorem_3_3_as_printed_and_in_closed_form():
    for k, m, n in combinations_with_replacement(range(2, 10), 3):
        rates = [(n + 1 - i) ** 2 for i in range(1, n + 1)]
        paths = oracle.minimal_paths(range(1, n + 1), oracle.windows(k, m, n, "F"))
        fewest = min(map(len, paths))
        printed = min(sum(rates[i - 1] for i in path) for path in paths if len(path) == fewest)
        assert lifetime(k, m, rates).limiting_hazard() == printed
        assert printed == sum(rate for i, rate in enumerate(rates) if i % m >= k - 1)


def test_rates_in_any_order():
    assert lifetime(2, 2, (1, 4, 2)).limiting_hazard() == 3
    for a, b, c in permutations((1, 2, 4)):
        assert lifetime(2, 2, (a, b, c)).limiting_hazard() == min(b, a + c)
    assert lifetime(2, 2, RATES[:2]).limiting_hazard() == sympy.Min(*RATES[:2])
