"""Which entries of a labelled array a key selects, and which labels they keep."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from slr._model.axes import Axes, axes_of, bare, conformed, is_pandas, pandas, to_pandas

# The name of the index that stands in for an axis without labels.
_BY_POSITION = "slr: position"


def table_of_positions(shape: tuple[int, ...], axes: Axes) -> Any:
    """A Series or a frame of flat positions, on which pandas itself can do the selecting."""
    if len(shape) > 2:
        raise TypeError(f"selecting by label needs one axis or two, not shape {shape}")
    filled = tuple(
        pandas().RangeIndex(length, name=_BY_POSITION) if axis is None else axis
        for length, axis in zip(shape, axes, strict=True)
    )
    return to_pandas(np.arange(np.prod(shape)).reshape(shape), filled)


def from_table(selected: Any, shape: tuple[int, ...]) -> tuple[Any, Axes]:
    """NumPy's key and the labels, for a part of the table of positions."""
    axes = tuple(None if axis.name == _BY_POSITION else axis for axis in axes_of(selected))
    return np.unravel_index(np.asarray(bare(selected), np.int64)[()], shape), axes


def is_by_label(key: Any, axes: Axes) -> bool:
    """Whether a key in plain brackets holds labels. One that could be read two ways is refused."""
    parts = key if isinstance(key, tuple) else (key,)
    # NumPy would pair the entries of two masks, where pandas takes those rows and those columns.
    if any(map(_holds_labels, parts)) or _are_two_masks(parts):
        if len(axes) > 1 and len(parts) == 1:
            raise TypeError(
                f"[{key!r}] could mean rows or columns: write .loc[rows] or .loc[:, columns]"
            )
        return True
    if len(parts) > len(axes) and is_pandas(axes[0], "MultiIndex") and all(map(_is_whole, parts)):
        return True
    for part, k in _with_axes(parts, len(axes)):
        if k is not None and _is_whole(part) and _could_be_positions(axes[k]):
            raise TypeError(
                f"the labels are numbers, so [{key!r}] is ambiguous: write .loc[...] for labels, "
                "or .iloc[...] for positions"
            )
    return False


def by_position(key: Any, axes: Axes) -> tuple[Any, Axes]:
    """NumPy's key, with masks in the order of the labels, and the labels of what it selects."""
    if is_pandas(key, "DataFrame"):
        key = conformed(key, axes, "the mask").astype(bool)
    parts = key if isinstance(key, tuple) else (key,)
    if len(axes) == 2 and np.ndim(key if len(parts) == 1 else 0) == 2 and _kind(key) == "b":
        return key, (_pairs(axes, *np.nonzero(key)),)
    keys, kept, arrays = [], [], 0
    for given, k in _with_axes(parts, len(axes)):
        labels, part = None if k is None else axes[k], given
        if is_pandas(part, "Series") and _kind(part) == "b":
            part = conformed(part, (labels,), "the mask").astype(bool)
        keys.append(part := bare(part))
        arrays += np.ndim(part)
        if part is None or isinstance(part, slice) or np.ndim(part) == 1:
            kept.append(None if labels is None else labels[part])
    # Several index arrays pick single entries, which lie along none of the axes.
    return tuple(keys), tuple(kept) if arrays <= 1 else ()


def _are_two_masks(parts: tuple[Any, ...]) -> bool:
    masks = [part for part in parts if _kind(part) == "b"]
    return len(masks) == 2 and any(map(axes_of, masks))


def _pairs(axes: Axes, rows: Any, columns: Any) -> Any:
    if axes[0] is None or axes[1] is None:
        return None
    return pandas().MultiIndex.from_arrays([axes[0][rows], axes[1][columns]])


def _with_axes(parts: tuple[Any, ...], ndim: int) -> list[tuple[Any, int | None]]:
    """The parts of a key, with slices for the axes left out, and the axis that each is for."""
    used = sum(part is not None and part is not Ellipsis for part in parts)
    if used > ndim:
        raise IndexError(f"too many indices: {used}, for {ndim} axes")
    at = next((k for k, part in enumerate(parts) if part is Ellipsis), len(parts))
    whole = *parts[:at], *[slice(None)] * (ndim - used), *parts[at + 1 :]
    numbering = iter(range(ndim))
    return [(part, None if part is None else next(numbering, None)) for part in whole]


def _kind(part: Any) -> str:
    if isinstance(part, list | range):
        return np.array(part, None if all(map(np.isscalar, part)) else object).dtype.kind
    return str(getattr(getattr(part, "dtype", None), "kind", "O"))


def _is_whole(part: Any) -> bool:
    return isinstance(part, numbers.Integral) or _kind(part) in "iu"


def _holds_labels(part: Any) -> bool:
    if isinstance(part, slice):
        return _holds_labels(part.start) or _holds_labels(part.stop)
    if isinstance(part, list):
        return _kind(part) != "b" and any(map(_holds_labels, part))
    if isinstance(part, bool | np.bool_):
        return True
    is_mask = _kind(part) == "b" or is_pandas(part, "DataFrame")
    return not (part is None or part is Ellipsis or is_mask or _is_whole(part))


def _could_be_positions(labels: Any) -> bool:
    """Whether a whole number could be one of these labels, and mean another entry as a position."""
    if labels is None:
        return False
    first = labels.get_level_values(0)
    first = getattr(first, "categories", first) if is_pandas(first, "CategoricalIndex") else first
    has_numbers = first.inferred_type.startswith(("integer", "floating", "mixed-integer"))
    return has_numbers and not (labels is first and np.array_equal(labels, range(len(labels))))
