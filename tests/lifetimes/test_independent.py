"""Lifetimes of systems of independent components."""

import pickle
import random

import flint
import mpmath
import numeric
import oracle
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Min, Rational, exp, oo

import symrel as sr

pytestmark = pytest.mark.usefixtures("precise")
t, a, b, c = sympy.symbols("t a b c")


def exponentials(*rates):
    return [sr.Exponential(rate=rate) for rate in rates]


@pytest.mark.parametrize("seed", range(24))
def test_random_systems_against_the_oracle(seed):
    rng = random.Random(seed)
    labels = list(range(1, rng.randint(2, 4) + 1))
    paths = [frozenset(rng.sample(labels, rng.randint(1, len(labels)))) for _ in range(3)]
    kinds = rng.sample(list(numeric.laws().values()), 1 + seed % 3)
    laws, survivals, breaks = zip(*(kinds[i % len(kinds)] for i in labels))

    def survival(x):
        return oracle.reliability(
            labels, oracle.from_paths(paths), {i: f(x) for i, f in zip(labels, survivals)}
        )

    numeric.agrees(sr.lifetime(sr.from_path_sets(paths, labels), laws), survival, sum(breaks, ()))


@given(oracle.path_sets(most=10), st.randoms(use_true_random=False))
def test_exponential_mean_and_limit_against_the_oracle(drawn, rng):
    labels, paths = drawn
    rates, works = {i: rng.randint(1, 4) for i in labels}, oracle.from_paths(paths)
    T = sr.lifetime(sr.from_path_sets(paths, labels), {i: sr.Exponential(rate=rates[i]) for i in labels})
    remaining = {}  # the mean life from each state of the Markov chain
    for up in oracle.subsets(labels):
        after = sum(rates[i] * remaining[up - {i}] for i in up)
        remaining[up] = Rational(1 + after, sum(rates[i] for i in up)) if works(up) else 0
    assert T.mean() == remaining[frozenset(labels)]
    assert (
        T.limiting_hazard()
        == min(sum(rates[i] for i in path) for path in paths)
        == 1 / T.limiting_mean_residual_life()
    )
    symbols = {i: sympy.Symbol(f"r{i}") for i in labels}
    general = sr.lifetime(T.system, exponentials(*symbols.values())).limiting_hazard()
    assert general.subs({symbols[i]: rates[i] for i in labels}) == T.limiting_hazard()


def test_limits():
    def limit(system, laws, given=()):
        return sr.lifetime(system, laws).limiting_hazard(given)

    rates = sympy.symbols("l1:8")
    falling = [x > y for x, y in zip(rates, rates[1:])]  # noqa: RUF007
    seven = sr.consecutive_within(2, 3, 7, kind="F")
    assert limit(seven, exponentials(*rates), falling) == rates[1] + rates[2] + rates[4] + rates[5]
    assert limit(sr.consecutive(2, 3, kind="F"), exponentials(1, 4, 2)) == 3
    assert limit(sr.parallel(2), exponentials(a, b)) == Min(a, b)
    assert limit(sr.parallel(2), exponentials(a, b), [sympy.Eq(a, b)]) in (a, b)
    assert limit(sr.parallel(3), exponentials(2 * a, a + b, 2 * b)) == Min(2 * a, 2 * b)
    assert limit(sr.parallel(2), exponentials(sympy.pi, sympy.sqrt(10))) == sympy.pi
    slow, fast = sr.Weibull(shape=0.5, scale=1), sr.Weibull(shape=2, scale=1)
    assert [limit(sr.series(2), [x, sr.Gamma(shape=3, rate=a)]) for x in (slow, fast)] == [a, oo]
    assert [limit(sr.parallel(2), [x, sr.Gamma(shape=3, rate=a)]) for x in (slow, fast)] == [0, a]
    assert [sr.lifetime(sr.bridge(), x).limiting_mean_residual_life() for x in (slow, fast)] == [oo, 0]


def test_moments_diverge_by_the_best_path():
    heavy = sr.Lomax(shape=0.5, scale=1)
    assert [sr.lifetime(sr.series(n), heavy).mean() for n in (1, 2, 3)] == [oo, oo, 2]
    assert sr.lifetime(sr.from_path_sets([{1}], 2), [sr.Exponential(rate=1), heavy]).mean() == 1
    mean = sr.lifetime(sr.bridge(), sr.Lomax(shape=a, scale=1)).mean()
    assert mean.subs(a, Rational(1, 2)) == oo and mean.subs(a, 1) == 2 + 1 - Rational(5, 3) + Rational(1, 2)


@pytest.mark.parametrize("kind", ["pareto", "uniform"])
def test_supports_in_either_order(kind):
    def pair(x, y):
        laws = [sr.Pareto(shape=c if x == a else 1, scale=x), sr.Pareto(shape=3, scale=y)]
        return sr.lifetime(
            sr.series(2), laws if kind == "pareto" else [sr.Uniform(low=0, high=x), sr.Uniform(low=1, high=y)]
        )

    general = pair(a, b)
    formulas = general.mean(), general.survival(t), general.mean_residual_life(t)
    for x, y in [(2, 3), (3, 2), (2, 2), (Rational(1, 2), 2)]:
        for time in (Rational(1, 4), Rational(3, 2), 2, Rational(5, 2), 4):
            T = pair(x, y)
            expected = T.mean(20), T.survival(time, 20), T.mean_residual_life(time, 20)
            for formula, value in zip(formulas, expected):
                assert numeric.close(formula.subs({a: x, b: y, c: 1, t: time}), value)


@pytest.mark.parametrize("scale", [Rational(1, 10**9), 1, 10**9])
def test_digits_at_any_time_scale(scale):
    def quantities(unit):
        laws = [
            sr.LogNormal(mu=sympy.log(unit), sigma=1),
            sr.Weibull(shape=0.5, scale=unit),
            sr.Gamma(shape=1.5, rate=1 / Rational(unit)),
        ]
        T = sr.lifetime(sr.k_out_of_n(2, 3, kind="G"), laws)
        times = [
            T.mean(30),
            T.mean_residual_life(1000 * unit, 30),
            T.quantile(1e-12, 30),
            sympy.sqrt(T.variance(30)),
        ]
        return [x / unit for x in times] + [
            T.hazard(10**6 * unit, 30) * unit,
            T.cdf(Rational(unit, 10**30), 30),
        ]

    for value, reference in zip(quantities(scale), quantities(7)):
        assert abs(value / reference - 1) < 1e-28


def test_digits_far_in_either_tail():
    before = mpmath.mp.prec, flint.ctx.prec
    T = sr.lifetime(sr.parallel(30), sr.Exponential(rate=1))
    assert str(T.cdf(1e-20, digits=15)) == "1.00000000000000e-600"
    assert str(T.pdf(1e-20, digits=15)) == "3.00000000000000e-579"
    assert str(T.hazard(10**12, digits=50)) == str(T.mean_residual_life(10**12, digits=50)) == "1." + "0" * 49
    assert numeric.close(T.survival(10**6, digits=25), 30 * mpmath.exp(-(10**6)), 24)
    assert numeric.close(
        T.quantile(1 - Rational(1, 10**300), digits=25), mpmath.log(30 * mpmath.mpf(10) ** 300), 24
    )
    assert abs(T.mean(digits=300) - sympy.harmonic(30)) < Rational(1, 10**298)
    assert (mpmath.mp.prec, flint.ctx.prec) == before


def test_digits_need_no_formula():
    rates = [1 + Rational(1, i) for i in range(2, 42)]
    T = sr.lifetime(sr.parallel(40), exponentials(*rates))
    with sr.limits(terms=2000), pytest.raises(sr.TooLarge, match="digits="):
        T.survival(t)
    reference = numeric.integral(lambda x: 1 - mpmath.fprod(-mpmath.expm1(-x * r.p / r.q) for r in rates), 0)
    assert numeric.close(T.mean(digits=20), reference, 19)


def test_density_at_zero_is_a_limit():
    T = sr.lifetime(sr.parallel(2), sr.Weibull(shape=0.5, scale=1))
    assert T.pdf(0) == T.hazard(0) == 1 == float(T.pdf(0, digits=5))
    at_zero = sr.lifetime(sr.parallel(2), sr.Weibull(shape=a, scale=1)).pdf(0)
    assert [at_zero.subs(a, Rational(n, 4)) for n in (1, 2, 3)] == [oo, 1, 0]
    assert sr.lifetime(sr.parallel(2), sr.Weibull(shape=a, scale=1)).survival(0) == 1


def test_a_lifetime_is_a_law():
    inner = sr.lifetime(sr.parallel(2), exponentials(a, b))
    nested = sr.lifetime(sr.series(["pair", "valve"]), {"pair": inner, "valve": sr.Exponential(rate=c)})
    flat = sr.lifetime(sr.series([sr.parallel(2), 3]), exponentials(a, b, c))
    assert (nested.survival(t), nested.mean()) == (flat.survival(t), flat.mean())
    assert nested.limiting_hazard(given=[a < b]) == a + c
    assert (
        sympy.piecewise_fold(nested.limiting_hazard().rewrite(sympy.Piecewise)).subs({a: 2, b: 1, c: 5}) == 6
    )
    assert pickle.loads(pickle.dumps(nested)) == nested != flat


def test_constant_systems():
    never, always = (
        sr.lifetime(sr.from_path_sets(sets, 2), sr.Exponential(rate=1)) for sets in ([], [set()])
    )
    assert (never.survival(t), never.mean(), never.quantile(0.5)) == (0, 0, 0)
    assert (always.survival(t), always.mean(), always.hazard(t)) == (1, oo, 0)


def test_tidy_forms():
    T = sr.lifetime(sr.k_out_of_n(2, 3, kind="G"), sr.Exponential(rate=a))
    assert T.hazard(t) == 6 * a * (1 - exp(-a * t)) / (3 - 2 * exp(-a * t))
    assert sr.lifetime(sr.series(3), exponentials(a, b, c)).hazard(t) == a + b + c
    assert sr.lifetime(sr.parallel(2), exponentials(a, b)).mean() == 1 / a + 1 / b - 1 / (a + b)
    assert sr.lifetime(sr.bridge(), sr.Exponential(rate=a)).mean() == 49 / (60 * a)
    assert sr.lifetime(sr.series(2), sr.Weibull(shape=a, scale=b)).hazard(t) == 2 * a / b * (t / b) ** (a - 1)


@pytest.mark.parametrize(
    ("laws", "cause"),
    [
        (exponentials(1, 2), "length 2"),
        ({"pump": sr.Exponential(rate=1), "valv": sr.Exponential(rate=1)}, "did you mean 'valve'"),
        ({"pump": sr.Exponential(rate=1)}, "no value for"),
        (0.9, "not a law"),
        (sr.Exponential, "not a law"),
        ([sr.Exponential(rate=a), sr.Exponential(rate=-a), sr.Exponential(rate=1)], "all the laws at once"),
    ],
)
def test_bad_laws(laws, cause):
    with pytest.raises(sr.ModelError, match=cause):
        sr.lifetime(sr.series(["pump", "valve", "tank"]), laws)
