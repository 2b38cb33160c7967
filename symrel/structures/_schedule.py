"""The order in which to sweep a network.

A node joins the frontier, is linked to the nodes before it, and leaves after its last link.
The diagram's width grows exponentially with the frontier, so several sweeps are tried.
"""

import heapq
from collections.abc import Iterator
from typing import Literal, NamedTuple

from symrel.structures._network import Network

__all__ = ["Event", "Schedule", "schedule"]

Neighbours = list[set[int]]


class Event(NamedTuple):
    """Node `u` enters or leaves the frontier, or a link joins `u` to `v`."""

    action: Literal["enter", "link", "leave"]
    u: int
    v: int = -1
    input: int | None = None


class Schedule(NamedTuple):
    """The events of a sweep. Each stage after the first begins with the one event that reads an input."""

    terminals: tuple[int, ...]
    stages: list[list[Event]]

    @property
    def order(self) -> list[int]:
        """The inputs, in the order in which they are read."""
        return [stage[0].input for stage in self.stages[1:] if stage[0].input is not None]


def _breadth_first(neighbours: Neighbours, start: int) -> list[int]:
    order, seen = [start], {start}
    for node in order:
        fresh = sorted(neighbours[node] - seen, key=lambda v: (len(neighbours[v]), v))
        order += fresh
        seen.update(fresh)
    return order


def _greedy(neighbours: Neighbours, start: int) -> list[int]:
    """Always take the node that widens the frontier least, and of those the longest waiting."""
    untaken = [set(around) for around in neighbours]
    closes = [0] * len(neighbours)  # how many frontier nodes wait for this one alone
    taken: dict[int, None] = {}
    found = {start: 0}
    heap = [(0, 0, start)]
    while heap:
        node = heapq.heappop(heap)[-1]
        if node in taken:
            continue
        taken[node] = None
        changed = set(untaken[node])
        for other in neighbours[node]:
            untaken[other].discard(node)
        for other in (node, *neighbours[node]):
            if other in taken and len(untaken[other]) == 1:
                (last,) = untaken[other]
                closes[last] += 1
                changed.add(last)
        for other in sorted(changed):
            heapq.heappush(
                heap, (bool(untaken[other]) - closes[other], found.setdefault(other, len(found)), other)
            )
    return list(taken)


def _cost(neighbours: Neighbours, order: list[int]) -> int:
    waiting = {node: len(neighbours[node]) for node in order}
    frontier, cost = set(), 0
    for node in order:
        frontier.add(node)
        for other in neighbours[node]:
            waiting[other] -= 1
        frontier -= {other for other in (node, *neighbours[node]) if not waiting[other]}
        cost += 3 ** len(frontier)
    return cost


def _sweep(neighbours: Neighbours, terminals: tuple[int, ...]) -> Iterator[int]:
    """Yield all the nodes, one connected piece after another, each in the best order found."""
    done: set[int] = set()
    for seed in (*terminals, *range(len(neighbours))):
        if seed not in done:
            piece = _breadth_first(neighbours, seed)
            far = _breadth_first(neighbours, piece[-1])
            starts = dict.fromkeys([seed, piece[-1], far[-1], *far[:: max(len(far) // 6, 1)]])
            orders = (method(neighbours, start) for start in starts for method in (_breadth_first, _greedy))
            yield from min(orders, key=lambda order: _cost(neighbours, order))
            done.update(piece)


def schedule(network: Network) -> Schedule:
    """Return a sweep of the network with a narrow frontier."""
    neighbours: Neighbours = [set() for _ in network.nodes]
    for u, v, _ in network.links:
        if u != v:
            neighbours[u].add(v)
            neighbours[v].add(u)
    rank = {node: i for i, node in enumerate(_sweep(neighbours, network.terminals))}
    arriving: list[list[Event]] = [[] for _ in network.nodes]
    unlinked = [0] * len(network.nodes)
    for u, v, link in sorted(network.links, key=lambda link: min(rank[link.tail], rank[link.head])):
        arriving[max(u, v, key=rank.__getitem__)].append(Event("link", u, v, link))
        for end in {u, v}:
            unlinked[end] += 1
    events = []
    for node in rank:
        events.append(Event("enter", node, input=network.nodes[node]))
        if not unlinked[node]:
            events.append(Event("leave", node))
        for event in arriving[node]:
            events.append(event)
            for end in sorted({event.u, event.v}):
                unlinked[end] -= 1
                if not unlinked[end]:
                    events.append(Event("leave", end))
    stages: list[list[Event]] = [[]]
    for event in events:
        if event.input is not None:
            stages.append([])
        stages[-1].append(event)
    return Schedule(network.terminals, stages)
