"""How cost grows with ten times the size, and how soon hopeless work is refused.

    python benchmarks/growth.py [WORD ...]

Words select rows. Every job runs under a 4 GB cap on address space.
"""

import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx
import sympy
from harness import PUBLIC_DATA, Job, measure, print_table, verdict
from peers import grid_system

import symrel as sr

_CAP_GIGABYTES = 4
_REFUSAL_SECONDS = 20
Check = Callable[[], bool]


def _no_run(k: int, q: list[float]) -> float:
    """Return the chance that no k adjacent components fail, by the length of the last run."""
    runs = [1.0] + [0.0] * (k - 1)
    for x in q:
        runs = [sum(runs) * (1 - x), *(run * x for run in runs[:-1])]
    return sum(runs)


def consecutive_signature(n: int) -> Check:
    signature = sr.consecutive(3, n, kind="F").signature()
    return lambda: signature[2] * math.comb(n, 3) == n - 2 and sum(signature) == 1


def unequal_reliability(n: int) -> Check:
    q = [(1 + i) / (20 * n) for i in range(n)]
    value = sr.consecutive(3, n, kind="F").reliability([1 - x for x in q], digits=30)
    return lambda: math.isclose(value, _no_run(3, q))


def unequal_lifetimes(n: int) -> Check:
    rates = [(1 + i) / (20 * n) for i in range(n)]
    lifetime = sr.lifetime(sr.consecutive(3, n, kind="F"), [sr.Exponential(rate=rate) for rate in rates])
    value = lifetime.survival(1, digits=30)
    return lambda: math.isclose(value, _no_run(3, [-math.expm1(-rate) for rate in rates]))


def shuffled_path_sets(n: int) -> Check:
    rng = random.Random(0)
    labels = rng.sample(range(n + 3), n + 3)
    system = sr.from_path_sets(rng.sample([labels[i : i + 4] for i in range(n)], n))
    value = system.reliability(0.1, digits=15)
    return lambda: math.isclose(value, 1 - _no_run(4, [0.1] * (n + 3)))


def nested_chain(n: int) -> Check:
    system, expected = sr.series([0]), 0.5
    for i in range(1, n):
        system = system & sr.series([i]) if i % 2 else system | sr.series([i])
        expected = expected / 2 if i % 2 else (1 + expected) / 2
    value, cuts = system.reliability(0.5, digits=15), system.minimal_cut_sets().count()
    return lambda: math.isclose(value, expected) and cuts == n // 2 + 1


def fault_tree_file(n: int) -> Check:
    def gate(name: str, kind: str, inputs: list[str]) -> str:
        members = "".join(f'<event name="{x}"/>' for x in inputs)
        return f'<define-gate name="{name}"><{kind}>{members}</{kind}></define-gate>'

    lines = [gate("top", "or", [f"g{i}" for i in range(1, n)])]
    lines += [gate(f"g{i}", "and", [f"e{i - 1}", f"e{i}"]) for i in range(1, n)]
    lines += [f'<define-basic-event name="e{i}"><float value="0.01"/></define-basic-event>' for i in range(n)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.xml")
        path.write_text(
            f'<opsa-mef><define-fault-tree name="t">{"".join(lines)}</define-fault-tree></opsa-mef>'
        )
        value = sr.read(path).unreliability(digits=15)
    return lambda: math.isclose(value, 1 - _no_run(2, [0.01] * n))


_GROWTH: list[tuple[str, Job, int, int]] = [  # with the power of the size that the job itself needs
    ("Signature of consecutive 3-out-of-n:F", consecutive_signature, 300, 2),
    ("Reliability of unequal components, 30 digits", unequal_reliability, 2000, 1),
    ("Survival of unequal lifetimes, 30 digits", unequal_lifetimes, 2000, 1),
    ("Reliability from shuffled path sets", shuffled_path_sets, 1000, 1),
    ("Reliability and cut sets of nested `&` and `\\|`", nested_chain, 2000, 1),
    ("Top probability of a file of n events", fault_tree_file, 2000, 1),
]


def _expanded_tree() -> None:
    system = sr.read(PUBLIC_DATA / "aralia" / "edfpa14b.xml").system
    system.unreliability(sympy.symbols(f"q:{len(system.components)}"))


def _tower_of_powers() -> None:
    command = [sys.executable, "-m", "symrel", "report", "series(2)", "--law", "Exponential(rate=9**9**9)"]
    if "needs more than" in (message := subprocess.run(command, capture_output=True, text=True).stderr):
        raise sr.TooLarge(message)


def _random_cut_sets() -> None:
    rng = random.Random(0)
    sr.from_cut_sets(rng.sample(range(200), 4) for _ in range(1000)).signature()


_HOPELESS: dict[str, Callable[[], object]] = {
    "A billion components": lambda: sr.series(10**9),
    "40-within-80-out-of-400:F": lambda: sr.consecutive_within(40, 80, 400, kind="F").signature(),
    "The complete graph on 40 nodes": lambda: sr.from_graph(nx.complete_graph(40), None).signature(),
    "The same, directed": lambda: sr.from_graph(nx.complete_graph(40, nx.DiGraph), [0, 1]).signature(),
    "A 100 x 100 grid": lambda: grid_system(100).reliability(0.9, digits=6),
    "1,000 random cut sets of 200 components": _random_cut_sets,
    "Listing the paths of an 8 x 8 grid": lambda: list(grid_system(8).minimal_path_sets()),
    "`9**9**9` on the command line": _tower_of_powers,
}
if PUBLIC_DATA.exists():
    _HOPELESS["The expanded formula of a 311-event tree"] = _expanded_tree


def is_refused(work: str) -> bool:
    try:
        _HOPELESS[work]()
    except sr.TooLarge:
        return True
    return False


def _growth(words: list[str]) -> Iterator[list[str]]:
    for work, job, n, power in _GROWTH:
        if any(word in work for word in words):
            runs = [measure(job, size, 10, gigabytes=_CAP_GIGABYTES) for size in (n, 10 * n)]
            ratio, allowed = runs[1].seconds / runs[0].seconds, 2 * 10**power
            costs = [f"{run.seconds:.2g} s, {run.megabytes:.0f} MB" for run in runs]
            right = all(run.answer for run in runs)
            yield [work, f"{n:,}", *costs, f"{ratio:.0f}", str(allowed), verdict(right, ratio <= allowed)]


def _refusals(words: list[str]) -> Iterator[list[str]]:
    for work in _HOPELESS:
        if any(word in work for word in words):
            run = measure(is_refused, work, "A billion components", gigabytes=_CAP_GIGABYTES)
            cost = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"
            yield [work, cost, verdict(run.answer, run.seconds <= _REFUSAL_SECONDS)]


if __name__ == "__main__":
    chosen = sys.argv[1:] or [""]
    grows = print_table(["Work", "n", "At n", "At 10 n", "Ratio", "Target", "Verdict"], _growth(chosen))
    print()
    refuses = print_table(["Work refused", "Cost", "Verdict"], _refusals(chosen))
    sys.exit(not (grows and refuses))
