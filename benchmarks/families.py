"""Formulas for whole families: each answer is checked against the system for one n."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import sympy
from harness import print_table, verdict

import symrel as sr
from symrel import families

p, z = sympy.symbols("p z")
RING = sympy.ring([z, p], sympy.QQ)[0]


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    sympy.core.cache.clear_cache()
    start = time.process_time()
    return work(), time.process_time() - start


def generating_function(family: Any, sizes: int) -> float:
    """Return the time for the generating function, whose first coefficients must be the engine's."""
    function, seconds = timed(partial(family.generating_function, p, z))
    above, below = map(RING, sympy.fraction(function))
    engine = sum(RING(family(n).reliability(p) * z**n) for n in range(sizes))
    assert all(n >= sizes for n, _ in engine * below - above), family
    return seconds


def billion(family: Any) -> float:
    """Return the time for n = 10^9, where the leading term must agree to all 30 digits."""
    value, seconds = timed(partial(family.reliability, 0.9, 10**9, digits=30))
    assert value == family.asymptotic(0.9, 10**9, digits=30), family
    return seconds


def refusal(family: Any) -> float:
    """Return the time taken to refuse a family that is past the limit."""
    start = time.process_time()
    with suppress(sr.TooLarge):
        family.generating_function(p, z)
        raise AssertionError(f"{family} was not refused")
    return time.process_time() - start


def main() -> int:
    within, strip = families.consecutive_within, families.strip
    windows = [(k, m) for m in range(1, 8) for k in range(1, m + 1)]
    slowest = max(
        generating_function(within(k, m, kind=kind, circular=circular), 16)
        for (k, m), kind, circular in product(windows, "FG", (False, True))
    )
    rows = [
        ("generating function, slowest of all k <= m <= 7", slowest, 10),
        ("generating function, 5-within-9", generating_function(within(5, 9, kind="F"), 20), 10),
        ("generating function, strip of width 4", generating_function(strip(4), 6), 10),
        ("n = 10^9, slowest of all k <= m <= 7", max(billion(within(k, m, kind="F")) for k, m in windows), 1),
        ("n = 10^9, ladder", billion(families.ladder()), 1),
        ("refusing 15-within-30", refusal(within(15, 30, kind="F")), 1),
        ("refusing a strip of width 12", refusal(strip(12)), 1),
    ]
    table = [
        [name, f"{seconds:.2g} s", f"{target} s", verdict(True, seconds < target)]
        for name, seconds, target in rows
    ]
    return int(not print_table(["Work", "Measured", "Target", "Verdict"], table))


if __name__ == "__main__":
    sys.exit(main())
