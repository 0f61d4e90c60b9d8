"""What `slr solve` prints."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from slr._errors import IndexNames
from slr._files import json_file
from slr._result import Progress, Result, Status, display
from slr._result.result import result_rows
from slr._solver import Solver

_MOST_ZEROS_SHOWN = 20


@dataclasses.dataclass
class Answer:
    solver: Solver
    result: Result
    _conflict: tuple[str, Any] | None = None  # as text, and for JSON

    def find_conflict(self, time_limit: float | None) -> None:
        names = self.solver._conflict_names(time_limit)
        if names is None:
            conflict = self.solver.conflict(time_limit)
            self._conflict = str(conflict), _plain(conflict)
        else:
            self._conflict = ", ".join(names), names

    def as_text(self) -> str:
        """The summary, then x with all its digits."""
        x = self.result.x
        rows = [row for row in result_rows(self.result) if row[0] != "x" or x is None]
        if x is not None:
            sparse = x.size - np.count_nonzero(x) > _MOST_ZEROS_SHOWN
            name = self.solver._names.variable
            rows += [(name(j), repr(v + 0.0)) for j, v in enumerate(x.tolist()) if v or not sparse]
            if sparse:
                rows.append(("other x", "0.0"))
        if self._conflict:
            rows.append(("conflict", self._conflict[0]))
        elif self.result.status is Status.INFEASIBLE:
            rows.append(("conflict", "add --conflict to see which constraints cannot all hold"))
        return display.as_text(rows)

    def as_json(self) -> str:
        content, names = _plain(self.result), self.solver._names
        if not isinstance(names, IndexNames):
            content["variables"] = list(map(names.variable, range(self.solver._problem.lower.size)))
        if self._conflict:
            content["conflict"] = self._conflict[1]
        return json.dumps(content, allow_nan=False)


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return {name: _plain(getattr(value, name)) for name in names if not name.startswith("_")}
    if isinstance(value, np.ndarray):
        return json_file.as_json(value)
    if isinstance(value, Progress):
        return {name: _plain(item) for name, item in value._asdict().items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
