"""Restates scalar formulas with arrays: like terms of one depth are made in one operation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from slr._support.formulas.builder import FIRST_TERM, MAX, Term
from slr._support.formulas.factors import FACTOR, ONE
from slr._support.formulas.sums import Affine

# Up to this many entries, a dense matrix is made faster than a sparse one.
_SMALL_MATRIX = 4096


class Arrays:
    """What the `used` columns stand for, when the variables are the array `x`.

    Variable j is x[places[j]]. If term k is refused, that happens within `blaming(k)`. If the
    sums have open factors, `of_factors(f)` stands for f of the vector of their values.
    """

    def __init__(
        self,
        x: Any,
        places: NDArray[Any],
        terms: Sequence[Term],
        used: Iterable[int],
        blaming: Callable[[int], AbstractContextManager[Any]] = nullcontext,
        of_factors: Callable[[Callable[..., Any]], Any] | None = None,
    ) -> None:
        self._of_factors = of_factors
        self._arrays, self._n = [x], places.size
        # For the variables and then the terms: which array holds each, and where.
        self._array_of = np.zeros(self._n + len(terms), np.int64)
        self._place_of = np.concatenate([places, np.zeros(len(terms), np.int64)])
        needed = _needed(terms, used)
        for batch in _batches(needed):
            array = self._batch(needed, batch, blaming)
            slots = np.add(batch, self._n)
            self._array_of[slots], self._place_of[slots] = len(self._arrays), range(len(batch))
            self._arrays.append(array)

    def from_entries(
        self,
        rows: NDArray[Any],
        columns: NDArray[Any],
        weights: NDArray[np.float64],
        constants: NDArray[np.float64],
    ) -> Any:
        """The array of affine functions with these entries."""
        factors, columns = np.divmod(columns, FACTOR)
        offset: Any = constants if constants.any() else None
        if (is_constant := columns == ONE).any():
            assert self._of_factors is not None
            entries = rows[is_constant], weights[is_constant], factors[is_constant]
            offset = self._of_factors(partial(_open_constants, constants, *entries))
            rows, columns, weights, factors = (
                part[~is_constant] for part in (rows, columns, weights, factors)
            )
        if not rows.size:
            return self._arrays[0][:0].sum() + (constants if offset is None else offset)
        slots = np.where(columns < FIRST_TERM, columns, columns - FIRST_TERM + self._n)
        arrays, places = self._array_of[slots], self._place_of[slots]
        order = arrays.argsort(kind="stable")
        parts = []
        for span in np.split(order, np.flatnonzero(np.diff(arrays[order])) + 1):
            array = self._arrays[arrays[span[0]]]
            shape, where = (constants.size, array.size), (rows[span], places[span])
            if self._of_factors is not None and factors[span].any():
                entries = where, weights[span], factors[span]
                matrix = self._of_factors(partial(_open_matrix, shape, *entries))
            else:
                matrix = _matrix(shape, where, weights[span])
            parts.append(matrix @ array)
        total = sum(parts[1:], parts[0])
        return total if offset is None else total + offset

    def stacked(self, functions: Sequence[Affine]) -> Any:
        return self.from_entries(
            np.repeat(np.arange(len(functions)), [len(f.columns) for f in functions]),
            np.fromiter(chain.from_iterable(f.columns for f in functions), np.int64),
            np.fromiter(chain.from_iterable(f.weights for f in functions), float),
            np.array([f.constant for f in functions]),
        )

    def _batch(
        self,
        terms: Mapping[int, Term],
        batch: list[int],
        blaming: Callable[[int], AbstractContextManager[Any]],
    ) -> Any:
        if len(batch) == 1:
            with blaming(batch[0]):
                return self._applied([terms[batch[0]]])
        try:
            return self._applied([terms[k] for k in batch])
        except (TypeError, ValueError, ArithmeticError):
            # Bisection finds the first term at fault.
            middle = len(batch) // 2
            self._batch(terms, batch[:middle], blaming)
            self._batch(terms, batch[middle:], blaming)
            raise

    def _applied(self, terms: list[Term]) -> Any:
        function = terms[0].function
        if function is MAX:
            entries = self.stacked([operand for term in terms for operand in term.operands])
            return function.of_arrays(entries.reshape(len(terms), -1))
        operands = zip(*(term.operands for term in terms), strict=True)
        return function.of_arrays(*map(self.stacked, operands))


def _matrix(shape: tuple[int, int], where: Any, weights: NDArray[Any]) -> Any:
    if shape[0] * shape[1] > _SMALL_MATRIX:
        return csr_array((weights, where), shape=shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, where, weights)
    return matrix


def _open_matrix(
    shape: tuple[int, int], where: Any, weights: NDArray[Any], factors: Any, values: NDArray[Any]
) -> Any:
    matrix = _matrix(shape, where, weights * values[factors])
    if not matrix[where].all():
        raise ValueError("a weight is zero, which drops its column and that column's domain")
    return matrix


def _open_constants(
    constants: NDArray[Any], rows: Any, weights: NDArray[Any], factors: Any, values: NDArray[Any]
) -> Any:
    return constants + np.bincount(rows, weights * values[factors], constants.size)


def _terms_in(columns: Iterable[int]) -> list[int]:
    return [k for j in columns if (k := j % FACTOR - FIRST_TERM) >= 0]


def _inputs(term: Term) -> list[int]:
    return _terms_in([j for part in term.operands for j in part.columns])


def _needed(terms: Sequence[Term], used: Iterable[int]) -> dict[int, Term]:
    """The terms that the `used` columns rest on, from the last to the first."""
    uses = dict.fromkeys(_terms_in(used), 1)
    for k in reversed(range(len(terms))):
        if k in uses:
            for j in _inputs(terms[k]):
                uses[j] = uses.get(j, 0) + 1
    needed = {}
    for k in sorted(uses, reverse=True):
        if k in uses:
            term = terms[k]
            needed[k] = _merged_maximum(term, terms, uses) if term.function is MAX else term
    return needed


def _merged_maximum(term: Term, terms: Sequence[Term], uses: dict[int, int]) -> Term:
    """max(max(a, b), c) is max(a, b, c), and the inner one leaves `uses`.

    One that has another use stays, or a running maximum would take quadratic memory.
    """
    flat, pending = [], list(reversed(term.operands))
    while pending:
        part = pending.pop()
        k = part.columns[0] - FIRST_TERM if part.weights == (1.0,) and not part.constant else -1
        if uses.get(k) == 1 and terms[k].function is MAX:
            del uses[k]
            pending += reversed(terms[k].operands)
        else:
            flat.append(part)
    return Term(MAX, tuple(dict.fromkeys(flat)))


def _batches(terms: Mapping[int, Term]) -> list[list[int]]:
    """Groups of like terms, which each use only earlier groups."""
    depths: dict[int, int] = {}
    batches: dict[tuple[Any, ...], list[int]] = {}
    for k in sorted(terms):
        term = terms[k]
        depths[k] = 1 + max([0, *map(depths.__getitem__, _inputs(term))])
        is_constant = tuple([not operand.columns for operand in term.operands])
        batches.setdefault((depths[k], term.function.name, is_constant), []).append(k)
    return [batches[key] for key in sorted(batches)]
