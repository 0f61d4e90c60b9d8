"""Whether a complex formula is real, as a Hermitian form is, judged by its coefficients.

Each part is multiplied out as u'Qu + l'u + c, where u holds variables and other terms. The
imaginary part vanishes if each of its coefficients is only rounding beside those of the real part.
With r[i] the largest entry in row i of the real Q, the scales are sqrt(r[i] r[j]) for Q[i, j],
|l[i]| + sqrt(r[i] |c|) for l[i], and |c| for c. So a large coefficient of one variable hides
nothing in another's. An identity of a higher degree is not recognised.

What the constants in factors add to l and c is sized apart from the rest, since the two may cancel.
It counts only if the imaginary part has such factors too: (x - 1e7)**2 + 1j is not real.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slr._model.form import Form, stack
from slr._model.indices import Indices, Mask
from slr._model.matrices import csr_array
from slr._problem import Vector

# Allows for the rounding in a product of matrices, or in the inverse of a well-conditioned one.
_ROUNDING = 1000 * float(np.finfo(np.float64).eps)
# With more nonzeros than this share, dense products are faster.
_SPARSE_SHARE = 0.1
_Affine: TypeAlias = tuple[Vector, Any]


def real_rows(real: Form, imag: Form) -> Iterator[Mask]:
    """Which rows are real, in batches of doubling size, so that a caller can stop early."""
    start = 0
    while start < real.size:
        rows = np.arange(start, min(2 * start + 1, real.size))
        with np.errstate(all="ignore"):
            found = _vanishing(real.take(rows), imag.take(rows))
        yield found
        start += rows.size


class _Products(NamedTuple):
    """Row k of a form is rest[k], plus weights * left * right summed where `owners` is k."""

    owners: Indices
    weights: Vector
    left: Form
    right: Form
    rest: Form

    @staticmethod
    def of(form: Form) -> _Products:
        products, rest = form.split("product", "square")
        owners, columns, weights = products.entries()
        terms = products.columns.searchsorted(columns)
        left, right = (products.operands(which).take(terms) for which in (0, -1))
        return _Products(owners, weights, left, right, rest)

    @property
    def is_shifted(self) -> Mask:
        """Which rows have a factor with a constant."""
        has_constant = (self.left.constant != 0) | (self.right.constant != 0)
        return np.bincount(self.owners[has_constant], minlength=self.rest.size) > 0


class _Slots:
    """Gives each row its own copy of the columns that it uses, so one matrix serves all rows."""

    def __init__(self, *parts: _Products) -> None:
        forms = [form for part in parts for form in (part.left, part.right, part.rest)]
        self._columns = np.unique(np.concatenate([form.columns for form in forms]))
        keys = []
        for part in parts:
            used = stack([part.left, part.right, part.rest]).entries()
            owners = np.concatenate([part.owners, part.owners, np.arange(part.rest.size)])
            keys.append(self._key(owners[used[0]], used[1]))
        self._keys = np.unique(np.concatenate(keys))
        self.owners = self._keys // max(self._columns.size, 1)

    def _key(self, owners: Indices, columns: Indices) -> Indices:
        return owners * self._columns.size + self._columns.searchsorted(columns)

    def _matrix(self, form: Form, owners: Indices) -> Any:
        rows, columns, values = form.entries()
        slots = self._keys.searchsorted(self._key(owners[rows], columns))
        return csr_array((values, (rows, slots)), shape=(form.size, self._keys.size))

    def expanded(self, part: _Products) -> tuple[Any, _Affine, _Affine]:
        """The symmetric Q, then the l and c of the products, and those of the rest."""
        first, second, size = part.left, part.right.scaled(part.weights), part.rest.size
        left, right = (self._matrix(side, part.owners) for side in (first, second))
        rest = self._matrix(part.rest, np.arange(size)).T @ np.ones(size), part.rest.constant
        linear = left.T @ second.constant + right.T @ first.constant
        constant = np.bincount(part.owners, first.constant * second.constant, size)
        if max(left.nnz, right.nnz) > _SPARSE_SHARE * first.size * self._keys.size and size == 1:
            left, right = left.toarray(), right.toarray()
        half = left.T @ right / 2
        return csr_array(half + half.T).tocoo(), (linear, constant), rest


def _vanishing(real: Form, imag: Form) -> Mask:
    parts = _Products.of(real), _Products.of(imag)
    slots = _Slots(*parts)
    (matrix, shift, rest), (stray, stray_shift, stray_rest) = map(slots.expanded, parts)
    is_shifted = parts[1].is_shifted
    linear = np.abs(rest[0]) + np.abs(shift[0]) * is_shifted[slots.owners]
    constant = np.abs(rest[1]) + np.abs(shift[1]) * is_shifted
    stray_linear, stray_constant = map(np.add, stray_shift, stray_rest)
    roots = np.zeros(linear.size)
    np.maximum.at(roots, matrix.row, np.sqrt(np.abs(matrix.data)))

    def is_rounding(values: Vector, scales: Vector) -> Mask:
        return np.isfinite(scales) & (np.abs(values) <= _ROUNDING * scales)

    is_small = is_rounding(stray_linear, linear + roots * np.sqrt(constant)[slots.owners])
    is_small[stray.row[~is_rounding(stray.data, roots[stray.row] * roots[stray.col])]] = False
    is_real = is_rounding(stray_constant, constant)
    is_real[slots.owners[~is_small]] = False
    return is_real
