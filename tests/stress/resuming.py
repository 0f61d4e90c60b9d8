"""Solves a problem again in many short calls that share a checkpoint."""

import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

from slr._solver.checkpoint import search

PROOFS = {"optimal", "not_attained", "infeasible", "unbounded"}
STOPS = {"node_limit", "time_limit", "interrupted"}
MOST_CALLS = 40


def draw_limits(rng, call):
    """They grow slowly, so that the set-up fits in them at last."""
    size = 1.25**call
    stop = {"node_limit": int(rng.integers(0, 3 * size))}
    if rng.random() < 0.3:
        stop = {"time_limit": rng.uniform(0, 2e-3 * size)}
    others = [{}, {}, {}, {"threads": 2}, {"lp": "highs"}, {"rel_eps": 1e-2}]
    return stop | others[rng.integers(len(others))]


def solve_in_pieces(run, whole, sign, rng, show):
    """Returns the last result. No bound on the way may be beaten by a point of any call."""
    saves, results, save = [], [whole], search._File.save

    def save_and_copy(file, *arguments):
        save(file, *arguments)
        saves.append(file.path.read_bytes())

    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(search, "_LEAST_PERIOD", 1e-4),
        mock.patch.object(search._File, "save", save_and_copy),
        mock.patch("os.fsync"),
        warnings.catch_warnings(record=True) as doubts,
    ):
        warnings.filterwarnings("always", "checkpoint .* only its point is kept")
        path = Path(folder, "search")
        for call in range(MOST_CALLS):
            saves.clear()
            limits = draw_limits(rng, call)
            results.append(run(checkpoint=path, **limits))
            show(limits, results[-1].status, results[-1].nodes, results[-1].fun, results[-1].bound)
            if results[-1].status not in STOPS:
                break
            if rng.random() < 0.3:  # as if the process had been killed after this save
                path.write_bytes(saves[rng.integers(len(saves))])
        last = run(checkpoint=path)
        again = run(checkpoint=path) if last.status in PROOFS and not doubts else last

    assert (again.status, again.fun, again.bound) == (last.status, last.fun, last.bound)
    best = min(sign * result.fun for result in [*results, last])
    rounding = 1e-9 * (1 + abs(best)) if np.isfinite(best) else 0
    for result in results[1:]:
        assert sign * result.bound <= best + rounding, f"{sign * best} beats {result.bound}"
    assert whole.status not in PROOFS or last.status in PROOFS, f"{last.status} after resuming"
    return last
