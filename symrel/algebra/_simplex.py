"""The simplex method in exact integer arithmetic.

The tableau is kept as integers over one common denominator (Edmonds 1967), so a pivot is three
operations on a FLINT matrix.
"""

import math
import random
from collections.abc import Sequence
from itertools import count

from flint import fmpq, fmpz_mat

from symrel._progress import progress

__all__ = ["maximise"]

_CANDIDATES = 24


def maximise(objective: Sequence[int], rows: Sequence[Sequence[int]], limits: Sequence[fmpq]) -> fmpq:
    """Return the maximum of ``objective . x`` over ``x >= 0`` with ``rows . x <= limits``.

    The limits are non-negative, so 0 is feasible, and the maximum must be finite.

    >>> maximise([1, 1], [[2, 1], [1, 3]], [fmpq(1), fmpq(1)])
    3/5
    """
    m, n = len(rows), len(objective)
    scale, rng = math.lcm(*(int(limit.q) for limit in limits)), random.Random(0)
    # Column n holds the limits, and column n + 1 an infinitesimal perturbation that breaks ties.
    body = [[*row, (limit * scale).p, rng.randrange(1, 1 << 40)] for row, limit in zip(rows, limits)]
    table, denominator = fmpz_mat([*body, [*(-c for c in objective), 0, 0]]), 1
    names, basis, stalled = list(range(n)), list(range(n, n + m)), False
    for _ in progress(count(), "simplex pivots"):
        improving = sorted((j for j in range(n) if table[m, j] < 0), key=lambda j: table[m, j])
        if not improving:
            break
        # Bland's rule, which cannot cycle, takes over if even the perturbation ties.
        j = min(improving, key=names.__getitem__) if stalled else _steepest(table, improving[:_CANDIDATES])
        column = [table[i, j] for i in range(m + 1)]
        blocking = [i for i in range(m) if column[i] > 0]
        *ratios, _, r = min(
            (fmpq(table[i, n], column[i]), fmpq(table[i, n + 1], column[i]), basis[i], i) for i in blocking
        )
        stalled, pivot, row = not any(ratios), column[r], [table[r, k] for k in range(n + 2)]
        column[r], row[j] = pivot - denominator, pivot + denominator
        table = (table * pivot - fmpz_mat(m + 1, 1, column) * fmpz_mat(1, n + 2, row)) / denominator
        table[r, j] = denominator
        denominator, names[j], basis[r] = pivot, basis[r], names[j]
    return fmpq(table[m, n], denominator * scale)


def _steepest(table: fmpz_mat, candidates: Sequence[int]) -> int:
    """Return the column that gains most for the length of its edge."""
    chooser = fmpz_mat(table.ncols(), len(candidates))
    for place, j in enumerate(candidates):
        chooser[j, place] = 1
    columns = table * chooser
    lengths, last = columns.transpose() * columns, table.nrows() - 1
    return candidates[max(range(len(candidates)), key=lambda c: fmpq(columns[last, c] ** 2, lengths[c, c]))]
