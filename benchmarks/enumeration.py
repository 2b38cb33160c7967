"""Listing the coherent systems of each order. Run as ``python benchmarks/enumeration.py``."""

import sys
from collections.abc import Iterator

from harness import measure, print_table, verdict

import symrel as sr

COUNTS = {1: 1, 2: 2, 3: 5, 4: 20, 5: 180, 6: 16143}  # OEIS A006602
TARGET_SECONDS = 120


def count_systems(n: int) -> int:
    return len(sr.coherent_systems(n))


def rows() -> Iterator[list[str]]:
    for n, expected in COUNTS.items():
        count, seconds, _ = measure(count_systems, n, 2)
        outcome = verdict(count == expected, seconds < TARGET_SECONDS)
        yield [str(n), str(count), f"{seconds:.2f}", str(TARGET_SECONDS), outcome]


if __name__ == "__main__":
    sys.exit(not print_table(["n", "Systems", "CPU s", "Target s", "Result"], rows()))
