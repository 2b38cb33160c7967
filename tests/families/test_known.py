"""Formulas with a symbolic k, m or n, against the engine and brute force."""

from functools import cache
from itertools import product

import oracle
import pytest
import sympy
from sympy import Rational

import symrel as sr
from symrel import families

p, i, k, m, n, rate = sympy.symbols("p i k m n lambda")
SHAPES = [("F", False), ("G", False), ("F", True), ("G", True)]
MAKERS = [
    *(
        lambda k, kind=kind, circular=circular: families.consecutive(k, kind=kind, circular=circular)
        for kind, circular in SHAPES
    ),
    *(lambda k, kind=kind: families.k_out_of_n(k, kind=kind) for kind in "FG"),
]
every_maker = pytest.mark.parametrize("make", MAKERS, ids=lambda make: str(make(k)))


def at(formula, **values):
    return formula.subs({sympy.Symbol(name): value for name, value in values.items()}).doit()


def mean(system):
    return sum(a / j for j, a in enumerate(system.minimal_signature(), 1))


def test_published_short_forms():
    family, short = families.consecutive(k, kind="G"), [2 * k >= n]
    assert family.reliability(p, n, given=short) == (n - k + 1) * p**k - (n - k) * p ** (k + 1)
    assert family.mean(rate, n, given=short) == (n + 1) / (k * (k + 1) * rate)
    assert family.limiting_mean_residual_life(rate, n) == 1 / (k * rate)
    assert family.reliability(p, 2 * k) == (k + 1) * p**k - k * p ** (k + 1)
    assert (
        families.consecutive(3, kind="G").reliability(p, n, given=n <= 6) == (n - 2) * p**3 - (n - 3) * p**4
    )


@pytest.mark.parametrize("given", [(), [2 * k + 1 >= n], [2 * k < n], [n < k], [n <= k]])
def test_short_forms_need_their_hypothesis(given):
    assert families.consecutive(k, kind="G").reliability(p, n, given=given).has(sympy.Sum)


def test_the_limiting_residual_life_halves_at_the_boundary():
    family = families.consecutive(k, kind="F")
    assert family.limiting_mean_residual_life(1, n, given=[2 * k > n]) == 1
    assert at(family.limiting_mean_residual_life(1, n, given=[2 * k >= n]), k=3, n=6) == Rational(1, 2)


@every_maker
def test_reliability_for_every_n_and_p(make):
    formula = make(k).reliability(p, n)
    for run, size in product(range(1, 5), range(10)):
        expected = make(run)(size).reliability(p)
        assert sympy.expand(at(formula, k=run, n=size)) == expected
    for chance, run, size in product((0, 1), (1, 3), (0, 1, 3, 7)):
        assert at(formula, p=chance, k=run, n=size) == make(run)(size).reliability(chance)
        assert at(make(k).reliability(chance, size), k=run) == make(run)(size).reliability(chance)


@every_maker
@pytest.mark.parametrize("given", [[n >= k], [2 * k >= n, n >= k], [2 * k >= n, n > k]], ids=str)
def test_formulas_on_their_range(make, given):
    family = make(k)
    chance, entry = family.reliability(p, n, given=given), family.signature(i, n, given=given)
    life = family.mean(1, n, given=given)
    for run, size in ((1, 1), (1, 2), (1, 4), (2, 2), (2, 3), (2, 4), (2, 5), (2, 7), (3, 6), (4, 5)):
        if all(at(relation, k=run, n=size) for relation in given):
            system = make(run)(size)
            assert sympy.expand(at(chance, k=run, n=size)) == system.reliability(p)
            assert at(life, k=run, n=size) == mean(system)
            entries = entry.subs({k: run, n: size})
            assert tuple(at(entries, i=j) for j in range(1, size + 1)) == system.signature()


@every_maker
def test_whole_numbers_give_numbers(make):
    for run, size in product(range(1, 5), (4, 5, 8, 9, 14)):
        family = make(run)
        assert tuple(family.signature(j, size) for j in range(1, size + 1)) == family(size).signature()
        assert family.mean(2, size) == mean(family(size)) / 2
    for j in range(1, 5):
        entry = make(2).signature(j, n)
        assert all(at(entry, n=size) == make(2)(size).signature()[j - 1] for size in range(max(j, 2), 9))


@cache
def path_sets(run, window, size, kind, circular):
    works = oracle.windows(run, min(window, size), size, kind, circular)
    return [up for up in oracle.subsets(range(1, size + 1)) if works(up)]


@pytest.mark.parametrize(("kind", "circular"), SHAPES)
def test_tolerance_and_limits(kind, circular):
    r = sympy.IndexedBase("r")
    general = families.consecutive_within(k, m, kind=kind, circular=circular)
    most, has_hazard = general.most_failures_survived(n), (kind, circular) != ("F", True)
    hazard = general.limiting_hazard(r, n) if has_hazard else None
    for run, window, size in product(range(1, 5), range(1, 6), range(1, 11)):
        if run <= min(window, size):
            paths = path_sets(run, window, size, kind, circular)
            family = families.consecutive_within(run, window, kind=kind, circular=circular)
            least = min(map(len, paths))
            assert at(most, k=run, m=window, n=size) == family.most_failures_survived(size) == size - least
            assert family.limiting_mean_residual_life(3, size) == Rational(1, 3 * least)
            if has_hazard:
                rates = [1000 // j for j in range(1, size + 1)]
                expected = min(sum(rates[j - 1] for j in up) for up in paths)
                assert family.limiting_hazard(rates, size) == expected
                terms = sympy.Add.make_args(at(hazard, k=run, m=window, n=size))
                assert sum(rates[term.indices[0] - 1] for term in terms) == expected


def test_published_limiting_hazards():
    family = families.consecutive_within(2, 3, kind="F")
    assert family.limiting_hazard([4, 3, 2, 1], 4) == 5
    assert family.limiting_hazard(lambda j: 8 - j, 7) == 16
    assert at(family.limiting_hazard(lambda j: 1 / j, n), n=4) == Rational(5, 6)
    assert family.limiting_hazard(rate, 7) == 4 * rate
    assert families.k_out_of_n(2, kind="F").limiting_hazard([4, 3, 2, 1], 4) == 6


def test_other_families_answer_for_one_n():
    ladder, within = families.ladder(), families.consecutive_within(2, 3, kind="F")
    assert (ladder.most_failures_survived(3), ladder.limiting_mean_residual_life(1, 3)) == (4, Rational(1, 3))
    assert within.signature(2, 4) == at(within.signature(i, 4), i=2) == Rational(5, 6)
    assert within.mean(1, 4) == mean(within(4))


@pytest.mark.parametrize(
    "call",
    [
        lambda: families.consecutive(2, kind="F").limiting_hazard([1, 4, 2], 3),
        lambda: families.consecutive(2, kind="F").limiting_hazard(lambda j: j, n),
        lambda: families.consecutive(2, kind="F").limiting_hazard([3, 2, -1], 3),
        lambda: families.consecutive(2, kind="F").limiting_hazard([3, 2, 1], n),
        lambda: families.consecutive(2, kind="F", circular=True).limiting_hazard([3, 2, 1], 3),
        lambda: families.consecutive(k, kind="F").limiting_hazard([3, 2, 1], 3),
        lambda: families.consecutive(2, kind="F").limiting_hazard(lambda j: 2 if j < 3 else 1, n),
        lambda: families.consecutive(3, kind="F").mean(1, 2),
        lambda: families.consecutive(3, kind="F").mean(0, 5),
        lambda: families.consecutive(3, kind="F").signature(6, 5),
        lambda: families.consecutive(3, kind="F").signature(0, 5),
        lambda: families.consecutive(k, kind="F").reliability(p, n, given="2*k >= n"),
        lambda: families.consecutive_within(2, 3, kind="F").signature(i, n),
        lambda: families.consecutive_within(k, m, kind="F").reliability(p, n),
        lambda: families.ladder().mean(1, n),
    ],
)
def test_refusals(call):
    with pytest.raises(sr.ModelError):
        call()


def test_a_formula_for_the_rates_is_proved_not_to_rise():
    runs = families.consecutive(2, kind="F")
    with pytest.raises(sr.ModelError, match="may rise"):
        runs.limiting_hazard(lambda i: (i - 20) ** 2, n)
    assert (
        runs.limiting_hazard(lambda i: (i - 20) ** 2, n, given=[n <= 20]).subs(n, 4).doit() == 18**2 + 16**2
    )
    assert runs.limiting_hazard(lambda i: 2**-i, n).subs(n, 4).doit() == sympy.Rational(5, 16)


def test_only_the_papers_own_hypothesis_implies_that_k_is_at_most_n():
    p, k = sympy.symbols("p k")
    assert families.consecutive(k, kind="G").reliability(p, 5, given=[k >= 3]).subs(k, 7).doit() == 0
    assert families.consecutive(3, kind="G").reliability(p, n, given=[n <= 4]).subs(n, 2) == 0
