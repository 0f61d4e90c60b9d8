"""One solve of a Pyomo model, which both of Pyomo's solver interfaces report in their own way."""

from __future__ import annotations

import dataclasses
import logging
import math
import re
import time
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from pyomo.common.collections import ComponentMap

import slr
from slr._loading.clock import solve_since
from slr._pyomo.translator import Translator, remember
from slr._result import Progress, Status
from slr._result.progress import ProgressLog


def version() -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", slr.__version__)[:3])


def warn_of_missing_duals(reason: Exception) -> None:
    logging.getLogger("pyomo.solvers").warning("slr has no duals to return: %s", reason)


class Run:
    """Translates and solves `block`, and writes the progress to each of `streams`.

    The options are `denominators` and those of `Solver.run`.
    """

    def __init__(
        self,
        translator: Translator,
        block: Any,
        options: Mapping[str, Any],
        streams: Sequence[TextIO],
        warmstart: bool,
    ) -> None:
        start, chosen = time.perf_counter(), dict(options)
        denominators = chosen.pop("denominators", "nonzero")
        self.translation = translation = translator.translate(block, denominators)
        self.translation_seconds = time.perf_counter() - start
        logs, callback = [ProgressLog(stream) for stream in streams], chosen.get("callback")

        def watch(progress: Progress) -> object:
            for log in logs:
                log.update(progress)
            return callback is not None and callback(progress)

        if logs:
            chosen["callback"] = watch
        # Variables that are fixed at a solution may leave little more than that point.
        has_fixed = bool(translation.variables.fixed)
        x0 = {"x0": translation.start()} if warmstart or has_fixed else {}
        self.result = solve_since(start, translation.model.solve, **(x0 | chosen))
        remember(block, translation)
        self.search_seconds = time.perf_counter() - start - self.translation_seconds
        if self.result.status is Status.INFEASIBLE:
            reason = f": {translation.conflict}" if translation.conflict else ""
            message = f"No point meets the constraints{reason}."
            self.result = dataclasses.replace(self.result, message=message)
        for log in logs:
            log.finish(self.result)

    def values(self) -> Any:
        """The best point, as a map from the free variables that the problem uses."""
        return self._by_variable(self.result.x)

    def duals(self) -> dict[Any, float]:
        """The slope of the optimum in each limit, unless it is infinite. ValueError if none fit."""
        duals = dict.fromkeys(self.translation.constraints, 0.0)
        for rows, slopes in zip(self.translation.rows.values(), self.result._duals(), strict=True):
            for constraint, slope in zip(rows.constraints, slopes.values.tolist(), strict=True):
                duals[constraint] += slope
        return {constraint: dual for constraint, dual in duals.items() if not math.isnan(dual)}

    def reduced_costs(self) -> Any:
        """The same for the bounds of the free variables."""
        lower, upper = (self.result._multipliers(side).values for side in ("lower", "upper"))
        return self._by_variable(lower + upper)

    def _by_variable(self, values: Any) -> Any:
        pairs = zip(self.translation.variables.owners, values.tolist(), strict=True)
        return ComponentMap(p for p in pairs if p[0] is not None and not math.isnan(p[1]))
