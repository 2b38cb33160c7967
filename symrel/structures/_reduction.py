"""Taking a network apart before it is swept.

What no path between terminals can use is dropped. The rest is its biconnected blocks in series,
and in each block the links in series or in parallel become gates.
"""

from collections import defaultdict
from typing import Any

from symrel.structures._gates import Gate, all_of, any_of
from symrel.structures._network import Link, Network
from symrel.structures._rules import Dual, Rule

__all__ = ["with_reduced_networks"]

Arcs = dict[int, dict[int, Any]]
"""For each tail and head, the gate or input that lets the one reach the other, or None if nothing fails."""


def with_reduced_networks(top: Gate) -> Gate:
    """Return an equivalent gate in which no network can be reduced further."""

    def is_network(rule: Rule) -> bool:
        return isinstance(rule.rule if isinstance(rule, Dual) else rule, Network)

    def apply(gate: Gate, inputs: list[Any]) -> Gate:
        rule: Any = gate.rule
        if not is_network(rule):
            return Gate(rule, tuple(inputs))
        parts: dict[Any, Any] = dict(enumerate(inputs))
        reduced = _reduced(rule) if isinstance(rule, Network) else _reduced(rule.rule).dual()
        return reduced.relabelled(parts.__getitem__)

    return top.fold(lambda label: label, apply) if any(is_network(g.rule) for g in top.bottom_up()) else top


def _reduced(network: Network) -> Gate:
    """Return a gate over the numbers of the network's inputs."""
    import networkx as nx

    source, needed = network.terminals[0], set(network.terminals)
    links = [link for link in network.links if link.tail != link.head]
    if network.directed:
        links = _on_the_way(links, network.terminals)
    graph = nx.Graph([link[:2] for link in links])
    graph.add_node(source)
    distance = nx.single_source_shortest_path_length(graph, source)
    if not needed <= distance.keys():
        return any_of([])
    graph.remove_nodes_from([node for node in graph if node not in distance])
    # A block is entered at its node nearest the source. Each other node belongs to that block alone.
    blocks = [sorted(block, key=distance.__getitem__) for block in nx.biconnected_components(graph)]
    blocks.sort(key=lambda block: -distance[block[0]])
    home = {node: i for i, block in enumerate(blocks) for node in block[1:]}
    inside: list[list[Link]] = [[] for _ in blocks]
    for link in links:
        if link.tail in distance:
            inside[home[max(link[:2], key=distance.__getitem__)]].append(link)
    parts = []
    for (entrance, *others), members in zip(blocks, inside):
        if goals := [node for node in others if node in needed]:
            needed.add(entrance)
            parts.append(_block(network, members, (entrance, *goals)))
    return all_of(x for x in [*(network.nodes[node] for node in sorted(needed)), *parts] if x is not None)


def _on_the_way(links: list[Link], terminals: tuple[int, ...]) -> list[Link]:
    """Return the arcs that lie on a walk from the source to a terminal, and do not return to the source."""
    import networkx as nx

    links = [link for link in links if link.head != terminals[0]]
    graph = nx.DiGraph([link[:2] for link in links])
    graph.add_nodes_from(terminals)
    after = set().union(*nx.bfs_layers(graph, [terminals[0]]))
    before = set().union(*nx.bfs_layers(graph.reverse(copy=False), list(terminals)))
    return [link for link in links if link.tail in after and link.head in before]


def _block(network: Network, links: list[Link], terminals: tuple[int, ...]) -> Any:
    """Return the gate of one block, with its terminals taken to be perfect."""
    onward: Arcs = defaultdict(dict)
    backward: Arcs = defaultdict(dict) if network.directed else onward

    def connect(u: int, v: int, part: Any) -> None:
        if v in onward[u]:
            part = None if part is None or onward[u][v] is None else any_of([onward[u][v], part])
        onward[u][v] = backward[v][u] = part

    for link in links:
        connect(*link)
    kept = set(terminals)
    waiting = list(onward)
    while waiting:
        node = waiting.pop()
        ends = [*backward[node], *onward[node]] if network.directed else list(onward[node])
        if node not in kept and len(ends) == 2 and backward[node] and onward[node]:
            u, v = ends
            chain = [onward[u].pop(node), network.nodes[node], backward[v].pop(node)]
            onward[node], backward[node] = {}, {}
            if u != v:
                failing = [part for part in chain if part is not None]
                connect(u, v, all_of(failing) if failing else None)
            waiting += ends
    arcs = [(u, v, x) for u in onward for v, x in onward[u].items() if network.directed or u < v]
    if len(arcs) == 1 and len(terminals) == 2:
        return arcs[0][2]
    return _renumbered(network, arcs, terminals)


def _renumbered(network: Network, arcs: list[tuple[int, int, Any]], terminals: tuple[int, ...]) -> Gate:
    """Return the gate of what is left, with its nodes and inputs numbered afresh."""
    inputs: list[Any] = []

    def number(part: Any) -> int | None:
        if part is None:
            return None
        inputs.append(part)
        return len(inputs) - 1

    others = sorted({end for arc in arcs for end in arc[:2]}.difference(terminals))
    new = {node: i for i, node in enumerate([*terminals, *others])}
    nodes = (None,) * len(terminals) + tuple(number(network.nodes[node]) for node in others)
    links = tuple(Link(new[u], new[v], number(part)) for u, v, part in arcs)
    return Gate(Network(nodes, links, tuple(range(len(terminals))), network.directed), tuple(inputs))
