"""A quadratic form as a difference of squares, with a proven bound on what rounding leaves.

x' B x = |P x|^2 - |N x|^2 + r(x), where |r(x)| <= error * |units * x|^2. The rows of P and N are
sqrt(|lambda|) v' for the eigenpairs of B's symmetric part, with x measured in `units`. Those are
powers of two that balance B, so that a variable's scale cannot pass for rounding noise.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from slr._arguments.arrays import Array
from slr._model.deadline import check_time
from slr._problem import Vector

_EPS = float(np.finfo(np.float64).eps)
_BALANCING_ROUNDS = 12
_SQUARINGS = 3
# Covers the rounding in the norms and sums that make up a bound.
_MARGIN = 1 + 1e-6
# More than all that can be lost to underflow, once the entries are near 1.
_UNDERFLOW = 1e-140


class Squares(NamedTuple):
    positive: Array
    negative: Array
    units: Vector
    error: float
    relative_error: float | None  # for a definite form, |r(x)| <= this * its sum of squares


def as_squares(matrix: Array, reach: Vector) -> Squares:
    """Factorise a matrix whose symmetric part has no zero row, for x of about the size `reach`."""
    units = _balancing_units(matrix / 2 + matrix.T / 2, reach)
    half = matrix / units / units[:, None] / 2
    symmetric = half + half.T
    # Knuth's two-sum: symmetric + lost is exactly half + half.T.
    virtual = symmetric - half
    lost = (half - (symmetric - virtual)) + (half.T - virtual)

    eigenvalues, vectors = np.linalg.eigh(symmetric)
    check_time()
    kept = np.abs(eigenvalues) > 2 * math.sqrt(units.size) * _EPS * np.abs(eigenvalues).max()
    signs = np.sign(eigenvalues[kept])
    rows = (vectors[:, kept] * np.sqrt(np.abs(eigenvalues[kept]))).T
    error = _residual_norm(symmetric, lost, rows, signs)
    floor = _least_square(rows) if abs(signs.sum()) == units.size else 0.0
    relative_error = error / floor if floor > error else None
    return Squares(rows[signs > 0] * units, rows[signs < 0] * units, units, error, relative_error)


def _least_square(rows: Array) -> float:
    """A lower bound on |rows x|^2 / |x|^2 for nearly orthogonal rows, by Weyl's inequality."""
    gram = rows @ rows.T
    lengths = gram.diagonal()
    error_bound = _frobenius(gram - np.diag(lengths)) + len(rows) * _EPS * float(lengths.sum())
    return (float(lengths.min()) - error_bound * _MARGIN) / _MARGIN


def _balancing_units(symmetric: Array, reach: Vector) -> Vector:
    """Ruiz's scaling, which brings the largest entry of each row near 1.

    A form such as x*y has many such scalings. Starting from `reach` finds one under which the
    variables are of like size, so that the squares do not cancel.
    """
    units = np.ldexp(1.0, -np.frexp(reach)[1])
    sizes = np.abs(symmetric) / units / units[:, None]
    for _ in range(_BALANCING_ROUNDS):
        step = np.ldexp(1.0, np.frexp(sizes.max(axis=1))[1] // 2)
        if (step == 1).all():
            break
        sizes = sizes / step / step[:, None]
        units *= step
    return units


def _residual_norm(symmetric: Array, lost: Array, rows: Array, signs: Vector) -> float:
    """An upper bound on the 2-norm of symmetric + lost - rows' diag(signs) rows.

    The product needs more than double precision, and long double is neither portable nor fast. So
    the rows are split as in Ozaki, Ogita, Oishi and Rump's error-free matrix product: `high` has so
    few bits that its own product is exact, and the rest is too small for its rounding to matter.
    """
    count = len(rows)
    bits = (52 - count.bit_length()) // 2
    grid = np.ldexp(1.0, np.frexp(np.abs(rows).max())[1] - bits)
    high = np.round(rows / grid) * grid
    low = rows - high
    leading = symmetric - (high.T * signs) @ high
    residual = leading - ((high.T * signs) @ low + (low.T * signs) @ rows) + lost
    trailing = 2 * _frobenius(np.abs(high) + np.abs(low)) * _frobenius(low)
    sums = _frobenius(leading) + _frobenius(residual) + _frobenius(lost)
    rounding = _EPS * ((count + 2) * trailing + 2 * sums)
    return (_two_norm(residual, _SQUARINGS) + rounding + _UNDERFLOW) * _MARGIN


def _two_norm(matrix: Array, squarings: int) -> float:
    """An upper bound from |R|_2^2 = |R'R|_2 <= |R'R|_F, which each squaring makes tighter."""
    check_time()
    size = _frobenius(matrix)
    if squarings == 0 or size < _UNDERFLOW:
        return size
    scale = math.ldexp(1.0, math.frexp(size)[1])
    unit = matrix / scale
    return scale * math.sqrt(_two_norm(unit.T @ unit, squarings - 1) + len(matrix) * _EPS)


def _frobenius(matrix: Array) -> float:
    return math.sqrt(np.vdot(matrix, matrix))
