"""Matrices that are dense while they are small.

A small sparse matrix takes longer to make than to use, and importing SciPy takes longer than many
solves. So a small model needs neither.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slr._problem import Matrix, Vector

# Up to this many entries, a matrix is dense however few of them are nonzero.
SMALL = 1024
# A larger one is dense unless that multiplies its entries by more than this.
DENSE_GROWTH = 3


def csr_array(*args: Any, **options: Any) -> Any:
    from scipy import sparse

    return sparse.csr_array(*args, **options)


def dense(matrix: Matrix) -> NDArray[np.float64]:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def suits_dense(shape: tuple[int, ...], entries: int) -> bool:
    return shape[0] * shape[1] <= max(SMALL, DENSE_GROWTH * entries)


def matrix_of(
    values: Vector, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, ...]
) -> Matrix:
    """Entries in one place add up."""
    matrix: Matrix
    if shape[0] * shape[1] > SMALL:
        matrix = csr_array((values, (rows, columns)), shape=shape)
    else:
        np.add.at(matrix := np.zeros(shape), (rows, columns), values)
    return matrix


def entry_count(matrix: Matrix) -> int:
    """The zeros of a small matrix do not count, so that they do not spread to large ones."""
    is_small = isinstance(matrix, np.ndarray) and matrix.size <= SMALL
    return int(np.count_nonzero(dense(matrix)) if is_small else matrix.size)


def for_result_of(matrix: Matrix, size: int) -> Matrix:
    """The same matrix, stored as suits a result of this size that is made from it."""
    if size <= SMALL or matrix.size <= DENSE_GROWTH * entry_count(matrix):
        return matrix
    sparse: Matrix = csr_array(matrix)
    return sparse


def kronecker(left: Matrix, right: Matrix) -> Matrix:
    if np.prod([*left.shape, *right.shape], dtype=float) <= SMALL:
        return np.asarray(np.kron(dense(left), dense(right)), np.float64)
    from scipy import sparse

    return sparse.csr_array(sparse.kron(csr_array(left), csr_array(right), "csr"))


def identity(size: int) -> Matrix:
    steps = np.arange(size + 1)
    if size * size <= SMALL:
        return np.eye(size)
    sparse: Matrix = csr_array((np.ones(size), steps[:-1], steps), shape=(size, size))
    return sparse
