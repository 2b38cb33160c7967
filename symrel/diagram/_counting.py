"""Counting and listing the solutions of a diagram by how many variables are true."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from symrel._limits import check_limit
from symrel.diagram._diagram import Diagram

__all__ = ["count", "counts_by_size", "counts_by_type", "solutions_by_size"]


def count(diagram: Diagram) -> int:
    """Return the number of solutions."""
    return diagram.fold(0, 1, lambda _, low, high: low + high)


def counts_by_type(
    diagram: Diagram, types: Sequence[int], sizes: Sequence[int]
) -> dict[tuple[int, ...], int]:
    """Return the number of solutions for each vector of true variables per type.

    Variable i has type ``types[i]``, and type j has ``sizes[j]`` variables. The generating
    polynomial of each node is packed into one integer, a fixed number of bytes to a coefficient,
    so that a node costs one shift and one addition.
    """
    slots = math.prod(size + 1 for size in sizes)
    check_limit("table_bits", slots * (len(types) + 512), "counting the states")
    slot_bytes = math.prod(math.comb(size, size // 2) for size in sizes).bit_length() // 8 + 1
    check_limit("table_bits", 8 * slot_bytes * slots * diagram.width / 4, "counting the states")
    strides = [8 * slot_bytes * math.prod(size + 1 for size in sizes[j + 1 :]) for j in range(len(sizes))]
    shifts = [strides[j] for j in types]
    packed = diagram.fold(0, 1, lambda i, low, high: (low << shifts[i]) + high)  # by variables that are false
    data = packed.to_bytes(slots * slot_bytes, "big")
    vectors = product(*(range(size + 1) for size in sizes))
    return {
        vector: int.from_bytes(data[slot * slot_bytes : (slot + 1) * slot_bytes], "big")
        for slot, vector in enumerate(vectors)
    }


def counts_by_size(diagram: Diagram) -> tuple[int, ...]:
    """Return the number of solutions with 0, 1, .., n variables true."""
    n = len(diagram.levels)
    return tuple(counts_by_type(diagram, [0] * n, [n]).values())


def solutions_by_size(diagram: Diagram) -> Iterator[Iterator[tuple[int, ...]]]:
    """Yield, for each size that occurs, smallest first, an iterator over the solutions of that size."""
    # Bit s of sizes[level][node] says whether s more true variables can complete a solution.
    sizes = list(diagram.ascend(0, 1, lambda _, low, high: low | high << 1))[::-1]

    def of_size(size: int) -> Iterator[tuple[int, ...]]:
        chosen: list[int] = []
        stack = [(0, diagram.root, 0)]
        while stack:
            start, node, taken = stack.pop()
            del chosen[taken:]
            for level in range(start, len(diagram.levels)):
                missing = size - len(chosen)
                if not missing:
                    break
                variable, low, high = diagram.levels[level]
                if sizes[level + 1][high[node]] >> (missing - 1) & 1:
                    if sizes[level + 1][low[node]] >> missing & 1:
                        stack.append((level + 1, low[node], len(chosen)))
                    chosen.append(variable)
                    node = high[node]
                else:
                    node = low[node]
            yield tuple(sorted(chosen))

    occurring = sizes[0][diagram.root]
    return (of_size(size) for size in range(occurring.bit_length()) if occurring >> size & 1)
