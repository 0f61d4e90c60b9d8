"""Solving one Pyomo model again and again, with other values of its mutable parameters."""

import pyomo.environ as pyo
import pytest

from slr._pyomo.run import _SWEEPS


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
