"""The pictures."""

import dataclasses
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import slr
from slr._plot import geometry


@pytest.fixture
def ax():
    return Figure(figsize=(3, 2), dpi=50).add_subplot()


def drawn(ax):
    ax.figure.draw_without_rendering()
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_history_ends_at_the_result(small):
    matplotlib.use("agg")
    result = slr.Solver(**small).run()
    lines = drawn(result.plot())
    pyplot.close("all")
    assert (lines["value"][-1, 1], lines["bound"][-1, 1]) == (result.fun, result.bound)


@pytest.mark.parametrize(("first", "is_clipped"), [(-1e9, True), (0.5, False)])
def test_a_very_weak_first_bound_does_not_flatten_the_history(small, ax, first, is_clipped):
    result = slr.Solver(**small).run()
    history = [slr.Progress(0, 0, 2, bound) for bound in (first, 1, 1.5)]
    low, high = dataclasses.replace(result, history=history).plot(ax).get_ylim()
    assert -2 < low < 1 < 2 < high < 3
    assert (first < low) == is_clipped


def test_region_has_its_corners_and_the_optimum(small, ax):
    solver = slr.Solver(**small)
    result = solver.run(1e-9)
    assert solver.plot(result, ax) is ax
    assert drawn(ax)["optimum: 1.623183"].tolist() == [result.x.tolist()]
    corners = {tuple(corner) for corner in ax.patches[0].get_xy().round(6)}
    assert corners == {(0, 0), (0.75, 0.75), (0.5, 1), (0, 1)}
    assert result.fun < ax.collections[0].levels[0] < result.fun + 0.2


def test_integer_points_obey_every_constraint(ax):
    at_most_one = slr.RatioConstraint([1, 0], 0, [0, 1], 1, ub=1)
    solver = slr.Solver(
        [1, 1], 3, [1, 2], 0, [1, 0], 1, bounds=(0, None), integrality=1, constraints=at_most_one
    )
    expected = {(i, j) for i in range(4) for j in range(4) if i + j <= 3 and i <= j + 1}
    assert set(map(tuple, drawn(solver.plot(ax=ax))["feasible points"])) == expected


@pytest.mark.parametrize(
    "changes",
    [
        {"A_eq": [1, 1], "b_eq": 1},
        {"bounds": (0.5, 0.5)},
        {"weights": [0, 0]},
        {"aggregate": "max", "integrality": [0, 1]},
        {"A": None, "b": None, "bounds": (0, None), "C": np.eye(2), "E": np.eye(2), "d": [1, 1]},
    ],
    ids=["segment", "point", "constant", "mixed", "unbounded"],
)
def test_the_view_holds_the_point(small, changes, ax):
    solver = slr.Solver(**small | changes)
    result = solver.run()
    assert len(drawn(solver.plot(result, ax))) >= 1
    for value, (low, high) in zip(result.x, (ax.get_xlim(), ax.get_ylim()), strict=True):
        assert low < value < high


def test_an_infeasible_problem_is_drawn_as_such(small, ax):
    solver = slr.Solver(**small | {"b": [-1, 0]})
    result = solver.run()
    assert solver.plot(result, ax).get_title() == "the region is empty"
    assert result.plot(ax).get_title().startswith("infeasible")


def test_a_nonlinear_model_is_drawn_with_its_own_names(ax):
    model = slr.Model()
    u, v = model.variable(lb=1, ub=2, name="u"), model.variable(lb=0, ub=3, name="v")
    model.maximize(slr.log(1 + v) / (u**2 + v) + 2)
    solver = model.solver()
    assert geometry.objective(solver._problem, np.array([[2.0, 3.0]])) == pytest.approx(
        np.log(4) / 7 + 2
    )
    assert solver.plot(ax=ax).get_ylabel() == "v"


def test_only_two_variables_can_be_drawn(small, endless, ax):
    with pytest.raises(ValueError, match="2 variables, but this one has 150"):
        endless.plot()
    with pytest.raises(TypeError, match=r"result must be a slr\.Result"):
        slr.Solver(**small).plot(ax)


def test_without_matplotlib_the_error_names_the_extra():
    script = (
        "import sys, slr; sys.modules['matplotlib'] = None;"
        "slr.Solver(None, None, [1], 0, [1], 1, bounds=(0, 1)).run().plot()"
    )
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "slr[plot]" in process.stderr.splitlines()[-1]
