"""CVXPY's parameters as those of a `Model`, so that one translation serves many solves."""

from __future__ import annotations

from typing import Any

import cvxpy as cp

from slr._model import Model
from slr._model.parameter import are_same_numbers
from slr.cvxpy._variables import constant_value


class ValueDependentError(ValueError):
    """The translation holds only for the parameters' present values."""


class Constants:
    """The nodes without variables. With `are_kept`, those with parameters can be set anew."""

    def __init__(self, model: Model, are_kept: bool) -> None:
        self._model, self._are_kept = model, are_kept
        self._parameters: list[tuple[Any, Any]] = []
        self._others: list[tuple[Any, Any]] = []

    def read(self, node: Any) -> Any:
        value = constant_value(node)
        if self._are_kept and node.parameters():
            self._parameters.append((node, self._model.parameter(value)))
            return self._parameters[-1][1]
        if self._are_kept and isinstance(node, cp.Constant):
            self._others.append((node, value.copy()))
        return value

    def require_plain(self, *data: Any) -> None:
        """These are read as numbers, like an exponent or the bounds of a variable."""
        if self._are_kept and any(isinstance(v, cp.Expression) and v.parameters() for v in data):
            raise ValueDependentError

    def update(self) -> None:
        # A Constant may share the memory of the array that it was made from.
        if not all(are_same_numbers(constant_value(node), value) for node, value in self._others):
            raise ValueDependentError
        for node, parameter in self._parameters:
            if not are_same_numbers(value := constant_value(node), parameter.value):
                parameter.value = value
        self._model._fixed()
