"""Building a diagram top-down from a start state and a transition, then reducing it bottom-up."""

from array import array
from collections.abc import Callable, Hashable, Sequence
from enum import Enum
from typing import Any

from symrel._limits import check_limit
from symrel._progress import progress
from symrel.diagram._diagram import FALSE, TRUE, WIDE, Diagram, Level

__all__ = ["DOWN", "UP", "Outcome", "build", "reduce"]


class Outcome(Enum):
    """The two states in which the answer no longer depends on the variables still to come."""

    DOWN = FALSE
    UP = TRUE

    __hash__ = object.__hash__


DOWN, UP = Outcome.DOWN, Outcome.UP


def build(order: Sequence[int], start: Hashable, step: Callable[[Any, int, bool], Hashable]) -> Diagram:
    """Return the diagram of a machine that reads the variables in the given order.

    ``step(state, level, value)`` gives the next state, or `UP` or `DOWN` as soon as the answer is
    known. A machine that has read everything without reaching `DOWN` accepts.
    """
    numbers: dict[Hashable, int] = {DOWN: FALSE, UP: TRUE}
    root = numbers.setdefault(start, len(numbers))
    levels, explored = [], 0
    for level, variable in enumerate(progress(order, "building the diagram")):
        states, numbers = list(numbers)[2:], {DOWN: FALSE, UP: TRUE}
        explored += len(states)
        check_limit("states", explored, "the decision diagram")
        check_limit("nodes", explored, "the decision diagram")
        number = numbers.setdefault
        low, high = (
            array("i", [FALSE, TRUE, *[number(step(state, level, value), len(numbers)) for state in states]])
            for value in (False, True)
        )
        levels.append(Level(variable, low, high))
    return reduce(levels, root, len(numbers))


def reduce(levels: list[Level], root: int, final_states: int = 2) -> Diagram:
    """Merge the nodes that stand for the same function, emptying `levels` on the way.

    Every final state but the first, `FALSE`, accepts.
    """
    merged: Any = [FALSE] + [TRUE] * (final_states - 1)
    reduced = []
    for _ in progress(range(len(levels)), "reducing the diagram"):
        level = levels.pop()
        level, merged = (_merge if len(level.low) < 8 * WIDE else _merge_wide)(level, merged)
        reduced.append(level)
    return Diagram(tuple(reversed(reduced)), int(merged[root]))


def _merge(level: Level, below: Any) -> tuple[Level, list[int]]:
    below = below if isinstance(below, list) else below.tolist()
    nodes: dict[tuple[int, int], int] = {}
    merged = [nodes.setdefault((below[a], below[b]), len(nodes)) for a, b in zip(level.low, level.high)]
    low, high = zip(*nodes)
    return Level(level.variable, array("i", low), array("i", high)), merged


def _merge_wide(level: Level, below: Any) -> tuple[Level, Any]:
    import numpy as np

    below = np.asarray(below, dtype=np.int64)
    low, high = (below[np.frombuffer(edges, dtype=np.intc)] for edges in level[1:])
    # With this key (0, 0) and (1, 1) sort first, so the constants keep their numbers.
    keys, merged = np.unique((low ^ high) << 32 | low, return_inverse=True)
    low = keys.astype(np.intc)
    high = (keys >> 32).astype(np.intc) ^ low
    return Level(level.variable, array("i", low.tobytes()), array("i", high.tobytes())), merged
