"""NumPy's functions and operators, applied to expressions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from slr._model.algebra import unsupported

# An `Expression`, whose module imports this one.
Operand: TypeAlias = Any


def _extremum(kind: str) -> Callable[[Operand, Any], Any]:
    def of_pair(first: Operand, second: Any) -> Any:
        if first.shape or np.ndim(second):
            raise unsupported(f"np.{kind}imum takes only scalar expressions, not `{first}`")
        pair = first._in_scope([first, second])
        return pair.max() if kind == "max" else pair.min()

    return of_pair


def _method(name: str) -> Callable[..., Any]:
    return lambda x, *args, **options: getattr(x, name)(*args, **options)


def _dot(first: Any, second: Any) -> Any:
    return first @ second if np.ndim(first) and np.ndim(second) else first * second


def _diff(x: Operand) -> Operand:
    return x[..., 1:] - x[..., :-1]


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: operator.abs,
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.less: operator.lt,
    np.greater: operator.gt,
    np.not_equal: operator.ne,
    np.maximum: _extremum("max"),
    np.minimum: _extremum("min"),
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.sqrt: lambda x: x._apply("sqrt"),
    np.exp: lambda x: x._apply("exp"),
    np.log: lambda x: x._apply("log"),
    np.log1p: lambda x: (1 + x)._apply("log"),
    np.log2: lambda x: x._apply("log") / math.log(2),
    np.log10: lambda x: x._apply("log") / math.log(10),
}
# These treat a constant on the left in a way of their own.
_REFLECTED: dict[Any, str] = {np.matmul: "matmul", np.power: "pow", np.multiply: "mul"}

_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.shape: operator.attrgetter("shape"),
    np.ndim: operator.attrgetter("ndim"),
    np.size: operator.attrgetter("size"),
    np.sum: _method("sum"),
    np.mean: _method("mean"),
    np.max: _method("max"),
    np.amax: _method("max"),
    np.min: _method("min"),
    np.amin: _method("min"),
    np.dot: _dot,
    np.diff: _diff,
    np.cumsum: lambda x: np.tri(x.size) @ x.ravel(),
    np.outer: lambda a, b: np.ravel(a)[:, None] * np.ravel(b),
    np.trace: lambda x: np.diagonal(x).sum(),
}
# These only move entries: those of one array, and those of a list of arrays.
_MOVING = np.reshape, np.ravel, np.transpose, np.diagonal, np.flip, np.roll, np.repeat, np.tile
_JOINING = np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack


def call_ufunc(
    owner: Operand, ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]
) -> Any:
    if "out" in options:
        raise TypeError(f"an array cannot hold `{owner}`: write a = a + x in place of a += x")
    if method != "__call__" or options or (ufunc not in _UFUNCS and ufunc not in _REFLECTED):
        raise unsupported(f"cannot apply np.{ufunc.__name__} to `{owner}`")
    first, *others = inputs
    if ufunc in _REFLECTED:
        if first is owner:
            return getattr(owner, f"__{_REFLECTED[ufunc]}__")(others[0])
        return getattr(owner, f"__r{_REFLECTED[ufunc]}__")(first)
    # With the expression on the left, a comparison accepts infinite limits.
    if first is not owner and ufunc in (np.less_equal, np.greater_equal):
        return owner >= first if ufunc is np.less_equal else owner <= first
    return _UFUNCS[ufunc](owner._in_scope(first), *others)


def call_function(
    owner: Operand, function: Callable[..., Any], args: Any, options: dict[str, Any]
) -> Any:
    if function in _FUNCTIONS:
        return _FUNCTIONS[function](*args, **options)
    if function in _MOVING:
        return owner._picked(function(owner._positions(), *args[1:], **options))
    if function in _JOINING:
        return owner._rearranged(lambda parts: function(parts, *args[1:], **options), args[0])
    raise unsupported(f"cannot apply np.{function.__name__} to `{owner}`")
