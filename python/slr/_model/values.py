"""The values of expressions at a point, and the result that offers them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from slr._model.constraint import Constraint
from slr._model.expression import Extremum, as_expression, scope_of
from slr._model.form import BLOCK, Form
from slr._problem import Vector
from slr._result import Result

_OPERATIONS: dict[str, np.ufunc] = {
    "ratio": np.divide,
    "product": np.multiply,
    "square": np.square,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
}


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Result):
    """The result of `Model.solve`. `x` holds the variables in the order that they were made."""

    _model_identity: int

    def value(self, expression: Any) -> Any:
        """A variable or an expression at `x`: a float for a scalar, or else an array."""
        if self.x is None:
            raise ValueError(f'the result has no point: its status is "{self.status}"')
        return value_at(expression, self.x, self._model_identity)


def value_at(expression: Any, x: Vector, model_identity: int) -> Any:
    if isinstance(expression, Extremum):
        entries = value_at(expression._entries, x, model_identity)
        extreme = entries.max() if expression._kind == "max" else entries.min()
        return float(extreme) + value_at(expression._offset, x, model_identity)
    scope = scope_of(expression)
    if scope is None:
        found = "a constraint" if isinstance(expression, Constraint) else type(expression).__name__
        raise TypeError(f"expected a variable or an expression, not {found}")
    checked = as_expression(expression, scope)
    if scope.identity != model_identity:
        raise ValueError(f"`{checked}` belongs to another model")
    try:
        values = _evaluate(checked._form, x).reshape(checked.shape)
    except _UnknownVariable:
        raise ValueError(f"`{checked}` uses a variable made after the model was solved") from None
    return values if checked.shape else float(values)


class _UnknownVariable(Exception):
    pass


def _evaluate(form: Form, x: Vector) -> Vector:
    variables = form.columns[form.columns < BLOCK]
    if variables.size and variables[-1] >= x.size:
        raise _UnknownVariable
    values = np.empty(form.columns.size)
    values[: variables.size] = x[variables]
    for block, span, terms in form.spans():
        if block.function is not None:
            values[span] = block.function.value(_evaluate(block.operands[0], x))
            continue
        operands = [_evaluate(operand.take(terms), x) for operand in block.operands]
        if block.kind == "sqrt":
            operands = [_rounded_into_domain(block.operands[0].take(terms), operands[0], x)]
        values[span] = _OPERATIONS[block.kind](*operands)
    if np.isfinite(values).all():
        return np.asarray(form.matrix @ values + form.constant)
    # An infinite term must not spoil the rows that do not have it.
    rows, columns, coefficients = form.entries()
    products = coefficients * values[form.columns.searchsorted(columns)]
    return np.asarray(np.bincount(rows, products, form.size) + form.constant)


def _rounded_into_domain(argument: Form, values: Vector, x: Vector) -> Vector:
    """A solution meets `argument >= 0` only as it meets any row: to 1e-9 of its terms."""
    sizes = abs(argument.matrix) @ np.abs(x[argument.columns]) + np.abs(argument.constant)
    return np.where(values >= -1e-9 * sizes, np.maximum(values, 0), values)
