"""The plane geometry of a two-variable problem. Points are along the last axis of an array."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csr_array

from slr._arguments.arrays import Array
from slr._atoms import with_atoms
from slr._problem import Matrix, Problem, RatioSum

_MARGIN = 0.06
_TOLERANCE = 1e-9


def window(problem: Problem, x: Array | None) -> tuple[Array, Array]:
    """The corners of a view of the region and `x`, cut off where the region has no end."""
    normals, offsets = _half_planes(problem)
    landmarks = [] if x is None else [x]
    endless = np.zeros((2, 2), bool)  # by side and variable
    for side, j in np.ndindex(2, 2):
        cost = np.eye(2)[j] * (-1 if side else 1)
        # The last row is 0 <= 1, which spares linprog an empty matrix.
        extreme = linprog(cost, [*normals, [0, 0]], [*offsets, 1], bounds=(None, None))
        endless[side, j] = not extreme.success
        if extreme.success and extreme.x is not None:
            landmarks.append(extreme.x)
    points = np.array(landmarks or [np.zeros(2)])
    low, high = points.min(axis=0), points.max(axis=0)
    scale = np.maximum(np.abs(points).max(axis=0), 1.0)
    reach = np.where(high - low > _TOLERANCE * scale, high - low, scale)
    low, high = low - reach * endless[0], high + reach * endless[1]
    margin = _MARGIN * np.where(high - low > _TOLERANCE * scale, high - low, scale)
    return low - margin, high + margin


def corners(problem: Problem, low: Array, high: Array) -> Array:
    """The polygon of the rows and bounds, anticlockwise, cut off just outside the view."""
    low, high = 2 * low - high, 2 * high - low
    polygon = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    for normal, offset in zip(*_half_planes(problem), strict=True):
        # A little slack keeps the segment that an equality leaves.
        excess = polygon @ normal - offset - _TOLERANCE * (np.abs(normal) @ (high - low))
        kept = []
        for k in range(len(polygon)):
            if (excess[k - 1] > 0) != (excess[k] > 0):
                share = excess[k - 1] / (excess[k - 1] - excess[k])
                kept.append(polygon[k - 1] + share * (polygon[k] - polygon[k - 1]))
            if excess[k] <= 0:
                kept.append(polygon[k])
        polygon = np.array(kept).reshape(-1, 2)
    return polygon


def in_polygon(polygon: Array, points: Array) -> NDArray[np.bool_]:
    inside = np.full(points.shape[:-1], bool(polygon.size))
    for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        inside &= (points - start) @ np.array([start[1] - end[1], end[0] - start[0]]) >= 0
    return inside


def objective(problem: Problem, points: Array) -> Array:
    """The objective, or NaN where it is undefined or a constraint on ratios fails."""
    positive = problem.denominators == "positive"
    problem = problem.stated or problem
    points = with_atoms(problem, points.reshape(-1, 2)).reshape(*points.shape[:-1], problem.columns)
    values = _evaluate(problem.objective, points, problem.aggregate, positive)
    values[np.isnan(points).any(axis=-1)] = np.nan
    for constraint in problem.constraints:
        level = _evaluate(constraint, points, "sum", positive)
        slack = _TOLERANCE * np.abs(level)
        values[~((constraint.lb - slack <= level) & (level <= constraint.ub + slack))] = np.nan
    return values


def _evaluate(ratios: RatioSum, points: Array, aggregate: str, positive: bool) -> Array:
    combine: Any = {"sum": np.add, "max": np.maximum, "min": np.minimum}[aggregate]
    total = np.zeros(points.shape[:-1])
    rows = zip(_dense(ratios.C), ratios.d, _dense(ratios.E), ratios.f, ratios.weights, strict=True)
    with np.errstate(all="ignore"):
        for i, (c, d, e, f, weight) in enumerate(rows):
            denominator = points @ e + f
            term = weight * (points @ c + d) / denominator
            term[denominator <= 0 if positive else denominator == 0] = np.nan
            total = combine(total, term) if i else term
    if ratios.linear is not None:
        total += points @ _dense(ratios.linear.reshape((1, -1)))[0]
    return total + ratios.constant


def _half_planes(problem: Problem) -> tuple[Array, Array]:
    A, A_eq, unit = _dense(problem.A), _dense(problem.A_eq), np.eye(2)
    normals = np.vstack([A, A_eq, -A_eq, -unit, unit])
    offsets = np.concatenate(
        [problem.b, problem.b_eq, -problem.b_eq, -problem.lower, problem.upper]
    )
    return normals[np.isfinite(offsets)], offsets[np.isfinite(offsets)]


def _dense(matrix: Matrix) -> Array:
    return csr_array(matrix).toarray()
