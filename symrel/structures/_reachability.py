"""The diagram of a directed network, by the frontier method.

A state records, over the frontier: which nodes the source has reached; which other nodes each
working, unreached node leads to; and, for each terminal not yet reached, the nodes that lead
to it (its "need"). Sets of nodes are bit masks over frontier slots.
"""

from collections.abc import Hashable
from itertools import count

from symrel.diagram._build import DOWN, UP, build
from symrel.diagram._diagram import Diagram
from symrel.structures._schedule import Event, Schedule

__all__ = ["reachability"]

State = tuple[int, tuple[int, ...], frozenset[int]]
"""The reached slots; for each slot, the slots that it leads to, itself included; and the needs."""


def _slots(schedule: Schedule) -> dict[int, int]:
    """Give each node a slot that is free for as long as the node is on the frontier."""
    slots, used = {}, set()
    for stage in schedule.stages:
        for event in stage:
            if event.action == "enter":
                slots[event.u] = next(slot for slot in count() if slot not in used)
                used.add(slots[event.u])
            elif event.action == "leave":
                used.remove(slots[event.u])
    return slots


def _link(state: State, u: int, v: int) -> State:
    reached, leads, needs = state
    if reached >> u & 1:
        gained = leads[v]
        return (
            reached | gained,
            tuple(x & ~gained if not gained >> w & 1 else 0 for w, x in enumerate(leads)),
            (frozenset(need for need in needs if not need & gained)),
        )
    before = sum(1 << w for w, x in enumerate(leads) if x >> u & 1)
    return (
        reached,
        tuple(x | leads[v] if x >> u & 1 else x for x in leads),
        frozenset(need | before if need >> v & 1 else need for need in needs),
    )


def reachability(schedule: Schedule) -> Diagram:
    """Return the diagram of "the first terminal reaches all the others"."""
    slots = _slots(schedule)
    source, terminals = schedule.terminals[0], set(schedule.terminals)
    entered = {
        e.u: number for number, stage in enumerate(schedule.stages) for e in stage if e.action == "enter"
    }
    complete = max(entered[node] for node in terminals)

    def apply(state: State, event: Event) -> State:
        reached, leads, needs = state
        u = slots[event.u]
        if event.action == "link":
            return _link(state, u, slots[event.v])
        if event.action == "leave":
            rest = ~(1 << u)
            leads = tuple(0 if w == u else x & rest for w, x in enumerate(leads))
            return reached & rest, leads, frozenset(need & rest for need in needs)
        if event.u == source:
            return reached | 1 << u, leads, needs
        return (
            reached,
            (*leads[:u], 1 << u, *leads[u + 1 :]),
            needs | {1 << u} if event.u in terminals else needs,
        )

    def run(state: State, number: int, up: bool) -> Hashable:
        stage = schedule.stages[number]
        if not up and stage[0].action == "enter" and stage[0].u in terminals:
            return DOWN
        for event in stage if up else stage[1:]:
            state = apply(state, event)
        reached, leads, needs = state
        if number >= complete and not needs:
            return UP
        if 0 in needs or (number >= entered[source] and not reached):
            return DOWN
        return reached, leads, frozenset(a for a in needs if not any(b != a and a | b == a for b in needs))

    start = run((0, (0,) * (max(slots.values()) + 1), frozenset()), 0, True)
    return build(schedule.order, start, lambda state, level, up: run(state, level + 1, up))
