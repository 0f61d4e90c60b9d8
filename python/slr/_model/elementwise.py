"""The mathematical functions of each entry, in terms of those that the core knows."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from slr._model import algebra

# An `Expression`, whose module imports this one.
Operand: TypeAlias = Any

_LOG2 = math.log(2)


def power(base: Operand, powers: Operand) -> Operand:
    """Both have one shape."""
    return base._with(algebra.raised(base._scope, base._form, powers._form))


def _arccosh(x: Operand) -> Operand:
    """With two roots the domain is plainly x >= 1, and no square overflows."""
    return np.log(x + np.sqrt(x - 1) * np.sqrt(x + 1))


# By ufunc. The first operand is an expression.
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.hypot: lambda x, y: x._apply("norm", y),
    np.logaddexp: lambda x, y: x._apply("logsumexp", y),
    np.logaddexp2: lambda x, y: np.logaddexp(x * _LOG2, x._in_scope(y) * _LOG2) / _LOG2,
    np.exp2: lambda x: 2**x,
    np.expm1: lambda x: x._apply("expm1"),
    np.sinh: lambda x: (np.expm1(x) - np.expm1(-x)) / 2,
    np.cosh: lambda x: (np.exp(x) + np.exp(-x)) / 2,
    np.arcsinh: lambda x: x._apply("arcsinh"),
    np.arccosh: _arccosh,
    np.arctanh: lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    np.tanh: lambda x: x._apply("tanh"),
    np.sin: lambda x: x._apply("sin"),
    np.cos: lambda x: x._apply("cos"),
    np.tan: lambda x: x._apply("tan"),
    np.arcsin: lambda x: x._apply("arcsin"),
    np.arccos: lambda x: x._apply("arccos"),
    np.arctan: lambda x: x._apply("arctan"),
    **dict.fromkeys((np.deg2rad, np.radians), lambda x: x * (math.pi / 180)),
    **dict.fromkeys((np.rad2deg, np.degrees), lambda x: x * (180 / math.pi)),
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.sqrt: lambda x: x._apply("sqrt"),
    np.exp: lambda x: x._apply("exp"),
    np.log: lambda x: x._apply("log"),
    np.log1p: lambda x: (1 + x)._apply("log"),
    np.log2: lambda x: x._apply("log") / _LOG2,
    np.log10: lambda x: x._apply("log") / math.log(10),
}
# Those of scipy.special, by name.
_SPECIAL: dict[str, Callable[..., Any]] = {
    "expit": lambda x: x._apply("sigmoid"),
    "log_expit": lambda x: -np.logaddexp(-x, 0),
    "logit": lambda x: np.log(x) - np.log1p(-x),
}


def special_function(ufunc: np.ufunc) -> Callable[..., Any] | None:
    # Nobody holds one of them without having imported SciPy.
    is_special = ufunc is getattr(sys.modules.get("scipy.special"), ufunc.__name__, None)
    return _SPECIAL.get(ufunc.__name__) if is_special else None
