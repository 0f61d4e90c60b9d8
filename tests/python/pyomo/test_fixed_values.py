"""Fixed variables and parameters: rounding is no conflict, and a true conflict is one."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition as Termination
from pyomo_models import outcome, single, solve, with_suffixes


def constrained(rule, x, y, z=(0, 1), domain=pyo.Reals):
    """x and y are fixed, and z has these bounds."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(), pyo.Var(), pyo.Var(bounds=z, domain=domain)
    m.x.fix(x)
    m.y.fix(y)
    m.row = pyo.Constraint(expr=rule(m.x, m.y, m.z))
    m.cost = pyo.Objective(expr=1 / (3 + m.z))
    return m


@pytest.mark.parametrize(
    ("rule", "x", "y"),
    [
        (lambda x, y, z: x + y == 0.3, 0.1, 0.2),
        (lambda x, y, z: x + y - 0.3 <= 0, 0.1, 0.2),
        (lambda x, y, z: x + 0.2 == y, 0.1, 0.3),
        (lambda x, y, z: x * y == 0.02, 0.1, 0.2),
        (lambda x, y, z: pyo.log(x * y) >= 0, 49, 1 / 49),
        (lambda x, y, z: pyo.sqrt(0.3 - x - y) + z <= 0, 0.1, 0.2),
        (lambda x, y, z: x + y + z == 0.3, 0.1, 0.2),
        (lambda x, y, z: x + y + 3 * z <= 0.3, 0.1, 0.2),
        (lambda x, y, z: x + y + z**2 <= 0.3, 0.1, 0.2),
        (lambda x, y, z: x + z + 0.1 <= y, 1e8 + 0.2, 1e8 + 0.3 - 1e-8),
        (lambda x, y, z: x + y + z == 1.8, 0.1, 0.7),
        (lambda x, y, z: 2 * (x + y - 0.3) <= 0, 0.1, 0.2 + 1e-10),
        (lambda x, y, z: x * pyo.log(x) + y + z <= 0, 0, 0),
    ],
)
@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_a_conflict_of_rounding_is_none(rule, x, y, domain):
    assert outcome(constrained(rule, x, y, domain=domain)) == Termination.optimal


@pytest.mark.parametrize(
    ("rule", "x", "y"),
    [
        (lambda x, y, z: x + y == 0.3, 0.1, 0.2 + 1e-8),
        (lambda x, y, z: x + y <= 3e-12, 1e-12, 2.001e-12),
        (lambda x, y, z: x <= y, 1e9 + 1e-3, 1e9),
        (lambda x, y, z: x * y >= 0.0200001, 0.1, 0.2),
        (lambda x, y, z: x + y + z == 0.3, 0.1, 0.2 + 1e-7),
        (lambda x, y, z: x + z <= y, 1e9 + 1e-3, 1e9),
        (lambda x, y, z: x + y + z**2 <= 0.3, 0.1, 0.2 + 1e-6),
        (lambda x, y, z: (x - 1e6) * (y - 1e6) <= 0, 1e6 + 0.5, 1e6 + 0.5),
        (lambda x, y, z: pyo.floor(x) + y <= 0.5, 1, 0),
    ],
)
def test_a_true_conflict_is_infeasible(rule, x, y):
    assert outcome(constrained(rule, x, y)) == Termination.infeasible


def test_a_fixed_integer_buys_no_tolerance_from_a_big_m():
    m = constrained(lambda x, y, z: z + 1e12 * x <= 1e12 * y, 1, 1, z=(1e-6, 1))
    m.x.domain = m.y.domain = pyo.Binary
    assert outcome(m) == Termination.infeasible


def test_equalities_that_disagree_by_rounding_leave_their_point():
    m = with_suffixes(single(lambda x: x, bounds=(0, 1e4)))
    m.y = pyo.Var()
    m.y.fix(1.5)
    m.first = pyo.Constraint(expr=2.21 * m.x + m.y == 2.21 * 5660.7 + 1.5 + 3e-8)
    m.second = pyo.Constraint(expr=0.36 * m.x == 0.36 * 5660.7 - 2e-8)
    assert outcome(m) == Termination.optimal
    assert m.x.value == pytest.approx(5660.7, rel=1e-9)
    assert 2.21 * m.dual[m.first] + 0.36 * m.dual[m.second] == pytest.approx(1)


def test_a_conflict_of_fixed_values_is_named():
    message = solve(constrained(lambda x, y, z: x + y <= 2, 1, 1.5)).solver.message
    assert "the constraint row is fixed at 2.5 <= 2" in message


@pytest.mark.parametrize(
    ("variable", "value", "is_allowed"),
    [
        ({"bounds": (1, 2)}, 3, False),
        ({"bounds": (1, 2)}, 1 - 1e-7, False),
        ({"domain": pyo.NonNegativeReals}, -1e-9, False),
        ({"domain": pyo.Binary}, 0.5, False),
        ({"domain": pyo.RangeSet(1, 9, 2)}, 2, False),
        ({"domain": pyo.RangeSet(1, 9, 2)}, 3, True),
        ({"bounds": (0, 0.3)}, 0.1 + 0.2, True),
        ({"domain": pyo.NonNegativeReals}, 0.3 - 0.1 - 0.2, True),
        ({"domain": pyo.Binary}, 1 + 1e-8, True),
    ],
)
@pytest.mark.parametrize("is_used", [True, False])
def test_a_fixed_variable_keeps_its_bounds_and_domain(variable, value, is_allowed, is_used):
    m = single(lambda x: x, bounds=(1, 2))
    m.y = pyo.Var(**variable)
    m.y.fix(value, skip_validation=True)
    m.cost.expr += pyo.sqrt(m.y) if is_used else 0
    solver = solve(m).solver
    assert solver.termination_condition == ("optimal" if is_allowed else "infeasible")
    assert is_allowed or f"y is fixed at {value}, outside its" in solver.message


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda x, p: x <= p, 2),
        (lambda x, p: (-p, x, p), 2),
        (lambda x, p: x - p <= 0, 2),
        (lambda x, p: 2 * x <= p + x, 2),
        (lambda x, p: pyo.inequality(1.5, x, p), 2),
        (lambda x, p: x >= p, None),
        (lambda x, p: x + p <= 0, None),
        (lambda x, p: x == p, None),
    ],
)
def test_an_infinite_parameter_in_a_limit(rule, expected):
    m = single(lambda x: 1 / x, bounds=(1, 2))
    m.p = pyo.Param(initialize=math.inf, mutable=True)
    m.row = pyo.Constraint(expr=rule(m.x, m.p))
    assert outcome(m) == ("optimal" if expected else "infeasible")
    assert m.x.value == expected


def blend(rng):
    """A model with equalities, a nonlinear constraint and integers, at a random scale."""
    n, scale = 5, 10.0 ** rng.integers(-2, 6)
    rows, inside = rng.uniform(-1, 3, (5, n)).round(2), rng.uniform(0.2, 0.8, n) * scale
    m = pyo.ConcreteModel()
    m.x, m.k = pyo.Var(range(n), bounds=(0, scale)), pyo.Var(bounds=(0, 3), domain=pyo.Integers)
    sums, limits = [pyo.sum_product(row, m.x, index=range(n)) for row in rows], rows @ inside
    share = m.x[0] / (m.x[1] + scale)
    m.rows = pyo.ConstraintList()
    m.rows.add(sums[0] == limits[0])
    m.rows.add(sums[1] + 0.1 * scale * m.k == limits[1])
    m.rows.add(sums[2] - limits[2] <= 0)
    m.rows.add(share >= inside[0] / (inside[1] + scale))
    m.cost = pyo.Objective(expr=sums[3] / (sums[4] + 6 * scale) + share)
    return m


@pytest.mark.parametrize("seed", range(30))
def test_solve_fix_and_solve_again(seed):
    rng = np.random.default_rng(seed)
    m = blend(rng)
    assert outcome(m) == Termination.optimal
    best, variables = pyo.value(m.cost), [*m.x.values(), m.k]
    for j in rng.permutation(len(variables)):
        variables[j].fix()
        for variable in variables:
            if seed % 2 and not variable.fixed:
                variable.value = None
        assert outcome(m) == Termination.optimal
        assert pyo.value(m.cost) == pytest.approx(best, abs=3e-6)
