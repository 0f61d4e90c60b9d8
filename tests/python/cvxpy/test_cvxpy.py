"""`problem.solve(method="slr")`, used as CVXPY's own solvers are."""

import subprocess
import sys
import time

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import slr.cvxpy


def queues(sense=1):
    rate, speed = cp.Variable(2, nonneg=True, name="rate"), cp.Parameter(2, value=[4, 9])
    jobs = cp.sum(rate / (speed - rate))
    objective = cp.Minimize(jobs) if sense == 1 else cp.Maximize(-jobs)
    return cp.Problem(objective, [cp.sum(rate) == 6, rate <= speed]), rate, speed


@pytest.mark.parametrize("sense", [1, -1])
def test_values_status_and_statistics(sense):
    problem, rate, _ = queues(sense)
    assert not problem.is_dcp()
    value = problem.solve(method="slr", eps=1e-9)
    assert value == problem.value == problem.objective.value == pytest.approx(sense * 11 / 7)
    assert problem.status == cp.OPTIMAL
    assert rate.value == pytest.approx([1.2, 4.8], abs=1e-3)
    assert problem.constraints[0].dual_value == pytest.approx(-25 / 49, rel=1e-3)
    stats = problem.solver_stats
    assert (stats.solver_name, stats.num_iters) == ("SLR", stats.extra_stats.nodes)
    assert stats.solve_time > 0
    assert stats.extra_stats.bound == pytest.approx(value, abs=1e-9)


def test_parameters_are_read_at_each_solve():
    problem, _, speed = queues()
    problem.solve(method="slr")
    speed.value = [9, 9]
    assert problem.solve(method="slr") == pytest.approx(1, abs=2e-6)
    speed.value = None
    with pytest.raises(cp.error.ParameterError):
        problem.solve(method="slr")


@pytest.mark.parametrize(("sense", "worst"), [(cp.Minimize, np.inf), (cp.Maximize, -np.inf)])
def test_infeasible_and_unbounded_problems(sense, worst):
    x, limit = cp.Variable(), cp.Parameter(value=2)
    problem = cp.Problem(sense(x), [x >= 1, x <= limit])
    problem.solve(method="slr")
    limit.value = 0
    assert (problem.solve(method="slr"), problem.status) == (worst, cp.INFEASIBLE)
    assert (x.value, problem.constraints[0].dual_value) == (None, None)
    problem = cp.Problem(sense(x))
    assert (problem.solve(method="slr"), problem.status) == (-worst, cp.UNBOUNDED)


def test_a_limit_warns_and_keeps_the_best_point():
    problem, rate, _ = queues()
    with pytest.warns(UserWarning, match="time_limit"):
        assert problem.solve(method="slr", time_limit=0) is None
    assert (problem.status, rate.value) == (cp.USER_LIMIT, None)
    rate.value = [1.2, 4.8]
    with pytest.warns(UserWarning, match="node_limit"):
        assert problem.solve(method="slr", node_limit=0) == pytest.approx(11 / 7)
    assert problem.status == cp.USER_LIMIT


def test_a_value_that_is_only_approached_is_not_optimal():
    x = cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize((x + 2) / (x + 1)))
    with pytest.warns(UserWarning, match="not_attained"):
        assert problem.solve(method="slr") == pytest.approx(1, abs=1e-4)
    assert problem.status == cp.OPTIMAL_INACCURATE


def test_options(capsys):
    problem, rate, _ = queues()
    problem = cp.Problem(problem.objective, problem.constraints[:1])
    with pytest.raises(slr.DenominatorError, match=r"rate\[0\]"):
        problem.solve(method="slr")
    problem.solve(method="slr", denominators="positive", verbose=True, qcp=True)
    assert rate.value == pytest.approx([1.2, 4.8], abs=1e-2)
    assert "optimal" in capsys.readouterr().err
    with pytest.raises(ValueError, match="leave out solver"):
        problem.solve(method="slr", solver=cp.SCS)
    with pytest.raises(TypeError, match="max_iters"):
        problem.solve(method="slr", max_iters=5)


@pytest.mark.parametrize(
    "attributes",
    [
        {"nonneg": True},
        {"nonpos": True},
        {"boolean": True},
        {"integer": True},
        {"boolean": [(0, 2), (1, 1)], "integer": [(1,), (0,)]},
        {"symmetric": True},
        {"symmetric": True, "bounds": [-1, None]},
        {"diag": True},
        {"sparsity": ([0, 1, 2], [2, 0, 2])},
        {"bounds": [-0.5, np.arange(9).reshape(3, 3)]},
    ],
    ids=lambda attributes: "-".join(attributes),
)
@pytest.mark.filterwarnings("ignore:.*sparse CVXPY expression")
def test_a_variable_keeps_its_attributes(attributes):
    x, cost = cp.Variable((3, 3), **attributes), np.random.default_rng(0).normal(size=(3, 3))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, x))), [x >= -2.5, x <= 1.5])
    expected, point = problem.solve(solver=cp.SCIPY), x.value
    assert problem.solve(method="slr") == pytest.approx(expected)
    assert sparse.issparse(x.value) == sparse.issparse(point)
    assert abs(x.value - point).sum() <= 1e-7


@pytest.mark.parametrize("sense", [1, -1])
def test_duals_are_those_of_clarabel(sense):
    x, y = cp.Variable((2, 3)), cp.Variable()
    target = np.arange(6).reshape(2, 3)
    constraints = [
        x[:, 1:] <= np.array([[1.5, 4], [np.inf, 3]]),
        cp.sum(x, axis=0)[0] == y,
        cp.Constant(1.0) == x[0, 0] - x[0, 1],
        cp.Constant(4.0) <= y,
        cp.NonNeg(x[0, 2] - 2.5),
        cp.Zero(x[1, 1] - 1),
        cp.square(x[1, 2]) <= 4,
    ]
    loss = cp.sum_squares(x - target)
    problem = cp.Problem(cp.Minimize(loss) if sense == 1 else cp.Maximize(-loss), constraints)
    problem.solve(solver=cp.CLARABEL)
    expected = [constraint.dual_value for constraint in constraints]
    problem.solve(method="slr", eps=1e-9, warm_start=False)
    for constraint, dual in zip(constraints, expected, strict=True):
        assert np.shape(constraint.dual_value) == constraint.shape
        assert np.ravel(constraint.dual_value) == pytest.approx(np.ravel(dual), abs=2e-3)


def test_cones():
    x = cp.Variable(3, bounds=[-5, 5])
    for constraint in (
        cp.SOC(x[0], x[1:] + 1),
        cp.SOC(x[:2], cp.vstack([x[1:], x[:2] - 1]), axis=1),
        cp.PowCone3D(x[0], x[1], x[2], 0.3),
    ):
        problem = cp.Problem(cp.Minimize(np.array([3, 1, -1]) @ x), [constraint, x[2] >= 1])
        expected = problem.solve()
        assert problem.solve(method="slr", warm_start=False) == pytest.approx(expected, abs=1e-5)


def test_a_parameter_as_a_bound():
    pytest.importorskip("cvxpy", minversion="1.9")
    x = cp.Variable(2, bounds=[cp.Parameter(value=0.5), None])
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(method="slr") == 1


def test_a_finite_set():
    x = cp.Variable(2)
    cp.Problem(cp.Minimize(x[0] / x[1]), [cp.FiniteSet(x, [1.5, 2, 7]), x[1] <= 5]).solve(
        method="slr"
    )
    assert x.value == pytest.approx([1.5, 2])


@pytest.mark.parametrize(("limit", "status"), [(0.3, cp.OPTIMAL), (0.29, cp.INFEASIBLE)])
def test_a_problem_without_variables(limit, status):
    total = cp.Parameter(value=0.1) + 0.2
    problem = cp.Problem(cp.Minimize(total), [total <= limit])
    problem.solve(method="slr")
    assert problem.status == status


def test_return_over_conditional_value_at_risk():
    returns = np.random.default_rng(0).normal(0.02, 0.1, (40, 4))
    w = cp.Variable(4, nonneg=True)
    gain, risk = returns.mean(axis=0) @ w, cp.cvar(-returns @ w, 0.9)
    # The ratio does not change when w is scaled, so fixing the risk makes it a linear program.
    expected = cp.Problem(cp.Maximize(gain), [risk <= 1]).solve()
    problem = cp.Problem(cp.Maximize(gain / risk), [cp.sum(w) == 1])
    assert problem.solve(method="slr", time_limit=20) == pytest.approx(expected, abs=1e-5)
    assert problem.status == cp.OPTIMAL


def test_without_cvxpy_the_import_names_the_extra():
    script = "import sys; sys.modules['cvxpy'] = None; import slr.cvxpy"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "slr[cvxpy]" in run.stderr


@pytest.mark.parametrize(
    ("shape", "indices", "entries"),
    [
        ((2, 2), [(0, 1)], [1]),
        ((2, 2), [(0, 1), (1, 0), (1, 1)], [1, 2, 3]),
        ((2, 2), [(0, 0), (0, 1)], [0, 1]),
        ((2, 2), [(0, 1), (1, 1)], [1, 3]),  # rows, then columns, as CVXPY's solvers read it
        ((2, 2, 2), [(0, 1, 1)], [3]),
        ((3,), [(0,), (2,)], [0, 2]),
        ((3,), [(0, 2)], [0, 2]),
        ((3,), [0, 2], [0, 2]),
        ((3,), [False, True, False], [1]),
    ],
)
@pytest.mark.parametrize("attribute", ["integer", "boolean"])
def test_some_entries_are_whole(attribute, shape, indices, entries):
    x = cp.Variable(shape, **{attribute: indices})
    cp.Problem(cp.Maximize(cp.sum(x)), [x <= 1.5]).solve(method="slr")
    assert np.flatnonzero(x.value == 1).tolist() == entries


def test_indices_that_do_not_fit_are_named():
    x = cp.Variable((2, 2), integer=[(0, 1, 1)], name="lots")
    with pytest.raises(cp.SolverError, match="integer indices of lots do not fit"):
        cp.Problem(cp.Minimize(cp.sum(x))).solve(method="slr")


def test_a_copy_of_a_constraint_counts_and_a_repetition_does_not():
    x = cp.Variable(2, bounds=[0, 9])
    first = x[0] <= 1
    second = first.copy([x[1], cp.Constant(2.0)])
    problem = cp.Problem(cp.Maximize(x[0] + 3 * x[1]), [first, second, first])
    assert problem.solve(method="slr") == pytest.approx(7)
    assert (first.dual_value, second.dual_value) == pytest.approx((1, 3))


@pytest.mark.parametrize("is_shown", [False, True])
def test_solver_verbose_decides_whether_progress_is_shown(capsys, is_shown):
    queues()[0].solve(method="slr", verbose=not is_shown, solver_verbose=is_shown, bibtex=True)
    assert ("optimal" in capsys.readouterr().err) == is_shown


def test_translating_counts_as_time(monkeypatch):
    translate = slr.cvxpy._kept.Translation

    def slowly(*arguments, **keywords):
        time.sleep(0.2)
        return translate(*arguments, **keywords)

    monkeypatch.setattr(slr.cvxpy._kept, "Translation", slowly)
    problem = queues()[0]
    with pytest.warns(UserWarning, match="time_limit"):
        problem.solve(method="slr", time_limit=0.2)
    assert problem.solver_stats.extra_stats.time >= problem.solver_stats.setup_time >= 0.2
