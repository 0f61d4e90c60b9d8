"""Vectors that are linear in the variables and in nonlinear terms: the data of an expression.

Each variable and each term has a column number. Variable j has column j. Terms come in blocks, and
term i of block k >= 1 has column k * BLOCK + i. A form stores only the columns that it uses, so a
scalar costs the same in a model of any size.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from slr._model.indices import NO_INDICES, Indices, as_slice, distinct, is_among, owners_of
from slr._model.matrices import (
    SMALL,
    csr_array,
    dense,
    entry_count,
    for_result_of,
    identity,
    matrix_of,
    suits_dense,
)
from slr._problem import Matrix, Vector

if TYPE_CHECKING:
    from slr._model.declared import Declared

Kind: TypeAlias = Literal[
    "ratio", "product", "square", "power", "sqrt", "log", "exp", "abs", "max", "min", "norm",
    "logsumexp", "declared", "variable_power", "expm1", "sigmoid", "tanh", "arcsinh", "sin", "cos",
    "tan", "arcsin", "arccos", "arctan",
]  # fmt: skip

BLOCK = 1 << 32
# More scalars than this are stacked all at once.
_FEW_FORMS = 8
# Making a small sparse matrix takes longer than any use of it, so small identities are shared.
_LARGEST_SHARED = 1000


@dataclass(frozen=True, eq=False)
class Block:
    """Nonlinear terms of one kind: term i is a function of row i of each operand.

    With one operand, a term may take a `run` of its rows. A "declared" block has a single term:
    `function` of all the rows of its one operand.
    """

    kind: Kind
    operands: tuple[Form, ...]
    function: Declared | None = None
    run: int = 1
    exponents: Vector | None = None  # of each "power"

    @property
    def arity(self) -> int:
        """How many rows of each operand a term takes."""
        return self.run if self.function is None else self.operands[0].size

    @property
    def size(self) -> int:
        return self.operands[0].size // self.arity

    @cached_property
    def depth(self) -> int:
        """1 for functions of affine operands. It is first read when the block is made."""
        inner = [block.depth for form in self.operands for block in form.blocks.values()]
        return 1 + max(inner, default=0)

    def take(self, terms: Indices) -> Block:
        rows = (self.arity * terms[:, None] + np.arange(self.arity)).ravel()
        operands = tuple(operand.take(rows) for operand in self.operands)
        exponents = None if self.exponents is None else self.exponents[terms]
        return replace(self, operands=operands, exponents=exponents)

    def arguments(self, term: int) -> Form:
        return stack(self.take(np.array([term])).operands)


@dataclass(eq=False, slots=True)
class Form:
    """matrix @ (what `columns` stand for) + constant. Forms share arrays, so none is changed."""

    columns: Indices  # increasing
    matrix: Matrix
    constant: Vector
    blocks: Mapping[int, Block] = field(default_factory=dict)  # those with a column here

    @staticmethod
    def of_constant(constant: Vector) -> Form:
        return Form(NO_INDICES, np.empty((constant.size, 0)), constant)

    @staticmethod
    def of_columns(first: int, size: int, blocks: Mapping[int, Block] | None = None) -> Form:
        """The vector whose row i is column first + i."""
        matrix = (_shared_identity if size <= _LARGEST_SHARED else identity)(size)
        columns = np.arange(first, first + size, dtype=np.int64)
        return Form(columns, matrix, np.zeros(size), blocks or {})

    @property
    def size(self) -> int:
        return self.constant.size

    @property
    def is_constant(self) -> bool:
        return self.columns.size == 0

    def has(self, *kinds: Kind) -> bool:
        return any(block.kind in kinds for block in self.blocks.values())

    def entries(self) -> tuple[Indices, Indices, Vector]:
        """The rows, columns and values of the nonzero coefficients, row by row."""
        if isinstance(self.matrix, np.ndarray):
            rows, places = self.matrix.nonzero()
            return rows, self.columns[places], self.matrix[rows, places]
        rows = owners_of(self.matrix.indptr[1:] - self.matrix.indptr[:-1])
        kept = self.matrix.data != 0
        return rows[kept], self.columns[self.matrix.indices[kept]], self.matrix.data[kept]

    def fingerprint(self) -> tuple[bytes, ...]:
        """Equal for equal forms, however they are stored."""
        rows, columns, values = self.entries()
        order = np.lexsort((columns, rows))
        parts = rows[order], columns[order], values[order], self.constant + 0.0
        return tuple(part.tobytes() for part in parts)

    def with_constant(self, constant: Vector) -> Form:
        return Form(self.columns, self.matrix, constant, self.blocks)

    def row(self, i: int) -> Form:
        if self.size == 1:
            return self
        places: NDArray[Any]
        if isinstance(self.matrix, np.ndarray):
            places, values = np.arange(self.columns.size), self.matrix[i]
        else:
            span = slice(self.matrix.indptr[i], self.matrix.indptr[i + 1])
            places, values = self.matrix.indices[span], self.matrix.data[span]
        kept = values.nonzero()[0]
        if kept.size > 1:
            kept = kept[places[kept].argsort()]
        return self._derived(places[kept], values[kept][None], self.constant[i : i + 1])

    def take(self, rows: Indices) -> Form:
        if rows.size == 1:
            return self.row(int(rows[0]))
        if rows.size == self.size and (rows.size == 0 or as_slice(rows)):
            return self
        if self.is_constant:
            return Form.of_constant(self.constant[rows])
        matrix = for_result_of(self.matrix, rows.size * self.columns.size)
        return Form(self.columns, matrix[rows], self.constant[rows], self.blocks).pruned()

    def scaled(self, factors: Vector | float, operation: np.ufunc = np.multiply) -> Form:
        """Each row multiplied, or divided, by its factor."""
        matrix: Matrix
        if isinstance(self.matrix, np.ndarray):
            matrix = operation(self.matrix.T, factors).T
        else:
            indices, starts = self.matrix.indices, self.matrix.indptr
            spread = np.full(self.size, factors).repeat(starts[1:] - starts[:-1])
            data = operation(self.matrix.data, spread)
            matrix = csr_array((data, indices.copy(), starts.copy()), shape=self.matrix.shape)
        return Form(self.columns, matrix, operation(self.constant, factors), self.blocks)._tidied()

    def mapped(self, left: Matrix) -> Form:
        """left @ self. The result may keep `left`."""
        size = left.shape[0] * self.columns.size
        matrix: Any = left if self._is_identity() else left @ for_result_of(self.matrix, size)
        constant: Any = left @ self.constant
        return Form(self.columns, matrix, constant, self.blocks)._tidied()

    def pruned(self) -> Form:
        """Without the columns whose coefficients are all zero."""
        if isinstance(self.matrix, np.ndarray):
            if self.size == 1 and np.count_nonzero(self.matrix) == self.columns.size:
                return self
            used = np.flatnonzero(self.matrix.any(axis=0))
        else:
            used = distinct(self.matrix.indices[self.matrix.data != 0])
        if used.size == self.columns.size:
            return self
        return self._derived(used, self.matrix[:, used], self.constant)

    def split(self, *kinds: Kind) -> tuple[Form, Form]:
        """The terms of these kinds, and all the rest."""
        numbers = [number for number, block in self.blocks.items() if block.kind in kinds]
        if not numbers:
            return Form.of_constant(np.zeros(self.size)), self
        chosen = is_among(self.columns // BLOCK, np.array(numbers))
        inside, outside = chosen.nonzero()[0], (~chosen).nonzero()[0]
        return (
            self._derived(inside, self.matrix[:, inside], np.zeros(self.size)),
            self._derived(outside, self.matrix[:, outside], self.constant),
        )

    def spans(self) -> Iterator[tuple[Block, slice, Indices]]:
        """Each block, with its place in `columns` and the terms that those columns stand for."""
        numbers, terms = sorted(self.blocks), self.columns % BLOCK
        starts = self.columns.searchsorted(np.array(numbers, np.int64) * BLOCK).tolist()
        for number, start, stop in zip(numbers, starts, [*starts[1:], terms.size], strict=False):
            yield self.blocks[number], slice(start, stop), terms[start:stop]

    def operands(self, which: int) -> Form:
        """One row per column, for a form that `split` chose: that operand of the column's term."""
        return stack([block.operands[which].take(terms) for block, _, terms in self.spans()])

    def widened(self, width: int) -> Matrix:
        """The coefficients of columns 0 to width - 1, in the form that the core reads."""
        if isinstance(self.matrix, np.ndarray):
            if self.columns.size == width:
                return np.ascontiguousarray(self.matrix)
            if suits_dense((self.size, width), entry_count(self.matrix)):
                dense = np.zeros((self.size, width))
                dense[:, _as_index(self.columns)] = self.matrix
                return dense
        rows, columns, values = self.entries()
        starts = rows.searchsorted(np.arange(self.size + 1)).astype(np.int32)
        matrix: Any = csr_array(
            (values, columns.astype(np.int32), starts), shape=(self.size, width)
        )
        matrix.sort_indices()
        return cast(Matrix, matrix)

    def _derived(self, places: NDArray[Any], matrix: Matrix, constant: Vector) -> Form:
        columns = self.columns[places]
        if not self.blocks:
            return Form(columns, matrix, constant)
        numbers = set((columns // BLOCK).tolist()) - {0}
        return Form(columns, matrix, constant, {k: self.blocks[k] for k in numbers})

    def _tidied(self) -> Form:
        """Terms decide what an expression may be used for, so those that vanish must go."""
        return self.pruned() if self.blocks else self

    def _is_identity(self) -> bool:
        if self.columns.size != self.size:
            return False
        if isinstance(self.matrix, np.ndarray):
            return self.size * self.size <= SMALL and self.matrix is _shared_identity(self.size)
        return (
            as_slice(self.matrix.indptr) is not None
            and as_slice(self.matrix.indices) is not None
            and not np.count_nonzero(self.matrix.data != 1)
        )


def add(forms: Sequence[Form]) -> Form:
    """The sum of forms of one size."""
    constant = np.array([form.constant for form in forms]).sum(axis=0)
    varying = [form for form in forms if not form.is_constant] or [forms[0]]
    if len(varying) == 1:
        return varying[0].with_constant(constant)
    return _assemble(varying, [0] * len(varying), constant)._tidied()


def stack(forms: Sequence[Form]) -> Form:
    """The rows of the forms, one after another."""
    if len(forms) <= 1:
        return forms[0] if forms else Form.of_constant(np.empty(0))
    starts = np.cumsum([0] + [form.size for form in forms[:-1]]).tolist()
    return _assemble(forms, starts, np.concatenate([form.constant for form in forms]))


def _assemble(forms: Sequence[Form], starts: list[int], constant: Vector) -> Form:
    """Add up the coefficients of the forms, each placed from its starting row on."""
    every_column = np.concatenate([form.columns for form in forms])
    columns = distinct(every_column)
    places = columns.searchsorted(every_column)
    blocks = {number: block for form in forms for number, block in form.blocks.items()}
    shape = constant.size, columns.size
    matrix: Matrix
    if shape[0] == 1 and len(forms) > 2 and all(form.size == 1 for form in forms):
        values = np.concatenate([dense(form.matrix)[0] for form in forms])
        matrix = np.bincount(places, values, columns.size).astype(np.float64)[None]
    elif len(forms) > _FEW_FORMS and all(form.size == 1 for form in forms):
        values = np.concatenate([dense(form.matrix)[0] for form in forms])
        rows = np.repeat(starts, [form.columns.size for form in forms])
        matrix = matrix_of(values, rows, places, shape)
        if suits_dense(shape, values.size):
            matrix = dense(matrix)
    elif shape[0] * shape[1] <= SMALL or suits_dense(
        shape, sum(entry_count(f.matrix) for f in forms)
    ):
        matrix = np.zeros(shape)
        for form, start in zip(forms, starts, strict=True):
            where = _as_index(columns.searchsorted(form.columns))
            matrix[start : start + form.size, where] += dense(form.matrix)
    else:
        parts = [form.entries() for form in forms]
        rows, used, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        rows += np.repeat(starts, [part[0].size for part in parts])
        matrix = csr_array((values, (rows, columns.searchsorted(used))), shape=shape)
    return Form(columns, matrix, constant, blocks)


_shared_identity = lru_cache(maxsize=64)(identity)


def _as_index(increasing: NDArray[Any]) -> slice | NDArray[Any]:
    """A slice where the numbers have no gaps, since NumPy copies those far faster."""
    return as_slice(increasing) or increasing
