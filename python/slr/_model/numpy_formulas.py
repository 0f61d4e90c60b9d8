"""NumPy's functions of whole arrays, written in an expression's own operations.

Parameters have NumPy's names. One that is left out here is refused.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from slr._arguments.arrays import is_sparse
from slr._model.algebra import unsupported
from slr._model.constants import as_numbers
from slr._model.elementwise import Operand


def is_expression(value: Any) -> bool:
    return hasattr(type(value), "_in_scope")


# Reductions


def reduction(name: str) -> Callable[..., Any]:
    return lambda x, axis=None, keepdims=False: getattr(x, name)(axis, keepdims=keepdims)


def spread(name: str) -> Callable[..., Any]:
    return lambda x, axis=None, ddof=0, keepdims=False: getattr(x, name)(
        axis, ddof=ddof, keepdims=keepdims
    )


def ptp(x: Operand, axis: Any = None, keepdims: bool = False) -> Operand:
    return x.max(axis, keepdims=keepdims) - x.min(axis, keepdims=keepdims)


def norm(x: Operand, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Operand:
    axes = tuple(range(x.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    if ord is None or (ord, len(axes)) in ((2, 1), ("fro", 2)):
        return x._reduced("norm", axis, keepdims)
    if len(axes) == 2 and ord in (1, math.inf):
        sums = abs(x).sum(axes[ord != 1], keepdims=True)
        return sums.max(axes, keepdims=keepdims)
    if len(axes) != 1 or not isinstance(ord, numbers.Real) or not float(ord) >= 1:
        raise unsupported(f"np.linalg.norm with ord={ord!r} is not supported for shape {x.shape}")
    if ord == math.inf:
        return abs(x).max(axis, keepdims=keepdims)
    return (abs(x) ** ord).sum(axis, keepdims=keepdims) ** (1 / ord)


def average(x: Operand, axis: Any = None, weights: Any = None, keepdims: bool = False) -> Operand:
    if weights is None:
        return x.mean(axis, keepdims=keepdims)
    weights = x._in_scope(weights)
    if axis is not None and weights.shape != x.shape and weights.ndim == np.size(axis):
        # The axes of the weights are those that `axis` lists, in its order.
        padded = weights.reshape(weights.shape + (1,) * (x.ndim - weights.ndim))
        weights = np.moveaxis(padded, range(weights.ndim), axis)
    terms, weights = x._aligned(weights)
    return (terms * weights).sum(axis, keepdims=keepdims) / weights.sum(axis, keepdims=keepdims)


def trace(x: Operand, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Operand:
    return np.diagonal(x, offset, axis1, axis2).sum(-1)


def cov(
    x: Operand, y: Any = None, rowvar: bool = True, bias: bool = False, ddof: int | None = None
) -> Operand:
    rows: Operand = np.atleast_2d(x if rowvar else x.T)
    if y is not None:
        more = np.atleast_2d(x._in_scope(y))
        rows = np.vstack([rows, more if rowvar or len(more) == 1 else more.T])
    deviations, freedom = rows._deviations(1, int(not bias) if ddof is None else ddof)
    return np.squeeze(deviations @ deviations.T / freedom)


# Along one axis


def accumulated(x: Operand, axis: int | None, combine: Callable[[Any, Any], Any]) -> Operand:
    """Doubling the reach at each step keeps the formula shallow."""
    running, reach = (x.ravel() if axis is None or not x.ndim else np.moveaxis(x, axis, 0)), 1
    while reach < len(running):
        running = np.concatenate([running[:reach], combine(running[:-reach], running[reach:])])
        reach *= 2
    return np.moveaxis(running, 0, axis or 0).copy()


def diff(x: Operand, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    if operator.index(n) < 0:
        raise ValueError(f"the order of np.diff must not be negative, but is {n}")
    if n == 0:
        return x
    parts = [x._in_scope(part) for part in (prepend, x, append) if part is not None]
    edge = np.take(x._positions(), [0], axis).shape if parts[1:] else ()
    joined = np.concatenate([part if part.ndim else part._broadcast(edge) for part in parts], axis)
    steps = np.moveaxis(joined, axis, 0)
    for _ in range(n):
        steps = steps[1:] - steps[:-1]
    return np.moveaxis(steps, 0, axis)


def clip(x: Operand, a_min: Any = None, a_max: Any = None, min: Any = None, max: Any = None) -> Any:
    return x.clip(min if a_min is None else a_min, max if a_max is None else a_max)


# Products. Either factor may be an array of numbers.


def dot(a: Any, b: Any) -> Any:
    if not (a.ndim and b.ndim):
        return a * b
    return a @ b if max(a.ndim, b.ndim) <= 2 else tensordot(a, b, (-1, -min(b.ndim, 2)))


def inner(a: Any, b: Any) -> Any:
    return tensordot(a, b, (-1, -1)) if a.ndim and b.ndim else a * b


def tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    pair = axes if np.iterable(axes) else (range(-axes, 0), range(axes))
    of_a, of_b = (np.atleast_1d(side).tolist() for side in pair)
    left = np.moveaxis(a, of_a, range(-len(of_a), 0))
    right = np.moveaxis(b, of_b, range(len(of_b)))
    rows, summed = left.shape[: left.ndim - len(of_a)], right.shape[: len(of_b)]
    if left.shape != rows + summed:
        raise ValueError(f"cannot sum over axes {axes} of shapes {a.shape} and {b.shape}")
    columns = right.shape[len(summed) :]
    height, length, width = map(math.prod, (rows, summed, columns))
    return (left.reshape(height, length) @ right.reshape(length, width)).reshape(rows + columns)


def outer(a: Any, b: Any, combine: Callable[[Any, Any], Any] = operator.mul) -> Any:
    return combine(a.reshape(a.shape + (1,) * b.ndim), b)


def kron(a: Any, b: Any) -> Any:
    in_a, in_b = (np.arange(factor.size).reshape(factor.shape) for factor in (a, b))
    return (
        a.ravel()[np.kron(in_a, np.ones_like(in_b))] * b.ravel()[np.kron(np.ones_like(in_a), in_b)]
    )


def solve(a: Any, b: Any) -> Any:
    if is_expression(a) or a.ndim != 2 or b.ndim > 2:
        raise unsupported("np.linalg.solve needs one constant matrix, and a vector or a matrix")
    return np.linalg.inv(a) @ b


def polyval(p: Any, x: Any) -> Any:
    total = np.zeros(x.shape)
    for power, coefficient in enumerate(p[::-1]):
        total = total + coefficient * x**power
    return total


def as_operand(owner: Operand, value: Any) -> Any:
    """An expression if it holds any, or else an array of numbers, which may be sparse."""
    if owner._holds_any(value):
        return owner._in_scope(value)
    return value if is_sparse(value) else as_numbers(value)
