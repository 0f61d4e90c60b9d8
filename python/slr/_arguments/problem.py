"""The arguments of `Solver`, checked against one another and turned into parts of a `Problem`."""

from __future__ import annotations

import dataclasses
import math
import reprlib
from collections.abc import Iterable
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slr._arguments.arrays import (
    as_bounds,
    as_integrality,
    as_limits,
    as_matrix,
    as_vector,
    filled,
    is_plainly_finite,
)
from slr._arguments.labels import Axis, axes_of, warn_of_reordering
from slr._problem import Matrix, Problem, RatioSum, Vector

Choice = TypeVar("Choice", bound=str)
Sense: TypeAlias = Literal["min", "max"]

_SENSES: dict[str, Sense] = {
    sense + ending: sense
    for sense in get_args(Sense)
    for ending in ("", "imize", "imise", "imum", "imization", "imisation", "imizing", "imising")
}


class SparseLike(Protocol):
    """Any SciPy sparse matrix or array."""

    def tocsr(self) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | SparseLike


class RatioConstraint:
    """lb <= linear @ x + sum(weights * (C @ x + d) / (E @ x + f)) <= ub.

    The arrays take the same forms as those of `Solver`. Give `lb`, `ub` or both. Several rows make
    one constraint on their sum: to bound each ratio, use one `RatioConstraint` for each.
    """

    _variable_axes: tuple[Axis, ...] = ()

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
        if axes := axes_of(C=C, E=E, d=d, f=f, weights=weights, linear=linear):
            warn_of_reordering(axes, stacklevel=2)
            self._variable_axes = tuple(axis for axis in axes if axis.meaning == "variable")[:1]

    def __repr__(self) -> str:
        ratios = counted(self._sum.d.size, "ratio")
        return f"<slr.RatioConstraint: {self._sum.lb:g} <= sum of {ratios} <= {self._sum.ub:g}>"


def as_problem(
    A: Any,
    b: Any,
    C: Any,
    d: Any,
    E: Any,
    f: Any,
    A_eq: Any,
    b_eq: Any,
    bounds: Any,
    sense: Any,
    weights: Any,
    linear: Any,
    integrality: Any,
    denominators: Any,
    constraints: Any,
    aggregate: Any,
) -> Problem:
    """The problem that the arguments of `Solver` state."""
    objective = as_ratio_sum(C, d, E, f, weights, linear)
    n = objective.C.shape[1]
    constraints = _listed(constraints)
    problem = Problem(
        objective,
        *as_rows("A", A, "b", b, n),
        *as_rows("A_eq", A_eq, "b_eq", b_eq, n),
        *as_bounds(bounds, n),
        integer=as_integrality(integrality, n),
        constraints=as_constraints(constraints, n),
        sense=as_sense(sense),
        aggregate=as_choice("aggregate", aggregate, ("sum", "max", "min")),
        denominators=as_choice("denominators", denominators, ("nonzero", "positive")),
    )
    axes = axes_of(
        C=C, E=E, A=A, A_eq=A_eq, d=d, f=f, b=b, b_eq=b_eq,
        weights=weights, linear=linear, integrality=integrality, bounds=bounds,
    )  # fmt: skip
    for k, constraint in enumerate(constraints):
        for axis in constraint._variable_axes:
            axes.append(axis._replace(argument=f"constraints[{k}].{axis.argument}"))
    if axes:
        warn_of_reordering(axes, stacklevel=3)
    return problem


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
        weights=filled(p, 1.0) if weights is None else as_vector("weights", weights, p, "ratio"),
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
    or_inf = right_name == "b"
    limits = as_vector(right_name, right, matrix.shape[0], f"row of {left_name}", or_inf=or_inf)
    if or_inf and not is_plainly_finite(limits) and (unlimited := np.isinf(limits)).any():
        # Such a row becomes 0 <= 1, so that the others keep their numbers.
        return _with_zero_rows(matrix, unlimited), np.where(unlimited, 1.0, limits)
    return matrix, limits


def as_constraints(constraints: Any, n: int) -> tuple[RatioSum, ...]:
    sums = []
    for k, constraint in enumerate(_listed(constraints)):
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


def spelt_sense(value: object) -> Sense | None:
    """What a word such as "Maximise" says, or None if it is no such word."""
    return _SENSES.get(value.strip().lower()) if isinstance(value, str) else None


def as_sense(value: object) -> Sense:
    return spelt_sense(value) or as_choice("sense", value, get_args(Sense))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if isinstance(constraints, str | dict) or not isinstance(constraints, Iterable):
        return [constraints]
    return list(constraints)


def _with_zero_rows(matrix: Matrix, rows: NDArray[np.bool_]) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return np.where(rows[:, None], 0.0, matrix)
    matrix.data[np.repeat(rows, np.diff(matrix.indptr))] = 0  # a sparse matrix is our own copy
    matrix.eliminate_zeros()
    return matrix


def _as_limit(name: str, value: object, missing: float) -> float:
    limit = as_limits(name, value, missing)
    if limit.size != 1:
        raise ValueError(
            f"{name} must be one number, which bounds the sum of the ratios, "
            f"but has shape {limit.shape}"
        )
    return float(limit.item())
