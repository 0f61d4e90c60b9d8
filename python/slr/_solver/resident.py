"""A worker's side of a spread search: it keeps the problem and its set-up between tasks."""

from __future__ import annotations

import os
import threading
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from slr import _core
from slr._problem import Options, Problem
from slr._solver.executors import worker_name

if TYPE_CHECKING:
    from slr._core import Outcome

# Nothing tells a worker that a search has ended.
_IDLE_SECONDS = 60.0
_MOST_PROBLEMS = 4


@dataclass(frozen=True)
class Missing:
    """The answer of a worker that does not have the problem."""

    worker: str


@dataclass
class _Resident:
    problem: Problem
    # As many as have run at once, since each serves one thread at a time.
    searchers: list[_core.Searcher] = field(default_factory=list)
    expiry: threading.Timer | None = None


_residents: dict[str, _Resident] = {}  # by search, the least recently used first
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def search_part(search: str, problem: Problem | None, options: Options) -> Outcome | Missing:
    """The task. Its outcome depends on the problem and the options alone."""
    with _lock:
        resident = _residents.get(search)
        if resident is None:
            if problem is None:
                return Missing(worker_name())
            resident = _Resident(problem)
        _keep(search, resident)
        searcher = resident.searchers.pop() if resident.searchers else None
    searcher = searcher or _core.Searcher(resident.problem)
    outcome = searcher.solve(options, None)
    with _lock:
        resident.searchers.append(searcher)
        _keep(search, resident)
    return outcome


def forget(search: str) -> None:
    with _lock:
        resident = _residents.pop(search, None)
        if resident is not None and resident.expiry is not None:
            resident.expiry.cancel()


def _keep(search: str, resident: _Resident) -> None:
    forget(search)
    while len(_residents) >= _MOST_PROBLEMS:
        forget(next(iter(_residents)))
    _residents[search] = resident
    resident.expiry = threading.Timer(_IDLE_SECONDS, forget, [search])
    resident.expiry.daemon = True
    resident.expiry.start()
