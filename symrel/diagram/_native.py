"""Boolean algebra on diagrams, done by OxiDD and copied back into our own form."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from symrel._limits import limit, too_large
from symrel.diagram._build import DOWN, UP, build
from symrel.diagram._diagram import Diagram

__all__ = ["Workspace", "decreasing_variable", "equivalent", "minimal_solutions", "with_room"]

Result = TypeVar("Result")
_FIRST_CAPACITY = 1 << 16


def with_room(attempts: Sequence[Callable[[int], Result]], what: str) -> Result:
    """Give each attempt in turn ever more nodes, and return the first result."""
    from oxidd.util import DDMemoryError

    capacity, most = _FIRST_CAPACITY, limit("nodes")
    while True:
        for attempt in attempts:
            try:
                return attempt(min(capacity, most))
            except DDMemoryError:
                continue
        if capacity >= most:
            raise too_large("nodes", what)
        capacity *= 8


class Workspace:
    """Boolean functions of the variables in `order`, with room for `capacity` nodes."""

    def __init__(self, order: Sequence[int], capacity: int) -> None:
        from oxidd.bdd import BDDManager

        manager = BDDManager(capacity, max(capacity // 8, 1), 1)
        self.order = order
        self.false, self.true = manager.false(), manager.true()
        levels = manager.add_vars(len(order))
        self.variables = {variable: manager.var(level) for variable, level in zip(order, levels)}

    def compose(self, diagram: Diagram, inputs: Any) -> Any:
        """Return the function of a diagram whose variable i is the function ``inputs[i]``."""
        return diagram.fold(self.false, self.true, lambda i, low, high: inputs[i].ite(high, low))

    def export(self, function: Any) -> Diagram:
        """Return a function as a diagram."""
        outcomes = {self.false: DOWN, self.true: UP}

        def step(node: Any, level: int, value: bool) -> Hashable:
            child = node.cofactors()[not value] if node.node_level() == level else node
            return outcomes.get(child, child)

        return build(self.order, outcomes.get(function, function), step)


def equivalent(first: Diagram, second: Diagram) -> bool:
    """Return whether two diagrams, in any orders, stand for the same function."""

    def compare_in(order: Sequence[int]) -> Callable[[int], bool]:
        def attempt(capacity: int) -> bool:
            space = Workspace(order, capacity)
            return space.compose(first, space.variables) == space.compose(second, space.variables)

        return attempt

    return first == second or with_room([compare_in(first.order), compare_in(second.order)], "the comparison")


def decreasing_variable(diagram: Diagram) -> int | None:
    """Return a variable whose change from false to true can make the function false, if any."""

    def attempt(capacity: int) -> int | None:
        space = Workspace(diagram.order, capacity)
        found: list[int] = []

        def join(variable: int, low: Any, high: Any) -> Any:
            if not found and not low.imp(high).valid():
                found.append(variable)
            return space.variables[variable].ite(high, low)

        diagram.fold(space.false, space.true, join)
        return found[0] if found else None

    return with_room([attempt], "checking monotonicity")


def minimal_solutions(diagram: Diagram) -> Diagram:
    r"""Return the function that is true exactly at the minimal solutions of a monotone one.

    With :math:`f_0 \le f_1` the two cofactors at x, the minimal solutions are those of
    :math:`f_0`, and x added to each of those of :math:`f_1` that is not among them.
    """
    from oxidd.zbdd import ZBDDManager

    def attempt(capacity: int) -> Diagram:
        manager = ZBDDManager(capacity + 2 * len(diagram.levels), max(capacity // 8, 1), 1)
        levels = manager.add_vars(len(diagram.levels))
        single = {variable: manager.singleton(level) for variable, level in zip(diagram.order, levels)}
        empty = manager.empty()

        def join(variable: int, low: Any, high: Any) -> Any:
            return low if low is high else single[variable].make_node(high - low, low)

        def step(node: Any, level: int, present: bool) -> Hashable:
            child = (
                node.cofactors()[not present] if node.node_level() == level else empty if present else node
            )
            return DOWN if child == empty else child

        family = diagram.fold(empty, manager.base(), join)
        return build(diagram.order, DOWN if family == empty else family, step)

    return with_room([attempt], "the family of minimal sets")
