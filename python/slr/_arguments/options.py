"""The options of `Solver.run`, checked and turned into `Options`."""

from __future__ import annotations

import contextlib
import functools
import math
import numbers
import os
import reprlib
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from slr._arguments.problem import as_choice
from slr._problem import Debug, Options

METHODS = ("auto", "socp", "variable-space", "reciprocal", "log-exp", "concave-convex")
_MOST_THREADS = 1024
_LARGEST_COUNT = 2**62  # as good as no limit, and within the core's integers
_FLAGS = bool | np.bool_ | numbers.Integral
_NUMBERS = float | int | numbers.Real
_DEBUG: ContextVar[Debug | None] = ContextVar("debug", default=None)


def as_options(
    *,
    eps: object = Options.eps,
    rel_eps: object = Options.rel_eps,
    time_limit: object = None,
    node_limit: object = None,
    memory_limit: object = None,
    threads: object = None,
    method: object = Options.method,
    lp: object = Options.lp,
    reduction: object = Options.reduction,
) -> Options:
    """The options that do not depend on the problem."""
    if memory_limit is None:
        memory_limit = Options.memory_limit
    cores = available_cores() if threads is None else _as_count("threads", threads, 1)
    return Options(
        eps=_as_tolerance("eps", eps),
        rel_eps=_as_tolerance("rel_eps", rel_eps),
        time_limit=math.inf if time_limit is None else _as_number("time_limit", time_limit, 0),
        node_limit=None if node_limit is None else _as_count("node_limit", node_limit, 0),
        memory_limit=_as_count("memory_limit", memory_limit, 1),
        threads=min(cores, _MOST_THREADS),
        method=as_choice("method", method, METHODS),
        lp=as_choice("lp", lp, ("auto", "highs")),
        reduction=as_flag("reduction", reduction),
        debug=_DEBUG.get(),
    )


@contextlib.contextmanager
def debugging(debug: Debug) -> Iterator[Debug]:
    """Applies to the solves that this thread starts meanwhile."""
    token = _DEBUG.set(debug)
    try:
        yield debug
    finally:
        _DEBUG.reset(token)


def as_flag(name: str, value: object) -> bool:
    if isinstance(value, _FLAGS) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")


def as_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a path or None, not {reprlib.repr(value)}")
    if not os.fspath(value):
        raise ValueError(f"{name} must be a path or None, not an empty string")
    return Path(value)


def check_callback(callback: object) -> None:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable or None, not {reprlib.repr(callback)}")


def check_executor(executor: object) -> None:
    from concurrent.futures import Executor

    if not isinstance(executor, Executor):
        hint = "; pass its get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}{hint}"
        )


def available_cores() -> int:
    """The cores that this process may use, given its affinity and its container's quota."""
    if sys.platform == "linux":
        return min(len(os.sched_getaffinity(0)), _container_cores())
    return os.cpu_count() or 1


@functools.cache
def _container_cores() -> int:
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):  # no such file, or a quota of "max"
        return _MOST_THREADS


def _as_number(name: str, value: object, least: int) -> float:
    if isinstance(value, bool) or not isinstance(value, _NUMBERS):
        raise TypeError(f"{name} must be a number, not {reprlib.repr(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = -math.inf if value < 0 else math.inf
    if not number >= least:
        raise ValueError(f"{name} must be at least {least}, not {number:g}")
    return number


def _as_tolerance(name: str, value: object) -> float:
    number = _as_number(name, value, 0)
    if number == math.inf:
        raise ValueError(f"{name} must be finite, not inf")
    return number


def _as_count(name: str, value: object, least: int) -> int:
    number = min(_as_number(name, value, least), _LARGEST_COUNT)
    if number != int(number):
        raise ValueError(f"{name} must be a whole number, not {number:g}")
    return int(number)
