"""The nonlinear functions that formulas can use."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, cast

import numpy as np

from slr._model.axes import conformed, nested_axes
from slr._model.complex_expression import as_complex
from slr._model.constants import is_complex
from slr._model.declared import Declared
from slr._model.expression import Expression, as_expression, scope_of
from slr._model.form import Block
from slr._model.labelled import labelled
from slr._model.parametric import deferred, holds_parameter


def sqrt(x: Any) -> Any:
    """The square root of each entry of an expression, which must then be at least 0."""
    return np.sqrt(_expression_or_numbers(x))


def log(x: Any) -> Any:
    """The natural logarithm of each entry of an expression, which must then be positive."""
    return np.log(_expression_or_numbers(x))


def exp(x: Any) -> Any:
    """The exponential of each entry of an expression."""
    return np.exp(_expression_or_numbers(x))


def concave(fun: Callable[[Any], Any], grad: Callable[[Any], Any], x: Any) -> Expression:
    """The scalar `fun(x)`, for a function that you declare concave and differentiable.

    `x` is an expression or a list of them. `fun` and `grad` get its value, as a float or an
    array of its shape, and return a number and the gradient in that shape. The solver's proof is
    only as good as the declaration; it raises ValueError if it sees the declaration contradicted.
    """
    return _declare("concave", fun, grad, x)


def convex(fun: Callable[[Any], Any], grad: Callable[[Any], Any], x: Any) -> Expression:
    """The scalar `fun(x)`, for a function that you declare convex. Otherwise as `concave`."""
    return _declare("convex", fun, grad, x)


def _declare(curvature: Literal["concave", "convex"], fun: Any, grad: Any, x: Any) -> Expression:
    for name, value in ("fun", fun), ("grad", grad):
        if not callable(value):
            raise TypeError(f"{name} must be a function, but has type {type(value).__name__}")
    if holds_parameter(x):
        return cast(Expression, deferred(_declare, curvature, fun, grad, x))
    scope = scope_of(x)
    if scope is None:
        raise TypeError(f"x must be an expression, but has type {type(x).__name__}")
    if is_complex(x):
        x = as_complex(x, as_expression(0, scope))._as_real(f"the argument of slr.{curvature}")
    argument = as_expression(x, scope)
    if argument.size == 0:
        raise ValueError(f"x must have at least one entry, but has shape {argument.shape}")
    block = Block("declared", (argument._form,), Declared(curvature, fun, grad, argument.shape))
    return Expression(scope, scope.add_terms(block), ())


def _expression_or_numbers(x: Any) -> Any:
    if holds_parameter(x):
        return deferred(_expression_or_numbers, x)
    scope = scope_of(x)
    if scope is None:
        return x
    axes = nested_axes(x) if scope.has_labels else ()
    x = conformed(x, axes, "an entry of the list") if axes else x
    whole = as_complex(x, as_expression(0, scope)) if is_complex(x) else as_expression(x, scope)
    return labelled(whole, axes)
