"""The diagram of an undirected network, by the frontier method, a whole level at a time.

A state is the partition of the frontier into connected blocks, with a mark on each block that
holds a terminal (Sekine, Imai and Tani 1995; Hardy, Lucet and Limnios 2007).

States are the columns of an array with one row for each frontier node, sorted so that the
last row is the next to leave. An entry is 0 for a failed node, and otherwise
``2 * (first row of the node's block + 1) + mark``. So a block is named after the member that
stays longest, and no departure ever renames one.
"""

from array import array
from bisect import bisect
from typing import Any

import numpy as np

from symrel._limits import check_limit
from symrel._progress import progress
from symrel.diagram._build import reduce
from symrel.diagram._diagram import FALSE, TRUE, Diagram, Level
from symrel.structures._schedule import Event, Schedule

__all__ = ["connectivity"]

_OPEN = 2


class _Frontier:
    """The states of one level, as the events of a stage change them."""

    def __init__(self, schedule: Schedule) -> None:
        leaving = [event.u for stage in schedule.stages for event in stage if event.action == "leave"]
        self.priority = {node: -time for time, node in enumerate(leaving)}
        self.unseen = set(schedule.terminals)
        self.nodes: list[int] = []
        self.states: Any = np.zeros((0, 1), dtype=np.uint8)
        self.outcomes: Any = np.empty(0, dtype=np.intc)

    def advance(self, stage: list[Event]) -> Any:
        """Apply a stage, and return the node that each state becomes: with the input false, then true."""
        count = self.states.shape[1]
        branches = bool(stage) and stage[0].input is not None
        if branches:
            self.states = np.concatenate([self.states, self.states], axis=1)
        self.outcomes = np.full(self.states.shape[1], _OPEN, dtype=np.intc)
        for event in stage:
            failed = 0 if event.input is None else count  # the event fails in this many leading columns
            if event.action == "enter":
                self._enter(event.u, failed)
            elif event.action == "link":
                self._link(event.u, event.v, failed)
            else:
                self._leave()
        self._accept()
        return self._number()

    def _enter(self, node: int, failed: int) -> None:
        row = bisect(self.nodes, self.priority[node], key=self.priority.__getitem__)
        self.nodes.insert(row, node)
        if 2 * len(self.nodes) + 1 > np.iinfo(self.states.dtype).max:
            self.states = self.states.astype(np.uint32)
        name, terminal = 2 * (row + 1), node in self.unseen
        later = self.states[row:]
        later += (later >= name).view(np.uint8) * np.uint8(2)
        self.states = np.insert(self.states, row, name + terminal, axis=0)
        self.states[row, :failed] = 0
        if terminal:
            self.unseen.remove(node)
            self._decide(slice(failed), FALSE)

    def _link(self, u: int, v: int, failed: int) -> None:
        states = self.states[:, failed:]
        a, b = states[self.nodes.index(u)], states[self.nodes.index(v)]
        first, second = np.minimum(a, b), np.maximum(a, b)
        alive = first != 0
        mark = second & 1 & alive
        raised, lowered = mark & ~first, (second - (first | mark)) * alive
        for row in states:
            is_second = row == second
            row |= (row == first) * raised
            row -= is_second * lowered

    def _leave(self) -> None:
        closes_marked_block = self.states[-1] == 2 * len(self.nodes) + 1
        if closes_marked_block.any():
            self._accept()
            self._decide(closes_marked_block, FALSE)
        self.nodes.pop()
        self.states = self.states[:-1]

    def _accept(self) -> None:
        """Once every terminal has entered, a single marked block means success."""
        if not self.unseen:
            names = np.arange(3, 2 * len(self.nodes) + 2, 2, dtype=self.states.dtype)
            self._decide((self.states == names[:, None]).sum(axis=0, dtype=self.states.dtype) == 1, TRUE)

    def _decide(self, columns: Any, outcome: int) -> None:
        chosen = self.outcomes[columns]
        self.outcomes[columns] = np.where(chosen == _OPEN, outcome, chosen)

    def _number(self) -> Any:
        """Keep one copy of each open state, and return the node number of every column."""
        still_open = np.flatnonzero(self.outcomes == _OPEN)
        keys, span = np.zeros(self.states.shape[1], dtype=np.int64), 1
        for j, row in enumerate(self.states):
            radix = 2 * j + 4
            if span * radix >= 2**63:
                keys, span = np.unique(keys, return_inverse=True)[1], len(keys)
            keys *= radix
            keys += row
            span *= radix
        distinct, numbers = np.unique(keys[still_open], return_inverse=True)
        examples = np.empty(len(distinct), dtype=np.intp)
        examples[numbers] = still_open
        self.states = self.states.take(examples, axis=1)
        self.outcomes[still_open] = numbers + 2
        return self.outcomes


def connectivity(schedule: Schedule) -> Diagram:
    """Return the diagram of "the terminals are connected"."""
    frontier = _Frontier(schedule)
    root = int(frontier.advance(schedule.stages[0])[0])
    levels, nodes = [], 0
    for variable, stage in zip(schedule.order, progress(schedule.stages[1:], "sweeping the network")):
        nodes += frontier.states.shape[1]
        check_limit("nodes", nodes, "the decision diagram of the network")
        check_limit("states", frontier.states.shape[1], "one level of the network's diagram")
        low, high = (
            array("i", (FALSE, TRUE)) + array("i", half.tobytes())
            for half in np.split(frontier.advance(stage), 2)
        )
        levels.append(Level(variable, low, high))
    return reduce(levels, root)
