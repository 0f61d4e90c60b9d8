"""The solver that the `SolverFactory` of `pyomo.contrib.solver` returns."""

from __future__ import annotations

import datetime
import functools
import io
import time
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util as errors
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus
from pyomo.contrib.solver.common.results import TerminationCondition as Termination
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from slr._pyomo.run import Run, version, warn_of_missing_duals
from slr._pyomo.translator import Translator
from slr._result import Status

_TERMINATIONS = {
    Status.OPTIMAL: Termination.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: Termination.provenInfeasible,
    Status.UNBOUNDED: Termination.unbounded,
    Status.NOT_ATTAINED: Termination.unknown,
    Status.PRECISION_LIMIT: Termination.minStepLength,
    Status.TIME_LIMIT: Termination.maxTimeLimit,
    Status.NODE_LIMIT: Termination.iterationLimit,
    Status.MEMORY_LIMIT: Termination.interrupted,
    Status.INTERRUPTED: Termination.interrupted,
}


class ContribSolver(SolverBase):  # type: ignore[misc]
    """Solves in this process. `solver_options` takes `denominators` and those of `Solver.run`."""

    name = "slr"
    CONFIG = BranchAndBoundConfig()
    CONFIG.declare(
        "warmstart",
        ConfigValue(default=False, domain=Bool, description="Start from the variables' values."),
    )

    @functools.cached_property
    def _translator(self) -> Translator:
        """Made on first use, since a solver that release 0.2.0 pickled has none."""
        return Translator()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return version()

    def solve(self, model: Any, **keywords: Any) -> Any:
        started, start = datetime.datetime.now(datetime.timezone.utc), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        timer, log = config.timer or HierarchicalTimer(), io.StringIO()
        StaleFlagManager.mark_all_as_stale()
        timer.start("solve")
        try:
            run = Run(
                self._translator, model, _options(config), [*config.tee, log], config.warmstart
            )
        finally:
            timer.stop("solve")
        result, results = run.result, _report(model, run)
        if config.raise_exception_on_nonoptimal_result and not result.success:
            raise errors.NoOptimalSolutionError(
                f"{result.status}: {result.message} To get the results all the same, pass "
                "raise_exception_on_nonoptimal_result=False."
            )
        if config.load_solutions:
            if result.x is None:
                raise errors.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        results.solver_name, results.solver_version = self.name, version()
        results.solver_config, results.solver_log = config, log.getvalue()
        results.timing_info.start_timestamp, results.timing_info.timer = started, timer
        results.timing_info.wall_time = time.perf_counter() - start
        return results


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, run: Run) -> None:
        self._pyomo_model, self._run = model, run

    def get_number_of_solutions(self) -> int:
        return int(self._run.result.x is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._run.result.x is None:
            raise errors.NoSolutionError()
        values = self._run.values()
        if vars_to_load is None:
            return values
        # The problem leaves fixed and unused variables as they are.
        return ComponentMap((v, values.get(v, v.value)) for v in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        try:
            duals = self._run.duals()
        except ValueError as error:
            raise _with_reason(errors.NoDualsError, error) from None
        return duals if cons_to_load is None else {c: duals[c] for c in cons_to_load if c in duals}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        try:
            costs = self._run.reduced_costs()
        except ValueError as error:
            raise _with_reason(errors.NoReducedCostsError, error) from None
        if vars_to_load is None:
            return costs
        return ComponentMap((v, costs[v]) for v in vars_to_load if v in costs)

    def load_import_suffixes(self) -> None:
        try:
            super().load_import_suffixes()
        except (errors.NoDualsError, errors.NoReducedCostsError) as error:
            warn_of_missing_duals(error)


def _with_reason(kind: Any, reason: ValueError) -> Any:
    return kind(f"{kind.default_message} In slr, {reason}.")


def _options(config: Any) -> dict[str, Any]:
    common = {
        "eps": config.abs_gap,
        "rel_eps": config.rel_gap,
        "time_limit": config.time_limit,
        "threads": config.threads or None,
    }
    given = {name: value for name, value in common.items() if value is not None}
    return {**given, **config.solver_options.value()}


def _report(model: Any, run: Run) -> Any:
    results, result = Results(), run.result
    results.solution_loader = _Loader(model, run)
    results.termination_condition = _TERMINATIONS[result.status]
    if result.x is not None:
        is_optimal = result.success
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    if run.translation.objective is not None:
        results.objective_bound = result.bound
        results.incumbent_objective = None if result.x is None else result.fun
    extra = results.extra_info
    extra.status, extra.message, extra.nodes = str(result.status), result.message, result.nodes
    return results
