"""Eryilmaz, Kan and Akici (2009), Consecutive k-within-m-out-of-n:F system with exchangeable components."""

import math
from itertools import combinations_with_replacement, product
from types import SimpleNamespace

import oracle
import pytest
import sympy
from sympy import Rational, binomial

import symrel as sr

HALF_UNIT = Rational(1, 20_000)


def pareto(k, m, n, shape):
    return sr.lifetime(sr.consecutive_within(k, m, n, kind="F"), sr.MultivariatePareto(shape=shape))


def table(number):
    tables = oracle.shared_json("published_tables.json")["tables"]
    return next(found for found in tables if found["id"] == f"EKA2009.Table{number}")


def columns(T, time):
    lower, upper = sr.bounds.hunter_worsley(T, time, 25), sr.bounds.disjoint_windows(T, time, 25)
    return {
        "exact": T.survival(time, 25),
        "product": sr.bounds.product_approximation(T, time, 25),
        "lower": lower,
        "upper": upper,
        "midpoint": (lower + upper) / 2,
    }


@pytest.fixture(scope="module")
def rows():
    """The 60 rows of Tables 3 to 8, as printed and as computed."""
    return [
        SimpleNamespace(
            place=(number, row["a"], row["t"]),
            printed={name: Rational(cell["printed"]) for name, cell in row["cells"].items()},
            reference={name: Rational(cell["recomputed"]) for name, cell in row["cells"].items()},
            found=columns(pareto(**page["parameters"], shape=Rational(row["a"])), Rational(row["t"])),
        )
        for number, page in ((number, table(number)) for number in range(3, 9))
        for row in page["rows"]
    ]


def test_every_cell_against_an_independent_computation(rows):
    assert len(rows) == 60
    for row in rows:
        for name, value in row.reference.items():
            assert abs(row.found["exact" if name == "simulated" else name] - value) < 1e-18, row.place


def test_printed_values_and_bounds_are_correctly_rounded(rows):
    errors = [
        abs(row.found[name] - value)
        for row in rows
        for name, value in row.printed.items()
        if name not in ("simulated", "midpoint")
    ]
    assert len(errors) == 200
    assert max(errors) <= HALF_UNIT


def test_printed_midpoints(rows):
    errors = {row.place: abs(row.found["midpoint"] - row.printed["midpoint"]) for row in rows}
    assert [place for place, error in errors.items() if error > 3 * HALF_UNIT] == [(8, "1.5", "1.5")]
    assert len([error for error in errors.values() if error > HALF_UNIT]) == 1 + 16


def test_the_simulated_column_and_the_product_rule(rows):
    below = [row.place for row in rows if row.printed["simulated"] < row.found["lower"]]
    assert below == [(5, "1.5", "1.1"), (6, "1.5", "1.1"), (6, "2", "1.1")]
    assert round(float(max(abs(row.printed["simulated"] - row.found["exact"]) for row in rows)), 4) == 0.0197
    shortfalls = [row.found["exact"] - row.found["product"] for row in rows]
    assert min(shortfalls) > 0
    assert round(float(max(shortfalls)), 3) == 0.151


def test_table_2_against_the_exact_signatures():
    sums, outliers = [], []
    for row in table(2)["rows"]:
        printed = [Rational(cell["printed"] or 0) for cell in row["cells"]]
        sums.append(sum(printed))
        exact = sr.consecutive_within(row["k"], row["m"], row["n"], kind="F").signature()
        for i, (estimate, s) in enumerate(zip(printed, exact), 1):
            if (estimate - s) ** 2 > 9 * s * (1 - s) / 50_000:
                outliers.append((row["n"], row["m"], row["k"], i))
    assert 1 not in sums
    assert (min(sums), max(sums)) == (Rational("0.9862"), Rational("1.0161"))
    assert outliers == [(10, 3, 2, 2), (20, 10, 9, 9), (20, 10, 9, 16)]


@pytest.mark.parametrize(
    ("size", "values"),
    [
        ((2, 3, 5), "3167/11025 97969/348300 239/900 43/100"),
        ((2, 3, 8), "0.1802034518 0.1488110970 0.0188888889 0.2704081633"),
        ((8, 12, 15), "0.5088125437 0.4979366947 0.4945856951 0.5709135187"),
        ((8, 10, 15), "0.6278501237 0.6089864924 0.6009397363 0.7236586646"),
        ((8, 10, 30), "0.4834462997 0.3629354081 0.2327829513 0.5702454713"),
        ((6, 10, 30), "0.2448608299 0.1257144393 0 0.3099629242"),
    ],
)
def test_one_row_of_each_table(size, values):
    for found, value in zip(columns(pareto(*size, 2), 1.5).values(), values.split()):
        assert abs(found - Rational(value)) < 5e-11


def test_theorems_1_and_2_in_terms_of_distribution_functions():
    """The notebook checks the forms in g. These are the forms in f, with l + i in equation (14)."""
    time = Rational(3, 2)
    D = [1, *(pareto(j, j, j, 2).cdf(time) for j in range(1, 9))]

    def f(up, down):
        return sum((-1) ** i * binomial(up, i) * D[down + i] for i in range(up + 1))

    for k, m, n in combinations_with_replacement(range(1, 9), 3):
        T, r = pareto(k, m, n, 2), n // m
        Q1 = sum(binomial(m, s) * f(m - s, s) for s in range(k, m + 1))
        Q2 = 0
        if m < n:
            Q2 = binomial(m - 1, k - 1) * f(m - k, k + 1)
            Q2 += sum(binomial(m - 1, s) * f(m - s - 1, s) for s in range(k, m))
            rule = (1 - 2 * Q1 + Q2) ** (n - m) / (1 - Q1) ** (n - m - 1)
            assert sr.bounds.product_approximation(T, time) == rule
        lower = 1 - (n - m + 1) * Q1 + (n - m) * Q2
        upper = sum(
            math.prod(binomial(m, j) for j in counts) * f(r * m - sum(counts), sum(counts))
            for counts in product(range(k), repeat=r)
        )
        assert sr.bounds.hunter_worsley(T, time, clip=False) == lower <= T.survival(time)
        assert sr.bounds.disjoint_windows(T, time) == upper >= T.survival(time)


def test_pareto_means_are_one_more_than_printed():
    a = sympy.Symbol("a")
    for i, n in combinations_with_replacement(range(1, 6), 2):
        printed = sum(
            (-1) ** (j - n + i - 1) * binomial(j - 1, n - i) * binomial(n, j) / (j * (a - 1))
            for j in range(n - i + 1, n + 1)
        )
        assert sympy.cancel(pareto(i, n, n, a).mean(given=[a > 1]) - printed) == 1
    assert [pareto(2, 3, n, 2).mean() for n in (4, 5, 8)] == [
        Rational(5, 3),
        Rational(31, 20),
        Rational(48, 35),
    ]
