"""Several searches that answer one question, and share its options and its time limit."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any

from slr._arguments.options import as_options
from slr._errors import DenominatorError
from slr._model.values import ModelResult
from slr._result import Progress, Status
from slr._result.progress import Callback

# The statuses that prove a gap within the tolerance.
PROVEN = Status.OPTIMAL, Status.NOT_ATTAINED
Search = Callable[..., ModelResult]


class Series:
    def __init__(self, eps: float, options: dict[str, Any]) -> None:
        for name in "checkpoint", "certificate":
            if options.get(name) is not None:
                raise ValueError(
                    f"{name} is only for solve(): this call solves several problems, and a file "
                    "holds one"
                )
        checked = as_options(
            eps=eps,
            rel_eps=options.get("rel_eps", 0),
            time_limit=options.get("time_limit"),
            node_limit=options.get("node_limit"),
        )
        self._options, self._checked = options | {"eps": eps}, checked
        self._deadline = time.perf_counter() + checked.time_limit
        self._is_interrupted = False
        if callable(callback := options.get("callback")):
            self._options["callback"] = functools.partial(self._observe, callback)

    def _observe(self, callback: Callback, progress: Progress) -> Any:
        """A request to stop holds even if the search that it came in was just ending."""
        answer = callback(progress)
        self._is_interrupted |= bool(answer)
        return answer

    @property
    def stop(self) -> Status | None:
        """Why no further search may begin."""
        if self._is_interrupted:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if time.perf_counter() >= self._deadline else None

    def tolerance(self, value: float) -> float:
        return max(self._checked.eps, self._checked.rel_eps * abs(value))

    def run(self, search: Search, most_nodes: int | None = None, **changes: Any) -> ModelResult:
        """One search, in the time that is left."""
        limits = [limit for limit in (most_nodes, self._checked.node_limit) if limit is not None]
        changes["node_limit"] = min(limits, default=None)
        changes["time_limit"] = max(self._deadline - time.perf_counter(), 0)
        result = search(**self._options | changes)
        self._is_interrupted |= result.status is Status.INTERRUPTED
        return result

    def run_part(self, search: Search, **changes: Any) -> ModelResult | None:
        """A search of a part of the region, or None if that part has no feasible point."""
        try:
            result = self.run(search, **changes)
        except DenominatorError as error:
            # An error in a whole model, but a part may well hold nothing except poles.
            if error._is_always_zero:
                return None
            raise
        return None if result.status is Status.INFEASIBLE else result
