"""Constraints on ratios, and the largest or smallest ratio as the objective."""

import numpy as np
import pytest

import slr

I2 = np.eye(2)
RECIPROCALS = {"C": np.zeros((2, 2)), "d": [1, 4], "E": I2, "f": [0, 0]}
GRID = np.stack(np.meshgrid(*2 * [np.linspace(0, 1, 401)])).reshape(2, -1)


def random_ratios(rng, count):
    signs = rng.choice([-1, 1], count)
    E = rng.uniform(-1, 1, (count, 2))
    f = np.abs(E).sum(axis=1) + rng.uniform(0.1, 1, count)
    return rng.uniform(-2, 2, (count, 2)), rng.uniform(-1, 1, count), signs[:, None] * E, signs * f


def on_grid(C, d, E, f):
    return (C @ GRID + d[:, None]) / (E @ GRID + f[:, None])


def assert_matches_grid(result, values, sense):
    sign = 1 if sense == "min" else -1
    best = (sign * values).min()
    assert result.status == "optimal"
    assert sign * result.bound <= best
    assert best - 0.05 <= sign * result.fun <= best + 1e-6


def test_the_largest_of_two_reciprocals():
    solver = slr.Solver(
        None, None, **RECIPROCALS, A_eq=[[1, 1]], b_eq=[1], bounds=(0, None), aggregate="max"
    )
    result = solver.run()
    assert result.status == "optimal"
    assert result.fun == pytest.approx(5, abs=1e-6)
    assert result.x == pytest.approx([0.2, 0.8], abs=1e-6)


def test_a_sum_of_reciprocals_as_a_constraint():
    limit = slr.RatioConstraint(**RECIPROCALS, ub=1)
    result = slr.Solver(
        None, None, [1, 1], 0, [0, 0], 1, bounds=(0.1, None), constraints=[limit]
    ).run()
    assert result.status == "optimal"
    assert result.fun == pytest.approx(9, abs=1e-6)
    assert result.x == pytest.approx([3, 6], abs=1e-3)
    assert 1 / result.x[0] + 4 / result.x[1] <= 1 + 1e-9


def test_a_constraint_that_nothing_meets():
    limit = slr.RatioConstraint(**RECIPROCALS, ub=2.4)
    result = slr.Solver(None, None, [1, 1], 0, [0, 1], 1, bounds=(1, 2), constraints=[limit]).run()
    assert result.status == "infeasible"


def test_a_constraint_that_bounds_the_region():
    limit = slr.RatioConstraint([1, 0], 0, [0, 1], 1, ub=2)
    solver = slr.Solver(
        None,
        None,
        [1, 0],
        0,
        [0, 0],
        1,
        bounds=[(0, None), (0, 3)],
        sense="max",
        constraints=[limit],
    )
    assert solver.run().x == pytest.approx([8, 3])


@pytest.mark.parametrize("seed", range(24))
def test_the_worst_ratio_agrees_with_a_grid(seed):
    rng = np.random.default_rng([1, seed])
    ratios, weights = random_ratios(rng, 4), rng.uniform(-2, 2, 4)
    sense, aggregate = ("min", "max")[seed % 2], ("min", "max")[seed // 2 % 2]
    linear = rng.uniform(-1, 1, 2) * (seed // 4 % 2)
    solver = slr.Solver(
        None,
        None,
        *ratios,
        bounds=(0, 1),
        weights=weights,
        linear=linear,
        sense=sense,
        aggregate=aggregate,
    )
    values = getattr(np, aggregate)(weights[:, None] * on_grid(*ratios), axis=0) + linear @ GRID
    assert_matches_grid(solver.run(), values, sense)


@pytest.mark.parametrize("seed", range(24))
def test_constrained_sums_agree_with_a_grid(seed):
    rng = np.random.default_rng([2, seed])
    objective, limited = random_ratios(rng, 3), random_ratios(rng, 1 + seed % 3)
    levels = on_grid(*limited).sum(axis=0)
    lb, ub = np.quantile(levels, [0.4, 0.6])
    sense = ("min", "max")[seed % 2]
    limit = slr.RatioConstraint(*limited, lb=lb, ub=ub)
    result = slr.Solver(
        None, None, *objective, bounds=(0, 1), sense=sense, constraints=[limit]
    ).run()
    assert_matches_grid(
        result, on_grid(*objective).sum(axis=0)[(lb <= levels) & (levels <= ub)], sense
    )
    C, d, E, f = limited
    assert lb - 1e-8 <= np.sum((C @ result.x + d) / (E @ result.x + f)) <= ub + 1e-8


def test_a_sum_of_ratios_held_equal_to_a_value():
    level = slr.RatioConstraint(**RECIPROCALS, lb=1, ub=1)
    solver = slr.Solver(
        None, None, [1, 1], 0, [0, 0], 1, bounds=(0.1, 12), sense="max", constraints=[level]
    )
    result = solver.run()
    assert result.status == "optimal"
    assert result.x == pytest.approx([12, 48 / 11])
