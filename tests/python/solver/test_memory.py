"""Memory over many solves, and the lack of it. Each runs in a process of its own."""

import os
import subprocess
import sys

import pytest

SOLVES = int(os.environ.get("SLR_MEMORY_SOLVES", 1500))
PRELUDE = """
import resource
import numpy as np
import slr
from slr import instances

def pages(column):
    with open("/proc/self/statm") as file:
        return int(file.read().split()[column]) * resource.getpagesize()
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_memory_stays_flat():
    (growth,) = run(f"""
problems = [instances.generate("unit", 2, 3, 4, seed) for seed in range(10)]
for k in range({SOLVES} + 200):
    if k == 200:
        before = pages(1)
    problems[k % 10].solver().run(callback=lambda progress: False)
print(pages(1) - before)
""")
    assert int(growth) < 300_000


def test_running_out_of_memory_raises_and_leaves_the_solver_usable():
    outcomes = run("""
solver = instances.generate("wide", 2, 3, 400_000, 0).solver("max")
small = instances.generate("unit", 2, 3, 4, 0).solver()
small.run()
for megabytes in (2, 8, 20):
    resource.setrlimit(resource.RLIMIT_AS, (pages(0) + megabytes * 2**20, -1))
    try:
        solver.run(threads=1)
    except MemoryError:
        print("MemoryError")
    resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
print(small.run().status)
""")
    assert outcomes[0] == "MemoryError"
    assert outcomes[-1] == "optimal"
