"""The solver for problems given as matrices."""

from __future__ import annotations

import copy
import dataclasses
import functools
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Protocol

from numpy.typing import ArrayLike

from slr import _core
from slr._arguments.arrays import as_vector
from slr._arguments.options import as_flag, as_options, as_path, check_callback, check_executor
from slr._arguments.problem import MatrixLike, RatioConstraint, as_problem, counted
from slr._errors import IndexNames, Names, describe_gap, describe_obstacle, error_from
from slr._explain import Conflict, Members, Restriction, Solution, find_conflict, restrictions_of
from slr._problem import Bases, Options, Problem, Vector
from slr._result import Result, result_from
from slr._result.progress import Callback, Observer, ProgressLog, observer_for
from slr._solver.clock import solve_since
from slr._solver.signals import CtrlC

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from os import PathLike
    from pathlib import Path

    from matplotlib.axes import Axes


class _Source(Protocol):
    """The model that a solver was compiled from, which nobody changes."""

    def conflict(self, time_limit: float | None) -> list[str]: ...

    def _restriction(self) -> Restriction: ...


class Solver:
    """Optimise `linear @ x + sum(weights * (C @ x + d) / (E @ x + f))` globally.

    The region is `A @ x <= b`, `A_eq @ x == b_eq`, `bounds` and `constraints`.

    Parameters
    ----------
    A, b
        The inequalities, or None for both. An entry of `b` may be inf.
    C, d, E, f
        Numerators and denominators, one ratio per row. One ratio may be given as 1-D arrays.
    A_eq, b_eq
        The equalities.
    bounds
        One (lower, upper) pair or one per variable, with None for no bound, or a
        `scipy.optimize.Bounds`. Variables are free by default.
    sense
        "min" or "max", or a spelling such as "Maximize".
    weights
        One per ratio; 1 by default.
    linear
        One coefficient per variable, added to the sum or the other aggregate.
    integrality
        1 for an integer variable and 0 for a continuous one: one for all, or one per variable.
    denominators
        "nonzero" refuses a denominator that takes both signs in the region. "positive" restricts
        the problem to the points where every denominator is positive.
    constraints
        Bounds on ratios and on sums of ratios.
    aggregate
        "max" or "min" optimises the largest or smallest weighted ratio in place of the sum.

    Notes
    -----
    Arrays may be lists, NumPy arrays, SciPy sparse matrices or pandas objects. They are never
    changed. They are copied, except that a C-contiguous float64 matrix above 16 MB is referenced:
    leave such a matrix as it is while the solver is in use.
    """

    _start: Vector | None = None  # from a file; stands in for x0
    _source: _Source | None = None
    _bases: Bases | None = None  # in a sweep: `run` starts from them, and leaves its own
    _compile_seconds = 0.0  # count as a part of `run`

    def __init__(
        self,
        A: MatrixLike | None,
        b: ArrayLike | None,
        C: MatrixLike,
        d: ArrayLike,
        E: MatrixLike,
        f: ArrayLike,
        *,
        A_eq: MatrixLike | None = None,
        b_eq: ArrayLike | None = None,
        bounds: Any = None,
        sense: str = "min",
        weights: ArrayLike | None = None,
        linear: ArrayLike | None = None,
        integrality: ArrayLike | None = None,
        denominators: Literal["nonzero", "positive"] = "nonzero",
        constraints: Iterable[RatioConstraint] | RatioConstraint | None = None,
        aggregate: Literal["sum", "max", "min"] = "sum",
    ) -> None:
        self._problem = as_problem(
            *(A, b, C, d, E, f, A_eq, b_eq, bounds, sense, weights, linear, integrality),
            *(denominators, constraints, aggregate),
        )
        self._names: Names = IndexNames()

    @classmethod
    def _from_problem(cls, problem: Problem, names: Names | None = None) -> Solver:
        solver = cls.__new__(cls)
        solver._problem = problem
        solver._names = IndexNames() if names is None else names
        return solver

    def run(
        self,
        eps: float = 1e-6,
        *,
        rel_eps: float = 0.0,
        time_limit: float | None = None,
        node_limit: int | None = None,
        memory_limit: int | None = None,
        threads: int | None = None,
        method: str = "auto",
        lp: Literal["auto", "highs"] = "auto",
        reduction: bool = True,
        x0: ArrayLike | None = None,
        callback: Callback | None = None,
        verbose: bool = False,
        executor: Executor | None = None,
        checkpoint: str | PathLike[str] | None = None,
        certificate: str | PathLike[str] | None = None,
    ) -> Result:
        """Search until `gap <= max(eps, rel_eps * abs(fun))`, a limit or Ctrl-C.

        Parameters
        ----------
        eps, rel_eps
            The absolute and the relative gap at which a point counts as optimal.
        time_limit, node_limit, memory_limit
            Seconds, nodes, and bytes of open nodes (2 GiB by default).
        threads
            The most threads to use; by default the cores available to the process.
        method
            "auto", or a published method: "socp", "variable-space", "reciprocal", "log-exp" or
            "concave-convex".
        lp
            "auto" gives warm re-solves of small dense LPs to slr's own kernel. "highs" uses HiGHS
            for everything.
        reduction
            False turns the method's reduction test off.
        x0
            A starting point. It is not used if it is infeasible.
        callback
            Called with a `Progress` as the search goes on. Return True to stop.
        verbose
            Show progress on standard error.
        executor
            A `concurrent.futures` executor, such as Dask's, over which to spread the search.
        checkpoint
            A file in which the search is saved now and then, when it ends, and on Ctrl-C or
            SIGTERM. If the file exists, the search goes on from it. Limits apply to each call.
        certificate
            A file for a proof of the result's bound, which `slr.verify` checks exactly. It covers
            a sum of linear ratios over a bounded polyhedron, with denominators away from zero.

        Raises
        ------
        DenominatorError
            A denominator takes both signs in the region, or is zero throughout it.
        ValueError
            Nothing can be proven without a further bound, or `method` does not cover the problem.
            Or `checkpoint` is damaged, or belongs to another problem. Or `certificate` does not
            cover the problem.
        KeyboardInterrupt
            Ctrl-C came within two seconds of an earlier one, in this solve or another.
        """
        start = time.perf_counter() - self._compile_seconds
        options = as_options(
            eps=eps,
            rel_eps=rel_eps,
            time_limit=time_limit,
            node_limit=node_limit,
            memory_limit=memory_limit,
            threads=threads,
            method=method,
            lp=lp,
            reduction=reduction,
        )
        x0 = self._start if x0 is None else x0
        if x0 is not None:
            point = as_vector("x0", x0, self._problem.lower.size, "variable")
            options = dataclasses.replace(options, x0=point)
        check_callback(callback)
        if executor is not None:
            check_executor(executor)
        path = None if checkpoint is None else as_path("checkpoint", checkpoint)
        if path is not None and executor is not None:
            raise ValueError("checkpoint cannot be combined with executor; use threads instead")
        certifier = None
        if certificate is not None:
            from slr._proof.writing import Certifier

            proof_path = as_path("certificate", certificate)
            if path is not None and path.resolve() == proof_path.resolve():
                raise ValueError("certificate and checkpoint must be two files")
            certifier = Certifier(self._problem, self._names, options, proof_path, start)

        log = ProgressLog() if as_flag("verbose", verbose) else None
        observer = observer_for(callback, log)
        search = functools.partial(self._search, start, observer, executor, path)
        try:
            with CtrlC():
                if certifier is None:
                    outcome, remark = search(options), ""
                else:
                    outcome, remark = certifier.solve(search, observer)
            if outcome["fault"] is not None:
                raise error_from(outcome["fault"], self._problem, self._names, options.method)
            obstacle = describe_obstacle(outcome["obstacle"], self._names)
            gap = remark or describe_gap(outcome, self._names)
            result = result_from(outcome, time.perf_counter() - start, options.eps, obstacle, gap)
            if result.x is not None:
                result._explain_by(Solution(self._problem, result.x, options.eps))
            if log is not None:
                log.finish(result)
            return result
        finally:
            if log is not None:
                log.close()

    def _search(
        self,
        start: float,
        observer: Observer | None,
        executor: Executor | None,
        checkpoint: Path | None,
        options: Options,
    ) -> _core.Outcome:
        if checkpoint is not None:
            from slr._solver.checkpoint import search_with_checkpoint

            is_compiled = not isinstance(self._names, IndexNames)
            return search_with_checkpoint(
                self._problem, options, observer, checkpoint, start, is_compiled
            )
        if executor is not None:
            from slr._solver.spread import spread_search

            return spread_search(self._problem, options, observer, executor, start)
        if self._bases is not None:
            options = dataclasses.replace(options, bases=self._bases)
        outcome = solve_since(start, _core.Searcher(self._problem), options, observer)
        self._bases = outcome["bases"] or self._bases
        return outcome

    def conflict(self, time_limit: float | None = None) -> Conflict:
        """A minimal set of constraints that cannot hold together, which is empty if all can.

        The bounds and integrality always hold. `time_limit` is in seconds, for the whole search.

        Raises
        ------
        ValueError
            The problem was proven neither feasible nor infeasible.
        """
        deadline = time.perf_counter() + as_options(time_limit=time_limit).time_limit
        stated = self._problem.stated or self._problem
        if self._source is not None and stated.atoms:
            restrict, tighter = self._source._restriction(), None
        else:
            restrict, tighter = restrictions_of(stated)
        return find_conflict(restrict, Members.one_each(stated), deadline, tighter)

    def _conflict_names(self, time_limit: float | None = None) -> list[str] | None:
        """What `Model.conflict` gives, if the solver came straight from a model."""
        return None if self._source is None else self._source.conflict(time_limit)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_source"}

    def __copy__(self) -> Solver:
        return self._with_state(self.__getstate__())

    def __deepcopy__(self, memo: dict[int, Any]) -> Solver:
        return self._with_state(copy.deepcopy(self.__getstate__(), memo))

    def _with_state(self, state: dict[str, Any]) -> Solver:
        """Unlike a pickle, a copy keeps its source."""
        twin = type(self).__new__(type(self))
        vars(twin).update(state, _source=self._source)
        return twin

    def save(self, path: str | PathLike[str]) -> None:
        """Write the problem to a .json, .npz, .mat or .nl file, perhaps with .gz, for `slr.load`.

        Only .nl holds nonlinear functions.
        """
        from slr._files import save

        save(self._problem, path)

    def plot(self, result: Result | None = None, ax: Axes | None = None) -> Axes:
        """Draw a two-variable problem's region, contours and `result.x`. Needs `slr[plot]`."""
        from slr._plot.region import plot_region

        if result is not None and not isinstance(result, Result):
            raise TypeError(f"result must be a slr.Result or None, not a {type(result).__name__}")
        return plot_region(self._problem, self._names, result, ax)

    def __repr__(self) -> str:
        problem = self._problem
        variables = counted(problem.lower.size, "variable")
        if problem.integer is not None:
            variables += f" ({int(problem.integer.sum()):,} integer)"
        parts = [
            f"{problem.sense}imise the {problem.aggregate} of "
            + counted(problem.objective.d.size, "ratio"),
            variables,
            counted(problem.b.size + problem.b_eq.size, "row"),
        ]
        if problem.constraints:
            parts.append(counted(len(problem.constraints), "ratio constraint"))
        return f"<slr.Solver: {', '.join(parts)}>"
