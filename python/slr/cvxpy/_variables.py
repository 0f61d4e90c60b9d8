"""CVXPY's variables and constants, with their attributes."""

from __future__ import annotations

import functools
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from slr._arguments.arrays import is_sparse
from slr._model import Model

_REFUSED_ATTRIBUTES = "PSD", "NSD"


class Variable:
    """`expression` stands for `source`, and is made of the model's variables `free`.

    These are fewer than its entries if it is symmetric, diagonal or sparse. Those of a Hermitian
    matrix are its real parts on and above the diagonal, and its imaginary parts below.
    """

    def __init__(self, model: Model, source: Any) -> None:
        for attribute in _REFUSED_ATTRIBUTES:
            if source.attributes[attribute]:
                raise cp.SolverError(f"{attribute} variables are not supported by slr: {source}")
        self.source = source
        lower, upper, integer = ranges(source)
        self._slots = slots = _slots(source)
        is_limited = integer.any() or np.isfinite([lower, upper]).any()
        is_patterned = source.attributes["hermitian"] and slots is not None
        if source.is_complex() and (is_limited or is_patterned):
            raise cp.SolverError(f"slr does not take these attributes of the complex {source}")
        has_parts = source.is_complex() and not (source.is_imag() or source.attributes["hermitian"])
        variables = functools.partial(model.variables, complex=has_parts)
        if slots is None:
            self.free = variables(source.shape, lower, upper, integer=integer, name=str(source))
            self.expression = self._made_of(self.free)
            return
        # Entries that share a variable share their limits too. Slot 0 holds the zeros.
        count = slots.max() + 1
        least, most, flags = np.full(count, -np.inf), np.full(count, np.inf), np.zeros(count, bool)
        np.maximum.at(least, slots, lower)
        np.minimum.at(most, slots, upper)
        np.logical_or.at(flags, slots, integer)
        self.free = variables(
            count - 1, least[1:], most[1:], integer=flags[1:], name=f"{source}.entries"
        )
        self.expression = self._made_of(np.concatenate([np.zeros(1), self.free])[slots])

    def _made_of(self, entries: Any) -> Any:
        if self.source.attributes["hermitian"]:
            half = np.triu(entries, 1) + 1j * np.tril(entries, -1)
            return np.tril(np.triu(entries)) + half + half.conj().swapaxes(-1, -2)
        return 1j * entries if self.source.is_imag() else entries

    def start(self) -> Any:
        """The values of `free` that give the variable its present value, if it has one."""
        value = self.source.value_sparse if self.source.sparse_idx else self.source.value
        if value is None:
            return None
        if self.source.attributes["hermitian"]:
            return np.triu(value.real) + np.tril(value.imag, -1)
        value = value.imag if self.source.is_imag() else value
        if self._slots is None:
            return value
        values = np.zeros(self._slots.max() + 1, np.result_type(value.dtype, float))
        values[self._slots] = dense(value)
        return values[1:]

    def value(self, result: Any) -> Any:
        """The solution, in the form in which CVXPY's own solvers give it."""
        value = np.asarray(result.value(self.expression))
        return sparse.diags_array(value.diagonal()) if self.source.attributes["diag"] else value


def constant_value(node: Any) -> Any:
    """An expression without variables, as an array. A sparse matrix stays sparse."""
    value = node.value_sparse if getattr(node, "sparse_idx", None) else node.value
    kind = complex if np.iscomplexobj(value) else float
    if is_sparse(value) and value.ndim == 2 and value.shape == node.shape:
        return sparse.csr_array(value, dtype=kind)
    return np.asarray(dense(value), kind).reshape(node.shape)


def dense(value: Any) -> Any:
    return value.toarray() if is_sparse(value) else value


def ranges(variable: Any) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.bool_]]:
    """The lower and upper bounds of its entries, and which of them are integers."""
    attributes = variable.attributes
    lower, upper = np.full(variable.shape, -np.inf), np.full(variable.shape, np.inf)
    for limits, bound in zip((lower, upper), attributes["bounds"] or (), strict=False):
        if bound is not None:
            limits[...] = dense(
                constant_value(bound) if isinstance(bound, cp.Expression) else bound
            )
    boolean = _marked(variable, "boolean")
    is_nonnegative = boolean | bool(attributes["nonneg"] or attributes["pos"])
    lower = np.maximum(lower, np.where(is_nonnegative, 0.0, -np.inf))
    upper = np.minimum(upper, np.where(boolean, 1.0, np.inf))
    if attributes["nonpos"] or attributes["neg"]:
        upper = np.minimum(upper, 0.0)
    return lower, upper, boolean | _marked(variable, "integer")


def _marked(variable: Any, attribute: str) -> NDArray[np.bool_]:
    """The entries that are "boolean" or "integer".

    CVXPY's manual asks for an index for each entry, and its solvers for a sequence of coordinates
    for each axis. Where both fit, the solvers decide.
    """
    flags, given = np.zeros(variable.shape or (1,), bool), getattr(variable, f"{attribute}_idx")
    if len(given):
        try:
            indices = np.asarray(given)
            if indices.dtype == bool:
                indices = np.array(np.nonzero(indices.reshape(flags.shape)))
            indices = indices.reshape(len(indices), -1 if indices.size else 0)
            by_axis = indices if len(indices) == flags.ndim else indices.T
            if len(by_axis) != flags.ndim:
                raise ValueError(f"each needs {flags.ndim} coordinates")
            flags[tuple(by_axis)] = True
        except (IndexError, ValueError) as error:
            raise cp.SolverError(
                f"the {attribute} indices of {variable} do not fit: {error}"
            ) from None
    return flags.reshape(variable.shape)


def _slots(variable: Any) -> NDArray[np.int64] | None:
    """For each entry, the number of its free variable from 1, or 0 if the entry is always zero."""
    slots = np.zeros(variable.shape, np.int64)
    if variable.attributes["symmetric"]:
        rows, columns = np.triu_indices(variable.shape[-1])
        triangles = slots[..., rows, columns]
        numbers = 1 + np.arange(triangles.size).reshape(triangles.shape)
        slots[..., rows, columns] = slots[..., columns, rows] = numbers
    elif variable.attributes["diag"]:
        np.fill_diagonal(slots, 1 + np.arange(len(slots)))
    elif variable.sparse_idx:
        slots[variable.sparse_idx] = 1 + np.arange(len(variable.sparse_idx[0]))
    else:
        return None
    return slots
