"""The constructors that typed text may call. Nothing else can be reached from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from typing import Any

import sympy

from symrel._errors import ModelError, brief
from symrel.structures import _formulas, _graphs, _standard
from symrel.structures._system import System

__all__ = ["CONSTRUCTORS", "Family"]


@dataclass(frozen=True)
class Family:
    """A family of systems from `symrel.families`, with the symbol that counts its components."""

    family: Any
    n: sympy.Symbol


def _family(name: str, **arguments: Any) -> Any:
    return getattr(import_module("symrel.families"), name)(**arguments)


def _or_family(constructor: Callable[..., System]) -> Callable[..., System | Family]:
    @wraps(constructor)
    def construct(parts: Any, **arguments: Any) -> System | Family:
        if not isinstance(parts, sympy.Symbol):
            return constructor(parts=parts, **arguments)
        if arguments.get("circular") is False:
            del arguments["circular"]
        return Family(_family(constructor.__name__, **arguments), parts)

    return construct


def _ladder(n: Any) -> System | Family:
    return Family(_family("ladder"), n) if isinstance(n, sympy.Symbol) else _family("ladder")(n)


def _dual(system: System) -> System:
    return system.dual()


def _from_graph(
    edges: list[list[Any]],
    terminals: list[Any] | None,
    failing: str = "edges",
    directed: bool = False,
    nodes: list[list[Any]] | None = None,
) -> System:
    """An edge is ``(u, v)`` and a node ``(u,)``. One more entry is its label, or None if it is perfect."""
    import networkx as nx

    def attributes(row: list[Any], ends: int) -> dict[str, Any]:
        if len(row) not in (ends, ends + 1) or None in row[:ends]:
            raise ModelError(f"{brief(row)} is not an edge (u, v) or a node (u,), with or without a label")
        return {} if len(row) == ends else {"perfect": True} if row[-1] is None else {"component": row[-1]}

    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for row in nodes or ():
        graph.add_node(*row[:1], **attributes(row, 1))
    for row in edges or ():
        graph.add_edge(*row[:2], **attributes(row, 2))
    return _graphs.from_graph(without_keys(graph), terminals, failing)


def without_keys(graph: Any) -> Any:
    """Return a multigraph as a simple graph, unless it has parallel edges."""
    import networkx as nx

    if any(key for _, _, key in graph.edges(keys=True)):
        return graph
    return (nx.DiGraph if graph.is_directed() else nx.Graph)(graph)


CONSTRUCTORS: dict[str, Callable[..., Any]] = {
    "series": _standard.series,
    "parallel": _standard.parallel,
    "bridge": _standard.bridge,
    "k_out_of_n": _standard.k_out_of_n,
    "consecutive": _or_family(_standard.consecutive),
    "consecutive_within": _or_family(_standard.consecutive_within),
    "ladder": _ladder,
    "from_path_sets": _formulas.from_path_sets,
    "from_cut_sets": _formulas.from_cut_sets,
    "from_graph": _from_graph,
    "dual": _dual,
}
