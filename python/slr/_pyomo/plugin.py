"""The solver that Pyomo's `SolverFactory("slr")` returns."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pyomo.core import SymbolMap
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination

from slr._pyomo.run import Run, version, warn_of_missing_duals
from slr._pyomo.translator import Translator
from slr._result import Status

_OUTCOMES = {
    Status.OPTIMAL: (SolverStatus.ok, Termination.optimal),
    Status.INFEASIBLE: (SolverStatus.warning, Termination.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, Termination.unbounded),
    Status.NOT_ATTAINED: (SolverStatus.warning, Termination.other),
    Status.PRECISION_LIMIT: (SolverStatus.warning, Termination.minStepLength),
    Status.TIME_LIMIT: (SolverStatus.aborted, Termination.maxTimeLimit),
    Status.NODE_LIMIT: (SolverStatus.aborted, Termination.maxEvaluations),
    Status.MEMORY_LIMIT: (SolverStatus.aborted, Termination.resourceInterrupt),
    Status.INTERRUPTED: (SolverStatus.aborted, Termination.userInterrupt),
}
# Scripts pass these to any solver. They are about problem and solution files, and slr writes none.
_FILE_KEYWORDS = {
    *("file_determinism", "io_options", "keepfiles", "output_fixed_variable_bounds"),
    *("skip_trivial_constraints", "solnfile", "symbolic_solver_labels"),
}


class PyomoSolver(OptSolver):  # type: ignore[misc]
    """Solves in this process. Its options are `denominators` and those of `Solver.run`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="slr", **keywords)
        for capability in "linear", "integer", "quadratic_objective", "quadratic_constraint":
            self._capabilities[capability] = True

    @functools.cached_property
    def _translator(self) -> Translator:
        """Made on first use, since a solver that release 0.2.0 pickled has none."""
        return Translator()

    def warm_start_capable(self) -> bool:
        return True

    def _get_version(self) -> tuple[int, ...]:
        return version()

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        logfile: str | os.PathLike[str] | None = None,
        report_timing: bool = False,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        suffixes: Iterable[str] | None = None,
        options: Mapping[str, Any] | None = None,
        options_string: str = "",
        **keywords: Any,
    ) -> Any:
        """Solve `model`, load the best point into it, and return Pyomo's `SolverResults`."""
        for name, value in keywords.items():
            if value and name not in _FILE_KEYWORDS:
                raise TypeError(
                    f"solve() does not take {name}: give slr's own options as options={{...}}"
                )
        chosen = {**self.options, **self._options_string_to_dict(options_string), **(options or {})}
        # The `pyomo` command passes its time limit among the options.
        for limit in chosen.pop("timelimit", None), timelimit:
            if limit is not None:
                chosen["time_limit"] = limit
        with contextlib.ExitStack() as files:
            streams = [sys.stdout] if tee else []
            if logfile is not None:
                streams.append(files.enter_context(Path(logfile).open("w", encoding="utf-8")))
            run = Run(self._translator, model, chosen, streams, warmstart)

        solved = time.perf_counter()
        results = _report(model, run)
        if run.result.x is not None:
            wanted = [name for name, _ in active_import_suffix_generator(model)]
            wanted += [suffixes] if isinstance(suffixes, str) else suffixes or []
            _attach_solution(results, run, wanted)
        if load_solutions:
            _load(model, results)
        if report_timing:
            print(f"      {run.translation_seconds:6.2f} seconds required for presolve")
            print(f"      {run.search_seconds:6.2f} seconds required for solver")
            print(f"      {time.perf_counter() - solved:6.2f} seconds required for postsolve")
        return results


def _report(model: Any, run: Run) -> Any:
    results, result, translation = SolverResults(), run.result, run.translation
    solver, problem, objective = results.solver, results.problem, translation.objective
    solver.name = "slr"
    solver.status, solver.termination_condition = _OUTCOMES[result.status]
    solver.message = solver.termination_message = f"{result.status}: {result.message}"
    solver.time = solver.wallclock_time = result.time
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    problem.name = model.name
    problem.number_of_variables = len(translation.variables.columns)
    problem.number_of_constraints = len(translation.constraints)
    problem.number_of_objectives = int(objective is not None)
    ends = (result.fun, result.bound) if translation.is_maximizing else (result.bound, result.fun)
    problem.lower_bound, problem.upper_bound = ends
    if objective is not None:
        problem.sense = objective.sense
    return results


def _attach_solution(results: Any, run: Run, suffixes: list[str]) -> None:
    """Keep the point in `results`, for `model.solutions.load_from`."""
    solution, symbols, result = Solution(), SymbolMap(), run.result
    solution.status = SolutionStatus.optimal if result.success else SolutionStatus.bestSoFar
    solution.gap = result.gap

    def record(table: Any, key: str, values: Iterable[tuple[Any, float]]) -> None:
        for component, value in values:
            symbol = symbols.byObject.get(id(component))
            if symbol is None:
                symbol = component.name
                # Variables of two models can have one name.
                if symbol in symbols.bySymbol:
                    symbol += f"#{len(symbols.bySymbol)}"
                symbols.addSymbol(component, symbol)
                table[symbol] = {}
            table[symbol][key] = value

    def is_wanted(name: str) -> bool:
        return any(re.fullmatch(pattern, name) for pattern in suffixes)

    record(solution.variable, "Value", run.values().items())
    if run.translation.objective is not None:
        record(solution.objective, "Value", [(run.translation.objective, result.fun)])
    try:
        if is_wanted("dual"):
            record(solution.constraint, "Dual", run.duals().items())
        if is_wanted("rc"):
            record(solution.variable, "Rc", run.reduced_costs().items())
    except ValueError as error:
        warn_of_missing_duals(error)
    results.solution.insert(solution)
    results._smap = symbols


def _load(model: Any, results: Any) -> None:
    # A block gets its list of solutions from the first solver that is given it.
    if not hasattr(model, "solutions"):
        model.solutions = ModelSolutions(model)
    if not len(results.solution):
        # Nothing from an earlier solve may pass for an answer to this one.
        model.solutions.clear(clear_symbol_maps=False)
        StaleFlagManager.mark_all_as_stale()
        for _, suffix in active_import_suffix_generator(model):
            suffix.clear_all_values()
        if results.solver.status == SolverStatus.aborted:
            return  # `load_from` would raise
    model.solutions.load_from(results)
    results.solution.clear()
