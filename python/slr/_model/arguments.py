"""The arguments of a model's methods: objectives, constraints, names, counts and starts."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from slr._model.axes import axes_of, conformed
from slr._model.complex_expression import ComplexExpression, as_complex
from slr._model.constants import as_numbers, is_complex
from slr._model.constraint import Constraint
from slr._model.expression import Expression, as_expression
from slr._model.labelled import LabelledExpression
from slr._model.orders import note_entrywise
from slr._model.parametric import Parametric
from slr._model.scope import Scope

_FORMULAS = Expression | ComplexExpression | LabelledExpression


def as_objective(objective: Any, scope: Scope) -> Expression:
    if is_complex(objective):
        objective = as_complex(objective, as_expression(0, scope))._as_real("the objective")
    expression = as_expression(objective, scope)
    if expression.size != 1:
        raise ValueError(
            f"the objective must be a scalar, but {expression._quoted} has shape "
            f"{expression.shape}: take its sum(), max() or min()"
        )
    return expression.reshape(()) if expression.shape else expression


def by_parts(values: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """The items of x0, with two for each complex variable."""
    for whole, given in values.items():
        if isinstance(whole, Parametric):
            raise ValueError(f"the keys of x0 must be variables, not `{whole}`")
        key, value = whole, given
        if isinstance(whole, LabelledExpression):
            key, value = whole.values, conformed(given, whole.axes, f"x0 for {whole._quoted}")
        elif isinstance(whole, _FORMULAS):
            note_entrywise(whole, axes_of(given))
        if isinstance(key, ComplexExpression):
            start = as_numbers(value, f"x0 for {key._quoted}")
            yield from ((key.real, start.real), (key.imag, start.imag))
        else:
            yield key, value


def as_count(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {reprlib.repr(value)}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_name(name: object) -> None:
    if name is not None and not isinstance(name, str):
        raise TypeError(f"name must be a string, not {reprlib.repr(name)}")


def flattened(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        present = item._present if isinstance(item, Parametric) else item
        if isinstance(present, Constraint):
            yield item
        elif isinstance(present, Iterable) and not isinstance(present, _FORMULAS | str):
            yield from flattened(item)
        else:
            hint = "write it with <=, >= or =="
            if isinstance(present, bool | np.bool_):
                hint = "neither side of this comparison has a variable"
            found = f"`{item}`" if isinstance(present, _FORMULAS) else reprlib.repr(item)
            raise TypeError(f"expected a constraint, not {found}: {hint}")
