"""Gathers like terms of scalar formulas into arrays, so that each kind is one array operation.

Variable j has column j. Term i of batch k >= 1 has column k * BATCH + i.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from slr._pyomo.sums import Sum, require_finite

BATCH = 1 << 32


@dataclass(frozen=True)
class Operation:
    """`function` takes an array for each operand, or if it `reduces`, a row for each term."""

    function: Callable[..., Any]
    reduces: bool = False


@dataclass
class Batch:
    number: int
    operation: Operation
    source: Any  # the component with its first term
    operands: list[Sequence[Sum]] = field(default_factory=list)


class Terms:
    """The nonlinear terms met so far, each once. A batch uses only those before it."""

    def __init__(self) -> None:
        self.batches: dict[Hashable, Batch] = {}
        self._columns: dict[Hashable, int] = {}

    def add(self, operation: Operation, operands: Sequence[Sum], source: Any) -> Sum:
        require_finite(operands)
        key = operation, *((frozenset(part.weights.items()), part.constant) for part in operands)
        column = self._columns.get(key)
        if column is None:
            uses = (frozenset(column // BATCH for column in part.weights) for part in operands)
            kind = operation, *uses
            batch = self.batches.get(kind)
            if batch is None:
                batch = self.batches[kind] = Batch(len(self.batches) + 1, operation, source)
            column = self._columns[key] = batch.number * BATCH + len(batch.operands)
            batch.operands.append(operands)
        return Sum({column: 1.0})


class Arrays:
    """What the columns stand for in a `Model`."""

    def __init__(self, variables: Any) -> None:
        self._arrays = [variables]

    def add(self, batch: Batch) -> None:
        operation, terms = batch.operation, batch.operands
        if operation.reduces:
            rows = self.vector(list(itertools.chain.from_iterable(terms)))
            array = operation.function(rows.reshape(len(terms), -1), axis=1)
        else:
            array = operation.function(*map(self.vector, zip(*terms, strict=True)))
        self._arrays.append(array)

    def vector(self, sums: Sequence[Sum]) -> Any:
        """Gathered sums, as one sparse matrix times the columns that they use."""
        starts = np.cumsum([0, *(len(part.weights) for part in sums)])
        columns = np.fromiter(itertools.chain.from_iterable(s.weights for s in sums), np.int64)
        weights = itertools.chain.from_iterable(part.weights.values() for part in sums)
        constants = np.array([part.constant for part in sums])
        if not columns.size:
            return self._arrays[0][:0].sum() + constants
        used, places = np.unique(columns, return_inverse=True)
        matrix = csr_array((np.fromiter(weights, float), places, starts), (len(sums), used.size))
        matrix.sort_indices()
        runs = np.split(used, np.flatnonzero(np.diff(used // BATCH)) + 1)
        entries = [self._arrays[run[0] // BATCH][run % BATCH] for run in runs]
        return matrix @ np.concatenate(entries) + constants
