"""Vectors of affine functions of a graph's columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slr._arguments.arrays import filled
from slr._model.indices import (
    NO_INDICES,
    Indices,
    Mask,
    as_slice,
    flatnonzero,
    grouped,
    is_increasing,
    owners_of,
    starts_of,
)
from slr._problem import Vector

# Two coefficients that differ by this share are one number, reached by different roundings.
FEW_ROUNDINGS = 4 * float(np.finfo(np.float64).eps)
_LEAST_ROOM = 256


def totals(owners: Indices, values: NDArray[Any], size: int) -> Vector:
    return np.bincount(owners, values, size).astype(np.float64, copy=False)


def is_whole(values: Vector) -> Mask:
    """`values % 1 == 0`, at a fraction of the cost."""
    return np.asarray(values - np.floor(values) == 0)


@dataclass(eq=False, slots=True)
class Rows:
    """A sparse matrix by rows, with sorted and distinct columns in each, and a constant per row.

    SciPy's matrices have a fixed width, and cost far more to make when they are small. Rows share
    their arrays, so none is changed, and an operation that changes nothing may return its operand.
    """

    starts: Indices
    columns: Indices
    values: Vector
    constant: Vector
    _lengths: Indices | None = None
    _owners: Indices | None = None

    @staticmethod
    def of_constant(constant: Vector) -> Rows:
        starts = np.zeros(constant.size + 1, np.int64)
        return Rows(starts, starts[:0], np.empty(0), constant)

    @staticmethod
    def of_columns(columns: Indices) -> Rows:
        size, steps = columns.size, np.arange(columns.size + 1)
        return Rows(steps, columns, filled(size, 1.0), np.zeros(size), None, steps[:-1])

    @staticmethod
    def of_entries(owners: Indices, columns: Indices, values: Vector, constant: Vector) -> Rows:
        """Entries in one place add up."""
        places = owners * (columns.max(initial=0) + 1) + columns
        if not is_increasing(places):
            order, is_first = grouped(places)
            firsts = is_first.nonzero()[0]
            values = np.add.reduceat(values[order], firsts)
            owners, columns = owners[order[firsts]], columns[order[firsts]]
        lengths = np.bincount(owners, minlength=constant.size)
        return Rows(starts_of(lengths), columns, values, constant, lengths, owners)

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        parts = [part for part in parts if part.size]
        if len(parts) <= 1:
            return parts[0] if parts else NO_ROWS
        lengths = np.concatenate([part.lengths for part in parts])
        return Rows(
            starts_of(lengths),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.constant for part in parts]),
            lengths,
        )

    @staticmethod
    def interleave(parts: Sequence[Rows]) -> Rows:
        """The first row of each part, then the second of each, and so on."""
        if len(parts) == 1:
            return parts[0]
        rows = Rows.stack(parts)
        return rows[np.arange(rows.size).reshape(len(parts), parts[0].size).T.ravel()]

    @property
    def size(self) -> int:
        return self.constant.size

    @property
    def lengths(self) -> Indices:
        if self._lengths is None:
            self._lengths = self.starts[1:] - self.starts[:-1]
        return self._lengths

    @property
    def owners(self) -> Indices:
        """The row of each entry."""
        if self._owners is None:
            self._owners = owners_of(self.lengths)
        return self._owners

    @property
    def is_single(self) -> Mask:
        """Which rows are a nonzero multiple of one column."""
        return np.asarray((self.lengths == 1) & (self.constant == 0) & self.all(self.values != 0))

    @property
    def is_finite(self) -> Mask:
        return self.all(np.isfinite(self.values)) & np.isfinite(self.constant)

    def __getitem__(self, chosen: Indices | Mask) -> Rows:
        rows = chosen.nonzero()[0] if chosen.dtype.kind == "b" else chosen
        if rows.size == 0:
            return NO_ROWS
        if run := as_slice(rows):
            return self.between(run.start, run.stop)
        firsts = self.starts[rows]
        lengths = self.starts[1:][rows] - firsts
        starts = starts_of(lengths)
        at = np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(lengths)
        return Rows(starts, self.columns[at], self.values[at], self.constant[rows], lengths)

    def between(self, start: int, stop: int) -> Rows:
        if stop - start == self.size:
            return self
        starts = self.starts[start : stop + 1]
        at = slice(starts.item(0), starts.item(-1))
        return Rows(starts - at.start, self.columns[at], self.values[at], self.constant[start:stop])

    def __mul__(self, factors: NDArray[Any] | float) -> Rows:
        spread = factors[self.owners] if isinstance(factors, np.ndarray) else factors
        return self.with_numbers(self.values * spread, self.constant * factors)

    def __add__(self, other: Rows) -> Rows:
        if self.columns.size == 0 or other.columns.size == 0:
            varying = self if self.columns.size else other
            return varying.with_constant(self.constant + other.constant + 0.0)
        return Rows.of_entries(
            np.concatenate([self.owners, other.owners]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.values, other.values]),
            self.constant + other.constant + 0.0,
        )

    def __sub__(self, other: Rows) -> Rows:
        return self + other * -1.0

    def with_constant(self, constant: Vector) -> Rows:
        return self.with_numbers(self.values, constant)

    def with_numbers(self, values: Vector, constant: Vector) -> Rows:
        """The same places, with other values."""
        return Rows(self.starts, self.columns, values, constant, self._lengths, self._owners)

    def only(self, entries: Mask) -> Rows:
        """These entries, and the constants."""
        if np.count_nonzero(entries) == entries.size:
            return self
        starts = starts_of(entries)[self.starts]
        return Rows(starts, self.columns[entries], self.values[entries], self.constant)

    def pruned(self) -> Rows:
        """Without zero entries. The same object, if there are none."""
        return self.only(self.values != 0)

    def summed(self, targets: Indices, size: int) -> Rows:
        """Each row added to its target."""
        constant = totals(targets, self.constant, size)
        return Rows.of_entries(targets[self.owners], self.columns, self.values, constant)

    def with_rows(self, places: Indices, new: Rows) -> Rows:
        if places.size == 0:
            return self
        if places.size == self.size and as_slice(places):
            return new
        order = np.arange(self.size)
        order[places] = self.size + np.arange(new.size)
        return Rows.stack([self, new])[order]

    def with_entries(self, places: Indices, new: Rows) -> Rows:
        """With a row of `new` standing for the column of each of these entries."""
        if places.size == 0:
            return self
        kept = np.ones(self.columns.size, bool)
        kept[places] = False
        new, targets = new * self.values[places], self.owners[places]
        constants = np.concatenate([self.constant, new.constant])
        constant = totals(np.concatenate([np.arange(self.size), targets]), constants, self.size)
        return Rows.of_entries(
            np.concatenate([self.owners[kept], targets.repeat(new.lengths)]),
            np.concatenate([self.columns[kept], new.columns]),
            np.concatenate([self.values[kept], new.values]),
            constant,
        )

    def count(self, entries: Mask) -> Indices:
        """How many of these entries each row has."""
        return np.bincount(self.owners[entries], minlength=self.size)

    def all(self, entries: Mask) -> Mask:
        holds = np.empty(self.size, bool)
        holds.fill(True)
        holds[self.owners[~entries]] = False
        return holds

    def at(self, point: Vector) -> Vector:
        return totals(self.owners, self.values * point[self.columns], self.size) + self.constant

    def dense(self, width: int) -> Vector:
        matrix = np.zeros((self.size, width))
        matrix[self.owners, self.columns] = self.values
        return matrix

    def multiples_of(self, other: Rows) -> Vector:
        """For each row the k != 0 for which it is k times the other's, or else NaN."""
        factors = np.full(self.size, np.nan)
        alike = flatnonzero((self.lengths == other.lengths) & (self.lengths > 0))
        a, b = self[alike], other[alike]
        k = a.values[a.starts[:-1]] / b.values[b.starts[:-1]]
        b = b * k
        agree = a.all((a.columns == b.columns) & _are_close(a.values, b.values))
        agree &= _are_close(a.constant, b.constant) & (k != 0)
        factors[alike[agree]] = k[agree]
        return factors

    def keys(self, counts: Indices | None = None, tags: Vector | float = 0.0) -> list[bytes]:
        """Equal for equal rows with equal tags, or for equal runs of `counts` rows."""
        heads = np.arange(0, 3 * self.size + 1, 3) + 2 * self.starts
        packed = np.empty(heads[-1])
        for k, numbers in enumerate((self.lengths, self.constant, tags)):
            packed[k:][heads[:-1]] = numbers
        places = 3 * self.owners + np.arange(3, 3 + 2 * self.columns.size, 2)
        packed[places], packed[1:][places] = self.columns, self.values
        data = (packed + 0.0).tobytes()
        ends = packed.itemsize * (heads if counts is None else heads[starts_of(counts)])
        return [data[a:b] for a, b in pairwise(ends.tolist())]

    def labels(self) -> Indices:
        """For each row, the place of the first that equals it."""
        seen: dict[bytes, int] = {}
        return np.fromiter(map(seen.setdefault, self.keys(), range(self.size)), np.int64, self.size)


NO_ROWS = Rows.of_constant(np.empty(0))


def _are_close(a: Vector, b: Vector) -> Mask:
    return np.abs(a - b) <= FEW_ROUNDINGS * np.abs(a)


class Growing:
    """Named arrays of one length, which grow at their ends in amortised linear time."""

    def __init__(self, **first: NDArray[Any]) -> None:
        self._arrays = {name: array.copy() for name, array in first.items()}
        self.size = len(next(iter(first.values())))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._arrays[name][: self.size]

    def extend(self, count: int, /, **values: Any) -> None:
        end = self.size + count
        for name, array in self._arrays.items():
            if end > array.size:
                self._arrays[name] = np.empty(end + max(array.size, _LEAST_ROOM), array.dtype)
                self._arrays[name][: self.size] = array[: self.size]
            self._arrays[name][self.size : end] = values[name]
        self.size = end


class Pool:
    """Rows that are stored for later, each with a number beside it."""

    def __init__(self) -> None:
        self._entries = Growing(columns=NO_INDICES, values=np.empty(0))
        # Each row is stored with its end, so the first item only holds the first start.
        self._rows = Growing(ends=np.zeros(1, np.int64), constant=np.zeros(1), tags=np.zeros(1))

    @property
    def tags(self) -> Vector:
        return self._rows["tags"][1:]

    def __getitem__(self, places: Indices) -> Rows:
        entries, rows = self._entries, self._rows
        return Rows(rows["ends"], entries["columns"], entries["values"], rows["constant"][1:])[
            places
        ]

    def extend(self, rows: Rows, tags: Vector | float = 0.0) -> Indices:
        """Returns the places of the new rows."""
        places = np.arange(self._rows.size - 1, self._rows.size - 1 + rows.size)
        ends = self._entries.size + rows.starts[1:]
        self._rows.extend(rows.size, ends=ends, constant=rows.constant, tags=tags)
        self._entries.extend(rows.columns.size, columns=rows.columns, values=rows.values)
        return places
