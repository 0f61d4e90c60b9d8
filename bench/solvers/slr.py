"""slr itself. A variant is a method, "2-threads", "2-workers" (of Dask) or "lp-highs"."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds
from scipy.sparse import csr_array

import slr
from bench.gallery import Statement
from bench.job import Answer, AnyProblem, Job, Stopwatch
from bench.problem import Array, Matrix, NlFile, Problem

_REHEARSAL_SECONDS = 0.05


def solve(problem: AnyProblem, job: Job, stopwatch: Stopwatch) -> Answer:
    set_up = set_up_for(problem)
    _load_libraries()
    with _options(job.variant) as options:
        gaps: dict[str, Any] = {"eps": job.case.eps, "rel_eps": job.case.rel_eps}
        if job.case.rehearsed:
            set_up().run(**gaps, time_limit=_REHEARSAL_SECONDS, **options)
        for _ in range(job.case.calls):
            with stopwatch.lap():
                solver = set_up()
                built = stopwatch.elapsed
                result = solver.run(**gaps, time_limit=job.cap, **options)
    counts = {**result.stats.counts, "nodes": result.nodes}
    first = next((built + at.time for at in result.history if np.isfinite(at.value)), None)
    return Answer(result.status.value, result.x, result.fun, result.bound, counts, first)


def set_up_for(problem: AnyProblem) -> Callable[[], slr.Solver]:
    """Building is timed, but reading a file is not."""
    if isinstance(problem, Statement):
        return lambda: problem.model()[0].solver()
    if isinstance(problem, NlFile) or problem.path:
        assert problem.path is not None
        loaded: Any = slr.load(problem.path)
        return loaded.solver if isinstance(loaded, slr.Model) else lambda: loaded
    return _from_matrices(problem) if problem.Q is None else _from_formulas(problem)


def _load_libraries() -> None:
    """A first call in a process reads the libraries from disk, which is no part of a solve."""
    model = slr.Model()
    x = model.variable(0, 1)
    model.minimize(x / (x + 1))
    model.solve(threads=1)


@contextmanager
def _options(variant: str) -> Iterator[dict[str, Any]]:
    count, _, unit = variant.partition("-")
    if unit == "threads":
        yield {"threads": int(count)}
    elif count == "lp":
        yield {"threads": 1, "lp": unit}
    elif unit == "workers":
        from distributed import Client

        client: Any = Client(  # type: ignore[no-untyped-call]
            n_workers=int(count),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        with client:
            client.run(_load_libraries)
            yield {"threads": 1, "executor": client.get_executor()}
    else:
        yield {"threads": 1, "method": variant}


def _from_matrices(problem: Problem) -> Callable[[], slr.Solver]:
    A_eq, b_eq = problem.equalities or (None, None)
    return partial(
        slr.Solver,
        *(problem.A, problem.b, _stored(problem.C), problem.d, _stored(problem.E), problem.f),
        A_eq=A_eq,
        b_eq=b_eq,
        bounds=Bounds(problem.lower, problem.upper),
        integrality=problem.integer,
        sense=problem.sense,
    )


def _stored(M: Array) -> Matrix:
    """Sparse, where a user would have it so."""
    return csr_array(M) if np.count_nonzero(M) < M.size / 100 else M


def _from_formulas(problem: Problem) -> Callable[[], slr.Solver]:
    def formulas(model: slr.Model) -> slr.Solver:
        assert problem.Q is not None
        assert problem.P is not None
        x = model.variables(problem.lower.size, lb=problem.lower, ub=problem.upper)
        if problem.equalities:
            A_eq, b_eq = problem.equalities
            model.add(A_eq @ x == b_eq)
        if problem.b.size:
            model.add(problem.A @ x <= problem.b)
        terms = zip(problem.C, problem.d, problem.Q, problem.E, problem.f, problem.P, strict=True)
        model.maximize(
            sum((C @ x + d + x @ Q @ x) / (E @ x + f + x @ P @ x) for C, d, Q, E, f, P in terms)
        )
        return model.solver()

    return lambda: formulas(slr.Model())
