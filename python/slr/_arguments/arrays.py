"""The caller's arrays, checked and converted to the forms that the core reads."""

from __future__ import annotations

import math
import numbers
import reprlib
import sys
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from slr._problem import Matrix, Vector

Array: TypeAlias = NDArray[np.float64]

# A larger matrix that is already in the core's form is referenced, not copied.
LARGEST_COPY_BYTES = 16_000_000
# Checking in blocks keeps the temporaries small.
_BLOCK = 1 << 16
# Up to this many entries, Python's own loops cost less than calls of NumPy.
_FEW = 48
_LARGEST_INDEX = 2**31 - 1
_PLAIN = (np.ndarray, list, tuple)
_DOUBLE = np.dtype(np.float64)


def as_matrix(name: str, value: Any) -> Matrix:
    """A finite dense or CSR matrix. A 1-D array is one row."""
    if type(value) not in _PLAIN:
        value = _unwrap_sparse_frame(value)
        if is_sparse(value):
            return _as_csr(name, value)
    matrix = _as_floats(name, value, share_large=True)
    if matrix.ndim > 2:
        raise ValueError(f"{name} must be a matrix, but has shape {matrix.shape}")
    if not is_plainly_finite(matrix):
        _check_finite(name, matrix)
    return matrix if matrix.ndim == 2 else matrix.reshape(min(matrix.size, 1), matrix.size)


def as_vector(name: str, value: Any, size: int, per: str, *, or_inf: bool = False) -> Vector:
    """A vector with one entry `per` something, from a 1-D array, a row or a column.

    Its entries are finite, `or_inf`.
    """
    if type(value) not in _PLAIN and is_sparse(value):
        _check_vector_shape(name, value.shape, size, per)
        value = _as_csr(name, value).toarray()
    vector = _as_floats(name, value)
    if vector.shape != (size,):
        _check_vector_shape(name, vector.shape, size, per)
        vector = vector.reshape(size)
    if not is_plainly_finite(vector):
        _check_finite(name, np.where(vector == math.inf, 0.0, vector) if or_inf else vector)
    return vector


def as_limits(name: str, value: Any, missing: float) -> Array:
    """Lower or upper limits of any shape, where None stands for the infinity `missing`."""
    array = _as_array(name, value)
    if array.dtype == object:
        entries = (missing if entry is None else entry for entry in array.flat)
        array = np.fromiter(entries, object, array.size).reshape(array.shape)
    limits = _as_floats(name, array)
    wrong = np.isnan(limits) | (limits == -missing)
    if wrong.any():
        index = int(wrong.argmax())
        raise ValueError(
            f"{_entry(name, limits.shape, index)} is {limits.flat[index]}; "
            f"expected a number, or None or {missing} for no limit"
        )
    return limits


def as_reals(name: str, value: Any) -> Array:
    """A copy of any shape, whose entries may be infinite."""
    array = _as_floats(name, value)
    if np.count_nonzero(np.isnan(array)):
        _check_finite(name, np.where(np.isinf(array), 0.0, array))
    return array


def as_bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """Lower and upper bounds, from what `scipy.optimize.linprog` takes or a `Bounds`."""
    if bounds is None:
        return filled(n, -math.inf), filled(n, math.inf)
    if type(bounds) in (tuple, list):
        if pair := _plain_pair(bounds):
            return filled(n, pair[0]), filled(n, pair[1])
        if len(bounds) == n <= _FEW and all(plain := list(map(_plain_pair, bounds))):
            lower, upper = map(np.array, zip(*plain, strict=True))
            return lower, upper
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower = as_limits("bounds.lb", bounds.lb, -math.inf)
        upper = as_limits("bounds.ub", bounds.ub, math.inf)
    else:
        pairs = _as_array("bounds", bounds)
        if pairs.size == 0:
            return as_bounds(None, n)
        if pairs.shape in ((2,), (1, 2), (2, 1)):
            pairs = pairs.reshape(2)
        elif pairs.shape != (n, 2):
            raise ValueError(
                f"bounds must be one (lower, upper) pair, or {n} pairs, one per variable, "
                f"but has shape {pairs.shape}"
            )
        lower = as_limits("lower bounds", pairs[..., 0], -math.inf)
        upper = as_limits("upper bounds", pairs[..., 1], math.inf)
    return _per_variable("bounds.lb", lower, n), _per_variable("bounds.ub", upper, n)


def as_integrality(value: Any, n: int) -> NDArray[np.bool_] | None:
    """Which variables are integers, or None if none is."""
    if value is None:
        return None
    flags = _as_floats("integrality", value)
    wrong = (flags != 0) & (flags != 1)
    if wrong.any():
        index = int(wrong.argmax())
        raise ValueError(
            f"{_entry('integrality', flags.shape, index)} is {flags.flat[index]:g}; "
            "expected 0 (continuous) or 1 (integer)"
        )
    integer = _per_variable("integrality", flags, n) == 1
    return integer if integer.any() else None


def is_sparse(value: object) -> bool:
    # Nobody holds a sparse matrix without having imported SciPy.
    issparse = getattr(sys.modules.get("scipy.sparse"), "issparse", None)
    return issparse is not None and bool(issparse(value))


def is_plainly_finite(array: Array) -> bool:
    """True only if a quick look at a small array finds every entry finite."""
    return array.size <= _FEW and math.isfinite(sum(array.ravel().tolist()))


def filled(size: int, value: float) -> Vector:
    """`np.full`, at a third of the cost."""
    vector = np.empty(size)
    vector.fill(value)
    return vector


def _plain_pair(pair: Any) -> tuple[float, float] | None:
    """The usual valid (lower, upper) of Python numbers or None. Anything else gives None."""
    if type(pair) not in (tuple, list) or len(pair) != 2:
        return None
    lower = -math.inf if pair[0] is None else pair[0]
    upper = math.inf if pair[1] is None else pair[1]
    if type(lower) not in (int, float) or type(upper) not in (int, float):
        return None
    has_lower, has_upper = abs(lower) < 1e308, abs(upper) < 1e308
    if (has_lower or lower == -math.inf) and (has_upper or upper == math.inf):
        return float(lower), float(upper)
    return None


def _per_variable(name: str, values: Array, n: int) -> Vector:
    if values.size == 1:
        return filled(n, values.item())
    _check_vector_shape(name, values.shape, n, "variable")
    return values.reshape(n)


def _check_vector_shape(name: str, shape: tuple[int, ...], size: int, per: str) -> None:
    if math.prod(shape) != size or len(shape) > 2 or (len(shape) == 2 and min(shape) > 1):
        found = f"has shape {shape}" if shape else "is a single number"
        raise ValueError(f"{name} must be a vector of length {size}, one per {per}, but {found}")


def _as_array(name: str, value: Any) -> NDArray[Any]:
    if hasattr(value, "_mask") and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; expected real numbers")
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length") from error


def _as_floats(name: str, value: Any, share_large: bool = False) -> Array:
    if value is None:
        raise TypeError(f"{name} is None; expected real numbers")
    array = _as_array(name, value)
    if array.dtype == _DOUBLE:
        large = share_large and array.nbytes > LARGEST_COPY_BYTES
        if large and array.flags.c_contiguous and array.flags.aligned:
            return array
        return array.copy()
    if array.dtype.kind not in "biuf":
        # NumPy has made text or complex numbers of every entry; find the one that was written so.
        _check_real(name, np.array(value, object) if isinstance(value, list | tuple) else array)
    try:
        if array.dtype.itemsize <= 8:
            return array.astype(np.float64, order="C")
        with np.errstate(over="raise"):
            return array.astype(np.float64, order="C")
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ValueError(f"{name} has an entry that double precision cannot hold") from error


def _check_real(name: str, array: NDArray[Any]) -> None:
    from decimal import Decimal

    for index, entry in enumerate(array.flat):
        is_real = isinstance(entry, numbers.Real | Decimal | np.bool_)
        if not is_real or isinstance(entry, np.timedelta64):
            shown = reprlib.repr(entry.item() if isinstance(entry, np.generic) else entry)
            kind = "text" if isinstance(entry, str | bytes) else type(entry).__name__
            found = shown if entry is None else f"{shown} ({kind})"
            raise TypeError(
                f"{_entry(name, array.shape, index)} is {found}; expected a real number"
            )
    if array.dtype != object:
        raise TypeError(f"{name} has type {array.dtype}; expected real numbers")


def _first_not_finite(flat: Vector) -> int | None:
    for start in range(0, flat.size, _BLOCK):
        finite = np.isfinite(flat[start : start + _BLOCK])
        if np.count_nonzero(finite) < finite.size:
            return start + int(finite.argmin())
    return None


def _check_finite(name: str, array: Array) -> None:
    index = _first_not_finite(array.ravel())
    if index is not None:
        raise ValueError(_not_finite(_entry(name, array.shape, index), array.flat[index]))


def _not_finite(entry: str, value: float) -> str:
    return f"{entry} is {'NaN' if math.isnan(value) else value}; expected a finite number"


def _entry(name: str, shape: tuple[int, ...], flat_index: int) -> str:
    if not shape:
        return name
    return f"{name}[{', '.join(str(i) for i in np.unravel_index(flat_index, shape))}]"


def _unwrap_sparse_frame(value: Any) -> Any:
    is_sparse_frame = hasattr(value, "columns") and hasattr(getattr(value, "sparse", 0), "to_coo")
    if is_sparse_frame and value.size and all(dtype.fill_value == 0 for dtype in value.dtypes):
        return value.sparse.to_coo()
    return value


def _as_csr(name: str, value: Any) -> csr_array[np.float64]:
    from scipy.sparse import csr_array

    if value.dtype.kind not in "biuf":
        raise TypeError(f"{name} has type {value.dtype}; expected real numbers")
    if value.ndim > 2:
        raise ValueError(f"{name} must be a matrix, but has shape {value.shape}")
    if max(*value.shape, value.nnz) > _LARGEST_INDEX:
        raise ValueError(f"{name} has more than {_LARGEST_INDEX} rows, columns or nonzeros")
    try:
        # SciPy trusts the indices when it converts, so check them first, on a copy.
        own = value.copy()
        if hasattr(own, "check_format"):
            own.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from error
    own = own.astype(np.float64, copy=False)
    matrix: csr_array[np.float64] = csr_array(own if own.ndim == 2 else own.reshape((1, -1)))
    matrix.sum_duplicates()
    matrix.data = np.ascontiguousarray(matrix.data)
    matrix.indices = np.ascontiguousarray(matrix.indices, np.int32)
    matrix.indptr = np.ascontiguousarray(matrix.indptr, np.int32)
    index = _first_not_finite(matrix.data)
    if index is not None:
        row = np.searchsorted(matrix.indptr, index, side="right") - 1
        raise ValueError(_not_finite(f"{name}[{row}, {matrix.indices[index]}]", matrix.data[index]))
    return matrix
