"""The variables of a Pyomo model: a column for each free one, and a number for each fixed one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from slr._problem import Vector
from slr._support.formulas.sums import Sum, fixed_value

# A constraint or a bound may be missed by this share of its limit, as in the core.
LIMIT_TOLERANCE = 1e-9
# What cancellation leaves of a number near 1 that should have been 0.
_ZERO_TOLERANCE = 1e-15
# Integers are often fixed at the values that another solver returned.
_INTEGER_TOLERANCE = 1e-6


class Variables:
    def __init__(self) -> None:
        self.columns: dict[int, int] = {}  # by the id of the variable
        self.owners: list[Any] = []  # None where the column holds a constant
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.fixed: list[Any] = []  # those that were read

    def read(self, variable: Any) -> Sum:
        if variable.fixed:
            return self._value(variable)
        return Sum({self.column(variable): 1.0})

    def column(self, variable: Any) -> int:
        column = self.columns.get(id(variable))
        if column is None:
            is_integer = not variable.is_continuous()
            if is_integer and not variable.is_integer():
                raise ValueError(
                    f"the domain of {variable.name} must be an interval of reals or integers"
                )
            column = self.columns[id(variable)] = self._add(
                variable, *_bounds(variable), is_integer
            )
        return column

    def constant_column(self, value: float) -> int:
        return self._add(None, value, value, False)

    def name(self, column: int) -> str:
        owner = self.owners[column]
        return f"{self.lower[column]:g}" if owner is None else str(owner.name)

    def refresh_bounds(self) -> None:
        for column, owner in enumerate(self.owners):
            if owner is not None:
                self.lower[column], self.upper[column] = _bounds(owner)

    def start(self) -> Vector:
        """The variables' values. One without a value starts as near 0 as its bounds allow."""
        values = np.array([getattr(owner, "value", None) for owner in self.owners], float)
        return np.where(np.isfinite(values), values, np.clip(0.0, self.lower, self.upper))

    def _add(self, owner: Any, lower: float, upper: float, is_integer: bool) -> int:
        self.owners.append(owner)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(is_integer)
        return len(self.owners) - 1

    def _value(self, variable: Any) -> Sum:
        if variable.value is None:
            raise ValueError(f"`{variable.name}` is fixed but has no value")
        self.fixed.append(variable)
        value = float(variable.value)
        if _fixing_conflict(variable) is None:
            lower, upper = _bounds(variable)
            value = min(max(value, lower), upper)
            if variable.is_integer():
                return fixed_value(float(round(value)), is_integer=True)
        return fixed_value(value, is_integer=False)


def first_fixing_conflict(variables: Iterable[Any]) -> str | None:
    """Why one of these is fixed at a value that it may not take, if any is."""
    fixed = (variable for variable in variables if variable.fixed and variable.value is not None)
    return next(filter(None, map(_fixing_conflict, fixed)), None)


def _fixing_conflict(variable: Any) -> str | None:
    value = float(variable.value)
    lower, upper = _bounds(variable)
    if variable.is_integer():
        is_in_domain = abs(value - np.round(value)) <= _INTEGER_TOLERANCE
        value = float(np.round(value))
    else:
        is_in_domain = variable.is_continuous() or value in variable.domain
    if not is_in_domain:
        fault = f"outside its domain {variable.domain}"
    elif value < lower - _allowance(lower) or value > upper + _allowance(upper):
        fault = f"outside its bounds [{lower:.15g}, {upper:.15g}]"
    else:
        return None
    return f"{variable.name} is fixed at {variable.value}, {fault}"


def _allowance(bound: float) -> float:
    return LIMIT_TOLERANCE * abs(bound) or _ZERO_TOLERANCE


def _bounds(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
