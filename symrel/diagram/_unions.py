"""For each variable, the union of the sets of a family that hold it."""

from collections.abc import Generator
from typing import Any

from symrel._limits import check_limit
from symrel._progress import progress
from symrel.diagram._diagram import FALSE, Diagram
from symrel.diagram._export import export
from symrel.diagram._workspace import Workspace, race

__all__ = ["unions_by_member"]

_WHAT = "uniting the minimal cut sets of each component (criticality is a close and far cheaper measure)"


def unions_by_member(family: Diagram) -> list[Diagram]:
    """Return, for each variable, the function that is true when all of some set that holds it is.

    The solutions of `family` are the sets. Below a variable's own level every set counts, so that
    part of the work is shared.
    """
    levels = family.levels
    visits = sum(len(level.low) * (len(levels) - depth) for depth, level in enumerate(levels))
    check_limit("nodes", visits, _WHAT)

    def unite(space: Workspace) -> Generator[None, None, list[Diagram]]:
        false = space.manager.false()

        def lift(depth: int, below: list[Any], required: bool = False) -> list[Any]:
            variable, low, high = levels[depth]
            x = space.variables[variable]
            without = [false] * len(low) if required else [below[node] for node in low]
            return [
                f if node == FALSE or below[node] is false else x.ite(f | below[node], f)
                for f, node in zip(without, high)
            ]

        unions, size = {}, 0
        shared = [false, space.manager.true()]
        for depth in progress(range(len(levels))[::-1], "uniting cut sets"):
            values = lift(depth, shared, required=True)
            for higher in reversed(range(depth)):
                values = lift(higher, values)
            union = unions[levels[depth].variable] = export(values[family.root], family.order)
            size += union.size
            check_limit("nodes", size, _WHAT)
            shared = lift(depth, shared)
            yield
        return [unions[i] for i in range(len(levels))]

    return race(unite, [family.order], _WHAT)
