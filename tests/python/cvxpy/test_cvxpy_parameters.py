"""A problem that is solved again with other values, against the same problem with constants."""

import copy
import gc
import pickle
import weakref

import cvxpy as cp
import numpy as np
import pytest

import slr.cvxpy  # noqa: F401

# From the variables, a vector and a number, to an objective and constraints. Then whether one
# translation serves for other values.
PROBLEMS = {
    "ratio": (lambda x, a, s: ((a @ x + s) / (1 + cp.sum(x)), [x <= a + 2, x[0] >= s]), True),
    "fit": (lambda x, a, s: (cp.sum_squares(x - a) + s * cp.norm(x + 1), [a @ x <= 1]), True),
    "form": (lambda x, a, s: (x @ cp.diag(a) @ x * cp.exp(s), [s == x[0] - x[1]]), True),
    "domain": (lambda x, a, s: (-cp.sum(cp.sqrt(x + a)), [cp.SOC(s + 2, x), s <= 0.75]), True),
    "divisor": (lambda x, a, s: (cp.quad_over_lin(x - 1, cp.abs(s)) + a @ x, []), None),
    "exponent": (lambda x, a, s: (cp.sum(cp.power(x + 1, s)) + a @ x, []), False),
    "huber": (lambda x, a, s: (cp.sum(cp.huber(x - a)) + s * x[0], []), False),
}
VALUES = [([1, 2], 0.5), ([-1, 0.5], 1), ([0, 0], 0), ([-3, 1], -0.5), ([1, -1], 0.5)]


def problem_of(formulas, a, s):
    objective, constraints = formulas(cp.Variable(2, bounds=[0, 2]), a, s)
    return cp.Problem(cp.Minimize(objective), constraints)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_re_solve_agrees_with_the_problem_written_anew(name):
    (formulas, is_kept), a, s = PROBLEMS[name], cp.Parameter(2), cp.Parameter()
    swept, translations = problem_of(formulas, a, s), []
    for a.value, s.value in ((np.array(v, float), t) for v, t in VALUES):
        anew = problem_of(formulas, cp.Constant(a.value), cp.Constant(s.value))
        assert swept.solve(method="slr") == pytest.approx(anew.solve(method="slr"), abs=3e-6)
        assert swept.status == anew.status
        if name == "ratio" and swept.status == cp.OPTIMAL and a.value.all():
            for own, other in zip(swept.constraints, anew.constraints, strict=True):
                assert own.dual_value == pytest.approx(other.dual_value, abs=1e-4, nan_ok=True)
        translations.append(swept._slr_kept and swept._slr_kept.translation)
    if is_kept is not None:
        assert all(one is translations[0] for one in translations)
        assert bool(translations[0]) == is_kept


def test_limits_may_become_infinite_and_errors_keep_their_place():
    x, cap, divisor = cp.Variable(2, bounds=[0, 5]), cp.Parameter(2), cp.Parameter(value=1)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [x - cap <= 0, x / divisor >= 0])
    for values, best in (
        ([1, 2], 3),
        ([np.inf, 2], 7),
        ([np.inf, 1], 6),
        ([1, np.inf], 6),
        ([1, 1], 2),
    ):
        cap.value = np.array(values, float)
        assert problem.solve(method="slr") == best
    divisor.value = 0
    with pytest.raises(cp.SolverError, match=r"by zero, in constraints\[1\]"):
        problem.solve(method="slr")


def test_a_constant_that_was_changed_in_place_is_read_again():
    x, p, weights = cp.Variable(2, bounds=[0, 1]), cp.Parameter(value=1), cp.Constant(np.ones(2))
    problem = cp.Problem(cp.Maximize(weights @ x + p))
    assert problem.solve(method="slr") == 3
    weights.value[0] = -1
    assert problem.solve(method="slr") == 2


def test_bounds_that_were_changed_in_place_are_read_again():
    lower, p = np.zeros(2), cp.Parameter(value=1)
    x = cp.Variable(2, bounds=[lower, np.ones(2)])
    problem = cp.Problem(cp.Minimize(p * cp.sum(x)))
    for lower[0] in 0, 0.5, -1, -2:
        assert problem.solve(method="slr") == x.attributes["bounds"][0][0]


def test_exponents_that_were_changed_in_place_are_read_again():
    x, powers = cp.Variable(2, pos=True), cp.Constant(np.array([[1.0, 2.0]]))
    goal = cp.Parameter(value=1) * cp.sum(cp.gmatmul(powers, x))
    problem = cp.Problem(cp.Minimize(goal), [x >= 2, x <= 3])
    for powers.value[0, 1], x.value, least in (2, None, 8), (-1, None, 2 / 3):
        assert problem.solve(method="slr") == pytest.approx(least, abs=2e-6)


def test_a_problem_is_freed_though_its_callback_leads_back_to_it():
    class Plant:
        def __init__(self):
            self.price, x = 1.0, cp.Variable(bounds=[1, 2])
            self.problem = cp.Problem(cp.Minimize(cp.CallbackParam(lambda: self.price) * x))

    plant = Plant()
    for plant.price, least in (1.0, 1), (-1.0, -2):
        assert plant.problem.solve(method="slr") == least
    alive = weakref.ref(plant)
    del plant
    gc.collect()
    assert alive() is None


def test_a_solved_problem_can_be_copied_and_freed():
    x, p = cp.Variable(bounds=[1, 2]), cp.Parameter(value=1)
    problem = cp.Problem(cp.Minimize(p / x))
    problem.solve(method="slr")
    for twin in copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        twin.parameters()[0].value = -1
        assert twin.solve(method="slr") == pytest.approx(-1)
    alive = weakref.ref(problem)
    del problem
    gc.collect()
    assert alive() is None
