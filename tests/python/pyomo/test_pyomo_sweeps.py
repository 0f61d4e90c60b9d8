"""Solving one Pyomo model again and again, with other values of its mutable parameters."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory

from slr._pyomo.reader import Reader
from slr._pyomo.translation import Translation
from slr._pyomo.translator import _SWEEPS


def model_with(weight, cap, mutable):
    model = pyo.ConcreteModel()
    model.weight = pyo.Param(initialize=weight, mutable=mutable, within=pyo.Reals)
    model.cap = pyo.Param(initialize=cap, mutable=mutable, within=pyo.Reals)
    model.x, model.y = pyo.Var(bounds=(0, model.cap)), pyo.Var(bounds=(0.5, 2))
    model.row = pyo.Constraint(expr=model.x + model.y <= 1 + model.cap)
    model.goal = pyo.Objective(expr=(model.weight * model.x**2 + model.y) / (1 + model.x * model.y))
    return model


def optimum(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("slr").solve(model))
    return pyo.value(model.goal)


def test_a_re_solve_agrees_with_the_model_written_anew():
    swept = model_with(1, 1, True)
    for weight, cap in (1, 1), (-1, 2), (0, 0.5), (3, 0), (0.5, 3):
        swept.weight, swept.cap = weight, cap
        anew = model_with(weight, cap, False)
        assert optimum(swept) == pytest.approx(optimum(anew), abs=2e-6)
        assert sorted(_SWEEPS[swept][1].x) == sorted([swept.x.value, swept.y.value])
        assert anew not in _SWEEPS
    swept.x.fix(1)
    assert optimum(swept) == pytest.approx(2 / 3, abs=2e-6)


FACTORIES = pyo.SolverFactory, ContribFactory
# Each is added to the objective, or bounded in a constraint.
TERMS = (
    lambda m: sum(m.a[i] * m.x[i] for i in m.x),
    lambda m: sum(m.a[i] * m.x[i] * m.x[j] * m.b[j] for i in m.x for j in m.x),
    lambda m: (m.a[0] * m.x[0] + m.s) / (m.x[1] + 4 + m.b[0] / 2),
    lambda m: m.s / (m.x[2] + 3),
    lambda m: m.s * (m.x[0] + m.b[1] * (m.x[1] - m.a[2] * (1 + m.a[1] * m.x[2]))),
    lambda m: (m.x[0] + m.x[1] + m.a[1]) / (m.b[2] + 3),
    lambda m: m.x[1] / m.s,
    lambda m: (m.x[0] + 2.5) ** m.s,
    lambda m: (2 + m.b[0] ** 2) ** m.x[2],
    lambda m: m.a[0] * pyo.exp(m.x[1]) - m.a[1] * pyo.exp(m.x[1]),
    lambda m: m.b[1] * pyo.sqrt(m.x[2] + m.s),
    lambda m: abs(m.x[0] - m.b[2]) * pyo.sin(m.s),
    lambda m: pyo.Expr_if(m.s >= 0, m.x[0], m.a[0] * m.x[1]),
    lambda m: m.named * m.x[2] + m.named,
    lambda m: m.s - m.block.inner * m.a[2],
    lambda m: m.x[0] + m.a[0] - m.b[0],
)


def half(rng):
    return float(rng.choice([-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 0.1, 0.3, -0.7, 1.2]))


def term(m, rng):
    return TERMS[rng.integers(len(TERMS))](m)


def relation(m, rng):
    body = term(m, rng)
    forms = body <= m.cap, (m.b[1] - 4, body, m.cap), body + m.x[1] == m.a[2] / 4, -body <= 3 + m.s
    return forms[rng.choice(4, p=[0.4, 0.2, 0.1, 0.3])]


def random_model(rng):
    m = pyo.ConcreteModel()
    m.a = pyo.Param(range(3), initialize=lambda *_: half(rng), mutable=True)
    m.b = pyo.Param(range(3), initialize=lambda *_: half(rng), mutable=True)
    m.s, m.cap = pyo.Param(initialize=1.5, mutable=True), pyo.Param(initialize=3, mutable=True)
    m.x = pyo.Var(range(3), bounds=(-1 + m.s / 4, 2))
    m.spare = pyo.Var(bounds=(0, m.cap))
    m.named = pyo.Expression(expr=m.a[1] * m.x[0])
    m.block = pyo.Block()
    m.block.inner = pyo.Expression(expr=m.named + m.x[1])
    m.block.row = pyo.Constraint(expr=relation(m, rng))
    m.rows = pyo.ConstraintList()
    m.rows.add(relation(m, rng))
    m.goal = pyo.Objective(expr=term(m, rng) + term(m, rng))
    return m


def toggle(component):
    (component.deactivate if component.active else component.activate)()


def replace_goal(m, rng):
    m.del_component(m.goal)
    m.goal = pyo.Objective(expr=term(m, rng))


def edit(m, rng):
    x, row = m.x[rng.integers(3)], m.rows[rng.choice(list(m.rows))]
    edits = (
        lambda: m.rows.add(relation(m, rng)),
        lambda: len(m.rows) > 1 and m.rows.__delitem__(row.index()),
        lambda: row.set_value(relation(m, rng)),
        lambda: toggle(row),
        lambda: toggle(m.block),
        lambda: m.goal.set_value(m.goal.expr + term(m, rng)),
        lambda: m.goal.set_sense(pyo.maximize if m.goal.is_minimizing() else pyo.minimize),
        lambda: replace_goal(m, rng),
        lambda: m.named.set_value([m.s, m.x[1] * m.b[0], m.a[0] + 1, 2][rng.integers(4)]),
        lambda: m.named.__iadd__(x),
        lambda: x.setub([1, 1.5, 1 + abs(m.a[0])][rng.integers(3)]),
        lambda: setattr(x, "domain", [pyo.Reals, pyo.Integers, pyo.Binary][rng.integers(3)]),
        lambda: x.fix(float(rng.integers(2))),
        lambda: x.fixed and x.set_value(1 - x.value),
        lambda: m.x.unfix(),
        lambda: m.spare.unfix() if m.spare.fixed else m.spare.fix(2.5),
        lambda: m.cap.set_value(rng.choice([np.inf, 2, 3])),
    )
    edits[rng.integers(len(edits))]()


def answer(solver, model):
    """The status and the bound, or the error."""
    try:
        if hasattr(solver, "config"):
            results = solver.solve(
                model, load_solutions=False, raise_exception_on_nonoptimal_result=False
            )
            return results.extra_info.status, results.objective_bound
        results = solver.solve(model, load_solutions=False)
    except ValueError as error:
        return str(error), 0
    ends = results.problem.upper_bound, results.problem.lower_bound
    return results.solver.message.partition(":")[0], ends[model.goal.is_minimizing()]


@pytest.fixture
def readings(monkeypatch):
    """The models that have been read so far."""
    read = []

    def counting(block, *arguments):
        read.append(block)
        return Translation(block, *arguments)

    monkeypatch.setattr("slr._pyomo.translator.Translation", counting)
    return read


@pytest.mark.parametrize("seed", range(12))
def test_any_sequence_of_edits_agrees_with_a_new_solver_on_a_copy(seed, readings):
    rng, factory = np.random.default_rng(seed), FACTORIES[seed % 2]
    model, solver = random_model(rng), factory("slr")
    for step in range(20):
        status, bound = answer(factory("slr"), model.clone())
        assert answer(solver, model) == (status, pytest.approx(bound, abs=3e-6)), step
        if rng.random() < 0.4:
            edit(model, rng)
            continue
        for parameter in model.s, model.cap, *model.a.values(), *model.b.values():
            if rng.random() < 0.3:
                parameter.set_value(half(rng) + 3 * (parameter is model.cap))
    assert any(one is model for one in readings)


def sharpe_model(assets):
    m = pyo.ConcreteModel()
    m.assets = pyo.RangeSet(0, assets - 1)
    m.mean = pyo.Param(m.assets, mutable=True)
    m.cov = pyo.Param(m.assets, m.assets, mutable=True)
    m.cap, m.budget = pyo.Param(mutable=True), pyo.Param(mutable=True)
    m.w = pyo.Var(m.assets, bounds=(0, m.cap))
    m.spent = pyo.Constraint(expr=sum(m.w.values()) == m.budget)
    risk = sum(m.cov[i, j] * m.w[i] * m.w[j] for i, j in m.cov.index_set())
    gain = sum(m.mean[i] * m.w[i] for i in m.assets) - m.budget / 1000
    m.goal = pyo.Objective(expr=gain / pyo.sqrt(risk), sense=pyo.maximize)
    return m


def set_window(model, day):
    window = np.random.default_rng(0).normal(0.01, 0.05, (50, len(model.w)))[day : day + 40]
    model.mean.store_values(dict(enumerate(window.mean(axis=0))))
    model.cov.store_values(dict(np.ndenumerate(np.cov(window.T))))
    model.cap, model.budget = 0.4 + day / 50, 1 + day / 10


@pytest.mark.parametrize("factory", FACTORIES)
def test_new_values_alone_are_not_read_anew(factory, readings):
    model, solver = sharpe_model(4), factory("slr")
    for day in range(6):
        set_window(model, day)
        _, bound = answer(factory("slr"), model.clone())
        assert answer(solver, model) == ("optimal", pytest.approx(bound, abs=3e-6))
    assert sum(one is model for one in readings) == 2


@pytest.mark.parametrize("factory", FACTORIES)
def test_a_pickled_solver_works_with_or_without_a_translator(factory):
    model, solver = model_with(1, 1, True), factory("slr")
    expected = answer(solver, model)
    present = pickle.dumps(solver)
    del solver._translator  # as in release 0.2.0
    for stored in present, pickle.dumps(solver):
        assert answer(pickle.loads(stored), model) == pytest.approx(expected)


def test_earlier_results_keep_their_point_and_duals():
    model, solver, seen = sharpe_model(4), ContribFactory("slr"), []
    for day in range(4):
        set_window(model, day)
        loader = solver.solve(model).solution_loader
        expected = ContribFactory("slr").solve(twin := model.clone()).solution_loader
        seen.append((loader, expected.get_duals()[twin.spent], pyo.value(model.budget)))
    for loader, dual, budget in seen:
        assert loader.get_duals()[model.spent] == pytest.approx(dual, abs=1e-3)
        assert sum(loader.get_vars().values()) == pytest.approx(budget)


def test_an_external_function_is_called_anew():
    model, solver, shift = model_with(1, 1, True), pyo.SolverFactory("slr"), [0.0]
    model.f, model.z = pyo.ExternalFunction(lambda z: z + shift[0]), pyo.Var()
    model.z.fix(1)
    model.goal.set_value(model.x + model.f(model.z) + model.f(model.weight))
    for shift[0] in 0, 1, 2, 3:
        assert answer(solver, model) == ("optimal", pytest.approx(2 + 2 * shift[0], abs=2e-6))


def test_the_shared_parts_of_discount_factors_are_read_once(monkeypatch):
    model, solver, periods = pyo.ConcreteModel(), pyo.SolverFactory("slr"), 100
    model.rate = pyo.Param(initialize=1, mutable=True)
    model.x = pyo.Var(range(periods), bounds=(1, 2))
    discount, cost = 1, 0
    for x in model.x.values():
        discount = discount * model.rate
        cost = cost + discount * x
    model.goal = pyo.Objective(expr=cost)
    visits, visit = [], Reader._visit
    monkeypatch.setattr(Reader, "_visit", lambda *given: visits.append(1) or visit(*given))
    for model.rate in 0.99, 0.98, 0.97, 0.96:
        visits.clear()
        least = sum(model.rate.value ** (k + 1) for k in range(periods))
        assert answer(solver, model) == ("optimal", pytest.approx(least, abs=2e-6))
        assert len(visits) <= 3 * periods


def test_a_large_matrix_of_parameters_follows_its_values_and_its_zeros(readings):
    model, solver, items = pyo.ConcreteModel(), pyo.SolverFactory("slr"), range(80)
    model.rate = pyo.Param(items, initialize=1, mutable=True)
    model.x = pyo.Var(items, bounds=(0, 10))
    model.rows = pyo.Constraint(items, rule=lambda m, i: m.rate[i] * m.x[i] <= 2)
    model.goal = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    for rate, count in (1, 1), (2, 2), (0.5, 2), (-1, 2), (0, 3), (4, 4), (8, 4):
        model.rate[7] = rate
        most = 2 * 79 + (2 / rate if rate > 0 else 10)
        assert answer(solver, model) == ("optimal", pytest.approx(most, abs=2e-6))
        assert len(readings) == count
