"""`SolverFactory("slr")`, used as Pyomo's other solvers are."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo import dae
from pyomo.opt import TerminationCondition as Termination
from pyomo.repn.beta.matrix import compile_block_linear_constraints
from pyomo.scripting.pyomo_main import main as pyomo_command
from pyomo_models import outcome, queues, single, solve, with_suffixes

import _slr_pyomo_hook
import slr
from slr._pyomo.plugin import _OUTCOMES


@pytest.mark.parametrize(
    "imports",
    ["import pyomo.opt", "import slr, pyomo.opt", "import pyomo.environ, slr"],
)
def test_pyomo_finds_the_solver_whatever_is_imported(imports):
    # Without `import slr`, the folder's .pth file is read as Python reads those of site-packages.
    folder = Path(_slr_pyomo_hook.__file__).parent
    start = "" if "slr" in imports else f"import site; site.addsitedir({str(folder)!r})"
    check = (
        "from pyomo.contrib.solver.common.factory import SolverFactory as Newer\n"
        "assert Newer('slr').api_version().name == 'V2'\n"
        "assert pyomo.opt.SolverFactory('slr').api_version().name == 'V1'\n"
        "print(pyomo.opt.SolverFactory('slr').version())"
    )
    script = f"{start}\nimport sys; assert 'numpy' not in sys.modules\n{imports}\n{check}"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == f"({slr.__version__.replace('.', ', ')})"


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_values_and_bounds_are_loaded(sense):
    m = queues(sense)
    results = solve(m, options={"eps": 1e-9}, symbolic_solver_labels=True, keepfiles=False)
    pyo.assert_optimal_termination(results)
    assert [m.rate[s].value for s in m.servers] == pytest.approx([1.2, 4.8], abs=1e-3)
    assert pyo.value(m.total) == pytest.approx(int(sense) * 11 / 7)
    lower, upper = results.problem.lower_bound, results.problem.upper_bound
    assert lower - 1e-12 <= int(sense) * 11 / 7 <= upper + 1e-12 <= lower + 2e-9


def test_parameters_fixed_variables_and_inactive_parts_are_read_at_each_solve():
    m = queues()
    m.unused, m.angle = pyo.Var(initialize=5), pyo.Var()
    m.block = pyo.Block()
    m.block.cap = pyo.Constraint(expr=(0.5, m.rate["slow"] + pyo.floor(m.angle), 1))
    m.angle.fix(0)
    solver = pyo.SolverFactory("slr")
    solver.solve(m)
    assert pyo.value(m.total) == pytest.approx(1 / 3 + 5 / 4, abs=2e-6)
    m.block.deactivate()
    m.speed["slow"] = 9
    solver.solve(m)
    assert pyo.value(m.total) == pytest.approx(1, abs=2e-6)
    assert m.unused.value == 5


def test_binary_and_integer_variables():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.k = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.cap = pyo.Constraint(expr=2 * m.k <= 5)
    share = 1 / (2 * m.x[0] + m.x[1] + 4 * m.x[2])
    gain = sum(c * m.x[j] * share for j, c in enumerate([3, 5, 4]))
    m.gain = pyo.Objective(expr=gain + m.k, sense=pyo.maximize)
    solve(m)
    assert [v.value for v in (*m.x.values(), m.k)] == [0, 1, 0, 2]


def test_the_solution_can_be_loaded_later():
    m = queues()
    results = solve(m, load_solutions=False)
    assert m.rate["slow"].value is None
    m.solutions.load_from(results)
    assert pyo.value(m.total) == pytest.approx(11 / 7, abs=2e-6)


@pytest.mark.parametrize("fixed", [False, True])
def test_an_infeasible_model_keeps_its_values(fixed):
    m = single(lambda x: 1 / x, bounds=(1, 2), initialize=1.5)
    m.far = pyo.Constraint(expr=m.x >= 3)
    m.x.fixed = fixed
    assert solve(m).solver.termination_condition == Termination.infeasible
    assert m.x.value == 1.5


def test_statuses_and_limits_are_mapped():
    assert set(_OUTCOMES) == set(slr.Status)
    assert outcome(single(lambda x: -1 / x, bounds=(0, 1))) == Termination.unbounded
    assert outcome(single(lambda x: (x + 2) / (x + 1), bounds=(0, None))) == Termination.other
    assert outcome(queues(), timelimit=0) == Termination.maxTimeLimit
    assert outcome(queues(), options_string="node_limit=0") == Termination.maxEvaluations


def test_options_warm_start_and_tee(capsys):
    m = queues()
    m.rate.setub(None)
    with pytest.raises(slr.DenominatorError, match=re.escape("rate[slow]/(4 - rate[slow])")):
        solve(m)
    solver = pyo.SolverFactory("slr", options={"denominators": "positive"})
    pyo.assert_optimal_termination(solver.solve(m, tee=True))
    assert "optimal" in capsys.readouterr().out
    results = solver.solve(m, warmstart=True, options={"node_limit": 0})
    assert results.problem.upper_bound == pytest.approx(11 / 7, abs=2e-6)
    with pytest.raises(TypeError, match=re.escape("does not take eps")):
        solver.solve(m, eps=1e-3)


def test_an_abstract_model_is_refused():
    with pytest.raises(ValueError, match="create_instance"):
        solve(pyo.AbstractModel())


def test_a_deactivated_model_is_refused():
    m = queues()
    m.deactivate()
    with pytest.raises(ValueError, match="deactivated"):
        solve(m)


def test_a_block_is_solved_alone():
    m = single(lambda x: -x, bounds=(0, 1))
    m.part = pyo.Block()
    m.part.cost = pyo.Objective(expr=1 / (m.x + 1) + m.x)
    assert outcome(m.part) == Termination.optimal
    assert m.x.value == pytest.approx(0, abs=1e-2)


def test_a_solve_leaves_its_solution_and_marks_the_rest_stale():
    m = queues()
    m.unused = pyo.Var(initialize=5)
    results = solve(m)
    assert (len(m.solutions), len(results.solution)) == (1, 0)
    assert [v.stale for v in (*m.rate.values(), m.unused)] == [False, False, True]
    m.solutions.store_to(results)
    assert results.solution(0).variable["rate[fast]"]["Value"] == m.rate["fast"].value


@pytest.mark.parametrize("limit", [None, 0])
def test_nothing_of_an_earlier_solve_passes_for_an_answer(limit):
    m = with_suffixes(queues())
    solve(m)
    m.dual[m.demand] = 1
    m.far = pyo.Constraint(expr=sum(m.rate.values()) >= 7)
    solve(m, timelimit=limit)
    assert (len(m.dual), len(m.rc), len(m.solutions)) == (0, 0, 0)
    assert m.rate["slow"].stale


@pytest.mark.parametrize("load", [True, False])
def test_variables_of_two_models_may_have_one_name(load):
    m, other = single(lambda x: x, bounds=(1, 2)), single(lambda x: x, bounds=(3, 4))
    m.cost.expr = m.x / other.x
    results = solve(m, load_solutions=load)
    if not load:
        m.solutions.load_from(results)
    assert (m.x.value, other.x.value) == (1, 4)


def test_the_log_and_the_timings(tmp_path, capsys):
    solve(queues(), logfile=tmp_path / "run.log", report_timing=True)
    assert "optimal: " in (tmp_path / "run.log").read_text()
    phases = re.findall(r"seconds required for (\w+)", capsys.readouterr().out)
    assert phases == ["presolve", "solver", "postsolve"]


def test_the_pyomo_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("two_queues.py").write_text("from pyomo_models import queues\nmodel = queues()\n")
    options = ["--solver-options=eps=1e-9 timelimit=60", "--solver-suffix=dual", "--json"]
    pyomo_command(["solve", "--solver=slr", *options, "two_queues.py"])
    solution = json.loads(Path("results.json").read_text())["Solution"][1]
    assert solution["Objective"]["total"]["Value"] == pytest.approx(11 / 7, abs=2e-9)
    assert solution["Variable"]["rate[slow]"]["Value"] == pytest.approx(1.2, abs=1e-3)
    assert solution["Constraint"]["demand"]["Dual"] == pytest.approx(25 / 49, rel=1e-3)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_and_reduced_costs_are_those_of_highs(sense):
    def solved_by(name):
        m = with_suffixes(pyo.ConcreteModel())
        x = m.x = pyo.Var(range(7), bounds=(0, 10))
        m.rows = pyo.ConstraintList()
        for row in (
            x[0] + 2 * x[1] + 1 <= 8,
            x[1] + x[2] >= x[0] + 1,
            x[2] + x[3] == 5,
            (1, x[3] - x[1], 2),
            x[4] <= 3,
            x[0] + x[6] <= 50,
        ):
            m.rows.add(row)
        cost = [-5, -1, 2, 1, -7, 3, -4]
        m.cost = pyo.Objective(
            expr=int(sense) * pyo.sum_product(cost, x, index=range(7)), sense=sense
        )
        pyo.SolverFactory(name).solve(m)
        return [m.dual[row] for row in m.rows.values()] + [m.rc[v] for v in x.values()]

    assert solved_by("slr") == pytest.approx(solved_by("highs"), abs=1e-7)


def test_duals_are_the_slopes_of_the_optimum():
    m = with_suffixes(queues())
    m.limit = pyo.Param(initialize=0.2, mutable=True)
    m.short = pyo.Constraint(expr=m.jobs["slow"] <= m.limit)
    solve(m, options={"eps": 1e-10})
    dual, values = m.dual[m.short], []
    for m.limit in 0.199, 0.201:
        solve(m, options={"eps": 1e-10})
        values.append(pyo.value(m.total))
    assert dual == pytest.approx((values[1] - values[0]) / 0.002, rel=1e-3)


def test_suffixes_can_be_asked_for_by_name():
    results = solve(queues(), suffixes=["dual", "unknown"], load_solutions=False)
    assert results.solution(0).constraint["demand"]["Dual"] == pytest.approx(25 / 49, rel=1e-2)
    assert "Rc" not in results.solution(0).variable["rate[slow]"]


def test_without_an_optimum_duals_are_left_out_with_a_warning(caplog):
    m = with_suffixes(queues())
    m.rate.set_values({"slow": 1, "fast": 5})
    assert outcome(m, warmstart=True, options={"node_limit": 0}) == Termination.maxEvaluations
    assert (len(m.solutions), len(m.dual), len(m.rc)) == (1, 0, 0)
    assert "slr has no duals" in caplog.text


def test_an_infinite_slope_is_no_dual():
    m = with_suffixes(single(lambda x: -pyo.sqrt(x), bounds=(0, 1)))
    m.none = pyo.Constraint(expr=2 * m.x <= 0)
    assert outcome(m) == Termination.optimal
    assert m.none not in m.dual


def test_rows_that_are_kept_as_a_matrix():
    m = with_suffixes(pyo.ConcreteModel())
    m.x = pyo.Var(range(3), bounds=(0, 9))
    m.cost = pyo.Objective(expr=m.x[0] - m.x[1])
    m.low = pyo.Constraint(expr=2 * m.x[0] >= 1)
    m.range = pyo.Constraint(expr=(1, m.x[1] + m.x[2], 4))
    compile_block_linear_constraints(m, "rows")
    m.x[2].fix(1)
    solve(m)
    assert (m.x[0].value, m.x[1].value) == pytest.approx((0.5, 3))
    assert (m.dual[m.rows[0]], m.dual[m.rows[1]]) == pytest.approx((0.5, -1))


def test_a_derivative_needs_its_equations():
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.x = pyo.Var(m.t, bounds=(0, 9))
    m.speed = dae.DerivativeVar(m.x, bounds=(0, 2))
    m.cost = pyo.Objective(expr=m.x[0] - m.x[1])
    with pytest.raises(ValueError, match="DerivativeVar speed: discretize"):
        solve(m)
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=2)
    assert solve(m).problem.upper_bound == pytest.approx(-2)


def test_translating_counts_as_time(monkeypatch):
    translate = slr._pyomo.translator.Translation
    monkeypatch.setattr(
        "slr._pyomo.translator.Translation", lambda *a: time.sleep(0.2) or translate(*a)
    )
    results = solve(queues(), timelimit=0.2)
    assert results.solver.termination_condition == Termination.maxTimeLimit
    assert results.solver.time >= 0.2
