"""Ranges, groups and sets of whole numbers.

NumPy's own functions for sets take tens of microseconds however small the arrays are, and
compiling a model calls for hundreds of them.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

NO_INDICES: Indices = np.empty(0, np.int64)


def flatnonzero(array: NDArray[Any]) -> Indices:
    return array.ravel().nonzero()[0]


def starts_of(lengths: NDArray[Any]) -> Indices:
    starts = np.zeros(lengths.size + 1, np.int64)
    np.add.accumulate(lengths, out=starts[1:], dtype=np.int64)
    return starts


def spans(firsts: Indices, lengths: Indices) -> Indices:
    """The ranges from each first number on, one after another."""
    starts = starts_of(lengths)
    return np.asarray(np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(lengths))


def owners_of(lengths: Indices) -> Indices:
    return np.arange(lengths.size).repeat(lengths)


def as_slice(numbers: NDArray[Any]) -> slice | None:
    """If there are some, and they count up without gaps from 0 or more."""
    if numbers.size == 0:
        return None
    first = numbers.item(0)
    end = first + numbers.size
    if first < 0 or numbers.item(-1) != end - 1:
        return None
    if numbers.size > 2 and np.count_nonzero(numbers != np.arange(first, end)):
        return None
    return slice(first, end)


def is_increasing(numbers: NDArray[Any]) -> bool:
    return numbers.size < 2 or not np.count_nonzero(numbers[1:] <= numbers[:-1])


def distinct(numbers: NDArray[Any]) -> NDArray[Any]:
    """In increasing order. The same array, if it is so already."""
    if is_increasing(numbers):
        return numbers
    ordered = np.sort(numbers)
    return ordered[_is_first(ordered)]


def is_among(numbers: NDArray[Any], others: NDArray[Any]) -> Mask:
    if numbers.size == 0 or others.size == 0:
        return np.zeros(numbers.size, bool)
    others = distinct(others)
    return np.asarray(others.take(others.searchsorted(numbers), mode="clip") == numbers)


def difference(numbers: Indices, others: Indices) -> Indices:
    """The distinct numbers that are not among the others, in increasing order."""
    return distinct(numbers[~is_among(numbers, others)])


def groups_of(*keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """The first member of each group with equal keys, and each item's group, in sorted order."""
    order, is_first = grouped(*keys)
    labels = np.empty(order.size, np.int64)
    labels[order] = starts_of(is_first)[1:] - 1
    return order[is_first], labels


def members_of(*keys: NDArray[Any]) -> list[Indices]:
    """The items of each group with equal keys, in sorted order."""
    order, is_first = grouped(*keys)
    return [order[a:b] for a, b in pairwise([*is_first.nonzero()[0].tolist(), order.size])]


def grouped(*keys: NDArray[Any]) -> tuple[Indices, Mask]:
    """A stable order by the keys, and which of its items start a group with equal keys."""
    order = np.lexsort(keys[::-1])
    is_first = _is_first(keys[0][order])
    for key in keys[1:]:
        is_first |= _is_first(key[order])
    return order, is_first


def components(size: int, ends: NDArray[Any], others: NDArray[Any]) -> Indices:
    """The connected component of each vertex, given the edges. They are in order of appearance."""
    roots = np.arange(size)
    while (apart := ends != others).any():
        # Each root moves under its least neighbour, and then every vertex under its new root.
        ends, others = ends[apart], others[apart]
        np.minimum.at(roots, np.maximum(ends, others), np.minimum(ends, others))
        while ((higher := roots[roots]) != roots).any():
            roots = higher
        ends, others = roots[ends], roots[others]
    return starts_of(roots == np.arange(size))[roots]


def _is_first(ordered: NDArray[Any]) -> Mask:
    is_first = np.empty(ordered.size, bool)
    is_first[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], is_first[1:])
    return is_first
