"""Complex products and quotients, in terms of real and imaginary parts."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from slr._arguments.arrays import is_sparse
from slr._model.algebra import are_equal
from slr._model.constants import is_complex
from slr._model.elementwise import Operand
from slr._model.numpy_formulas import is_expression

# Each is an expression or numbers. None is an imaginary part of zero.
Parts: TypeAlias = tuple[Any, Any]


def parts_of(value: Any, owner: Operand) -> Parts:
    """Numbers stay numbers, so that a matrix multiplies as a whole and a sparse one stays so."""
    if not is_complex(value):
        return value, None
    if is_expression(value) or is_sparse(value):
        return value.real, value.imag
    if not (isinstance(value, list | tuple) and owner._holds_any(value)):
        value = np.asanyarray(value)
        if value.dtype.kind == "c":
            return value.real, value.imag
        if value.dtype != object:
            raise TypeError(f"the constant has type {value.dtype}; expected numbers")
        if not value.ndim:
            return parts_of(value.item(), owner)
    reals, imags = zip(*(expressions_of(item, owner) for item in list(value)), strict=True)
    return owner._in_scope(reals), owner._in_scope(imags)


def expressions_of(value: Any, owner: Operand) -> Parts:
    """Both parts, as expressions of the owner's model."""
    real, imag = parts_of(value, owner)
    real = owner._in_scope(real)
    return real, owner._in_scope(np.zeros(real.shape) if imag is None else imag)


def is_zero(part: Operand) -> bool:
    form = part._form.pruned()
    return bool(form.is_constant and not form.constant.any())


def product(times: Callable[[Any, Any], Any], left: Parts, right: Parts) -> Parts:
    """For any bilinear `times`. At least one of the factors is made of expressions."""
    (a, b), (c, d) = (map(_pruned, factor) for factor in (left, right))
    real = times(a, c)
    imag = real._in_scope(np.zeros(real.shape))
    if b is not None:
        imag = imag + times(b, c)
    if d is not None:
        imag = imag + times(a, d)
    if b is not None and d is not None:
        # With the sign inside, a number times its conjugate is a sum of squares.
        real = real + times(-b, d)
    if _are_conjugate(left, right) and (times is operator.mul or not real.shape):
        imag = imag * 0
    return real, imag


def multiply(left: Parts, right: Parts) -> Parts:
    return product(operator.mul, left, right)


def divide(top: Parts, bottom: Parts) -> Parts:
    """All the parts are expressions."""
    c, d = map(_pruned, bottom)
    if d is not None:
        if c._form.is_constant and d._form.is_constant:
            # The square of a very large or small number would leave the range of floats.
            size = np.hypot(c._form.constant, d._form.constant).reshape(c.shape)
            top = multiply(top, (c / size, -d / size))
            c = size
        else:
            top, c = multiply(top, (c, -d)), c**2 + d**2
    real = top[0] / c
    is_real = top[1] is None or is_zero(top[1])
    return real, real._in_scope(np.zeros(real.shape)) if is_real else top[1] / c


def _pruned(part: Any) -> Any:
    """The real part of 1j * x is then a constant, whose products make no terms."""
    return part._with(part._form.pruned()) if is_expression(part) else part


def _are_conjugate(left: Parts, right: Parts) -> bool:
    if not all(map(is_expression, (*left, *right))) or left[0].shape != right[0].shape:
        return False
    return are_equal(left[0]._form, right[0]._form) and are_equal(left[1]._form, (-right[1])._form)
