"""The arguments of `Solver`, checked against one another and turned into parts of a `Problem`."""

from __future__ import annotations

import dataclasses
import math
import reprlib
import warnings
from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from slr._arguments.arrays import as_limits, as_matrix, as_vector
from slr._problem import Matrix, RatioSum, Vector

Choice = TypeVar("Choice", bound=str)


class SparseLike(Protocol):
    """Any SciPy sparse matrix or array."""

    def tocsr(self) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | SparseLike


class RatioConstraint:
    """lb <= linear @ x + sum(weights * (C @ x + d) / (E @ x + f)) <= ub.

    The arrays take the same forms as those of `Solver`. Give `lb`, `ub` or both. Several rows make
    one constraint on their sum: to bound each ratio, use one `RatioConstraint` for each.
    """

    def __init__(
        self,
        C: MatrixLike,
        d: ArrayLike,
        E: MatrixLike,
        f: ArrayLike,
        lb: float | None = None,
        ub: float | None = None,
        weights: ArrayLike | None = None,
        linear: ArrayLike | None = None,
    ) -> None:
        if lb is None and ub is None:
            raise ValueError("a RatioConstraint needs lb, ub or both")
        self._sum = dataclasses.replace(
            as_ratio_sum(C, d, E, f, weights, linear),
            lb=_as_limit("lb", lb, -math.inf),
            ub=_as_limit("ub", ub, math.inf),
        )
        if self._sum.lb > self._sum.ub:
            raise ValueError(f"lb must not exceed ub, but lb is {lb} and ub is {ub}")

    def __repr__(self) -> str:
        ratios = counted(self._sum.d.size, "ratio")
        return f"<slr.RatioConstraint: {self._sum.lb:g} <= sum of {ratios} <= {self._sum.ub:g}>"


def as_ratio_sum(C: Any, d: Any, E: Any, f: Any, weights: Any, linear: Any) -> RatioSum:
    numerators, denominators = as_matrix("C", C), as_matrix("E", E)
    p, n = numerators.shape
    if p == 0 or n == 0:
        raise ValueError(
            f"C must have a row per ratio and a column per variable, at least one of each, "
            f"but has shape {numerators.shape}"
        )
    if denominators.shape != (p, n):
        raise ValueError(
            f"E must have the shape of C, {(p, n)} (ratios, variables), "
            f"but has shape {denominators.shape}"
        )
    return RatioSum(
        C=numerators,
        d=as_vector("d", d, p, "ratio (row of C)"),
        E=denominators,
        f=as_vector("f", f, p, "ratio (row of E)"),
        weights=np.ones(p) if weights is None else as_vector("weights", weights, p, "ratio"),
        linear=None if linear is None else as_vector("linear", linear, n, "variable"),
    )


def as_rows(
    left_name: str, left: Any, right_name: str, right: Any, n: int
) -> tuple[Matrix, Vector]:
    """The two sides of the inequalities or of the equalities."""
    if left is None and right is None:
        return np.empty((0, n)), np.empty(0)
    if left is None or right is None:
        given, missing = (right_name, left_name) if left is None else (left_name, right_name)
        raise ValueError(f"{given} is given but {missing} is None; expected both or neither")
    matrix = as_matrix(left_name, left)
    if matrix.shape in ((0, 0), (1, 0)):
        matrix = np.empty((0, n))
    if matrix.shape[1] != n:
        raise ValueError(
            f"{left_name} must have {counted(n, 'column')}, one per variable as in C and E, "
            f"but has shape {matrix.shape}"
        )
    return matrix, as_vector(right_name, right, matrix.shape[0], f"row of {left_name}")


def as_constraints(constraints: Any, n: int) -> tuple[RatioSum, ...]:
    if constraints is None:
        return ()
    if isinstance(constraints, str | dict) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    sums = []
    for k, constraint in enumerate(constraints):
        if not isinstance(constraint, RatioConstraint):
            raise TypeError(
                f"constraints[{k}] is a {type(constraint).__name__}; expected a "
                "slr.RatioConstraint (linear constraints go in A, b, A_eq and b_eq)"
            )
        if constraint._sum.C.shape[1] != n:
            raise ValueError(
                f"constraints[{k}] must have {counted(n, 'column')}, one per variable, "
                f"but its C has shape {constraint._sum.C.shape}"
            )
        sums.append(constraint._sum)
    return tuple(sums)


def as_choice(name: str, value: object, choices: tuple[Choice, ...]) -> Choice:
    if isinstance(value, str) and value in choices:
        return choices[choices.index(value)]
    listed = ", ".join(f'"{choice}"' for choice in choices)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {listed}, not {reprlib.repr(value)}")


def warn_of_reordered_columns(**matrices: Any) -> None:
    """Data frames are read by position, which surprises whoever expects them to be aligned."""
    labels = [(name, list(m.columns)) for name, m in matrices.items() if hasattr(m, "columns")]
    for name, columns in labels[1:]:
        first, expected = labels[0]
        if columns != expected and set(columns) == set(expected):
            warnings.warn(
                f"{name} has the columns of {first} in another order, and columns are matched by "
                f"position: pass {name}[{first}.columns] to match them by label",
                stacklevel=3,
            )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _as_limit(name: str, value: object, missing: float) -> float:
    limit = as_limits(name, value, missing)
    if limit.size != 1:
        raise ValueError(
            f"{name} must be one number, which bounds the sum of the ratios, "
            f"but has shape {limit.shape}"
        )
    return float(limit.item())
