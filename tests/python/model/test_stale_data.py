"""Nothing of a parameter's earlier value, or of the caller's later data, reaches a solve."""

import array
import copy
import pickle
from collections import deque

import numpy as np
import pandas as pd
import pytest

import slr
from slr._model import deadline, parametric

NAMES = pd.Index(["a", "b", "c"])


def model_with(numbers):
    m = slr.Model()
    p, x = m.parameter(pd.Series(numbers, NAMES, float)), m.variables(NAMES, 0, 10)
    m.maximize(x.sum())
    return m, p, x


@pytest.mark.parametrize("cloned", [lambda both: both, copy.deepcopy, pickle.dumps])
@pytest.mark.parametrize(
    "read",
    [
        lambda p: p.nlargest(1).index,
        lambda p: (2 * p.sort_values()).index,
        lambda p: len(p[p > 0]),
        lambda p: p.loc[p > 0].size,
        lambda p: np.ones_like(p.values[p.values > 0]),
        lambda p: list(np.flatnonzero(p.values > 0)),
        lambda p: "a" in p[p > 0],
    ],
)
def test_a_shape_or_label_that_was_read_cannot_change(read, cloned):
    m, p, _ = model_with([-3, -2, -1])
    read(p)
    twin = cloned((m, p))
    m, p = pickle.loads(twin) if isinstance(twin, bytes) else twin
    p.value = [-6, -4, -2]
    assert m.solve().fun == pytest.approx(30)
    p.value = [3, 2, 1]
    with pytest.raises(ValueError, match="shape or labels were read"):
        m.solve()


def test_a_removed_constraint_whose_shape_was_read_may_become_undefined():
    m, p, x = model_with([1, 2, 3])
    shares = x.values / np.cumsum(p.values)
    m.add([share <= 1 for share in shares], name="shares")
    m.remove("shares")
    p.value = [0, 0, 0]
    assert m.solve().fun == pytest.approx(30)


def test_a_long_chain_whose_shape_was_read_is_pickled():
    m, p, x = model_with([1, 1, 1])
    limits = np.sort(p.values)
    for _ in range(1500):
        limits = limits + 0.001
    m.add(x.values[: len(limits)] <= limits)
    assert pickle.loads(pickle.dumps(m)).solve().fun == pytest.approx(7.5)


def test_a_function_of_parameters_reads_no_outer_data():
    m, p, x = model_with([1, 1, 1])
    factor, table = 2, {1.0: 2.0}
    with pytest.raises(TypeError, match="reads factor"):
        p.map(lambda v: v * factor)
    with pytest.raises(TypeError, match="state of an object"):
        p.map(table.get)
    m.add(x <= p.map(lambda v, k=factor: k * np.sqrt(v)).apply(np.abs).map(abs))
    p.value = [4, 4, 4]
    assert m.solve().fun == pytest.approx(12)


@pytest.mark.parametrize(
    "holder", [deque, pd.array, lambda v: array.array("d", v), lambda v: memoryview(np.array(v))]
)
def test_every_kind_of_array_is_copied(holder):
    m = slr.Model()
    p, x, weights = m.parameter(np.ones(3)), m.variables(3, 0, 10), holder([1.0, 1.0, 1.0])
    m.maximize((p * weights) @ x)
    weights[0] = 100.0
    p.value = [2, 2, 2]
    assert m.solve().fun == pytest.approx(60)


def test_a_formula_is_built_with_the_entries_written_so_far():
    m, p, x = model_with([0, 0, 0])
    doubled = 2 * p
    p.value[:] = 1
    m.maximize((x / doubled).sum())
    assert m.solve().fun == pytest.approx(15)
    p.value["a"] = -1
    assert len(p[p > 0]) == 2


def test_a_declared_function_is_checked_with_the_present_bounds():
    m = slr.Model()
    low, high = m.parameter(-2.0), m.parameter(-1.0)
    x, y = m.variables(2, 1, 2), m.variable(low, high)
    low.value, high.value = 1, 2
    m.minimize(slr.convex(lambda v: v @ v, lambda v: 2 * v, x) / y)
    assert m.solve().fun == pytest.approx(1, abs=1e-5)


def test_the_time_limit_stops_formulas_from_being_made_again(monkeypatch):
    m, p, x = model_with([1, 1, 1])
    m.maximize(p @ x)
    p.value = [2, 2, 2]
    before = m._objective._memo
    monkeypatch.setattr(deadline, "_LEAST_SECONDS", -1.0)
    assert m.solve(time_limit=1e-9).status == "time_limit"
    assert m._objective._memo is before
    assert m.solve().fun == pytest.approx(60)


def test_a_value_set_while_formulas_are_made_again_is_not_lost(monkeypatch):
    m, p, x = model_with([1, 1, 1])
    m.maximize(p @ x)
    p.value = [2, 2, 2]
    waiting = [[3, 3, 3]]

    def as_another_thread():
        if waiting:
            p.value = waiting.pop()

    monkeypatch.setattr(parametric, "check_time", as_another_thread)
    m.solve()
    assert m.solve().fun == pytest.approx(90)
