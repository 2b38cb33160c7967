"""Real models: the Aralia fault trees, the largest network, and how reading grows with the file.

Run as ``python benchmarks/models.py [FOLDER]``. The folder holds ``aralia/`` and ``networks/``,
each with an ``expected.json``. Without it, only the growth is measured.
"""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import symrel as sr

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "outside"
SECONDS, GIGABYTES = 15, 2
REFUSAL_SECONDS, REFUSAL_GIGABYTES = 20, 4
SIZES = (2_000, 20_000)
GROWTH = 25  # 10 is linear, 100 quadratic, and Python's garbage collector adds its share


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


def solve(path: Path) -> tuple[Any, float, float]:
    """Return the answer for a file, with the CPU seconds and the gigabytes that this process took."""
    answer: Any
    try:
        model = sr.read(path)
        if path.suffix == ".xml":
            answer = float(str(model.unreliability(digits=6))), model.system.minimal_cut_sets().count()
        else:
            answer = model.system.reliability(0.9, digits=6)
    except sr.TooLarge:
        answer = "TooLarge"
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return answer, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


def public_models(folder: Path) -> bool:
    """Solve each model in a process of its own, and return whether all met their targets."""
    trees = json.loads((folder / "aralia" / "expected.json").read_text())["trees"]
    cases: dict[Path, Any] = {
        folder / "aralia" / f"{name}.xml": (tree["top_probability"], tree["minimal_cut_sets"])
        for name, tree in trees.items()
        if tree["coherent"]
    }
    cases[folder / "networks" / "zoo" / "Kdl.graphml"] = (None, None)
    passed = True
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for (path, known), (answer, seconds, size) in zip(cases.items(), pool.map(solve, cases)):
            most = (REFUSAL_SECONDS, REFUSAL_GIGABYTES) if None in known else (SECONDS, GIGABYTES)
            right = None in known or answer == known
            verdict = "WRONG" if not right else "ok" if seconds < most[0] and size < most[1] else "MISSED"
            print(
                f"{path.stem:10} {answer!s:32} {seconds:5.1f} s of {most[0]}",
                f"{size:4.2f} GB of {most[1]}  {verdict}",
            )
            passed &= verdict == "ok"
    return passed


def growth() -> bool:
    """Read files of two sizes, and return whether the time grew about as the size did."""
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            path, seconds = Path(folder, name), []
            for n in (10, *SIZES):
                path.write_text(text(n))
                start = time.process_time()
                assert len(sr.read(path).system.components) in (n, n + 1)
                seconds.append(time.process_time() - start)
            _, small, large = seconds
            print(
                f"{name:12} {small:5.2f} s for {SIZES[0]:,}, {large:5.2f} s for {SIZES[1]:,}:",
                f"{large / small:.0f} times, of {GROWTH}",
            )
            passed &= large < GROWTH * small
    return passed


if __name__ == "__main__":
    source = Path(sys.argv[1]) if sys.argv[1:] else PUBLIC
    results = [public_models(source)] if source.exists() else []
    sys.exit(not all([*results, growth()]))
