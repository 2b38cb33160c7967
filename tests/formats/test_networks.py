import re

import networkx as nx
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import symrel as sr

P = Rational(9, 10)
ACROSS_THE_RING = 1 - (1 - (1 - (1 - P) ** 2) * P) * (1 - P**2)


@pytest.mark.parametrize("suffix", ["gml", "graphml", "edgelist", "csv", "toml"])
def test_every_format_gives_the_same_network(samples, suffix):
    model = sr.read(samples / f"ring.{suffix}", terminals=["0", 2])
    assert len(model.system.components) == 6 and model.system.reliability(P) == ACROSS_THE_RING
    assert suffix == "edgelist" or model.reliability() == ACROSS_THE_RING


@pytest.mark.parametrize("name", ["ring.gml", "ring.graphml"])
def test_terminals_by_label(samples, name):
    assert sr.read(samples / name, terminals=["Zürich", "Genève"]).reliability() == ACROSS_THE_RING
    with pytest.raises(sr.ModelError, match=re.escape("'Bern' belongs to the nodes [1, 3]")):
        sr.read(samples / name, terminals=["Zürich", "Bern"])
    with pytest.raises(sr.ModelError, match="did you mean 'Genève'"):
        sr.read(samples / name, terminals=["Zürich", "Geneve"])


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=7), st.booleans())
def test_files_from_networkx_against_brute_force(tmp_path_factory, edges, directed):
    kind = nx.MultiDiGraph if directed else nx.MultiGraph
    graph = kind()
    graph.add_nodes_from(range(5))
    graph.add_edges_from((u, v, {"reliability": (i + 1) / 10}) for i, (u, v) in enumerate(edges))

    def connected(up):
        alive = kind([(0, 0), (1, 1), *(edges[i] for i in up)])
        return nx.has_path(alive, 0, 1)

    numbers = range(len(edges))
    expected = oracle.reliability(numbers, connected, {i: Rational(i + 1, 10) for i in numbers})
    folder = tmp_path_factory.getbasetemp()
    for name, write in (("a.gml", nx.write_gml), ("a.graphml", nx.write_graphml)):
        write(graph, folder / name)
        model = sr.read(folder / name, terminals=[0, 1])
        assert model.reliability() == expected
    for name in ("b.toml", "b.xml"):
        sr.write(model, folder / name)
        again = sr.read(folder / name)
        assert again.system.components == model.system.components and again.reliability() == expected


def test_edge_lists(load):
    assert (
        load("a.txt", "a b {'reliability': 0.5}\nb c {'weight': 3, 'reliability': 0.5}").reliability() * 4
        == 1
    )
    assert "left aside" in load("a.edges", "1 2 7.5\n2 3 1").notes[0]
    assert load("a.csv", "1,2\n2,3\n").system == load("a.txt", "from to\n1 2\n2 3").system
    assert load("a.edges", "1 2\n3 4").system.reliability(P) == 0


def test_failing_nodes_with_a_table(load):
    table = "name,reliability\n2,0.5\n"
    assert (
        load("a.edges", "1 2\n2 3", "b.csv", table, terminals=[1, 3], failing="nodes").reliability() * 2 == 1
    )


def test_a_table_names_edges_as_they_print(load):
    table = 'name,unreliability\n"(a,b)",0.5\n"(b, c)",0.25\n'
    assert load("a.edges", "a b\nb c", "b.csv", table).reliability() == Rational(3, 8)


GRAPH = '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/>\n{}</graph></graphml>'


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.graphml", GRAPH.format("<hyperedge/>"), "line 2: <hyperedge> is not supported"),
        ("a.graphml", GRAPH.format('<node id="c"><graph/></node>'), "line 2: <graph> is not supported"),
        ("a.graphml", GRAPH.format('<edge source="a" target="B"/>'), "line 2: unknown node 'B'"),
        ("a.graphml", GRAPH.format('<node id="a"/>'), "two nodes have the id 'a'"),
        (
            "a.graphml",
            GRAPH.format('<edge source="a" target="b"/><edge source="a" target="b" directed="true"/>'),
            "mixed",
        ),
        ("a.gml", "graph [ node [ id 1 ]\nedge [ source 1 ] ]", "line 2: <edge> has no target"),
        ("a.gml", "graph [ " + "a [ " * 5000, "ends inside a list"),
        ("a.edges", "1 2\n3\n", "line 2: expected an edge"),
        ("a.csv", "source,target,probability\n1,2,0.9", "chance of working or of failing"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, name, text, message):
    with pytest.raises(sr.ModelError, match=re.escape(message)):
        load(name, text)
