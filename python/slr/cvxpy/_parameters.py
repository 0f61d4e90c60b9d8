"""CVXPY's parameters as those of a `Model`, so that one translation serves many solves."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from slr._model import Model
from slr._model.parameter import are_same_numbers
from slr.cvxpy._variables import constant_value, ranges


class ValueDependentError(ValueError):
    """The translation holds only for the parameters' present values."""


class Constants:
    """The nodes without variables. With `are_kept`, those with parameters can be set anew."""

    def __init__(self, model: Model, are_kept: bool) -> None:
        self._model, self._are_kept = model, are_kept
        self._parameters: list[tuple[Any, Any]] = []
        self._watched: list[tuple[Callable[[], Any], Any]] = []

    def read(self, node: Any) -> Any:
        value = constant_value(node)
        if self._are_kept and node.parameters():
            self._parameters.append((node, self._model.parameter(value)))
            return self._parameters[-1][1]
        if isinstance(node, cp.Constant):
            self._watch(lambda: constant_value(node))
        return value

    def require_plain(self, *data: Any) -> None:
        """These are read as numbers, like an exponent or the bounds of a variable."""
        for node in data if self._are_kept else ():
            if isinstance(node, cp.Constant):
                self.read(node)
            elif isinstance(node, cp.Expression) and node.parameters():
                raise ValueDependentError

    def require_fixed_ranges(self, variable: Any) -> None:
        self.require_plain(*variable.attributes["bounds"] or ())
        self._watch(lambda: np.array(ranges(variable)))

    def _watch(self, read: Callable[[], Any]) -> None:
        """A constant or a bound may share the memory of the array that it was made from."""
        if self._are_kept:
            self._watched.append((read, read().copy()))

    def update(self) -> None:
        if not all(are_same_numbers(read(), value) for read, value in self._watched):
            raise ValueDependentError
        for node, parameter in self._parameters:
            if not are_same_numbers(value := constant_value(node), parameter.value):
                parameter.value = value
        self._model._fixed()
