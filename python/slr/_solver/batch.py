"""Many problems at once, on local threads or on any executor."""

from __future__ import annotations

import inspect
import math
import sys
import threading
from collections.abc import Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any

from tqdm import tqdm

from slr._arguments.options import (
    as_flag,
    as_options,
    available_cores,
    check_callback,
    check_executor,
)
from slr._result import Progress, Result, result_from
from slr._solver.solver import Solver


def solve_many(
    solvers: Iterable[Solver], executor: Executor | None = None, **options: Any
) -> list[Result | Exception]:
    """Run each solver with the options of `Solver.run`, and return the results in order.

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
        return _run_all(batch, executor, options, hidden)
    with ThreadPoolExecutor(max(available_cores() // threads, 1), "slr") as pool:
        return _run_all(batch, pool, options, hidden)


def _as_batch(solvers: Iterable[Solver]) -> list[Solver]:
    if not isinstance(solvers, Iterable):
        raise TypeError(f"solvers must be a list of slr.Solver, not a {type(solvers).__name__}")
    batch = list(solvers)
    for k, solver in enumerate(batch):
        if not isinstance(solver, Solver):
            raise TypeError(f"solvers[{k}] is a {type(solver).__name__}; expected a slr.Solver")
    return batch


def _check_options(options: dict[str, Any]) -> int:
    """Refuse once what would fail for every problem, and return the threads per problem."""
    shared = inspect.signature(as_options).parameters.keys()
    for name in options.keys() - shared - {"x0", "callback"}:
        raise TypeError(f"solve_many() got an unexpected keyword argument {name!r}")
    check_callback(options.get("callback"))
    return as_options(**{name: options[name] for name in options.keys() & shared}).threads


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _run_all(
    batch: list[Solver], executor: Executor, options: dict[str, Any], hidden: bool
) -> list[Result | Exception]:
    # Ctrl-C reaches only the main thread, which passes it on to threads through their callback.
    stop = threading.Event()
    is_local = isinstance(executor, ThreadPoolExecutor)
    if is_local:
        callback = options.get("callback")

        def stop_or_callback(progress: Progress) -> object:
            return stop.is_set() or (callback is not None and callback(progress))

        options = options | {"callback": stop_or_callback}

    futures: list[Future[Result]] = []
    try:
        with tqdm(total=len(batch), unit="problem", disable=hidden) as bar:
            for solver in batch:
                futures.append(_submit(executor, solver, options))
            _wait_for(futures, bar)
        return [_result_or_error(future) for future in futures]
    except KeyboardInterrupt:
        pass
    finally:
        for future in futures:
            future.cancel()
        stop.set()
    answers = [
        _result_or_error(future)
        if not future.cancelled() and (is_local or future.done())
        else _not_finished(solver)
        for solver, future in zip(batch, futures, strict=False)
    ]
    return answers + [_not_finished(solver) for solver in batch[len(futures) :]]


def _submit(executor: Executor, solver: Solver, options: dict[str, Any]) -> Future[Result]:
    try:
        return executor.submit(_run, solver, options)
    except Exception as error:  # the executor has broken, or this problem does not pickle
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _run(solver: Solver, options: dict[str, Any]) -> Result:
    return solver.run(**options)


def _wait_for(futures: list[Future[Result]], bar: tqdm[Any]) -> None:
    # Unlike `as_completed`, a done callback also hears of a future that was cancelled elsewhere.
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    done = failed = 0
    while done < len(futures):
        try:
            future = finished.get(timeout=0.1)
        except Empty:
            continue
        done += 1
        if isinstance(_result_or_error(future), Exception):
            failed += 1
            bar.set_postfix(failed=failed, refresh=False)
        bar.update()


def _result_or_error(future: Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error


def _not_finished(solver: Solver) -> Result:
    worst = math.inf if solver._problem.sense == "min" else -math.inf
    return result_from(
        {
            "fault": None,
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
        },
        0.0,
    )
