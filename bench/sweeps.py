"""What a solve costs beside its search: `python -m bench.sweeps [--docs]`.

The problem is the Sharpe ratio over a rolling window, so every mean and covariance changes.
A sparse production plan then shows what the last solve's LP bases save.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import slr
from bench import cells, page

_ROOT = Path(__file__).parent.parent
_ASSETS = 3, 20
_DAYS = 60
_PROCESSES = 5
_PRODUCTS, _PERIODS = 10, 40
_WINDOWS_PER_PLAN = 20
_FIRST_SOLVE = """
import time
import numpy as np
began = time.perf_counter()
import slr
{}
print(time.perf_counter() - began)
"""
_PROGRAMS = {
    "`Solver`": "slr.Solver(None, None, [1, 2], 1, [2, 1], 3, bounds=(0, 1)).run()",
    "`Model`": (
        "m = slr.Model(); w = m.variables(3, 0, 1); m.add(w.sum() == 1)\n"
        "m.maximize([1, 2, 3] @ w / np.sqrt(w @ (np.eye(3) + 0.1) @ w)); m.solve()"
    ),
}

# From a mean and a covariance to a result.
Step = Callable[[Any, Any], slr.Result]


def _sharpe(model: slr.Model, mean: Any, cov: Any) -> slr.Model:
    w = model.variables(len(mean), 0, 1)
    model.add(w.sum() == 1)
    model.maximize(mean @ w / np.sqrt(w @ cov @ w))
    return model


def _anew(_: int) -> Step:
    return lambda mean, cov: _sharpe(slr.Model(), mean, cov).solve(threads=1)


def _with_parameters(assets: int) -> Step:
    model = slr.Model()
    mean, cov = model.parameter(np.ones(assets)), model.parameter(np.eye(assets))
    _sharpe(model, mean, cov)

    def step(*values: Any) -> slr.Result:
        mean.value, cov.value = values
        return model.solve(threads=1)

    return step


def _timed(step: Step, assets: int, windows: int) -> tuple[float, float]:
    """The medians of set-up and search. Set-up is all that the core's clocks do not count."""
    returns = np.random.default_rng(0).normal(0.01, 0.05, (_DAYS + windows, assets))
    times = []
    for day in range(windows):
        window = returns[day : day + _DAYS]
        mean, cov = window.mean(axis=0), np.cov(window.T)
        began = time.perf_counter()
        result = step(mean, cov)
        whole, search = time.perf_counter() - began, sum(result.stats.seconds.values())
        if not result.success:
            raise RuntimeError(f"window {day} of {assets} assets ended with {result.status}")
        times.append((whole - search, search))
    set_up, search = map(median, zip(*times, strict=True))
    return set_up, search


def _replanned(changing: str, has_bases: bool, solves: int) -> dict[str, str]:
    """The medians of re-solves of a production plan, whose demands or costs move by about 1%."""
    rng, model, shape = np.random.default_rng(0), slr.Model(), (_PERIODS, _PRODUCTS)
    made, stock = model.variables(shape, 0, 4), model.variables((_PERIODS + 1, _PRODUCTS), 0, 3)
    data = {"Demands": 0.5 + rng.random(shape), "Costs": rng.random((3, made.size))}
    parameters = {name: model.parameter(value) for name, value in data.items()}
    model.add(stock[:-1] + made - stock[1:] == parameters["Demands"])
    model.add(made.sum(axis=1) <= 1.3 * _PRODUCTS)
    costs = parameters["Costs"] @ made.ravel() + 0.1 * stock.sum()
    model.minimize((costs / (rng.random((3, made.size)) @ made.ravel() + 1)).sum())
    model.solve(threads=1)
    measures = []
    for _ in range(solves):
        first = data[changing]
        parameters[changing].value = first * rng.normal(1, 0.01, first.shape)
        if not has_bases:
            model._last = model._last._replace(bases=None)
        began = time.process_time()
        result = model.solve(threads=1)
        if not result.success:
            raise RuntimeError(f"a production plan ended with {result.status}")
        measures.append((result.stats.counts["pivots"], time.process_time() - began))
    pivots, seconds = map(median, zip(*measures, strict=True))
    return {
        "What changes": changing,
        "Start": "Point and bases" if has_bases else "Point",
        "Pivots": f"{pivots:,.0f}",
        "CPU time": f"{1e3 * seconds:.0f} ms",
    }


def _first_solve(program: str) -> float:
    command = [sys.executable, "-c", _FIRST_SOLVE.format(program)]
    alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return median(float(subprocess.check_output(command, env=alone)) for _ in range(_PROCESSES))


def tables(windows: int) -> str:
    lines = []
    for assets in _ASSETS:
        for way, make in ("Built anew", _anew), ("With parameters", _with_parameters):
            set_up, search = (f"{1e3 * t:.1f} ms" for t in _timed(make(assets), assets, windows))
            lines.append({"Model": way, "Assets": str(assets), "Set-up": set_up, "Search": search})
    firsts = [
        {"First solve in a process": name, "Beyond NumPy's import": f"{_first_solve(code):.2f} s"}
        for name, code in _PROGRAMS.items()
    ]
    plans = [
        _replanned(changing, has_bases, max(windows // _WINDOWS_PER_PLAN, 1))
        for changing in ("Demands", "Costs")
        for has_bases in (False, True)
    ]
    return "\n\n".join(map(cells.markdown, (lines, plans, firsts)))


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.sweeps", description=__doc__)
    parser.add_argument("--windows", type=int, default=200)
    parser.add_argument("--docs", action="store_true", help="rewrite the tables in the manual")
    arguments = parser.parse_args()
    if arguments.windows < 1:
        parser.error("--windows must be at least 1")
    print(text := tables(arguments.windows))
    if arguments.docs:
        page.fill(_ROOT / "docs" / "sweeps.md", {"sweeps": text})


if __name__ == "__main__":
    main()
