"""The solver that Pyomo's `SolverFactory("slr")` returns."""

from __future__ import annotations

import contextlib
import re
import sys
from typing import Any

from pyomo.core import SymbolMap
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination

import slr
from slr._model.values import ModelResult
from slr._pyomo.translation import Translation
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
# Scripts pass these to any solver. They are about files, and slr writes none.
_FILE_KEYWORDS = {"file_determinism", "io_options", "keepfiles", "symbolic_solver_labels"}


class PyomoSolver(OptSolver):  # type: ignore[misc]
    """Solves in this process. Its options are `denominators` and those of `Solver.run`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="slr", **keywords)
        for capability in "linear", "integer", "quadratic_objective", "quadratic_constraint":
            self._capabilities[capability] = True

    def warm_start_capable(self) -> bool:
        return True

    def _get_version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in re.findall(r"\d+", slr.__version__)[:3])

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: dict[str, Any] | None = None,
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
        translation = Translation(model, chosen.pop("denominators", "nonzero"))
        if timelimit is not None:
            chosen["time_limit"] = timelimit
        if warmstart:
            pairs = translation.variables.items()
            chosen["x0"] = {
                ours: theirs.value for theirs, ours in pairs if theirs.value is not None
            }
        # Pyomo's logs go to standard output.
        with contextlib.redirect_stderr(sys.stdout) if tee else contextlib.nullcontext():
            result = translation.model.solve(**{"verbose": bool(tee), **chosen})

        results = _report(model, translation, result)
        if result.x is None:
            return results
        if load_solutions:
            for variable, value in zip(translation.variables, result.x.tolist(), strict=False):
                variable.set_value(value, skip_validation=True)
        else:
            _attach_solution(results, translation, result, result.x.tolist())
        return results


def _report(model: Any, translation: Translation, result: ModelResult) -> Any:
    results = SolverResults()
    solver, problem, objective = results.solver, results.problem, translation.objective
    solver.name = "slr"
    solver.status, solver.termination_condition = _OUTCOMES[result.status]
    solver.message = solver.termination_message = f"{result.status}: {result.message}"
    solver.wallclock_time = result.time
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    problem.name = model.name
    problem.number_of_variables = len(translation.variables)
    problem.number_of_constraints = len(translation.constraints)
    problem.number_of_objectives = int(objective is not None)
    problem.lower_bound, problem.upper_bound = result.bound, result.fun
    if objective is not None:
        problem.sense = objective.sense
        if not objective.is_minimizing():
            problem.lower_bound, problem.upper_bound = result.fun, result.bound
    return results


def _attach_solution(
    results: Any, translation: Translation, result: ModelResult, values: list[float]
) -> None:
    """Keep the point in `results`, for `model.solutions.load_from`."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.success else SolutionStatus.bestSoFar
    solution.gap = result.gap
    for variable, value in zip(translation.variables, values, strict=False):
        symbols.addSymbol(variable, variable.name)
        solution.variable[variable.name] = {"Value": value}
    if translation.objective is not None:
        solution.objective[translation.objective.name] = {"Value": result.fun}
    results.solution.insert(solution)
    results._smap = symbols
