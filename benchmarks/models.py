"""Real models: the Aralia fault trees, the largest network, and how reading grows with the file.

Run as ``python benchmarks/models.py [FOLDER]``. The folder holds ``aralia/`` and ``networks/``,
each with an ``expected.json``. Without it, only the growth is measured.
"""

import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import PUBLIC_DATA, measure, print_table, verdict

import symrel as sr

SECONDS, MEGABYTES = 15, 2000
REFUSAL_SECONDS, REFUSAL_MEGABYTES = 20, 4000
SIZES = (2_000, 20_000)
GROWTH = 20


def lines(n: int, line: str) -> str:
    """Return a line for each of n items, in which i is its number and j the next."""
    return "".join(line.format(i=i, j=i + 1) + "\n" for i in range(n))


FILES: dict[str, Callable[[int], str]] = {
    "a.xml": lambda n: (
        "<opsa-mef><define-fault-tree name='T'>"
        + lines(n, "<define-gate name='g{i}'><or><event name='e{i}'/><event name='g{j}'/></or></define-gate>")
        + lines(n, "<define-basic-event name='e{i}'><float value='0.000{i}'/></define-basic-event>")
        + f"<define-basic-event name='g{n}'/></define-fault-tree></opsa-mef>"
    ),
    "a.dft": lambda n: f"toplevel g0; g{n} prob=0;" + lines(n, "g{i} or e{i} g{j}; e{i} lambda={j}e-6;"),
    "a.toml": lambda n: "version = 1\n[gates]\n" + lines(n, 'g{i} = "or(e{i}, g{j})"'),
    "a.csv": lambda n: "name,type,inputs\n" + lines(n, "g{i},or,e{i} g{j}"),
    "a.gml": lambda n: (
        f"graph [ {lines(n + 1, 'node [ id {i} ]')} {lines(n, 'edge [ source {i} target {j} ]')} ]"
    ),
    "a.edges": lambda n: lines(n, "{i} {j}"),
    "cut-sets.txt": lambda n: lines(n, "{{{i}, {j}}},"),
}


def solve_tree(path: str) -> list[float] | None:
    """Return the top probability and the number of minimal cut sets, or None if the tree is refused."""
    try:
        model = sr.read(path)
        return [float(str(model.unreliability(digits=6))), model.system.minimal_cut_sets().count()]
    except sr.TooLarge:
        return None


def solve_network(path: str) -> Callable[[], bool]:
    system = sr.read(path).system
    value = system.reliability(0.9, digits=12)
    return lambda: math.isclose(value, system.reliability(0.9))


def count_components(path: str) -> int:
    return len(sr.read(path).system.components)


def public_models(folder: Path) -> Iterator[list[str]]:
    """A tree with no known answer may be refused."""
    aralia, zoo = folder / "aralia", folder / "networks" / "zoo"
    for name, tree in json.loads((aralia / "expected.json").read_text())["trees"].items():
        if tree["coherent"]:
            known = [tree["top_probability"], tree["minimal_cut_sets"]]
            answer, seconds, size = measure(
                solve_tree, str(aralia / f"{name}.xml"), str(aralia / "chinese.xml")
            )
            most = (SECONDS, MEGABYTES) if answer else (REFUSAL_SECONDS, REFUSAL_MEGABYTES)
            outcome = verdict(None in known or answer == known, seconds < most[0] and size < most[1])
            yield [name, str(answer or "TooLarge"), f"{seconds:.2g} s, {size:.0f} MB", outcome]
    right, seconds, size = measure(solve_network, str(zoo / "Kdl.graphml"), str(zoo / "Abilene.graphml"))
    outcome = verdict(right, seconds < SECONDS and size < MEGABYTES)
    yield ["Kdl", "All-terminal, 12 digits", f"{seconds:.2g} s, {size:.0f} MB", outcome]


def growth() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            paths = {n: Path(folder, f"{n}-{name}") for n in (10, *SIZES)}
            for n, path in paths.items():
                path.write_text(text(n))
            small, large = runs = [
                measure(count_components, str(paths[n]), str(paths[10]), repeats=2) for n in SIZES
            ]
            ratio = large.seconds / small.seconds
            right = all(run.answer in (n, n + 1) for run, n in zip(runs, SIZES))
            costs = [f"{run.seconds:.2g} s, {run.megabytes:.0f} MB" for run in runs]
            yield [name, *costs, f"{ratio:.0f}", str(GROWTH), verdict(right, ratio <= GROWTH)]


if __name__ == "__main__":
    source = Path(sys.argv[1]) if sys.argv[1:] else PUBLIC_DATA
    solved = not source.exists() or print_table(["Model", "Answer", "Cost", "Verdict"], public_models(source))
    print()
    grows = print_table(
        ["File", *(f"{n:,} components" for n in SIZES), "Ratio", "Target", "Verdict"], growth()
    )
    sys.exit(not (solved and grows))
