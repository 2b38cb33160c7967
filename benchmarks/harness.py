"""Running one job in a fresh process, and measuring its CPU time and peak memory.

A job is a function in a script of this folder. It takes one argument, its size, and returns an
answer that JSON can hold, or a function that makes one after the clock has stopped. It is first
run at a tiny size, so that imports are not timed, and SymPy's cache is then emptied. Nothing here
imports symrel, so a peer may live in another environment.
"""

import importlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Job = Callable[[Any], Any]
PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "outside"


class Measurement(NamedTuple):
    """What a job returned, its CPU time and its peak memory, child processes included."""

    answer: Any
    seconds: float
    megabytes: float


class JobFailed(Exception):
    """The process of a job ended with an error, whose last line is the message."""


def measure(
    job: Job, size: Any, warm_up: Any, *, python: str = sys.executable, repeats: int = 1, gigabytes: int = 0
) -> Measurement:
    """Return the fastest of some runs, each in a new process, under a cap on address space if given."""
    request = json.dumps([Path(job.__code__.co_filename).stem, job.__name__, size, warm_up, gigabytes])
    runs = []
    for _ in range(repeats):
        process = subprocess.run([python, __file__], input=request, capture_output=True, text=True)
        if process.returncode:
            raise JobFailed((process.stderr.strip() or f"exit code {process.returncode}").splitlines()[-1])
        runs.append(Measurement(*json.loads(process.stdout.splitlines()[-1])))
    return min(runs, key=lambda run: run.seconds)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> bool:
    """Print a Markdown table as its rows arrive. Return whether each ended in "ok" or was skipped."""
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|", flush=True)
    passed = True
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
        passed &= row[-1].startswith(("ok", "skipped"))
    return passed


def verdict(right: bool, within_target: bool) -> str:
    """Return the last cell of a row."""
    return "WRONG ANSWER" if not right else "ok" if within_target else "MISSED"


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _peak_megabytes() -> float:
    own, children = (
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    if sys.platform == "darwin":
        return max(own, children) / 2**20
    # On Linux, getrusage would count the memory that the parent had when this process began.
    return max(int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]), children) / 2**10


def _serve() -> None:
    script, name, size, warm_up, gigabytes = json.load(sys.stdin)
    if gigabytes:
        resource.setrlimit(resource.RLIMIT_AS, (gigabytes * 10**9,) * 2)
    job = getattr(importlib.import_module(script), name)
    job(warm_up)
    if "sympy" in sys.modules:
        sys.modules["sympy"].core.cache.clear_cache()
    start = _cpu_seconds()
    answer = job(size)
    seconds = _cpu_seconds() - start
    peak = _peak_megabytes()
    print(json.dumps([answer() if callable(answer) else answer, seconds, peak]))


if __name__ == "__main__":
    _serve()
