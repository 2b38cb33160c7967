"""Brute force over all states. It shares no code with symrel.

A structure is a list of labels with a predicate on the set of those that work.
"""

import json
import math
from fractions import Fraction
from itertools import combinations, permutations
from pathlib import Path

import pytest
from hypothesis import strategies as st

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_path(name):
    """Return a file of public test data, or skip the test where there is none."""
    if not (SHARED / name).exists():
        pytest.skip(f"no public test data at {name}")
    return SHARED / name


def shared_json(name):
    return json.loads(shared_path(name).read_text())


def subsets(labels):
    return [frozenset(c) for size in range(len(labels) + 1) for c in combinations(labels, size)]


def minimal_paths(labels, works):
    return {up for up in subsets(labels) if works(up) and not any(works(up - {x}) for x in up)}


def minimal_cuts(labels, works):
    return minimal_paths(labels, lambda down: not works(frozenset(labels) - down))


def reliability(labels, works, p):
    """`p` maps each label to its chance of working."""
    return sum(
        math.prod(p[x] if x in up else 1 - p[x] for x in labels) for up in subsets(labels) if works(up)
    )


def signature(labels, works):
    """By every order of failure for few components, and by every state for more."""
    n = len(labels)
    if n <= 6:
        fatal = [
            next(i for i in range(n) if not works(frozenset(order[i + 1 :])))
            for order in permutations(labels)
        ]
        return tuple(Fraction(fatal.count(i), len(fatal)) for i in range(n))
    share = [
        Fraction(sum(works(frozenset(c)) for c in combinations(labels, j)), math.comb(n, j))
        for j in range(n + 1)
    ]
    return tuple(share[n - i] - share[n - i - 1] for i in range(n))


def windows(k, m, n, kind, circular=False):
    """The predicate of a k-within-m system on the labels 1..n."""
    spans = [{(start + j) % n + 1 for j in range(m)} for start in range(n if circular else n - m + 1)]
    if kind == "F":
        return lambda up: all(len(span - up) < k for span in spans)
    return lambda up: any(len(span & up) >= k for span in spans)


def from_paths(paths):
    return lambda up: any(path <= up for path in paths)


@st.composite
def path_sets(draw, most=6, least=1):
    """Draw the labels 1..n and some non-empty path sets over them."""
    n = draw(st.integers(least, most))
    members = st.frozensets(st.integers(1, n), min_size=1, max_size=max(2, n - 1))
    return list(range(1, n + 1)), draw(st.lists(members, min_size=1, max_size=7))
