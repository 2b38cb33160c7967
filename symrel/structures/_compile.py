"""From gates to one decision diagram."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from symrel._labels import Label
from symrel.diagram._diagram import Diagram
from symrel.diagram._native import Workspace, with_room
from symrel.structures._gates import Gate
from symrel.structures._rules import AtLeast, Rule

__all__ = ["compile_gate"]


def compile_gate(top: Gate, positions: Mapping[Label, int]) -> Diagram:
    """Return the diagram of a gate, in which a component's variable is its position."""
    if not any(isinstance(part, Gate) for part in top.inputs) and len(set(top.inputs)) == len(top.inputs):
        return top.rule.diagram().renumbered([positions[label] for label in top.inputs], len(positions))
    diagram_of = cache(lambda rule: rule.diagram())

    def attempt(order: list[int], capacity: int) -> Diagram:
        space = Workspace(order, capacity)

        def apply(gate: Gate, inputs: list[Any]) -> Any:
            if isinstance(gate.rule, AtLeast):  # symmetric, so join the deepest inputs first
                inputs.sort(key=lambda function: function.node_level() or 0)
            return space.compose(diagram_of(gate.rule), inputs)

        return space.export(top.fold(lambda label: space.variables[positions[label]], apply))

    orders = [_depth_first(top, positions, diagram_of), list(range(len(positions)))]
    return with_room([partial(attempt, order) for order in orders], "the decision diagram")


def _depth_first(
    top: Gate, positions: Mapping[Label, int], diagram_of: Callable[[Rule], Diagram]
) -> list[int]:
    """Return the variables as a depth-first walk meets them, taking a gate's own components first."""
    order: dict[int, None] = {}
    seen, stack = set(), [top]
    while stack:
        part = stack.pop()
        if not isinstance(part, Gate):
            order[positions[part]] = None
        elif part not in seen:
            seen.add(part)
            if isinstance(part.rule, AtLeast):
                inputs = sorted(part.inputs, key=lambda x: isinstance(x, Gate))
            else:
                inputs = [part.inputs[i] for i in diagram_of(part.rule).order]
            stack.extend(reversed(inputs))
    return list(order | dict.fromkeys(range(len(positions))))
