"""Labelled arrays are read by position, which surprises whoever expects them to be aligned."""

import warnings
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

_UNLABELLED = frozenset([list, tuple, np.ndarray, int, float, type(None)])
# What the rows of each matrix, and the entries of each vector, stand for.
_MATRICES = {"C": "ratio", "E": "ratio", "A": "row", "A_eq": "equality"}
_VECTORS = {
    **dict.fromkeys(["d", "f", "weights"], "ratio"),
    **dict.fromkeys(["linear", "integrality", "bounds.lb", "bounds.ub"], "variable"),
    "b": "row",
    "b_eq": "equality",
}


class Axis(NamedTuple):
    argument: str
    attribute: str  # "columns" or "index"
    meaning: str
    labels: tuple[Hashable, ...]


def axes_of(**arguments: Any) -> list[Axis]:
    """The labelled axes of those arguments that are data frames or series."""
    return [
        Axis(name, attribute, meaning, tuple(labels))
        for given, value in arguments.items()
        if type(value) not in _UNLABELLED
        for name, part in _parts(given, value)
        for attribute, meaning in _meanings(name, part)
        if isinstance(labels := getattr(part, attribute, None), Iterable)
    ]


def warn_of_reordering(axes: list[Axis], stacklevel: int) -> None:
    seen: dict[Hashable, Axis] = {}
    for axis in axes:
        first = seen.setdefault((axis.meaning, frozenset(axis.labels)), axis)
        if axis.labels != first.labels:
            noun = "columns" if axis.attribute == first.attribute == "columns" else "labels"
            select = "" if axis.attribute == "columns" else ".loc"
            warnings.warn(
                f"{axis.argument} has the {noun} of {first.argument} in another order, and {noun} "
                f"are matched by position: pass {axis.argument}{select}"
                f"[{first.argument}.{first.attribute}] to match them by label",
                stacklevel=stacklevel + 1,
            )


def _parts(name: str, value: Any) -> list[tuple[str, Any]]:
    if name == "bounds" and hasattr(value, "lb") and not hasattr(value, "columns"):
        return [("bounds.lb", value.lb), ("bounds.ub", getattr(value, "ub", None))]
    return [(name, value)]


def _meanings(name: str, value: Any) -> Iterator[tuple[str, str]]:
    is_frame = hasattr(value, "columns")
    if name in _MATRICES:
        yield "index", _MATRICES[name] if is_frame else "variable"
        yield "columns", "variable"
    elif name in _VECTORS:
        yield "columns" if is_frame and len(value) == 1 else "index", _VECTORS[name]
    elif is_frame:  # a pair of bounds in each row
        yield "index", "variable"
