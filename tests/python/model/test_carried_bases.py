"""A re-solve's LPs start from the bases of the last solve."""

import numpy as np
import pytest

import slr
from tests.stress.sweeps import check_bases, network, scrambled

EPS = 1e-4


def swept(threads=1, bases=lambda kept: kept):
    """The second solve of a network whose data have moved a little."""
    rng = np.random.default_rng(0)
    model, data = network(rng, nodes=150)
    model.solve(EPS, threads=threads)
    for parameter in data:
        parameter.value = parameter.value * rng.normal(1, 0.002, parameter.shape)
    model._last = model._last._replace(bases=bases(model._last.bases))
    return model.solve(EPS, threads=threads), model._last.bases


def test_bases_save_pivots():
    (warm, _), (cold, _) = swept(), swept(bases=lambda _: None)
    assert warm.success
    assert warm.fun == pytest.approx(cold.fun, abs=EPS)
    assert warm.stats.counts["pivots"] < 0.75 * cold.stats.counts["pivots"]


def test_nonsense_in_place_of_bases_changes_no_answer():
    result, _ = swept(bases=lambda kept: scrambled(kept, np.random.default_rng(1)))
    assert result.success
    assert result.fun == pytest.approx(swept()[0].fun, abs=EPS)


def test_threads_leave_the_same_bases_and_point_each_time():
    (first, bases), (second, again) = swept(threads=3), swept(threads=3)
    assert bases
    assert bases == again
    assert (first.x.tolist(), first.bound) == (second.x.tolist(), second.bound)
    assert first.fun == pytest.approx(swept()[0].fun, abs=EPS)


def test_bases_that_cost_pivots_are_given_up_for_a_while():
    model, _ = network(np.random.default_rng(0), nodes=150)
    result = model.solve(EPS)
    last, bases = model._last, model._last.bases
    assert last.with_bases(bases, result).bases
    last = last._replace(cold_pivots=last.cold_pivots // 3)
    kept = [bool((last := last.with_bases(bases, result)).bases) for _ in range(12)]
    assert kept == [False] * 10 + [True] * 2


def test_a_dense_sweep_keeps_none():
    model = slr.Model()
    x = model.variables(30, 0, 1)
    model.add(x.sum() >= model.parameter(1))
    model.minimize((np.arange(30) @ x + 1) / (x.sum() + 1))
    assert model.solve().lp_solves > 0
    assert not model._last.bases


@pytest.mark.parametrize("seed", range(4))
def test_large_changes_and_removed_rows_agree_with_a_solve_from_scratch(seed):
    assert check_bases(seed) == "optimal"
