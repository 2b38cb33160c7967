"""Reference laws and copulas in plain mpmath, and comparisons with them. No code is shared with symrel."""

import math

import mpmath
import oracle
import sympy
from mpmath import mp, mpf

import symrel as sr


def number(value):
    """Evaluate a result of symrel, by SymPy's own evalf."""
    return mpf(sympy.N(value, mp.dps, maxn=400)._to_mpmath(mp.prec))


def close(value, reference, digits=14):
    return abs(number(value) - reference) <= abs(reference) * mpf(10) ** -digits


def integral(f, start, breaks=()):
    marks = sorted({mpf(x) for x in (*breaks, 0.25, 1, 4, 16) if x > start})
    return mpmath.quad(f, [start, *marks, mpmath.inf])


def laws():
    """Return each law by name, with its survival function and the points where that is not smooth."""
    t = sympy.Symbol("t")
    bent = sympy.Piecewise((sympy.exp(-t), t < 1), (sympy.exp(1 - 2 * t), True))
    return {
        "exponential": (sr.Exponential(rate=1.5), lambda x: mpmath.exp(-1.5 * x), ()),
        "weibull": (sr.Weibull(shape=1.5, scale=2), lambda x: mpmath.exp(-((x / 2) ** 1.5)), ()),
        "rayleigh": (sr.Weibull(shape=2, scale=1), lambda x: mpmath.exp(-x * x), ()),
        "erlang": (sr.Gamma(shape=3, rate=2), lambda x: (1 + 2 * x + 2 * x * x) * mpmath.exp(-2 * x), ()),
        "gamma": (sr.Gamma(shape=1.25, rate=1), lambda x: mpmath.gammainc(1.25, x, regularized=True), ()),
        "lomax": (sr.Lomax(shape=4, scale=3), lambda x: (1 + x / 3) ** -4, ()),
        "lomax, fractional": (sr.Lomax(shape=3.5, scale=2), lambda x: (1 + x / 2) ** -3.5, ()),
        "pareto": (sr.Pareto(shape=5, scale=0.5), lambda x: (2 * x) ** -5 if x > 0.5 else mpf(1), (0.5,)),
        "lognormal": (sr.LogNormal(mu=0, sigma=0.5), lambda x: mpmath.ncdf(-2 * mpmath.log(x)), ()),
        "uniform": (sr.Uniform(low=0.25, high=3), lambda x: max(0, min(1, (3 - x) / 2.75)), (0.25, 3)),
        "piecewise": (sr.from_survival(bent, t), lambda x: mpmath.exp(min(-x, 1 - 2 * x)), (1,)),
    }


def _archimedean(generator, inverse):
    return lambda us: inverse(sum(map(generator, us))) if all(us) else mpf(0)


def _fgm(us):
    weights = {2: mpf(1) / 20, 3: -mpf(1) / 25}
    sets = oracle.subsets(range(len(us)))
    return math.prod(us) * (1 + sum(weights.get(len(s), 0) * math.prod(1 - us[i] for i in s) for s in sets))


def copulas():
    """Return each copula by name, with its function of a list. All admit 3 to 5 components."""
    u, log, exp, quarter = sympy.Symbol("u"), mpmath.log, mpmath.exp, mpf(1) / 4
    return {
        "clayton": (sr.Clayton(theta=2), _archimedean(lambda v: v**-2 - 1, lambda s: (1 + s) ** -0.5)),
        "clayton, negative": (
            sr.Clayton(theta=-0.25),
            _archimedean(lambda v: 1 - v**quarter, lambda s: max(0, 1 - s) ** 4),
        ),
        "gumbel": (sr.Gumbel(theta=2), _archimedean(lambda v: log(v) ** 2, lambda s: exp(-(s**0.5)))),
        "frank": (
            sr.Frank(theta=3),
            _archimedean(
                lambda v: -log(mpmath.expm1(-3 * v) / mpmath.expm1(-3)),
                lambda s: -mpmath.log1p(exp(-s) * mpmath.expm1(-3)) / 3,
            ),
        ),
        "amh": (
            sr.AliMikhailHaq(theta=0.5),
            _archimedean(lambda v: log((1 + v) / (2 * v)), lambda s: 1 / (2 * exp(s) - 1)),
        ),
        "joe": (
            sr.from_generator(-sympy.log(1 - (1 - u) ** 2), u),
            _archimedean(
                lambda v: -log(v * (2 - v)), lambda s: exp(-s) / (1 + mpmath.sqrt(-mpmath.expm1(-s)))
            ),
        ),
        "fgm": (sr.FGM({2: 0.05, 3: -0.04}), _fgm),
    }


def by_states(labels, works, jointly, side="survival"):
    """Sum the probability of each working state, from those of all the sets being up (or down)."""
    table = {s: jointly(s) if s else 1 for s in oracle.subsets(labels)}
    total = 0
    for up in filter(works, table):
        base = up if side == "survival" else frozenset(labels) - up
        total += sum((-1) ** len(s - base) * value for s, value in table.items() if base <= s)
    return total


def agrees(T, survival, breaks=(), digits=12, t=0.75):
    """Check every quantity of a law, exactly and with digits=, against its survival function."""
    s, x = sympy.Symbol("s"), mpf(t)
    density = -mpmath.diff(survival, x)
    expected = {
        "survival": survival(x),
        "cdf": 1 - survival(x),
        "pdf": density,
        "hazard": density / survival(x),
        "mean_residual_life": integral(survival, x, breaks) / survival(x),
    }
    if 1 - survival(x) > 1e-20:
        expected["reversed_hazard"] = density / (1 - survival(x))
    for name, reference in expected.items():
        method = getattr(T, name)
        for value in (method(t, digits=digits + 2), method(t), method(s).subs(s, sympy.Rational(t))):
            if not value.has(sympy.Integral):
                assert close(value, reference, digits) or abs(reference) + abs(number(value)) < 1e-20, (
                    name,
                    value,
                )
    mean, second = integral(survival, 0, breaks), integral(lambda y: 2 * y * survival(y), 0, breaks)
    for method, reference in [(T.mean, mean), (T.variance, second - mean**2)]:
        for value in (method(digits=digits + 2), method()):
            assert value.has(sympy.Integral) or close(value, reference, digits), (method, value)
    for value in (T.quantile(0.75, digits=digits + 3), T.quantile(0.75)):
        assert value.has(sympy.Integral) or abs(survival(number(value)) - 0.25) < 10**-digits, value
