"""Every constructor and structural quantity, against brute force."""

import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import oracle
import pytest
import sympy
from hypothesis import given

import symrel as sr


def agrees(system, works, seed=0):
    labels, rng = system.components, random.Random(seed)
    states = oracle.subsets(labels)
    works = {up: bool(works(up)) for up in states}.__getitem__
    for up in rng.sample(states, min(len(states), 20)):
        assert system.works(up) == works(up)
    paths, cuts = oracle.minimal_paths(labels, works), oracle.minimal_cuts(labels, works)
    for family, expected in [(system.minimal_path_sets(), paths), (system.minimal_cut_sets(), cuts)]:
        listed = list(family)
        assert set(listed) == expected
        assert [len(x) for x in listed] == sorted(map(len, expected))
        assert family.count() == len(expected)
        assert family.count(2) == sum(len(x) == 2 for x in expected)
        assert {up for up in states if up in family} == expected
    assert set(system.irrelevant_components) == set(labels).difference(*paths)
    p = {x: Fraction(rng.randint(0, 9), 9) for x in labels}
    value = sympy.Rational(oracle.reliability(labels, works, p))
    assert system.reliability(p) == value == 1 - system.unreliability({x: 1 - p[x] for x in p})
    assert abs(system.reliability(p, digits=20) - value) <= 1e-19 * value
    symbols = {x: sympy.Dummy() for x in labels}
    assert system.reliability(symbols).xreplace({symbols[x]: sympy.Rational(p[x]) for x in p}) == value
    if works(frozenset(labels)) and not works(frozenset()):
        assert system.signature() == oracle.signature(labels, works) == system.dual().signature()[::-1]
        common = oracle.reliability(labels, works, dict.fromkeys(labels, Fraction(2, 7)))
        assert sum(a * Fraction(2, 7) ** j for j, a in enumerate(system.minimal_signature(), 1)) == common
        assert sum(b * Fraction(5, 7) ** j for j, b in enumerate(system.maximal_signature(), 1)) == 1 - common
    odd, even = set(labels[::2]), set(labels[1::2])
    for (i, j), share in system.survival_signature({"odd": odd, "even": even}).items():
        working = sum(works(up) for up in states if (len(up & odd), len(up & even)) == (i, j))
        assert share == Fraction(working, math.comb(len(odd), i) * math.comb(len(even), j))


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize("n", [1, 2, 3, 5, 7])
def test_windows(n, kind, circular):
    for m in range(1, n + 1):
        for k in range(1, m + 1):
            system = sr.consecutive_within(k, m, n, kind=kind, circular=circular)
            agrees(system, oracle.windows(k, m, n, kind, circular))
            assert k < m or system == sr.consecutive(k, n, kind=kind, circular=circular)
            assert m < n or system == sr.k_out_of_n(k, n, kind=kind)


@given(oracle.path_sets(most=10))
def test_sets_and_formulas(drawn):
    labels, sets = drawn
    system = sr.from_path_sets(sets, labels)
    agrees(system, oracle.from_paths(sets))
    agrees(sr.from_cut_sets(sets, labels), lambda up: all(cut & up for cut in sets))
    x = {label: sympy.Symbol(f"x{label}") for label in labels}
    formula = sympy.Or(*(sympy.And(*(x[i] for i in path)) for path in sets))
    assert sr.from_boolean(formula, x.values()) == system.relabel(x)
    again = sr.from_graph(system.to_networkx(), ["s", "t"])
    assert again == system == pickle.loads(pickle.dumps(system))
    assert again.components == system.components


def random_nest(rng, depth):
    if depth == 0 or (depth < 3 and rng.random() < 0.3):
        label = rng.randint(1, 9)
        return label, lambda up: label in up
    parts, tests = zip(*(random_nest(rng, depth - 1) for _ in range(rng.randint(1, 4))))
    m = rng.randint(1, len(parts))
    k, kind, circular = rng.randint(1, m), rng.choice("FG"), rng.random() < 0.5
    rule = oracle.windows(k, m, len(parts), kind, circular)
    system = sr.consecutive_within(k, m, parts, kind=kind, circular=circular)
    return system, lambda up: rule({i for i, test in enumerate(tests, 1) if test(up)})


@pytest.mark.parametrize("seed", range(25))
def test_nesting_with_shared_components(seed):
    agrees(*random_nest(random.Random(seed), 3), seed)


@pytest.mark.parametrize("failing", ["edges", "nodes", "all nodes", "both"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networks(kind, failing):
    for seed in range(20):
        rng, graph = random.Random(seed), kind()
        n = rng.randint(3, 5 if failing in ("edges", "both") else 8)
        graph.add_nodes_from(range(n))
        size = {"edges": 9, "both": 6}.get(failing, 2 * n)
        graph.add_edges_from((rng.randrange(n), rng.randrange(n)) for _ in range(size))
        terminals = rng.sample(range(n), rng.choice([2, 2, 3, n]))
        system = sr.from_graph(graph, terminals, failing)
        edges = list(graph.edges)

        def works(up, edges=edges, terminals=terminals, system=system, directed=graph.is_directed()):  # noqa: B008
            down = set(system.components) - up
            arcs = [e[:2] for e in edges if not down & {e, e[0], e[1]}]
            arcs += [] if directed else [(v, u) for u, v in arcs]
            reached = {terminals[0]} - down
            while fresh := {v for u, v in arcs if u in reached} - reached:
                reached |= fresh
            return reached >= set(terminals)

        nodes = {"edges": 0, "all nodes": n}.get(failing, n - len(terminals))
        assert len(system.components) == nodes + len(edges) * (failing in ("edges", "both"))
        agrees(system, works, seed)
