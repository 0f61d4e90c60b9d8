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
    same_labels,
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
# Where each puts the new axis, when it is given vectors.
_STACKS = {np.stack: 0, np.vstack: 0, np.column_stack: 1}
_END_TO_END = np.concatenate, np.hstack, np.append
_AXIS_NAMES = {"index": 0, "columns": 1}


def entrywise(function: Callable[..., Any], *operands: Any) -> Outcome:
    """The outcome has the order of the first labelled expression."""
    ranked = sorted(operands, key=lambda operand: not isinstance(operand, HasLabels))
    axes = broadcast_axes(list(map(axes_of, ranked)))
    for x in _unlabelled(operands):
        note_entrywise(x, axes)
        note_labelled_partner(x, axes)
    return function(*(_operand(value, axes) for value in operands)), axes


def product(left: Any, right: Any, function: Callable[..., Any] = operator.matmul) -> Outcome:
    rows, columns = (axes_of(v) or (None,) * len(np.shape(v)) for v in (left, right))
    if not (rows and columns):
        return entrywise(function, left, right)
    if len(rows) > 2 or len(columns) > 2:
        return positional(function, (left, right), {})
    for x, other, is_left in (left, columns, True), (right, rows, False):
        for plain in _unlabelled([x]):
            note_product(plain, other, is_left)
            note_labelled_partner(plain, other)
    if isinstance(left, HasLabels):
        factors = bare(left), _operand(right, (rows[-1], *columns[1:]))
    else:
        factors = _operand(left, columns[:1]), bare(right)
    return function(*factors), rows[:-1] + columns[1:]


def reduced(x: Any, reduce: Callable[..., Any], axis: Any, keepdims: bool) -> Outcome:
    axis = _AXIS_NAMES.get(axis, axis) if isinstance(axis, str) else axis
    outcome = reduce(x.values, axis=axis, keepdims=keepdims)
    gone = range(x.ndim) if axis is None else (np.atleast_1d(axis) % x.ndim).tolist()
    axes = [None if k in gone else own for k, own in enumerate(x.axes) if keepdims or k not in gone]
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
            along = (axes[axis],) if isinstance(axis, int) and is_vector else axes
            options["weights"] = conformed(options["weights"], along, "weights")
        if isinstance(x, HasLabels):
            return reduced(x, call, axis, keepdims)
    if function in (np.cumsum, np.cumprod):
        return call(bare(x)), axes
    if function is np.transpose and axes:
        order = options.get("axes", range(len(axes))[::-1])
        return call(bare(x)), tuple(axes[k] for k in order)
    if function is np.outer:
        return call(*map(bare, args)), _side_by_side(args)
    if function in (np.diag, np.diagonal) and not options:
        if len(axes) == 1:
            return call(bare(x)), axes * 2
        if len(axes) == 2 and all(axis is not None for axis in axes):
            return call(_operand(x, (axes[0], axes[0]))), axes[:1]
    if function in _STACKS and all(np.ndim(part) == 1 for part in x):
        outcome, (labels,) = entrywise(lambda *parts: call(parts), *x)
        is_first = options.get("axis", _STACKS[function]) in (0, -2)
        return outcome, (None, labels) if is_first else (labels, None)
    if function in _END_TO_END:
        parts = args if function is np.append else x
        if all(np.ndim(part) <= 1 for part in parts):
            return call(*_bared(args)), ()
    return positional(function, args, options)


def positional(function: Callable[..., Any], args: Any, options: dict[str, Any]) -> Outcome:
    """A call that cannot keep labels. It is refused if they show that positions would mislead."""
    all_axes = list(_all_axes([*args, *options.values()]))
    for k, labels in enumerate(all_axes):
        for earlier in all_axes[:k]:
            if not labels.equals(earlier) and same_labels(labels, earlier):
                raise ValueError(
                    f"{name_of(function)} matches by position, but its operands have the same "
                    "labels in two orders. Put them in one order with .loc, or pass .values"
                )
    return function(*_bared(args), **_bared(options)), ()


def _operand(value: Any, axes: Axes) -> Any:
    if isinstance(value, list | tuple) and any(isinstance(item, HasLabels) for item in value):
        return [_operand(item, axes) for item in value]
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
    return tuple(axis for v in operands for axis in axes_of(v) or (None,) * np.ndim(v))


def _all_axes(values: Sequence[Any]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, list | tuple):
            yield from _all_axes(value)
        else:
            yield from (axis for axis in axes_of(value) if axis is not None)


def _bared(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _bared(item) for key, item in value.items()}
    return type(value)(map(_bared, value)) if type(value) in (list, tuple) else bare(value)
