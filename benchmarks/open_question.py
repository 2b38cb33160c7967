"""An open question on the likelihood ratio order of consecutive systems.

Theorem 3.1 of Navarro and Eryilmaz (2007), Mean residual lifetimes of consecutive-k-out-of-n systems,
puts consecutive (k+1)-out-of-n:G below k-out-of-n:G in that order when 2k >= n.
Does that hold for 2k < n too? The F systems follow by duality.

    python benchmarks/open_question.py               # every k < n <= 60, on one core
    python benchmarks/open_question.py --minutes 10  # as far as that time reaches, on two cores

Each pair is proved and its certificate checked. No finite range is a proof for all n.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import count

from harness import measure, print_table, verdict

import symrel as sr

LARGEST_N = 60
TARGET_SECONDS = 60


def is_ordered(case: tuple[int, int]) -> bool | None:
    k, n = case
    shorter, longer = (sr.consecutive(run, n, kind="G") for run in (k + 1, k))
    answer = sr.prove_order(shorter, longer, "lr", timeout=600)
    return answer.holds if answer.check() else None


def unproved(cases: list[tuple[int, int]], pool: ProcessPoolExecutor | None = None) -> list[tuple[int, int]]:
    return [case for case, holds in zip(cases, sr.sweep(is_ordered, cases, pool)) if holds is not True]


def unproved_up_to(largest: int) -> list[tuple[int, int]]:
    return unproved([(k, n) for n in range(2, largest + 1) for k in range(1, n)])


def on_one_core() -> bool:
    exceptions, seconds, _ = measure(unproved_up_to, LARGEST_N, 3)
    pairs = LARGEST_N * (LARGEST_N - 1) // 2
    outcome = verdict(not exceptions, seconds < TARGET_SECONDS)
    row = [
        f"k < n <= {LARGEST_N}",
        f"{pairs - len(exceptions)} of {pairs}",
        f"{seconds:.1f}",
        str(TARGET_SECONDS),
        outcome,
    ]
    return print_table(["Range", "Pairs proved", "CPU s", "Target s", "Result"], [row])


def as_far_as(minutes: float, workers: int) -> bool:
    """Only the sizes that are finished within the time count."""
    stop, reached = time.monotonic() + 60 * minutes, 1
    with ProcessPoolExecutor(workers) as pool:
        for n in count(2):
            if exceptions := unproved([(k, n) for k in range(1, n)], pool):
                print(f"Not proved for (k, n) in {exceptions}.")
                return False
            if time.monotonic() > stop:
                break
            reached = n
    pairs = reached * (reached - 1) // 2
    print(f"In {minutes:g} minutes on {workers} cores, proved for all {pairs} pairs k < n <= {reached}.")
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description="Settle the lr order in k of consecutive systems, size by size."
    )
    parser.add_argument("--minutes", type=float, help="go as far as this much wall-clock time allows")
    parser.add_argument("--workers", type=int, default=2, help="processes to use with --minutes (default 2)")
    options = parser.parse_args()
    passed = on_one_core() if options.minutes is None else as_far_as(options.minutes, options.workers)
    print("This is no proof for all n.")
    sys.exit(not passed)
