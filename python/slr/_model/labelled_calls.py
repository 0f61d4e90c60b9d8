"""Operators and NumPy's functions on labelled operands: align, call, and label the outcome.

Each function here returns the bare outcome and its axes.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from slr._model.axes import (
    Axes,
    HasLabels,
    axes_of,
    bare,
    broadcast_axes,
    conformed,
    has_labels,
    nested_axes,
    require_one_order,
)
from slr._model.numpy_calls import by_name, name_of
from slr._model.numpy_formulas import is_expression
from slr._model.orders import note_entrywise, note_labelled_partner, note_product

Outcome: TypeAlias = tuple[Any, Axes]

PRODUCTS = np.matmul, np.dot
# Their operands all broadcast against each other.
ENTRYWISE = np.where, np.clip, np.real, np.imag, np.copy
_REDUCTIONS = {
    *(np.sum, np.mean, np.prod, np.max, np.amax, np.min, np.amin, np.var, np.std, np.ptp),
    *(np.linalg.norm, np.average),
}
# The axis along which each joins matrices, by default.
_JOINS = {np.concatenate: 0, np.vstack: 0, np.hstack: 1, np.column_stack: 1, np.append: None}
# The entries that these move take their labels with them.
_MOVES = {
    *(np.reshape, np.ravel, np.squeeze, np.expand_dims, np.atleast_1d, np.atleast_2d, np.take),
    *(np.swapaxes, np.moveaxis, np.flip, np.fliplr, np.flipud, np.delete),
    *(np.tile, np.repeat, np.broadcast_to),
}
_AXIS_NAMES = {"index": 0, "rows": 0, "columns": 1}


def entrywise(function: Callable[..., Any], *operands: Any) -> Outcome:
    """The outcome has the order of the first labelled expression."""
    ranked = sorted(operands, key=lambda operand: not isinstance(operand, HasLabels))
    axes = broadcast_axes(list(map(nested_axes, ranked)))
    for x in _unlabelled(operands):
        note_entrywise(x, axes)
        note_labelled_partner(x, axes)
    return function(*(_operand(value, axes) for value in operands)), axes


def product(left: Any, right: Any, function: Callable[..., Any] = operator.matmul) -> Outcome:
    rows, columns = map(_each_axis, (left, right))
    if not (rows and columns):
        return entrywise(function, left, right)
    if len(rows) > 2 or len(columns) > 2:
        return positional(function, (left, right), {})
    for x, other, is_left in (left, columns, True), (right, rows, False):
        for plain in _unlabelled([x]):
            note_product(plain, other, is_left)
            note_labelled_partner(plain, other)
    inner = rows[-1] if isinstance(left, HasLabels) or columns[0] is None else columns[0]
    factors = _operand(left, (inner,)), _operand(right, (inner, *columns[1:]))
    return function(*factors), rows[:-1] + columns[1:]


def reduced(x: Any, reduce: Callable[..., Any], axis: Any, keepdims: bool) -> Outcome:
    axis = _numbered(axis)
    outcome = reduce(x.values, axis=axis, keepdims=keepdims)
    gone = range(x.ndim) if axis is None else (np.atleast_1d(axis) % x.ndim).tolist()
    axes = [None if k in gone else own for k, own in enumerate(x.axes) if keepdims or k not in gone]
    return outcome, tuple(axes)


def moved(x: Any, move: Callable[[Any], Any]) -> Outcome:
    """An axis keeps its labels if they end up along one axis, with none of them twice."""
    outcome = move(bare(x))
    axes: list[Any] = [None] * outcome.ndim
    for labels, places in zip(x.axes, map(move, np.indices(x.shape)), strict=True):
        for k in range(outcome.ndim) if labels is not None and outcome.size else ():
            lines = np.moveaxis(places, k, -1).reshape(-1, outcome.shape[k])
            is_clear = outcome.shape[k] > 1 or outcome.ndim == 1
            if is_clear and (lines == lines[0]).all() and labels[lines[0]].is_unique:
                axes[k] = labels[lines[0]]
    return outcome, tuple(axes)


def ufunc_call(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Outcome:
    def call(*operands: Any, **changes: Any) -> Any:
        return getattr(ufunc, method)(*operands, **_bared(options) | changes)

    if method == "__call__":
        return (
            product(inputs[0], inputs[1], call) if ufunc in PRODUCTS else entrywise(call, *inputs)
        )
    if method == "reduce":
        return reduced(inputs[0], call, options.get("axis", 0), options.get("keepdims", False))
    if method in ("outer", "accumulate"):
        return call(*map(bare, inputs)), _side_by_side(inputs)
    return positional(call, inputs, {})


def function_call(function: Callable[..., Any], args: Any, given: dict[str, Any]) -> Outcome:
    args, options = by_name(function, args, given)
    x: Any = args[0] if args else None
    axes = axes_of(x)
    if "axis" in options:
        options["axis"] = _numbered(options["axis"])

    def call(*operands: Any, **changes: Any) -> Any:
        return function(*operands, **_bared(options) | changes)

    if function in ENTRYWISE:
        count = len(args)
        return entrywise(
            lambda *v: function(*v[:count], **dict(zip(options, v[count:], strict=True))),
            *args,
            *options.values(),
        )
    if function in PRODUCTS and len(args) == 2:
        return product(args[0], args[1], call)
    if function is np.inner and max(map(np.ndim, args)) <= 2:
        return product(x, _transposed(args[1]), np.dot)
    if function is np.vdot:
        return entrywise(call, *args)[0], ()
    if function in _REDUCTIONS and axes:
        axis, keepdims = options.get("axis"), options.get("keepdims", False)
        if "weights" in options:
            is_vector = len(axes_of(options["weights"])) == 1
            along = axes if axis is None else tuple(axes[k] for k in np.atleast_1d(axis))
            along = along if is_vector else axes
            options["weights"] = conformed(options["weights"], along, "weights")
        if isinstance(x, HasLabels):
            return reduced(x, call, axis, keepdims)
    if function in (np.cumsum, np.cumprod):
        return call(bare(x)), axes
    if function is np.transpose and axes:
        order = options.get("axes", range(len(axes))[::-1])
        return call(bare(x)), tuple(axes[k] for k in order)
    if function is np.outer:
        own = map(_each_axis, args)
        return call(*map(bare, args)), tuple(one[0] if len(one) == 1 else None for one in own)
    if function in (np.diag, np.diagonal) and not options:
        if len(axes) == 1:
            return call(bare(x)), axes * 2
        if len(axes) == 2 and all(axis is not None for axis in axes):
            return call(_operand(x, (axes[0], axes[0]))), axes[:1]
    if function is np.stack and (joined := nested_axes(x)):
        outcome, inner = entrywise(lambda *parts: call(parts), *x)
        k = options.get("axis", 0) % len(joined)
        return outcome, (*inner[:k], None, *inner[k:])
    if function in _JOINS:
        axis = options.get("axis", _JOINS[function])
        if function is np.append:
            return _joined(function, args, axis, lambda parts: call(*parts))
        return _joined(function, x, axis, lambda parts: call(parts, *args[1:]))
    is_several = function in (np.atleast_1d, np.atleast_2d) and len(args) > 1
    if function in _MOVES and isinstance(x, HasLabels) and not is_several:
        return moved(x, lambda array: call(array, *_bared(args[1:])))
    if function is np.polyval:
        return positional(function, args, options)[0], axes_of(args[1])
    if function is np.linalg.solve and len(axes) == 2:
        others = _each_axis(args[1])[1:]
        return call(bare(x), _operand(args[1], (axes[0], *others))), (axes[1], *others)
    return positional(function, args, options)[0], _untouched(function, axes, options)


def positional(function: Callable[..., Any], args: Any, options: dict[str, Any]) -> Outcome:
    """A call that cannot keep labels. It is refused if they show that positions would mislead."""
    require_one_order([*args, *options.values()], name_of(function))
    return function(*_bared(args), **_bared(options)), ()


def _joined(function: Any, parts: Any, axis: Any, join: Callable[[Any], Any]) -> Outcome:
    """Matrices are matched along the axis that is not joined, and it keeps its labels."""
    all_axes = list(map(_each_axis, parts))
    ndim = max(2 * (function in (np.vstack, np.column_stack)), *map(len, all_axes))
    if ndim != 2 or axis is None:
        if ndim > 1:
            require_one_order(parts, name_of(function))
        return join(_bared(list(parts))), ()
    kept = 1 - axis % 2
    (labels,) = broadcast_axes([own[kept:][:1] if own[1:] else own for own in all_axes] + [(None,)])
    axes = (None, labels) if kept else (labels, None)
    targets = (axes if own[1:] else (labels,) for own in all_axes)
    return join(list(map(_operand, parts, targets))), axes


def _untouched(function: Callable[..., Any], axes: Axes, options: dict[str, Any]) -> Axes:
    """The labels that still hold after a call that works by position."""
    if function in (np.triu, np.tril):
        return axes
    if function is np.cov and len(axes) == 2 and "y" not in options:
        return (axes[0 if options.get("rowvar", True) else 1],) * 2
    axis = options.get("axis", -1 if function is np.diff else None)
    if function in (np.diff, np.roll) and axes and axis is not None:
        worked = np.atleast_1d(axis) % len(axes)
        return tuple(None if k in worked else own for k, own in enumerate(axes))
    return ()


def _numbered(axis: Any) -> Any:
    return _AXIS_NAMES.get(axis, axis) if isinstance(axis, str) else axis


def _each_axis(value: Any) -> Axes:
    return nested_axes(value) or (None,) * len(np.shape(value))


def _operand(value: Any, axes: Axes) -> Any:
    try:
        return conformed(value, axes, "{}")
    except ValueError as error:  # printing an expression is slow, so it waits until here
        subject = value._quoted if isinstance(value, HasLabels) else f"the {type(value).__name__}"
        raise ValueError(str(error).replace("{}", subject, 1)) from None


def _transposed(value: Any) -> Any:
    return value.T if axes_of(value) else np.transpose(value)


def _unlabelled(operands: Sequence[Any]) -> Iterator[Any]:
    for value in operands:
        if isinstance(value, HasLabels) and not has_labels(value.axes):
            yield value.values
        elif is_expression(value):
            yield value


def _side_by_side(operands: Sequence[Any]) -> Axes:
    return tuple(axis for v in operands for axis in _each_axis(v))


def _bared(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _bared(item) for key, item in value.items()}
    return type(value)(map(_bared, value)) if type(value) in (list, tuple) else bare(value)
