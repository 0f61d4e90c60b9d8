"""Many problems at once, on local threads or on any executor."""

from __future__ import annotations

import inspect
import math
import sys
import threading
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeAlias, runtime_checkable

from tqdm import tqdm

from slr._arguments.options import (
    as_flag,
    as_options,
    available_cores,
    check_callback,
    check_executor,
)
from slr._result import Progress, Result, result_from
from slr._solver.executors import Census, submit
from slr._solver.signals import CtrlC
from slr._solver.solver import Solver


@runtime_checkable
class _Model(Protocol):
    """`slr.Model`, which stands above this module."""

    _sense: Any

    def solve(self) -> Result: ...

    def _frozen(self) -> _Model: ...

    def _own(self, result: Result) -> Result: ...


# A model is its error, if the values of its parameters leave it undefined.
_Job: TypeAlias = Solver | _Model | Exception


def solve_many(
    solvers: Iterable[Solver | _Model], executor: Executor | None = None, **options: Any
) -> list[Result | Exception]:
    """Run each solver or model with the options of `Solver.run`, and return the results in order.

    A model is taken as it stands when it is drawn from `solvers`. So a generator may set the
    parameters of one model, and yield it again and again.

    A problem that fails has its exception in place of a result. After Ctrl-C, the finished results
    are kept and the others have the status "interrupted".

    The problems run on local threads, or on `executor`, with one thread each unless `threads` says
    otherwise. A progress bar shows on a terminal or in a notebook; `verbose` turns it on or off.
    """
    batch = _as_batch(solvers)
    verbose = options.pop("verbose", None)
    hidden = not (_someone_watches() if verbose is None else as_flag("verbose", verbose))
    if options.get("threads") is None:
        options["threads"] = 1
    threads = _check_options(options)
    if executor is not None:
        check_executor(executor)
        return _Batch(batch, options).run(executor, hidden)
    with ThreadPoolExecutor(max(available_cores() // threads, 1), "slr") as pool:
        return _Batch(batch, options).run(pool, hidden)


def _as_batch(solvers: Iterable[Solver | _Model]) -> list[_Job]:
    if not isinstance(solvers, Iterable):
        raise TypeError(
            f"solvers must be a list of slr.Solver or slr.Model, not a {type(solvers).__name__}"
        )
    return [_as_job(k, item) for k, item in enumerate(solvers)]


def _as_job(k: int, item: object) -> _Job:
    if isinstance(item, Solver):
        return item
    if not isinstance(item, _Model):
        raise TypeError(
            f"solvers[{k}] is a {type(item).__name__}; expected a slr.Solver or a slr.Model"
        )
    try:
        return item._frozen()
    except (ArithmeticError, TypeError, ValueError) as error:
        return error


def _check_options(options: dict[str, Any]) -> int:
    """Refuse once what would fail for every problem, and return the threads per problem."""
    for name in ("checkpoint", "certificate"):
        if options.pop(name, None) is not None:
            raise ValueError(f"solve_many() takes no {name}, since a file holds only one problem")
    shared = inspect.signature(as_options).parameters.keys()
    for name in options.keys() - shared - {"x0", "callback"}:
        raise TypeError(f"solve_many() got an unexpected keyword argument {name!r}")
    check_callback(options.get("callback"))
    return as_options(**{name: options[name] for name in options.keys() & shared}).threads


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class _Batch:
    def __init__(self, solvers: list[_Job], options: dict[str, Any]) -> None:
        self.solvers, self.options = solvers, options
        self.futures: dict[int, Future[Result]] = {}  # by position
        self.on_threads: set[int] = set()
        # Unlike `as_completed`, a done callback also hears of a future cancelled elsewhere.
        self.finished: SimpleQueue[tuple[int, Future[Result]]] = SimpleQueue()
        # Ctrl-C reaches only the main thread, which passes it on to threads through their callback.
        self.stop = threading.Event()

    def run(self, executor: Executor, hidden: bool) -> list[Result | Exception]:
        with CtrlC(), ThreadPoolExecutor(1, "slr") as stand_in:
            try:
                with tqdm(total=len(self.solvers), unit="problem", disable=hidden) as bar:
                    for k in range(len(self.solvers)):
                        self._start(k, executor)
                    self._wait(Census(executor), stand_in, bar)
                return [_result_or_error(future) for future in self.futures.values()]
            except KeyboardInterrupt:
                pass
            finally:
                for future in self.futures.values():
                    future.cancel()
                self.stop.set()
        return [self._after_ctrl_c(k) for k in range(len(self.solvers))]

    def _start(self, k: int, executor: Executor) -> None:
        options = self.options
        if isinstance(executor, ThreadPoolExecutor):
            self.on_threads.add(k)
            options = options | {"callback": self._stop_or_callback}
        self.futures[k] = submit(executor, _run, self.solvers[k], options)
        self.futures[k].add_done_callback(lambda future: self.finished.put((k, future)))

    def _stop_or_callback(self, progress: Progress) -> object:
        callback = self.options.get("callback")
        return self.stop.is_set() or (callback is not None and callback(progress))

    def _wait(self, census: Census, stand_in: Executor, bar: tqdm[Any]) -> None:
        pending = dict.fromkeys(self.futures)  # an ordered set
        failed = 0
        while pending:
            # Workers that turn up begin with the first problem, so the stand-in takes the last.
            last = next(reversed(pending))
            if (
                census.has_no_workers()
                and last not in self.on_threads
                and self.futures[last].cancel()
            ):
                if not self.on_threads:
                    message = "the cluster has no workers; solving locally until it has"
                    warnings.warn(message, RuntimeWarning, stacklevel=4)
                self._start(last, stand_in)
            try:
                k, future = self.finished.get(timeout=0.1)
            except Empty:
                continue
            if future is self.futures[k]:
                del pending[k]
                if isinstance(_result_or_error(future), Exception):
                    failed += 1
                    bar.set_postfix(failed=failed, refresh=False)
                bar.update()

    def _after_ctrl_c(self, k: int) -> Result | Exception:
        future = self.futures.get(k)
        if future is None or future.cancelled() or not (k in self.on_threads or future.done()):
            return _not_finished(self.solvers[k])
        return _result_or_error(future)


def _run(job: _Job, options: dict[str, Any]) -> Result:
    if isinstance(job, Exception):
        raise job
    return job.run(**options) if isinstance(job, Solver) else job.solve(**options)


def _result_or_error(future: Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error


def _not_finished(job: _Job) -> Result | Exception:
    if isinstance(job, Exception):
        return job
    if isinstance(job, Solver):
        return _interrupted(job._problem.sense)
    return job._own(_interrupted(job._sense))


def _interrupted(sense: str) -> Result:
    worst = math.inf if sense == "min" else -math.inf
    return result_from(
        {
            "fault": None,
            "obstacle": None,
            "blame": None,
            "status": "interrupted",
            "x": None,
            "fun": worst,
            "bound": -worst,
            "ratios": None,
            "nodes": 0,
            "history": [],
            "counts": {},
            "seconds": {},
            "subtrees": [],
            "settled_bound": -math.inf,
            "warm_start": None,
            "bases": None,
            "search_work": 0.0,
        },
        0.0,
    )
