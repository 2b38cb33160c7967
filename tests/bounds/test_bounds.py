"""Every bound encloses the exact value, and refuses what it does not cover."""

import math
import random
from fractions import Fraction

import numeric
import oracle
import pytest
import sympy
import z3
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import symrel as sr
from symrel import bounds

p, t = sympy.symbols("p t")
ONE = sr.Exponential(rate=1)
EXCHANGEABLE = {
    "independent": {"laws": sr.Uniform(low=1, high=3)},
    "pareto": {"laws": sr.MultivariatePareto(shape=2)},
    "shocks": {"laws": sr.MarshallOlkin(rates=0.25, common=0.125)},
    **{
        name: {"laws": sr.Lomax(shape=1, scale=4), "copula": numeric.copulas()[name][0]}
        for name in ("clayton", "frank", "gumbel", "amh")
    },
    "fgm": {"laws": sr.Lomax(shape=1, scale=4), "survival_copula": sr.FGM({2: -0.04})},
}


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("law", EXCHANGEABLE)
def test_window_bounds_enclose_the_survival(law, circular):
    for k, m, n in [(1, 2, 4), (2, 2, 3), (2, 3, 7), (3, 3, 3), (3, 4, 5), (2, 2, 6)]:
        T = sr.lifetime(sr.consecutive_within(k, m, n, kind="F", circular=circular), **EXCHANGEABLE[law])
        lower, exact, upper = (
            bounds.hunter_worsley(T, 1.5, 30),
            T.survival(1.5, 30),
            bounds.disjoint_windows(T, 1.5, 30),
        )
        assert 0 <= lower <= exact <= upper <= 1
        assert abs(bounds.hunter_worsley(T, 1.5).evalf(30) - lower) < 1e-25
        if n <= m + 1 and not circular:
            assert lower == exact == bounds.product_approximation(T, 1.5, 30)


def test_clipping_and_symbols():
    T = sr.lifetime(sr.consecutive(2, 12, kind="F"), sr.Uniform(low=0, high=1))
    raw = bounds.hunter_worsley(T, 0.5, clip=False)
    assert raw == 1 - 11 * Rational(1, 4) + 10 * Rational(1, 8) < 0
    assert bounds.hunter_worsley(T, 0.5) == 0 == bounds.hunter_worsley(T, t).subs(t, Rational(1, 2))
    assert bounds.hunter_worsley(T, t, clip=False).subs(t, Rational(1, 2)) == raw
    assert bounds.product_approximation(T, 2) == 0 and bounds.product_approximation(T, 2, digits=5).is_zero
    assert bounds.min_max(sr.bridge(), p) == (p**2, 1 - (1 - p) ** 2)
    system = sr.consecutive(2, 3, kind="G")
    assert [bounds.orthant(system, p)[0].subs(p, x) for x in (Rational(1, 4), Rational(3, 4))] == [
        0,
        Rational(3, 8),
    ]
    for x in (p, sympy.exp(-t)):
        lower, upper = bounds.orthant(system, [x, x**2, x**3])
        assert lower == x**5 and sympy.expand(upper - 1 + (1 - x**2) * (1 - x**3)) == 0


def by_z3(labels, works, chances, orthant):
    """The same programme, written over the states, and solved by z3's optimiser."""
    states = oracle.subsets(labels)
    mass = {up: z3.Real(f"m{i}") for i, up in enumerate(states)}
    rules = [z3.Sum(list(mass.values())) == 1, *(m >= 0 for m in mass.values())]
    for group in states[1:]:
        jointly_up = z3.Sum([mass[up] for up in states if group <= up])
        if len(group) == 1:
            rules.append(jointly_up == z3.RealVal(chances[min(group)]))
        elif orthant:
            jointly_down = z3.Sum([mass[up] for up in states if not group & up])
            rules.append(jointly_up >= z3.RealVal(math.prod(chances[i] for i in group)))
            rules.append(jointly_down >= z3.RealVal(math.prod(1 - chances[i] for i in group)))
    found = []
    for direction in ("minimize", "maximize"):
        solver = z3.Optimize()
        solver.add(*rules)
        goal = getattr(solver, direction)(z3.Sum([mass[up] for up in states if works(up)]))
        assert solver.check() == z3.sat
        found.append(Fraction(str(goal.value())))
    return tuple(found)


@given(oracle.path_sets(most=4), st.randoms(use_true_random=False))
def test_best_possible_against_another_solver(drawn, rng):
    labels, paths = drawn
    chances = {i: Fraction(rng.randint(0, 12), 12) for i in labels}
    for dependence in ("any", "orthant"):
        found = bounds.best_possible(sr.from_path_sets(paths, labels), chances, dependence)
        assert found == by_z3(labels, oracle.from_paths(paths), chances, dependence == "orthant")


@given(oracle.path_sets(most=6), st.randoms(use_true_random=False))
def test_general_bounds_against_their_definitions(drawn, rng):
    labels, paths = drawn
    system, works = sr.from_path_sets(paths, labels), oracle.from_paths(paths)
    common = rng.random() < 0.3
    chances = {i: Fraction(3 if common else rng.randint(0, 7), 7) for i in labels}
    up = [math.prod(chances[i] for i in s) for s in oracle.minimal_paths(labels, works)]
    down = [math.prod(1 - chances[i] for i in s) for s in oracle.minimal_cuts(labels, works)]
    product = math.prod(1 - x for x in down), 1 - math.prod(1 - x for x in up)
    assert bounds.esary_proschan(system, chances) == product
    assert all(
        abs(x - Rational(y)) <= 1e-19 * y for x, y in zip(bounds.esary_proschan(system, chances, 20), product)
    )
    symbols = {i: sympy.Symbol(f"p{i}") for i in labels}
    point = {symbols[i]: Rational(chances[i]) for i in labels}
    extreme = bounds.min_max(system, chances)
    assert (
        extreme == (max(up), 1 - max(down)) == tuple(x.subs(point) for x in bounds.min_max(system, symbols))
    )
    exact, tight = (
        oracle.reliability(labels, works, chances),
        bounds.best_possible(system, chances, "orthant"),
    )
    loose = bounds.best_possible(system, chances)
    assert max(extreme[0], loose[0]) <= tight[0] <= exact <= tight[1] <= min(extreme[1], loose[1])
    assert product[0] <= exact <= product[1]


@pytest.mark.parametrize(("k", "n"), [(1, 2), (2, 3), (2, 4), (3, 3), (3, 5), (1, 3), (2, 6), (4, 8)])
def test_orthant_bounds_enclose_every_orthant_dependent_law(k, n):
    rng, system = random.Random(n), sr.consecutive(k, n, kind="G")
    chances = [Rational(rng.randint(5, 19), 20) for _ in range(n)]
    least, greatest = bounds.best_possible(system, chances, "orthant")
    assert greatest <= bounds.orthant(system, chances, side="upper") <= 1
    if 2 * k >= n:
        assert 0 <= bounds.orthant(system, chances)[0] <= least


def test_counts_suffice_for_equal_components():
    system = sr.series(sr.parallel([(i, 1), (i, 2)]) for i in range(60))
    lower, upper = bounds.esary_proschan(system, 0.5, digits=20)
    assert lower == system.reliability(0.5, digits=20) and abs(upper - (1 - math.exp(-1))) < 1e-15
    with pytest.raises(sr.TooLarge, match="digits"):
        bounds.esary_proschan(system, 0.5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bounds.hunter_worsley(sr.lifetime(sr.bridge(), ONE), 1), "k-within-m"),
        (lambda: bounds.hunter_worsley(sr.lifetime(sr.consecutive(2, 5, kind="G"), ONE), 1), "kind F"),
        (lambda: bounds.hunter_worsley(sr.consecutive(2, 5, kind="F"), 1), "sr.lifetime"),
        (
            lambda: bounds.disjoint_windows(sr.lifetime(sr.parallel(2), [ONE, sr.Exponential(rate=2)]), 1),
            "exchangeable",
        ),
        (
            lambda: bounds.product_approximation(
                sr.lifetime(sr.consecutive(2, 5, kind="F", circular=True), ONE), 1
            ),
            "circular",
        ),
        (lambda: bounds.orthant(sr.consecutive(1, 3, kind="G"), 0.5), "2k >= n"),
        (lambda: bounds.orthant(sr.consecutive(2, 3, kind="F"), 0.5), "k-out-of-n:G"),
        (lambda: bounds.min_max(sr.bridge(), 1.5), "not a probability"),
        (lambda: bounds.best_possible(sr.bridge(), p), "not rational"),
        (lambda: bounds.best_possible(sr.bridge(), 0.5, "associated"), "must be"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(sr.ModelError, match=cause):
        call()


def test_the_programme_has_a_limit():
    with pytest.raises(sr.TooLarge, match="lp_components"):
        bounds.best_possible(sr.series(30), 0.5, "orthant")
    assert bounds.best_possible(sr.series(30), 0.99) == (Rational(7, 10), Rational(99, 100))
