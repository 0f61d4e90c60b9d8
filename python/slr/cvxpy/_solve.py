"""What `problem.solve(method="slr")` calls."""

from __future__ import annotations

import itertools
import time
import warnings
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from cvxpy.problems.problem import SolverStats
from cvxpy.reductions.solution import Solution

from slr._loading.clock import solve_since
from slr._model.last_solve import LastSolve
from slr._result import Status
from slr.cvxpy._kept import first_translation
from slr.cvxpy._translation import Translation, is_maximizing

_PROVEN = {
    Status.OPTIMAL: cp.OPTIMAL,
    Status.INFEASIBLE: cp.INFEASIBLE,
    Status.UNBOUNDED: cp.UNBOUNDED,
}
_INACCURATE = Status.NOT_ATTAINED, Status.PRECISION_LIMIT
_WITHOUT_POINTS = Status.INFEASIBLE, *_INACCURATE
# With a wider gap than this, a point is not called optimal even inaccurately.
_INACCURATE_GAP = 1e-4
# These are about CVXPY's own reductions, none of which slr needs.
_IGNORED = (
    "bibtex",
    "canon_backend",
    "enforce_dpp",
    "gp",
    "ignore_dpp",
    "nlp",
    "qcp",
    "use_quad_obj",
)
# How nearly a point of the relaxation must meet a constraint of the problem itself.
_LIMIT_TOLERANCE = 1e-9


def solve(
    problem: Any,
    solver: str | None = None,
    *,
    warm_start: bool = True,
    denominators: Literal["nonzero", "positive"] = "nonzero",
    **options: Any,
) -> Any:
    """Solve `problem` and return its value. The options are those of `Solver.run`."""
    began = time.perf_counter()
    if solver is not None:
        raise ValueError(f'method="slr" is a solver of its own: leave out solver={solver!r}')
    if options.pop("requires_grad", False):
        raise ValueError('method="slr" does not take requires_grad')
    for parameter in problem.parameters():
        if (parameter.value_sparse if parameter.sparse_idx else parameter.value) is None:
            raise cp.error.ParameterError(f"the parameter {parameter.name()} has no value")
    options = {name: value for name, value in options.items() if name not in _IGNORED}
    if "solver_verbose" in options:
        options["verbose"] = options.pop("solver_verbose")

    # In a convex region, inner points come as near as one likes to an edge, unless there are none.
    relax, close = True, not _has_convex_region(problem)
    pinned: set[int] = set()
    for attempt in itertools.count():
        start = time.perf_counter()
        if attempt == 0:
            translation = first_translation(problem, denominators, close)
        else:
            translation = Translation(
                problem, denominators, relax=relax, close=close, pinned=pinned
            )
        if not warm_start:
            translation.model._last = LastSolve()
        setup_seconds = time.perf_counter() - start
        x0 = translation.start() if warm_start else None
        # The DCP rules push each of the relaxed atoms to its value.
        is_exact = not translation.is_relaxed or (
            problem.is_dcp() and all(c.is_dcp() for c in translation.implicit)
        )
        try:
            result = solve_since(began, translation.model.solve, **{"x0": x0, **options})
        except ValueError:
            if is_exact and not translation.is_open:
                raise
            relax, close = (relax, True) if translation.is_open else (False, close)
            continue
        if translation.is_open and result.x is None and result.status in _WITHOUT_POINTS:
            close = True
            continue
        _unpack(problem, translation, result, setup_seconds)
        if result.x is not None and (poles := translation.poles.reached() - pinned):
            pinned |= poles
        elif is_exact or _settles(problem, translation, result, options):
            break
        else:
            relax = False
        problem._clear_solution()
        if result.status is Status.INTERRUPTED:
            options["node_limit"] = 0
    if result.status not in _PROVEN:
        if problem.status == cp.SOLVER_ERROR:
            raise cp.SolverError(f"slr ended with {result.status}: {result.message}")
        warnings.warn(f"slr ended with {result.status}: {result.message}", stacklevel=3)
    return problem.value


def _has_convex_region(problem: Any) -> bool:
    return not problem.is_mixed_integer() and all(
        c.is_dcp() and not isinstance(c, cp.constraints.FiniteSet) for c in problem.constraints
    )


def _settles(problem: Any, translation: Translation, result: Any, options: dict[str, Any]) -> bool:
    """Whether the unpacked result of a relaxation holds for the problem itself."""
    if result.x is None:
        return result.status not in (Status.UNBOUNDED, *_INACCURATE)
    if result.status in (Status.UNBOUNDED, *_INACCURATE):
        return False
    with np.errstate(all="ignore"):
        if not all(map(_holds, [*problem.constraints, *translation.implicit])):
            return False
        difference = (result.bound - problem.objective.value) * (
            1 if is_maximizing(problem) else -1
        )
    allowed = max(options.get("eps", 1e-6), options.get("rel_eps", 0) * abs(result.fun))
    return bool(difference <= allowed if result.success else np.isfinite(problem.objective.value))


def _holds(constraint: Any) -> bool:
    if all(argument.is_affine() for argument in constraint.args):
        return True
    size = 1 + np.abs(constraint.args[-1].value)
    return bool(np.all(constraint.violation() <= _LIMIT_TOLERANCE * size))


def _unpack(problem: Any, translation: Translation, result: Any, setup_seconds: float) -> None:
    status = _status(result)
    problem._clear_solution()
    if status in (cp.INFEASIBLE, cp.UNBOUNDED):
        is_high = (status == cp.UNBOUNDED) == is_maximizing(problem)
        problem.unpack(Solution(status, np.inf if is_high else -np.inf, {}, {}, {}))
    elif result.x is None:
        problem._status = status
    else:
        values = {variable.source.id: variable.value(result) for variable in translation.variables}
        with np.errstate(all="ignore"):
            problem.unpack(Solution(status, result.fun, values, {}, {}))
        _save_duals(problem, translation, result)
        if not np.isfinite(problem.value):
            # Rounding has put the point just outside an atom's domain, such as that of sqrt.
            problem._value = result.fun
    seconds = result.time - setup_seconds
    problem._compilation_time, problem._solve_time = setup_seconds, seconds
    problem._solver_stats = SolverStats("SLR", seconds, setup_seconds, result.nodes, result)


def _status(result: Any) -> Any:
    if result.status in _INACCURATE:
        if result.x is None:
            return cp.SOLVER_ERROR
        if result.gap <= _INACCURATE_GAP * max(abs(result.fun), 1):
            return cp.OPTIMAL_INACCURATE
    return _PROVEN.get(result.status, cp.USER_LIMIT)


def _save_duals(problem: Any, translation: Translation, result: Any) -> None:
    """CVXPY's dual of a <= b or a == b is the gain in the objective per unit added to b."""
    if not translation.comparisons:
        return
    try:
        slopes = result._duals()
    except ValueError:
        return
    gain = 1 if is_maximizing(problem) else -1
    for (constraint, sign), slope in zip(translation.comparisons, slopes, strict=False):
        values = gain * sign * slope.values + 0.0
        if values.size > constraint.size:  # the real parts, and then the imaginary ones
            values = values[: constraint.size] + 1j * values[constraint.size :]
        dual = values.reshape(constraint.shape)[()]
        constraint.save_dual_value(dual)
        problem.solution.dual_vars[constraint.id] = dual
