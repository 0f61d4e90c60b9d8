"""Numbers in a model that can be changed between solves."""

from __future__ import annotations

import uuid
from typing import Any

import numpy as np

from slr._arguments.arrays import as_matrix, as_reals, is_sparse
from slr._model.axes import axes_of, bare, conformed, to_pandas
from slr._model.constants import is_complex
from slr._model.parametric import Parametric, Setting, holds_parameter
from slr._model.scope import Scope


class Parameter(Parametric):
    """An array that stands wherever a constant can, and whose `value` can be set.

    `Model.parameter` makes one. A formula that uses it means, at each solve, what it would mean if
    it were written anew with the present value.
    """

    def __init__(self, scope: Scope, value: Any, name: str | None) -> None:
        self._scope, self._name, self._key = scope, name, uuid.uuid4().int
        self._axes = tuple(axis.copy() for axis in axes_of(value))
        self._stored = self._checked(value)
        self._lent: Any = None  # the copy that the caller may be changing
        scope.parameters.append(self)

    @property
    def value(self) -> Any:
        """The present numbers. Set it, or entries of it, to others of the same shape.

        If it has labels, a Series or a frame is matched by label.
        """
        if self._lent is None:
            self._lent = self._stored.copy()
        return self._lent

    @value.setter
    def value(self, value: Any) -> None:
        self._store(value)
        self._lent = None

    def _store(self, value: Any) -> None:
        self._stored = self._checked(value, self._stored.shape)
        self._scope.revision += 1

    def _settled(self) -> Any:
        """The value, with what was written to its entries."""
        if self._lent is not None and not are_same_numbers(self._lent, self._stored):
            self._store(self._lent)
        return self._stored

    def _checked(self, value: Any, shape: tuple[int, ...] | None = None) -> Any:
        """A copy that nothing changes."""
        name = f"the value of {self._quoted}"
        if holds_parameter(value):
            raise TypeError(f"{name} must be numbers, not a formula of parameters: take its .value")
        if shape is not None and axes_of(value) and len(axes_of(value)) == len(shape):
            value = conformed(value, self._axes, name)
        numbers = _as_numbers(name, bare(value))
        if shape is not None and numbers.shape != shape:
            raise ValueError(f"{name} must have shape {shape}, but has shape {numbers.shape}")
        if is_sparse(numbers) and not self._axes:
            return numbers
        numbers = numbers.toarray() if is_sparse(numbers) else numbers
        numbers.flags.writeable = False
        return to_pandas(numbers[()], self._axes)

    def _outcome(self, inputs: list[Any], setting: Setting | None, revision: int | None) -> Any:
        if setting is None:
            return self._stored
        if self._key not in setting:
            raise ValueError(
                f"{self._quoted} was made after the model was solved, or belongs to another model"
            )
        return setting[self._key]

    @property
    def _quoted(self) -> str:
        return f"the parameter {self._name}" if self._name else "a parameter"

    def __copy__(self) -> Parameter:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(self._stored, np.ndarray):
            self._stored.flags.writeable = False

    def __repr__(self) -> str:
        return f"{self._name or 'parameter'} = {self._settled()}"


def _as_numbers(name: str, value: Any) -> Any:
    if is_complex(value):
        whole = value if is_sparse(value) else np.asanyarray(value).astype(complex)
        real, imag = _as_numbers(name, whole.real), _as_numbers(name, whole.imag)
        return real + 1j * imag if is_sparse(real) else whole.copy()
    return as_matrix(name, value) if is_sparse(value) else as_reals(name, value)


def are_same_numbers(first: Any, second: Any) -> bool:
    if np.shape(first) != np.shape(second) or is_sparse(first) != is_sparse(second):
        return False
    if is_sparse(first):
        return not (first != second).nnz
    return bool(first.equals(second) if axes_of(first) else np.array_equal(first, second))
