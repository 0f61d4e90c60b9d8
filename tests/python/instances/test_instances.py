"""The generated families: their draws, their structure and their arguments."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from slr import instances

# From the generator that bench/optima.csv was computed with.
FINGERPRINTS = {
    "small-constants": 14599.95798777,
    "wide": 16541.69143064,
    "mixed-sign": 2229.28861191,
    "unit": 23874.47199867,
    "constant-ten": 19278.2493801,
}


@pytest.mark.parametrize("family", instances.FAMILIES)
def test_the_draws_never_change(family):
    instance = instances.generate(family, 3, 4, 7, 2)
    arrays = [getattr(instance, name).ravel() for name in "AbCdEf"]
    entries = np.concatenate(arrays)
    assert entries @ np.arange(entries.size) == pytest.approx(FINGERPRINTS[family], rel=1e-9)


def test_mixed_sign_forms_have_least_value_one():
    instance = instances.generate("mixed-sign", 2, 5, 8, 1)
    for M, constants in ((instance.C, instance.d), (instance.E, instance.f)):
        least = [linprog(row, instance.A, instance.b).fun for row in M] + constants
        assert least == pytest.approx(1)


def test_a_wide_instance_takes_no_more_memory_than_its_arrays():
    tracemalloc.start()
    try:
        instance = instances.generate("wide", 2, 20, 50_000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.1 * (instance.A.nbytes + instance.C.nbytes + instance.E.nbytes)


def test_the_solver_takes_either_sense_and_agrees_with_value():
    instance = instances.generate("small-constants", 2, 3, 5)
    least, most = instance.solver().run(), instance.solver("max").run()
    assert least.fun < most.fun
    assert instance.value(least.x) == pytest.approx(least.fun)
    assert instance.value(most.x.tolist()) == pytest.approx(most.fun)


def test_transportation_ships_within_supplies_and_meets_demands():
    instance = instances.transportation(2, 3, 4)
    assert sparse.issparse(instance.A)
    assert instance.A.nnz == 2 * 12
    result = instance.solver().run()
    assert result.status == "optimal"
    shipped = result.x.reshape(3, 4)
    assert np.all(shipped.sum(axis=1) <= instance.b[:3] + 1e-6)
    assert np.all(shipped.sum(axis=0) >= -instance.b[3:] - 1e-6)


@pytest.mark.parametrize("capacity", [None, 2])
def test_assortment_agrees_with_enumeration(capacity):
    instance = instances.assortment(3, 8, 1, capacity=capacity)
    assert np.linalg.matrix_rank(instance.E) == 3
    offers = [x for x in itertools.product((0, 1), repeat=8) if sum(x) <= (capacity or 8)]
    assert instance.solver().run().fun == pytest.approx(max(map(instance.value, offers)), abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_concave_convex_meets_its_assumptions(seed):
    instance = instances.concave_convex(20, 5, seed)
    assert np.all(instance.A @ np.full(5, 0.2) <= instance.b)
    assert np.linalg.eigvalsh(instance.Q).max() < 0 < np.linalg.eigvalsh(instance.P).min()
    at_vertices = np.array([instance.Q @ x @ x - instance.c for x in np.eye(5)])
    assert at_vertices.min(axis=0) == pytest.approx(1)


def test_concave_convex_agrees_with_a_grid():
    instance = instances.concave_convex(1, 2, 3)
    grid = [(t, 1 - t) for t in np.linspace(0, 1, 2001)]
    best = max(instance.value(x) for x in grid if np.all(instance.A @ x <= instance.b))
    result = instance.solver().run()
    assert result.status == "optimal"
    assert instance.value(result.x) == pytest.approx(result.fun)
    assert best - 1e-6 <= result.fun <= best * 1.01


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: instances.generate("wode", 1, 1, 1), ValueError, "family.*wide"),
        (lambda: instances.generate("wide", 0, 1, 1), ValueError, "p must be at least 1"),
        (lambda: instances.generate("wide", 1, 1, 1e6), TypeError, "n must be an integer"),
        (lambda: instances.generate("wide", 1, True, 1), TypeError, "m must be an integer"),
        (lambda: instances.generate("wide", 1, 1, 1, -1), ValueError, "seed must be at least 0"),
        (lambda: instances.generate("wide", 1, 1, 2).value([1]), ValueError, "^x "),
        (lambda: instances.generate("wide", 1, 1, 2).solver("up"), ValueError, "sense"),
        (lambda: instances.transportation(1, 2, 0), ValueError, "sinks"),
        (lambda: instances.assortment(1, 2, capacity=0), ValueError, "capacity"),
        (lambda: instances.concave_convex(1, "2"), TypeError, "n must be an integer"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
