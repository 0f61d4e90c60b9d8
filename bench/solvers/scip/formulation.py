"""What every formulation for SCIP is made of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import quicksum
from scipy.sparse import csr_array

from bench.problem import Array, Matrix

_NO_BOUND = 1e20


@dataclass(frozen=True)
class Formulation:
    """How to read SCIP's answer as one to the problem."""

    columns: Any  # an array of SCIP's variables, or None if no point is read
    point: Callable[[Array], Array] = np.asarray  # from their values
    value: Callable[[float], float] = float  # from SCIP's objective, monotone
    gap_factor: float = 1.0  # SCIP's relative gap over the problem's


def add_columns(model: Any, shape: Any, lb: Any = 0, ub: Any = np.inf, integer: Any = False) -> Any:
    columns = np.empty(shape, dtype=object)
    lower, upper, whole = (np.broadcast_to(given, columns.shape) for given in (lb, ub, integer))
    for at in np.ndindex(columns.shape):
        low, high = max(float(lower[at]), -_NO_BOUND), min(float(upper[at]), _NO_BOUND)
        columns[at] = model.addVar(lb=low, ub=high, vtype="I" if whole[at] else "C")
    return columns


def column_for(model: Any, expression: Any, lb: float | None = None) -> Any:
    column = model.addVar(lb=lb)
    model.addCons(expression == column)
    return column


def products(M: Matrix, x: Any) -> list[Any]:
    """M @ x."""
    rows = csr_array(M)
    entries, columns = rows.data.tolist(), rows.indices.tolist()
    return [
        quicksum(entries[k] * x[columns[k]] for k in range(start, stop))
        for start, stop in zip(rows.indptr[:-1], rows.indptr[1:], strict=True)
    ]


def dot(weights: Array, x: Any) -> Any:
    return products(weights[None], x)[0]


def optimise(model: Any, sense: str, objective: Any, linear: bool = True) -> None:
    """SCIP's objective is linear, so any other goes into a constraint."""
    if not linear:
        level = model.addVar(lb=None)
        model.addCons(objective <= level if sense == "min" else objective >= level)
        objective = level
    model.setObjective(objective, f"{sense}imize")
