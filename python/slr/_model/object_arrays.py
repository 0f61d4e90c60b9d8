"""NumPy's arrays of scalar expressions, such as `A.dot(x)` gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from slr._model.complex_expression import as_complex
from slr._model.constants import is_complex
from slr._model.numpy_calls import FORMULAS
from slr._model.numpy_formulas import is_expression
from slr._model.parametric import deferred, holds_parameter


def _on_the_whole(name: str) -> Callable[..., Any]:
    def method(self: ExpressionArray, *args: Any, **options: Any) -> Any:
        return getattr(_whole(self), name)(*args, **options)

    return method


class ExpressionArray(np.ndarray[Any, np.dtype[np.object_]]):
    """An array that becomes one expression for NumPy's arithmetic, comparisons and functions.

    A plain array of objects would ask each comparison for its truth value.
    """

    # With this, `A.dot(x)` is of this class.
    __array_priority__ = 1.0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "at":
            return ufunc.at(*map(_plain, inputs))
        targets = options.get("out", ())
        if targets:
            options["out"] = tuple(map(_plain, targets))
        result = getattr(ufunc, method)(*map(_whole, inputs), **options)
        return targets[0] if len(targets) == 1 else result

    def __array_function__(
        self, function: Callable[..., Any], types: Any, args: Any, kw: Any
    ) -> Any:
        if function not in FORMULAS:
            return super().__array_function__(function, types, args, kw)
        named = {key: _plain(v) if key == "out" else _whole(v) for key, v in kw.items()}
        return function(*map(_whole, args), **named)

    # NumPy's own methods would work in place on what has by then become an expression.
    mean, var, std, clip = map(_on_the_whole, ("mean", "var", "std", "clip"))

    # NumPy would take every object for real.
    real = property(lambda self: _whole(self).real)
    imag = property(lambda self: _whole(self).imag)

    def __repr__(self) -> str:
        return repr(_plain(self))


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, ExpressionArray) else value


def _whole(value: Any) -> Any:
    """One expression for such an array, or numbers if it holds none. Lists are gone through."""
    if type(value) in (list, tuple):
        return type(value)(map(_whole, value))
    if not isinstance(value, ExpressionArray):
        return value
    plain = _plain(value)
    if plain.dtype != object:
        return plain
    if holds_parameter(plain):
        return deferred(_whole, value)
    entry = next(filter(is_expression, plain.flat), None)
    if entry is None:
        return np.array(plain.tolist()).reshape(plain.shape)
    return as_complex(plain, entry.real) if is_complex(plain) else entry._in_scope(plain)
