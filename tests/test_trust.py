"""Digits that are right, and results that are the same in every process."""

import os
import pickle
import random
import subprocess
import sys
from decimal import Context, Decimal
from fractions import Fraction

import networkx as nx
import pytest
import sympy

import symrel as sr

TINY = Fraction(1, 10**40)
SYSTEMS = {
    "long": lambda: sr.consecutive(3, 200, kind="F"),
    "alternating": lambda: sr.k_out_of_n(30, 60, kind="G"),
    "wide": lambda: sr.from_graph(nx.grid_2d_graph(6, 6), [(0, 0), (5, 5)]),
    "modular": lambda: sr.series(sr.bridge(range(5 * i, 5 * i + 5)) | sr.series([-i - 1]) for i in range(12)),
}


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("digits", [3, 12, 15, 60])
def test_digits_are_those_of_the_exact_value(name, digits):
    system, rng = SYSTEMS[name](), random.Random(digits)
    extremes = [TINY, 1 - TINY, Fraction(1, 3), 0, 1]
    mixed = [rng.choice(extremes[:3] * 9 + extremes) for _ in system.components]
    for p in (TINY, 1 - TINY, Fraction(1, 10**320), Fraction(9, 11), mixed):
        for method in (system.reliability, system.unreliability):
            if name == "wide" and digits > 12 and p == Fraction(1, 10**320):
                continue
            exact = method(p)
            rounded = Context(prec=digits).divide(Decimal(exact.p), Decimal(exact.q))
            assert Decimal(str(method(p, digits=digits))) == rounded


RESULTS = """
import itertools, pickle, random, sys
import networkx as nx, sympy
import symrel as sr

rng = random.Random(0)
names = [f"part {i}" for i in range(20)]
tree = sr.from_cut_sets({frozenset(rng.sample(names, 5)) for _ in range(80)})
grid = nx.relabel_nodes(nx.grid_2d_graph(5, 5), str)
network = sr.from_graph(grid, {"(0, 0)", "(4, 4)"})
small = sr.parallel({"a", "b", "c"}) & sr.from_boolean(sympy.Symbol("x") | sympy.Symbol("y"))
t, rate = sympy.symbols("t rate", positive=True)
T = sr.lifetime(small, [sr.Exponential(rate=r) for r in (1, 2, rate, 0.5, 0.5)])
if sys.argv[1] == "write":
    sys.stderr.buffer.write(pickle.dumps((tree, network.dual(), small, T, network.minimal_path_sets())))
else:
    tree, dual, small, T, paths = pickle.load(sys.stdin.buffer)
    assert dual.dual() == network and paths.count() == 8512
for system in (tree, network, small):
    print(system.components, system.signature())
    print(system.reliability(0.9), system.unreliability(1e-9, digits=25))
    print([sorted(map(str, x)) for x in itertools.islice(system.minimal_path_sets(), 3000)])
print(small.reliability(sympy.symbols("p:5")), T.survival(t), T.mean())
"""


def test_results_survive_hash_seeds_ground_types_and_pickling():
    def run(mode, seed, ground_types, given=b""):
        settings = {**os.environ, "PYTHONHASHSEED": seed, "SYMPY_GROUND_TYPES": ground_types}
        process = subprocess.run(
            [sys.executable, "-c", RESULTS, mode], input=given, env=settings, capture_output=True
        )
        assert process.returncode == 0, process.stderr[-2000:]
        return process

    first = run("write", "1", "flint")
    assert run("write", "2", "python").stdout == first.stdout
    assert run("read", "3", "python", first.stderr).stdout == first.stdout


def test_a_pickle_holds_the_description_and_not_the_diagram():
    system = SYSTEMS["wide"]()
    before = pickle.dumps(system)
    assert system.reliability(sympy.Rational(1, 2)) > 0
    assert pickle.dumps(system) == before


def test_heavy_libraries_wait_until_they_are_needed():
    heavy = ["click", "matplotlib", "networkx", "numpy", "oxidd", "tqdm", "z3"]
    script = "import sys, symrel; symrel.consecutive(2, 9, kind='F').signature()\n"
    script += f"print(set({heavy}) & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
