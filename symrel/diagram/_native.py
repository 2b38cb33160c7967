"""Boolean algebra on diagrams, done by OxiDD."""

from collections.abc import Generator
from typing import Any

from symrel.diagram._diagram import Diagram
from symrel.diagram._export import export
from symrel.diagram._workspace import Workspace, race

__all__ = ["compose", "decreasing_variable", "equivalent", "minimal_solutions"]


def compose(space: Workspace, diagram: Diagram, inputs: Any) -> Any:
    """Return the function of a diagram whose variable i is the function ``inputs[i]``."""
    false, true = space.manager.false(), space.manager.true()
    return space.fold(diagram, false, true, lambda i, low, high: inputs[i].ite(high, low))


def equivalent(first: Diagram, second: Diagram) -> bool:
    """Return whether two diagrams, in any orders, stand for the same function."""

    def compare(space: Workspace) -> Generator[None, None, bool]:
        function = compose(space, first, space.variables)
        yield
        return function == compose(space, second, space.variables)

    return first == second or race(compare, [first.order, second.order], "the comparison")


def decreasing_variable(diagram: Diagram) -> int | None:
    """Return a variable whose change from false to true can make the function false, if any."""

    def search(space: Workspace) -> Generator[None, None, int | None]:
        found: list[int] = []

        def join(variable: int, low: Any, high: Any) -> Any:
            if not found and not low.imp(high).valid():
                found.append(variable)
            return space.variables[variable].ite(high, low)

        space.fold(diagram, space.manager.false(), space.manager.true(), join)
        yield
        return found[0] if found else None

    return race(search, [diagram.order], "checking monotonicity")


def minimal_solutions(diagram: Diagram) -> Diagram:
    r"""Return the function that is true exactly at the minimal solutions of a monotone one.

    With :math:`f_0 \le f_1` the two cofactors at x, the minimal solutions are those of
    :math:`f_0`, and x added to each of those of :math:`f_1` that is not among them.
    """

    def minimise(space: Workspace) -> Generator[None, None, Diagram]:
        def join(variable: int, low: Any, high: Any) -> Any:
            return space.variables[variable].make_node(high - low, low)

        family = space.fold(diagram, space.manager.empty(), space.manager.base(), join)
        yield
        return export(family, diagram.order, zero_suppressed=True)

    return race(minimise, [diagram.order], "the family of minimal sets", zero_suppressed=True)
