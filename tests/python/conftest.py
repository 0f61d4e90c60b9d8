"""Fixtures that several test files share."""

import json
import math
import signal
from pathlib import Path

import numpy as np
import pytest

import slr
from slr._arguments.options import debugging
from slr._problem import Debug
from slr._solver.signals import CtrlC

DATA = Path(__file__).parent / "data"
LITERATURE = [json.loads(line) for line in (DATA / "literature.jsonl").read_text().splitlines()]


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell starts a background job with SIGINT ignored, and Python leaves it so.

    With a handler, Ctrl-C reaches the tests, and the programs that they start get the default.
    """
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def no_earlier_ctrl_c():
    """One test's Ctrl-C must not make the next one's a second press."""
    CtrlC.last_press = -math.inf


@pytest.fixture(params=[[], ["boxes"]], ids=["default", "lps"])
def both_searches(request):
    """Runs a test again without boxes, which finish most small problems before the first LP."""
    with debugging(Debug(off=request.param)):
        yield


@pytest.fixture
def data():
    """The folder of sample files."""
    return DATA


@pytest.fixture(params=LITERATURE, ids=lambda example: example["name"])
def example(request):
    """Each published example in turn: `Solver`'s keywords, with its name and optimum."""
    return request.param


@pytest.fixture
def small():
    """The keywords of a two-variable problem whose minimum is 1.6231834, at (0, 0.28395)."""
    return {
        "A": [[1, 1], [1, -1]],
        "b": [1.5, 0],
        "C": [[-1, 2], [4, -3]],
        "d": [2, 4],
        "E": [[3, -4], [-2, 1]],
        "f": [5, 3],
        "bounds": (0, 1),
    }


def knapsack_keywords(n, sense, rows=4):
    """Two ratios of n binaries under correlated rows, whose search grows steeply with n."""
    rng = np.random.default_rng(n)
    A = rng.uniform(1, 2, (rows, n))
    C = A.sum(axis=0) + rng.uniform(0, 0.1, (2, n))
    return {
        "A": A,
        "b": 0.48 * A.sum(axis=1),
        "C": C if sense == "max" else -C,
        "d": np.zeros(2),
        "E": rng.uniform(0, 0.01, (2, n)),
        "f": np.ones(2),
        "bounds": (0, 1),
        "integrality": 1,
        "sense": sense,
    }


@pytest.fixture(scope="session", params=["min", "max"])
def branching(request):
    """A problem that takes hundreds of nodes, and its optimum by enumeration."""
    n = 12
    problem = knapsack_keywords(n, request.param)
    A, b, C, d, E, f = (problem[name] for name in "AbCdEf")
    points = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    points = points[(points @ A.T <= b).all(axis=1)]
    values = ((points @ C.T + d) / (points @ E.T + f)).sum(axis=1)
    return slr.Solver(**problem), getattr(values, request.param)()


@pytest.fixture(scope="session")
def endless():
    """A maximisation that finds points at once and outlasts any test."""
    return slr.Solver(**knapsack_keywords(150, "max", rows=15))
