"""Dependent lifetimes and bounds. Run as ``python benchmarks/lifetimes.py [WORD]``."""

import sys
from collections.abc import Iterator
from itertools import product

from harness import measure, print_table, verdict

import symrel as sr

WINDOWS = [(2, 3, 5), (2, 3, 8), (8, 12, 15), (8, 10, 15), (8, 10, 30), (6, 10, 30)]


def pareto_tables(systems: int) -> bool:
    """Tables 3 to 8 of Eryilmaz, Kan and Akici (2009), with the exact survival beside the bounds."""
    rows = {}
    for (k, m, n), shape in product(WINDOWS[:systems], (1.5, 2)):
        T = sr.lifetime(sr.consecutive_within(k, m, n, kind="F"), sr.MultivariatePareto(shape=shape))
        columns = (
            sr.bounds.hunter_worsley,
            sr.bounds.product_approximation,
            sr.Law.survival,
            sr.bounds.disjoint_windows,
        )
        for t in (1.1, 1.3, 1.5, 1.7, 1.9):
            rows[k, m, n, shape, t] = [column(T, t, digits=10) for column in columns]
    enclosed = all(lower <= exact <= upper for lower, _, exact, upper in rows.values())
    return enclosed and (systems < len(WINDOWS) or str(rows[8, 10, 30, 2, 1.5][2]) == "0.4834462997")


def exchangeable(n: int) -> bool:
    """The Pareto mean at shape 2 is 1 more than the mean with independent Exp(1) components."""
    system = sr.consecutive_within(3, 5, n, kind="F")
    T = sr.lifetime(system, sr.MultivariatePareto(shape=2))
    is_close = abs(T.survival(1.5, digits=50) / T.survival(1.5) - 1) < 1e-49
    return bool(is_close and T.mean() == 1 + sr.lifetime(system, sr.Exponential(rate=1)).mean())


def best_possible(n: int) -> bool:
    system = sr.consecutive(n // 2, n, kind="G")
    lower, upper = sr.bounds.best_possible(system, 0.9, "orthant")
    published = sr.bounds.orthant(system, 0.9)
    return bool(published[0] <= lower <= system.reliability(0.9) <= upper <= published[1])


def simulation(samples: int) -> bool:
    estimate = sr.simulate_signature(sr.consecutive_within(40, 80, 400, kind="F"), samples, seed=1)
    return bool(sum(estimate.signature) == 1 and not any(estimate.signature[:39]))


JOBS = [
    ("60 rows of Pareto tables: exact value, two bounds, approximation", pareto_tables, len(WINDOWS), 1, 5),
    ("Survival and exact mean, 200 exchangeable components", exchangeable, 200, 6, 5),
    ("Best possible bounds, 8 orthant-dependent components", best_possible, 8, 4, 10),
    ("100,000 simulated orders, 40-within-80-out-of-400:F", simulation, 100_000, 10, 10),
]


def rows() -> Iterator[list[str]]:
    for name, job, size, warm_up, target in JOBS:
        if all(word in name for word in sys.argv[1:]):
            right, seconds, megabytes = measure(job, size, warm_up)
            yield [
                name,
                f"{seconds:.2g} s, {megabytes:.0f} MB",
                f"{target} s",
                verdict(right, seconds < target),
            ]


if __name__ == "__main__":
    sys.exit(not print_table(["Work", "Measured", "Target", "Result"], rows()))
