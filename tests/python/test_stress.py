"""A quick slice of the long stress run, and proof that its verdicts can fail."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.stress import formulas, nested, solving, troubles, verdict
from tests.stress.checks import DECIDED, find_checks
from tests.stress.formulas import Formulas
from tests.stress.switching import BOX_MODES

CHECKS = find_checks()


@pytest.fixture
def outcome_of(monkeypatch):
    """Runs one case as the long run does."""

    def run(name, variant, seed):
        monkeypatch.setattr(solving.settings, "case", (name, variant, seed))
        return CHECKS[name][0](variant, seed)

    return run


@pytest.mark.parametrize(
    ("name", "variant"),
    [(name, variant) for name, (_, variants, _) in CHECKS.items() for variant in variants],
)
def test_no_check_finds_a_fault(outcome_of, name, variant):
    seeds = range(max(CHECKS[name][2] // 100, 4))
    assert {outcome_of(name, variant, seed) for seed in seeds} <= DECIDED


@pytest.mark.parametrize("name", CHECKS)
def test_no_step_cuts_off_a_debug_solution(monkeypatch, outcome_of, name):
    monkeypatch.setattr(solving.settings, "switched", True)
    for seed, variant in enumerate(CHECKS[name][1][:3]):
        assert outcome_of(name, variant, seed) in DECIDED


@pytest.mark.parametrize("seed", [9, 18])
def test_a_debug_solution_may_lie_where_a_root_is_zero(monkeypatch, outcome_of, seed):
    monkeypatch.setattr(solving.settings, "switched", True)
    assert outcome_of("sweeps", "quadratic", seed) == "optimal"


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("vanishing", 55),
        ("vanishing", 75),
        ("vanishing", 5223),
        ("vanishing", 5297),
        ("unbounded", 55),
        ("unbounded", 5711),
    ],
)
@pytest.mark.parametrize("boxes", BOX_MODES)
def test_problems_on_the_edge_of_rounding_are_decided(monkeypatch, outcome_of, kind, seed, boxes):
    monkeypatch.setattr(solving.settings, "boxes", boxes)
    assert outcome_of("exact", kind, seed) in DECIDED


@pytest.mark.parametrize("kind", nested.KINDS)
def test_numpy_and_high_precision_read_a_formula_alike(kind):
    for seed in range(15):
        problem = nested.generate(kind, seed)
        points = problem.grid()[:, 1::97][:, :4]
        for point, rough in zip(points.T, problem.values(points), strict=True):
            value = problem.precisely(point)[0]
            assert rough == np.inf or abs(rough - value.value) <= value.noise + 1e-13


@pytest.mark.parametrize("family", troubles.FAMILIES)
def test_no_point_nearby_beats_a_minimiser_found_by_hand(family):
    for seed in range(40):
        problem, least, outcomes, point = troubles.build(family, np.random.default_rng(seed))
        if outcomes == troubles.OPTIMAL:
            nearby = [problem.confirmed(point * factor) for factor in (0.99, 1.01)]
            assert all(value is None or value.value >= least - 1e-9 for value in nearby)


def test_a_big_m_that_cancels_buys_no_tolerance():
    row, side, integer = np.array([[1, 1e9]]), np.array([1e9 + 0.5]), np.array([False, True])
    verdict.check_rows(row, side, np.array([0.5 + 4e-10, 1]), integer, np.positive)
    with pytest.raises(AssertionError, match="misses a row"):
        verdict.check_rows(row, side, np.array([0.5 + 1e-8, 1]), integer, np.positive)


@pytest.mark.parametrize(
    ("status", "x", "fun", "bound", "fault"),
    [
        ("optimal", 2, 0.5, 0.5, "which a point beats"),
        ("optimal", 2, 0.5, 0.25, "with a gap"),
        ("optimal", 4, 0.2, 0.2, "the value at x"),
        ("optimal", 4 + 1e-7, 0.25, 0.25, "misses a constraint"),
        ("not_attained", 4, 0.25, 0.25, "the truth is optimal"),
        ("unbounded", 4, 0.25, -np.inf, "the truth is optimal"),
        ("infeasible", None, np.inf, np.inf, "which a point beats"),
    ],
)
def test_a_false_answer_is_a_fault(monkeypatch, status, x, fun, bound, fault):
    answer = SimpleNamespace(status=status, x=x and np.array([x], float), fun=fun, bound=bound)
    monkeypatch.setattr(formulas, "solve", lambda *_, **__: answer)
    problem = Formulas("1/x[0]", [(1, 9)], [("x[0]**2", "<=", 16)])
    with pytest.raises(AssertionError, match=fault):
        formulas.judge(problem, problem.search(), {"optimal"})
