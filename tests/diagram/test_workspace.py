"""OxiDD's threads, stack and address space, each tried in a process of its own."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, /proc and RLIMIT_AS")


def run(script):
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (process.returncode, process.stderr) == (0, "")
    return process.stdout.split()


def test_many_compilations_under_a_memory_cap_and_after_a_fork():
    script = """
import os, resource, time
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
import symrel as sr
for _ in range(1000):
    sr.bridge().signature()
time.sleep(0.5)
print(len(os.listdir("/proc/self/task")), "OXIDD_STACK_SIZE" in os.environ, flush=True)
child = os.fork()
if child:
    os.waitpid(child, 0)
print(sr.from_cut_sets([i, i + 1] for i in range(500)) == sr.consecutive(2, range(501), kind="F"), flush=True)
os._exit(0)
"""
    threads, *rest = run("import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'" + script)
    assert int(threads) < 10
    assert rest == ["False", "True", "True"]


def test_recursion_deeper_than_the_callers_stack():
    script = """
import threading
import symrel as sr
n = 6000
nested = sr.series([*range(n - 1), sr.parallel([n - 1, n])])
same = lambda: print(sr.from_path_sets([range(n), [*range(n - 1), n]]) == nested)
count = lambda: print((sr.consecutive(2, n, kind="G") & sr.series([n])).minimal_path_sets().count())
threading.stack_size(256 * 1024)
thread = threading.Thread(target=lambda: (same(), count()))
thread.start()
thread.join()
"""
    assert run(script) == ["True", "5998"]


def test_a_clean_exit_straight_after_ctrl_c():
    script = """
import random, signal
import numpy, oxidd, symrel as sr
rng = random.Random(0)
system = sr.from_cut_sets(rng.sample(range(200), 4) for _ in range(1000))
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.7)
try:
    system.signature()
except KeyboardInterrupt:
    print("stopped")
"""
    assert run(script) == ["stopped"]
