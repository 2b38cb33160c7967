"""Published signatures, counts and structural theorems."""

import math
import random
import re
from itertools import combinations, combinations_with_replacement

import networkx as nx
import oracle
import pytest
import sympy
from sympy import Rational

import symrel as sr


def fractions(entries):
    return tuple(map(Rational, entries.split() if isinstance(entries, str) else entries))


def within(k, m, n):
    return sr.consecutive_within(k, m, n, kind="F")


def table(name):
    return next(t for t in oracle.shared_json("published_tables.json")["tables"] if t["id"] == name)


def oeis(name):
    sequence = oracle.shared_json("outside/counts/oeis.json")["sequences"][name]
    return list(enumerate(sequence["terms"], sequence["first_n"]))


def working_states(system):
    return system.reliability(0.5) * 2 ** len(system.components)


def corner_to_corner(rows, columns):
    return sr.from_graph(nx.grid_2d_graph(rows, columns), [(0, 0), (rows - 1, columns - 1)])


@pytest.mark.parametrize(
    ("k", "m", "n", "first", "entries"),
    [  # Navarro and Eryilmaz (2007), Table 1; Eryilmaz, Kan and Akici (2009), Tables 1 and 2, made exact
        (2, 2, 3, 2, "2/3 1/3"),
        (2, 2, 5, 2, "2/5 1/2 1/10"),
        (3, 3, 5, 3, "3/10 1/2 1/5"),
        (2, 2, 6, 2, "1/3 7/15 1/5"),
        (3, 3, 6, 3, "1/5 2/5 2/5"),
        (2, 3, 4, 2, "5/6 1/6"),
        (2, 3, 8, 2, "13/28 13/28 1/14"),
        (2, 3, 10, 2, "17/45 41/90 17/105 1/210"),
        (5, 7, 15, 5, "47/1001 739/5005 3812/15015 42/143 478/2145 5/143"),
        (4, 10, 15, 4, "6/13 1217/3003 370/3003 10/1001"),
        (9, 10, 20, 9, "5/8398 18/4199 70/4199 385/8398 825/8398 55/323 77/323 165/646 55/323"),
    ],
)
def test_signatures_of_the_papers(k, m, n, first, entries):
    expected = ((0,) * (first - 1) + fractions(entries) + (0,) * n)[:n]
    assert within(k, m, n).signature() == expected
    assert sr.consecutive_within(k, m, n, kind="G").signature() == expected[::-1]


def test_tables_of_eryilmaz_kan_and_akici():
    for cell in table("EKA2009.Table1")["cells"]:
        order = cell["failure_order"]
        rank = next(i for i in range(1, 5) if not within(2, 3, 4).works(order[i:]))
        assert rank == int(cell["recomputed"])
    for row in table("EKA2009.Table2")["rows"]:
        signature = within(row["k"], row["m"], row["n"]).signature()
        assert all(signature[cell["i"] - 1] == Rational(cell["exact"]) for cell in row["cells"])
    for cell in table("EKA2009.InlineSignatures")["cells"]:
        assert within(cell["k"], cell["m"], cell["n"]).signature() == fractions(cell["recomputed"])


def test_tables_of_navarro_and_eryilmaz():
    for cell in table("NE2007.Table1")["cells"]:
        assert sr.consecutive(cell["k"], cell["n"], kind=cell["kind"]).signature() == fractions(
            cell["recomputed"]
        )
    for cell in table("NE2007.Table2")["cells"]:
        name = cell["system"]
        if name in ("series", "parallel"):
            system = getattr(sr, name)(cell["n"])
        else:
            k, kind = re.search(r"(\d).*:([FG])", name).groups()
            system = (sr.consecutive if name.startswith("C") else sr.k_out_of_n)(int(k), cell["n"], kind=kind)
        assert getattr(system, f"{cell['column']}_signature")() == fractions(cell["recomputed"])


def test_short_consecutive_systems_mix_two_series_systems():
    """Navarro and Eryilmaz (2007), Proposition 2.1: it holds exactly when 2k >= n."""
    for n in range(2, 13):
        for k in range(1, n):
            mixture = tuple({k: n - k + 1, k + 1: k - n}.get(j, 0) for j in range(1, n + 1))
            assert (sr.consecutive(k, n, kind="G").minimal_signature() == mixture) == (2 * k >= n)
            assert (sr.consecutive(k, n, kind="F").maximal_signature() == mixture) == (2 * k >= n)


class TestEryilmaz2012:
    def test_examples(self):
        p1, p2, p3, p4 = p = sympy.symbols("p1:5")
        assert list(within(2, 3, 4).minimal_path_sets()) == [{2, 3}, {1, 2, 4}, {1, 3, 4}]
        assert within(2, 3, 4).reliability(p) == p2 * p3 + p1 * p2 * p4 + p1 * p3 * p4 - 2 * p1 * p2 * p3 * p4
        paths = within(2, 3, 7).minimal_path_sets()
        assert (paths.count(), paths.count(4), next(iter(paths))) == (8, 1, {2, 3, 5, 6})

    def test_path_sets_of_two_within_m(self):
        for n in range(3, 13):
            for m in range(2, n + 1):
                system, labels = within(2, m, n), frozenset(range(1, n + 1))
                assert (working_states(system) == 1 + n + math.comb(n - m + 1, 2)) == (2 * m >= n)
                if 2 * m >= n:
                    pairs = {labels - {i, j} for i, j in combinations(sorted(labels), 2) if j - i >= m}
                    singles = {labels - {i} for i in range(n - m + 1, m + 1)}
                    assert set(system.minimal_path_sets()) == pairs | singles

    def test_most_failures_survived(self):
        for k, m, n in combinations_with_replacement(range(2, 11), 3):
            paths = within(k, m, n).minimal_path_sets()
            assert n - min(paths.count_by_size()) == (k - 1) * (n // m) + min(k - 1, n % m)
            assert {i for i in range(1, n + 1) if (i - 1) % m >= k - 1} in paths

    @pytest.mark.parametrize(
        ("size", "value"),
        [
            ((2, 3, 4), "2/3"),
            ((2, 3, 5), "23/36"),
            ((2, 3, 6), "155/252"),
            ((3, 4, 6), "4477/5040"),
            ((3, 3, 6), "2371/2520"),
        ],
    )
    def test_unequal_components(self, size, value):
        assert within(*size).reliability([Rational(i, i + 1) for i in range(1, size[2] + 1)]) == Rational(
            value
        )

    def test_theorem_3_2(self):
        def chance(k, m, labels):
            if not 0 < k <= m:
                return int(k > 0)
            return within(k, m, labels).reliability({i: Rational(i, i + 1) for i in labels})

        for k, m, n in combinations_with_replacement(range(1, 9), 3):
            if 2 * m < n:
                continue
            d = n - m
            ends, middle = [*range(1, d + 1), *range(m + 1, n + 1)], range(d + 1, m + 1)
            terms = (
                chance(k - j, len(middle), middle) * (chance(j + 1, d, ends) - chance(j, d, ends))
                for j in range(min(d, k - 1) + 1)
            )
            assert sum(terms) == chance(k, m, range(1, n + 1))


@pytest.mark.parametrize("name", ["cnO2", "cnO3", "sccsO2", "sccsO3", "sccsO4", "sccsO5"])
def test_catalogues_of_aslett(name):
    for known in oracle.shared_json(f"outside/signatures/{name}.json")["systems"]:
        graph = nx.Graph((u, v, {"component": i}) for i, (u, v) in enumerate(known["edges"], 1))
        system = sr.from_graph(graph, ["s", "t"], "edges" if name.startswith("cn") else "nodes")
        assert system.signature() == fractions(known["signature"])
        assert set(system.minimal_cut_sets()) == set(map(frozenset, known["minimal_cut_sets"]))


@pytest.mark.parametrize("name", ["ReliabilityTheory", "bdd_signatures"])
def test_survival_signatures(name):
    data = oracle.shared_json(f"outside/signatures/survival_{name}.json")
    for known in data["systems"]:
        found = sr.from_graph(nx.Graph(known["edges"]), ["s", "t"], "nodes").survival_signature(
            known["types"]
        )
        tolerance = Rational(1, 2 * 10 ** known["decimals"]) if "decimals" in known else 0
        assert all(
            abs(found[tuple(key)] - Rational(str(share))) <= tolerance for *key, share in known["rows"]
        )
        assert not known["complete"] or len(found) == len(known["rows"])
    for known in data.get("system_signatures_from_man_page", []):
        assert sr.from_graph(nx.Graph(known["edges"]), ["s", "t"], "nodes").signature() == fractions(
            known["signature"]
        )


def test_counts_of_runs():
    for n, failed in oeis("A050231")[2:]:
        assert working_states(sr.consecutive(3, n, kind="F")) == 2**n - failed
    for n, working in oeis("A118647")[2:]:
        assert working_states(within(3, min(4, n), n)) == working


def test_counts_of_complete_graphs():
    for n, connected in oeis("A001187")[1:11]:
        assert working_states(sr.from_graph(nx.complete_graph(n), None)) == connected
    for n, row in oeis("A062734")[1:]:
        system = sr.from_graph(nx.complete_graph(n), None)
        shares = system.survival_signature({"edge": system.components})
        assert [share * math.comb(len(row) - 1, j) for (j,), share in shares.items()] == row


def test_counts_of_grids():
    for m, row in oeis("A359993"):
        for n, connected in enumerate(row, 1):
            assert working_states(sr.from_graph(nx.grid_2d_graph(m, n), None)) == connected
    for m, row in oeis("A373036")[1:]:
        assert [working_states(corner_to_corner(m, n)) for n in range(1, m + 1)] == row
    for n, joined in oeis("A373037")[1:]:
        assert working_states(corner_to_corner(n, n)) == joined
    for n, paths in oeis("A007764")[1:8]:
        assert corner_to_corner(n, n).minimal_path_sets().count() == paths


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_edges_does_not_matter(seed):
    edges = list(nx.grid_2d_graph(6, 6).edges)
    random.Random(seed).shuffle(edges)
    with sr.limits(nodes=20_000):
        assert working_states(sr.from_graph(nx.Graph(edges), [(0, 0), (5, 5)])) == 140386491543732211


def test_real_networks():
    for known in oracle.shared_json("outside/networks/expected.json")["networks"].values():
        if values := known["at_p_0.9"]:
            path = oracle.shared_path(f"outside/networks/{known['files'][0]}")
            for key, ends in ("all_terminal", None), ("two_terminal", [values["source"], values["target"]]):
                value = sr.read(path, terminals=ends).system.reliability(0.9)
                assert float(value) == pytest.approx(values[key], rel=1e-12)
                assert value == Rational(values.get(f"{key}_exact", value))


def test_cut_sets_are_counted_without_being_listed():
    system = sr.read(oracle.shared_path("outside/aralia/das9209.xml")).system
    assert system.minimal_cut_sets().count() == 82_000_000_000
    assert not system.works(set(system.components) - next(iter(system.minimal_cut_sets())))
