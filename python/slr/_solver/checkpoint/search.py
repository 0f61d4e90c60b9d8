"""One search between reading its checkpoint and saving it for the last time."""

from __future__ import annotations

import dataclasses
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from slr import _core
from slr._problem import Checkpoints, Options, Problem, Vector
from slr._result.progress import Observer
from slr._solver import signals
from slr._solver.checkpoint import envelope, identity
from slr._solver.checkpoint.lock import locked
from slr._solver.clock import solve_since
from slr._support.atomic import check_writable, replacing

if TYPE_CHECKING:
    from slr._core import Outcome

_LEAST_PERIOD = 1.0  # seconds between saves


def search_with_checkpoint(
    problem: Problem,
    options: Options,
    observer: Observer | None,
    path: Path,
    start: float,
    is_compiled: bool,
) -> Outcome:
    """Times count from `start`, a perf_counter. A compiled problem is a model's."""
    check_writable(path)
    if path.exists() and not path.is_file():
        raise ValueError(f"checkpoint {path} is not a regular file")
    file = _File(path.resolve(), problem, is_compiled)

    def observe(seconds: float, nodes: int, value: float, bound: float) -> bool:
        return bool(received) or (observer is not None and observer(seconds, nodes, value, bound))

    with signals.postponed() as received, locked(file.path):
        options = dataclasses.replace(options, checkpoints=file.load())
        return solve_since(start, _core.Searcher(problem), options, observe)


class _File:
    def __init__(self, path: Path, problem: Problem, is_compiled: bool) -> None:
        self.path, self.problem = path, problem
        self.has_own_functions = identity.has_own_functions(problem)
        self.header = envelope.Header(
            build=identity.this_build(),
            problem=identity.digest_of(problem),
            compiler=identity.this_compiler() if is_compiled else None,
            variables=problem.lower.size,
            sense=problem.sense,
            x=None,
            fun=None,
            bound=None,
        )

    def load(self) -> Checkpoints:
        if not self.path.exists():
            return Checkpoints(self.save, _LEAST_PERIOD)
        saved, search = envelope.read(self.path)
        if not self._is_same_problem(saved):
            raise envelope.refusal(self.path, "belongs to another problem")
        if doubt := self._doubt_about(saved):
            search = b""
            message = f"checkpoint {self.path} {doubt}; only its point is kept"
            warnings.warn(message, RuntimeWarning, stacklevel=5)
        x = None if saved.x is None else np.array(saved.x, np.float64)
        return Checkpoints(self.save, _LEAST_PERIOD, x, search)

    def _is_same_problem(self, saved: envelope.Header) -> bool:
        own = self.header
        if saved.problem == own.problem:
            return not self.has_own_functions or saved.x is None or self._has_point_of(saved)
        # Another installation may compile the same model to other numbers.
        return (
            None not in (saved.compiler, own.compiler)
            and (saved.build, saved.compiler) != (own.build, own.compiler)
            and (saved.variables, saved.sense) == (own.variables, own.sense)
            and self._has_point_of(saved)
        )

    def _has_point_of(self, saved: envelope.Header) -> bool:
        x = np.array(saved.x, np.float64)
        return saved.fun is not None and identity.has_point(self.problem, x, saved.fun)

    def _doubt_about(self, saved: envelope.Header) -> str | None:
        """Why the saved bound and trees may not hold here."""
        if saved.build != self.header.build:
            return f"is from another installation of slr ({saved.build})"
        if saved.problem != self.header.problem:
            return f"is from a machine that compiles the model to other numbers ({saved.compiler})"
        if self.has_own_functions:
            return "cannot show that the functions in slr.convex or slr.concave are unchanged"
        return None

    def save(self, x: Vector | None, fun: float, bound: float, search: bytes) -> None:
        header = dataclasses.replace(
            self.header,
            x=None if x is None else x.tolist(),
            fun=fun if math.isfinite(fun) else None,
            bound=bound if math.isfinite(bound) else None,
        )
        # With a fixed name, drafts that killed processes leave do not pile up.
        draft = self.path.with_name(f".{self.path.name}.draft")
        try:
            draft.unlink(missing_ok=True)
            with replacing(self.path, draft) as file:
                envelope.write(file, header, search)
        except OSError as error:
            message = f"checkpoint {self.path} could not be saved: {error.strerror or error}"
            warnings.warn(message, RuntimeWarning, stacklevel=6)
