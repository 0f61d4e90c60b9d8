"""Warns where variables that are read by position meet the same labels in two orders."""

from __future__ import annotations

from typing import Any

import numpy as np

from slr._model.axes import Axes, are_reordered, axes_of, fingerprint, same_labels
from slr._model.callers import pandas_product, warn
from slr._model.form import BLOCK, Form
from slr._model.indices import Indices

_REMEDY = (
    "Put the pandas objects in one order with .loc, or make the variables with "
    "m.variables(index) to match by label"
)


def note_entrywise(x: Any, axes: Axes) -> None:
    """The expression `x`, which has no labels, is broadcast against an array with these."""
    for k in range(-len(axes), 0):
        if axes[k] is not None and x.ndim >= -k and x.shape[k] > 1:
            _note(x, k, axes[k])
        elif axes[k] is not None and not x._scope.has_labels:
            # The outcome has these labels' order, and may yet meet labelled variables.
            x._scope.orders.setdefault((None, fingerprint(axes[k])), axes[k])


def note_product(x: Any, axes: Axes, is_left: bool) -> None:
    """Likewise, `x` is one factor of a matrix product."""
    if axes and x.ndim:
        # A square table is likely to meet x on its other side too, as in x @ cov @ x.
        is_square = len(axes) == 2 and x.ndim == 1 and all(axis is not None for axis in axes)
        is_square = is_square and same_labels(*axes)
        for labels in axes if is_square else [axes[0 if is_left else -1]]:
            if labels is not None:
                _note(x, -1 if is_left else -min(x.ndim, 2), labels)


def note_conversion(x: Any) -> None:
    """`x` becomes an array of objects, perhaps for `frame @ x`."""
    if (left := pandas_product()) is not None:
        note_product(x, axes_of(left), is_left=False)


def _note(x: Any, axis: int, labels: Any) -> None:
    if len(labels) != x.shape[axis] or not labels.is_unique:
        return
    orders = x._scope.orders
    if (variables := _sole_variables(x.real._total())) is not None:
        key = np.moveaxis(variables.reshape(x.shape), axis, 0).tobytes(), fingerprint(labels)
        first = orders.setdefault(key, labels)
        if first is not None and are_reordered(first, labels):
            orders[key] = None
            warn(
                f"{x._quoted} is matched by position, and its variables have met the same labels "
                f"in another order. {_REMEDY}"
            )


def note_labelled_partner(x: Any, axes: Axes) -> None:
    """`x` has no labels and meets an expression with these, which it may have had and lost."""
    for labels in axes if x.ndim else ():
        if labels is not None and len(labels) in x.shape:
            key = None, fingerprint(labels)
            first = x._scope.orders.get(key)
            if first is not None and are_reordered(first, labels):
                x._scope.orders[key] = None
                warn(
                    f"{x._quoted} is matched by position, but a formula was made from these labels "
                    "in another order, before the model had labelled variables. Make those first"
                )


def _sole_variables(form: Form) -> Indices | None:
    """The variable of each row, if each is a function of one."""
    while True:
        rows, columns, _ = form.entries()
        if not np.array_equal(rows, np.arange(form.size)):
            return None
        if (columns < BLOCK).all():
            return columns.astype(np.int64)
        number, *others = np.unique(columns // BLOCK).tolist()
        if others:
            return None
        block = form.blocks[number]
        varying = [operand for operand in block.operands if not operand.is_constant]
        if len(varying) != 1 or varying[0].size != block.size:
            return None
        form = varying[0].take(columns % BLOCK)
