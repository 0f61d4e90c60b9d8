"""`SolverFactory("slr")`, used as Pyomo's other solvers are."""

import math
import re
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.opt import TerminationCondition as Termination

import _slr_pyomo_hook
import slr
from slr._pyomo.plugin import _OUTCOMES


def solve(model, **keywords):
    return pyo.SolverFactory("slr").solve(model, **keywords)


def queues(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.servers = pyo.Set(initialize=["slow", "fast"])
    m.speed = pyo.Param(m.servers, initialize={"slow": 4, "fast": 9}, mutable=True)
    m.rate = pyo.Var(m.servers, bounds=lambda m, s: (0, m.speed[s]))
    m.demand = pyo.Constraint(expr=pyo.quicksum(m.rate.values()) == 6)
    m.jobs = pyo.Expression(m.servers, rule=lambda m, s: m.rate[s] / (m.speed[s] - m.rate[s]))
    m.total = pyo.Objective(expr=int(sense) * sum(m.jobs.values()), sense=sense)
    return m


def single(objective, **variable):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(**variable)
    m.cost = pyo.Objective(expr=objective(m.x))
    return m


@pytest.mark.parametrize(
    "imports",
    ["import pyomo.opt", "import slr, pyomo.opt", "import pyomo.opt, slr"],
)
def test_pyomo_finds_the_solver_whatever_is_imported(imports):
    # Without `import slr`, the folder's .pth file is read as Python reads those of site-packages.
    folder = Path(_slr_pyomo_hook.__file__).parent
    start = "" if "slr" in imports else f"import site; site.addsitedir({str(folder)!r})"
    check = "print(pyomo.opt.SolverFactory('slr').version())"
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
    m.block.cap = pyo.Constraint(expr=(0.5, m.rate["slow"] + pyo.sin(m.angle), 1))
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


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        (lambda x: (x**2 + 4) / x, 4),
        (lambda x: x + x**-1, 2),
        (lambda x: -pyo.sqrt(x) / (x + 4), -0.25),
        (lambda x: -pyo.log(x) / x, -1 / math.e),
        (lambda x: -pyo.log10(x) / x, -math.log10(math.e) / math.e),
        (lambda x: pyo.exp(x) / x, math.e),
        (lambda x: 2**x / x, math.e * math.log(2)),
    ],
)
def test_nonlinear_expressions(objective, value):
    m = single(objective, bounds=(0.5, 5))
    pyo.assert_optimal_termination(solve(m))
    assert pyo.value(m.cost) == pytest.approx(value, abs=2e-6)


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
    def outcome(m, **keywords):
        return solve(m, **keywords).solver.termination_condition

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


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ("pyo.Constraint(expr=pyo.sin(m.x) + m.x <= 1)", "extra, `sin(x) + x <= 1`: `sin(x)`"),
        ("pyo.Constraint(expr=m.x**3 <= 1)", "cannot raise `x` to the power 3"),
        ("pyo.Constraint(expr=abs(m.x) <= 1)", "`abs(x)` has no counterpart"),
        ("pyo.Constraint(expr=m.x * m.y[1] * m.y[2] <= 1)", "cannot multiply `x*y[1]` by `y[2]`"),
        ("pyo.Constraint(expr=m.odd <= 1)", "the domain of odd"),
        ("pyo.Objective(expr=m.x)", "all active: cost, extra"),
        ("pyo.SOSConstraint(var=m.y, sos=1)", "the SOSConstraint extra"),
        ("Disjunction(expr=[[m.x <= 1], [m.x >= 2]])", "the Disjunct"),
        ("pyo.LogicalConstraint(expr=m.flag)", "the LogicalConstraint extra"),
    ],
)
def test_what_cannot_be_taken_is_named(component, words):
    m = single(lambda x: 1 / x, bounds=(1, 2))
    m.y, m.odd, m.flag = pyo.Var([1, 2]), pyo.Var(domain=pyo.RangeSet(1, 9, 2)), pyo.BooleanVar()
    m.extra = eval(component, {"m": m, "pyo": pyo, "Disjunction": Disjunction})
    with pytest.raises(ValueError, match=re.escape(words)):
        solve(m)


def test_an_abstract_model_is_refused():
    with pytest.raises(ValueError, match="create_instance"):
        solve(pyo.AbstractModel())
