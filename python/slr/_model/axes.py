"""The labels along each axis of an array. pandas is used only once the user has imported it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

# For each axis a pandas Index, or None where it is read by position. () if none has labels.
Axes: TypeAlias = tuple[Any, ...]

_MOST_LISTED = 5


class HasLabels:
    """A `LabelledExpression`, for the modules that it is built on."""

    __slots__ = ()
    values: Any
    axes: Axes
    _quoted: Any


def pandas() -> Any:
    """The module, which is loaded wherever there are labels."""
    return sys.modules["pandas"]


def is_pandas(value: Any, *kinds: str) -> bool:
    """Whether it is of one of these classes of pandas."""
    module = sys.modules.get("pandas")
    return any(isinstance(value, getattr(module, kind, ())) for kind in kinds)


def axes_of(value: Any) -> Axes:
    is_labelled = isinstance(value, HasLabels) or is_pandas(value, "Series", "DataFrame")
    return tuple(value.axes) if is_labelled else ()


def nested_axes(value: Any) -> Axes:
    """Likewise, and for a list of labelled arrays those of the array that it stands for."""
    if not isinstance(value, list | tuple):
        return axes_of(value)
    inner = broadcast_axes([(), *(nested_axes(v) for v in value if type(v) not in (int, float))])
    return (None, *inner) if inner else ()


def has_labels(axes: Axes) -> bool:
    return any(axis is not None for axis in axes)


def bare(value: Any) -> Any:
    """The same entries, without labels."""
    if isinstance(value, HasLabels):
        return value.values
    return value.to_numpy() if axes_of(value) else value


def to_pandas(array: Any, axes: Axes) -> Any:
    """A Series or a frame, if the array has labels and at most two axes."""
    if not has_labels(axes) or len(axes) > 2:
        return array
    # A result's labels can be renamed without effect on the model.
    own = [None if axis is None else axis.copy() for axis in axes]
    return (pandas().DataFrame if own[1:] else pandas().Series)(array, *own)


def label_text(label: Any) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    return str(label).removesuffix(" 00:00:00")


def require_unique(labels: Any, subject: str) -> None:
    if not labels.is_unique:
        repeated = _listed(labels[labels.duplicated()].unique())
        raise ValueError(f"{subject} has duplicate labels: {repeated}")


def same_labels(first: Any, second: Any) -> bool:
    """In any order."""
    return len(first) == len(second) and set(_keys(first)) == set(_keys(second))


def fingerprint(labels: Any) -> int:
    """A hash of the labels that does not depend on their order."""
    is_dates = is_pandas(labels, "DatetimeIndex")  # whose entries are slow to make
    return hash(frozenset(labels.values.astype("M8[s]").tolist() if is_dates else _keys(labels)))


def are_reordered(first: Any, second: Any) -> bool:
    return not first.equals(second) and same_labels(first, second)


def require_one_order(operands: Sequence[Any], subject: str) -> None:
    """For operands that are about to be read by position."""
    seen: dict[int, Any] = {}
    for labels in {id(axis): axis for axis in _all_axes(operands)}.values():
        if are_reordered(seen.setdefault(fingerprint(labels), labels), labels):
            raise ValueError(
                f"{subject} matches by position, but its operands have the same labels in two "
                "orders. Put them in one order with .loc, or pass .values"
            )


def order_for(target: Any, labels: Any, subject: str) -> Any:
    """Where each label of `target` is among `labels`, or None if they are in that order."""
    if labels.equals(target):
        return None
    require_unique(labels, subject)
    require_unique(target, f"what {subject} is matched with")
    # Index.get_indexer would also match a number with an interval, and a text with a date.
    places = {label: k for k, label in enumerate(_keys(labels))}
    order = np.array([places.get(label, -1) for label in _keys(target)], np.int64)
    missing, extra = target[order < 0], labels.delete(order[order >= 0])
    faults = [f"lacks the labels {_listed(missing)}"] if len(missing) else []
    faults += [f"has the extra labels {_listed(extra)}"] if len(extra) else []
    if faults:
        raise ValueError(
            f"{subject} {' and '.join(faults)}. Select the same labels on both sides with .loc, or "
            "match by position with .values"
        )
    return order


def conformed(value: Any, axes: Axes, subject: str) -> Any:
    """Its bare entries in the order of these labels. The last axes meet, as in broadcasting."""
    own, entries = nested_axes(value), bare(value)
    if own and isinstance(value, list | tuple):
        return [conformed(item, broadcast_axes([axes, own]), subject) for item in value]
    for k in range(-min(len(own), len(axes)), 0):
        if own[k] is not None and axes[k] is not None:
            order = order_for(axes[k], own[k], subject)
            entries = entries if order is None else np.take(entries, order, k)
    return entries


def broadcast_axes(all_axes: Sequence[Axes]) -> Axes:
    """For each axis, counted from the last, the first labels that are given for it."""
    return tuple(
        next((axes[k] for axes in all_axes if len(axes) >= -k and axes[k] is not None), None)
        for k in range(-max(map(len, all_axes)), 0)
    )


def stacked(parts: Sequence[Any], all_axes: Sequence[Axes]) -> Any:
    """Arrays along a new first axis, or end to end unless they have one shape and set of labels."""
    first = all_axes[0]
    if len(parts) == 1:
        return to_pandas(parts[0], first)
    if all(len(axes) == 1 for axes in all_axes):
        series = list(map(to_pandas, parts, all_axes))
        if all(axis.is_unique and same_labels(axis, first[0]) for (axis,) in all_axes):
            return to_pandas(np.stack([conformed(s, first, "") for s in series]), (None, *first))
        return pandas().concat(series)
    if len({part.shape for part in parts}) > 1:
        return np.concatenate([part.ravel() for part in parts])
    return np.stack([_turned(*pair, first) for pair in zip(parts, all_axes, strict=True)])


def _turned(array: Any, axes: Axes, target: Axes) -> Any:
    """In the target's order, along each axis that has the same labels."""
    for k, (own, other) in enumerate(zip(axes, target, strict=False)):
        if own is not None and other is not None and own.is_unique and are_reordered(own, other):
            array = np.take(array, order_for(other, own, ""), k)
    return array


def _keys(labels: Any) -> Iterable[Any]:
    """The labels, with None for a missing one, since NaN does not equal itself."""
    if is_pandas(labels, "MultiIndex"):
        return zip(*(_keys(labels.get_level_values(k)) for k in range(labels.nlevels)), strict=True)
    keys: list[Any] = labels.tolist()
    for k in np.flatnonzero(labels.isna()):
        keys[k] = None
    return keys


def _all_axes(values: Sequence[Any]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, list | tuple):
            yield from _all_axes(value)
        else:
            yield from (axis for axis in axes_of(value) if axis is not None)


def _listed(labels: Any) -> str:
    return ", ".join(map(repr, labels[:_MOST_LISTED])) + ", ..." * (len(labels) > _MOST_LISTED)
