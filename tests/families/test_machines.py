"""Strips and automata, against brute force, the engine and public counts."""

import math
import pickle
from itertools import product

import networkx as nx
import oracle
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import symrel as sr
from symrel import families

p, n, z = sympy.symbols("p n z")
THIRD = Rational(1, 3)


def unroll(rule, count):
    terms = list(rule.initial_values)
    while len(terms) < count:
        terms.append(sum(c * terms[-j] for j, c in enumerate(rule.coefficients, 1)))
    return terms[:count]


@pytest.mark.parametrize("width", range(1, 6))
def test_public_grid_counts(width):
    sequences = oracle.shared_json("outside/counts/oeis.json")["sequences"]
    corners, connected = families.strip(width), families.strip(width, None)
    for length in range(1, 7):
        states = 2 ** (2 * width * length - width - length)
        assert (
            connected.reliability(0.5, length) * states
            == sequences["A359993"]["terms"][width - 1][length - 1]
        )
        if length >= width:
            assert (
                corners.reliability(0.5, length) * states
                == sequences["A373036"]["terms"][length - 1][width - 1]
            )


@st.composite
def strips(draw):
    width = draw(st.integers(1, 3))
    pairs = list(product(range(width), repeat=2))
    section = nx.empty_graph(width)
    section.add_edges_from((u, v) for u, v in draw(st.sets(st.sampled_from(pairs))) if u != v)
    links = draw(st.lists(st.sampled_from(pairs), unique=True, min_size=1, max_size=4))
    return families.strip(section, draw(st.none() | st.sampled_from(pairs)), links=links)


@given(strips())
def test_any_strip_matches_the_engine(family):
    expected = [family(size).reliability(THIRD) for size in range(8)]
    assert unroll(family.recurrence(THIRD), 8) == expected
    rule = family.recurrence(p)
    special = families.Recurrence(
        *([x.subs(p, THIRD) for x in part] for part in (rule.coefficients, rule.initial_values))
    )
    assert unroll(special, 8) == expected


def test_a_ladder_by_brute_force():
    graph = nx.grid_2d_graph(3, 2)
    edges = list(graph.edges)

    def works(up):
        return nx.has_path(nx.restricted_view(graph, [], set(edges) - up), (0, 0), (2, 0))

    expected = oracle.reliability(edges, works, dict.fromkeys(edges, p))
    assert families.ladder((1, 1)).reliability(p, 3) == sympy.expand(expected)


@st.composite
def automata(draw):
    states = range(draw(st.integers(1, 4)))
    targets = st.sampled_from([*states, *states, None])
    step = {(state, works): draw(targets) for state in states for works in (False, True)}
    return step, draw(st.sets(st.sampled_from(states), min_size=1))


@given(automata(), st.sampled_from([Rational(0), Rational(1), Rational(1, 2), THIRD]))
def test_any_automaton_matches_brute_force(machine, chance):
    step, accepting = machine

    def weight(word):
        state = 0
        for works in word:
            state = step.get((state, works))
        return math.prod(chance if works else 1 - chance for works in word) * int(state in accepting)

    family = families.from_automaton(0, step, accepting.__contains__)
    expected = [sum(map(weight, product((False, True), repeat=size))) for size in range(8)]
    assert unroll(family.recurrence(chance), 8) == expected
    for formula in (family.reliability(chance, n), family.reliability(p, n).subs(p, chance)):
        assert [formula.subs(n, size) for size in range(8)] == expected
    assert abs(family.reliability(chance, 7, digits=15) - expected[7]) < 1e-14


def test_an_automaton_of_kind_g():
    mine = families.from_automaton(0, lambda run, works: 2 if run == 2 else (run + 1) * works, {2})
    theirs = families.consecutive(2, kind="G")
    assert mine(6) == theirs(6)
    assert mine(6).works({2, 3}) and not mine(6).works({1, 3, 5})
    assert mine.generating_function(p, z) == theirs.generating_function(p, z)
    assert mine.decay_rate(0.9) == theirs.decay_rate(0.9)
    assert pickle.loads(pickle.dumps((mine, mine(4)))) == (mine, theirs(4))


def test_an_endless_automaton_is_too_large():
    with pytest.raises(sr.TooLarge, match="family_states"):
        families.from_automaton(0, lambda count, works: count + works)


@pytest.mark.parametrize(
    "call",
    [
        lambda: families.from_automaton(0, {(0, True): 0}),
        lambda: families.from_automaton(0, "step"),
        lambda: families.from_automaton(0, lambda state, works: [state]),
        lambda: families.from_automaton(0, lambda state, works: 0, {"typo"}),
        lambda: families.from_automaton(0, lambda odd, works: odd ^ works, {0})(3),
        lambda: families.strip(0),
        lambda: families.strip(nx.DiGraph([(1, 2)])),
        lambda: families.strip(2, (1, 3)),
        lambda: families.strip(2, "sides"),
        lambda: families.strip(2, links=[(1, 1), (1, 1)]),
    ],
)
def test_bad_input(call):
    with pytest.raises(sr.ModelError):
        call()
