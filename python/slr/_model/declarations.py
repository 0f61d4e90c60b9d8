"""The arguments that declare variables, or give values for them."""

from __future__ import annotations

import numbers
import reprlib
from typing import Any

import numpy as np

from slr._arguments.arrays import Array, as_limits
from slr._model.axes import Axes, conformed, has_labels, is_pandas, pandas, require_unique
from slr._model.callers import warn
from slr._problem import Vector


def as_shape(shape: Any) -> tuple[tuple[int, ...], Axes]:
    """The lengths, and the labels if any axis is given by an Index."""
    parts = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    axes = tuple(part.copy() if is_pandas(part, "Index") else None for part in parts)
    lengths = [n if axis is None else len(axis) for n, axis in zip(parts, axes, strict=True)]
    if not all(isinstance(n, numbers.Integral) and not isinstance(n, bool) for n in lengths):
        raise TypeError(
            "shape must be an integer or a tuple of them, or a pandas Index or a pair of them, not "
            + reprlib.repr(shape)
        )
    if any(n < 0 for n in lengths):
        raise ValueError(f"shape must not be negative, but is {shape}")
    if not has_labels(axes):
        return tuple(map(int, lengths)), ()
    # Without it, pandas does not leave `series <= x` and the other operators to x.
    if not hasattr(pandas().Series, "__pandas_priority__"):
        raise ImportError(
            f"labelled variables need pandas 2.1 or later, not {pandas().__version__}: upgrade it, "
            "or give a shape in place of the index"
        )
    if len(axes) > 2:
        raise ValueError(
            f"labelled variables have one axis or two, not {len(axes)}: use a MultiIndex"
        )
    for axis in axes:
        if axis is not None:
            require_unique(axis, "the index of the variables")
    return tuple(map(int, lengths)), axes


def as_ranges(lb: Any, ub: Any, shape: tuple[int, ...], axes: Axes) -> tuple[Vector, Vector]:
    """The lower and the upper bound of each variable."""
    if axes:
        lb, ub = conformed(lb, axes, "lb"), conformed(ub, axes, "ub")
    return (
        spread("lb", as_limits("lb", lb, -np.inf), shape),
        spread("ub", as_limits("ub", ub, np.inf), shape),
    )


def warn_of_pair(lb: Any, ub: Any, lower: Vector) -> None:
    """SciPy's (lower, upper), given as `lb`, is two lower bounds."""
    is_pair = ub is None and isinstance(lb, tuple) and len(lb) == 2 and lower.size > 1
    if is_pair and np.ndim(lb) == 1 and (lb[1] is None or lower[0] < lower[1]):
        warn(
            f"lb={lb} gives two lower bounds and no upper bound. For a range, write "
            f"lb={lb[0]}, ub={lb[1]}; for two lower bounds, pass a list"
        )


def spread(name: str, values: Array, shape: tuple[int, ...]) -> Vector:
    try:
        return np.full(shape, values).ravel()
    except ValueError:
        raise ValueError(
            f"{name} must be one value or have shape {shape}, but has shape {values.shape}"
        ) from None
