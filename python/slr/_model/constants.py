"""The numbers and arrays that users combine with expressions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from slr._arguments.arrays import Array, as_matrix, as_vector, is_sparse
from slr._model.axes import HasLabels
from slr._model.matrices import dense
from slr._problem import Matrix


def as_constant(value: Any, name: str = "the constant") -> Array:
    """A finite dense copy, of any shape."""
    shape = np.shape(value) if hasattr(value, "shape") else np.array(value, object).shape
    if len(shape) == 2 or is_sparse(value):
        return dense(as_coefficients(value, name)).reshape(shape)
    flat = np.ravel(value) if len(shape) > 2 else value
    return as_vector(name, flat, math.prod(shape), "entry").reshape(shape)


def is_complex(value: Any) -> bool:
    """Whether it is of a complex type, or a list, an array or a frame with an entry that is."""
    if isinstance(value, float | int):
        return False
    if hasattr(type(value), "_in_scope"):
        return hasattr(type(value), "_as_real")
    if isinstance(value, HasLabels):
        return is_complex(value.values)
    if isinstance(value, list | tuple):
        return any(map(is_complex, value))
    if hasattr(value, "columns"):
        kinds = {getattr(dtype, "kind", None) for dtype in getattr(value, "dtypes", ())}
    else:
        kinds = {getattr(getattr(value, "dtype", None), "kind", None)}
    if "O" in kinds:
        return is_complex(np.asarray(value).ravel().tolist())
    return "c" in kinds or isinstance(value, complex)


def as_numbers(value: Any, name: str = "the constant") -> Any:
    """As `as_constant`, but they may be complex."""
    if not is_complex(value):
        return as_constant(value, name)
    array = np.asanyarray(value).astype(complex)
    return as_constant(array.real, name) + 1j * as_constant(array.imag, name)


def as_coefficients(value: Any, name: str = "the matrix") -> Matrix:
    """A finite copy of a matrix, which is sparse if `value` is."""
    matrix = as_matrix(name, value)
    # An expression outlives the statement that made it, so it never shares the caller's memory.
    if isinstance(matrix, np.ndarray) and (matrix is value or not matrix.flags.owndata):
        return matrix.copy()
    return matrix
