"""The operator `@`, which keeps a sparse factor sparse."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from slr._model.constants import as_coefficients, as_constant
from slr._model.elementwise import Operand
from slr._model.matrices import csr_array, identity, kronecker
from slr._model.numpy_formulas import is_expression


def matmul(owner: Operand, first: Any, second: Any) -> Operand:
    """`first @ second`, one of which is the expression `owner`."""
    left, right = (
        owner._in_scope(factor) if owner._holds_any(factor) else _as_factor(factor)
        for factor in (first, second)
    )
    if not (left.ndim and right.ndim and left.shape[-1] == right.shape[-min(right.ndim, 2)]):
        culprit = left if is_expression(left) else right
        raise ValueError(
            f"cannot take the matrix product of shapes {left.shape} and {right.shape}, in "
            f"{culprit._quoted}: expected vectors or matrices with equal inner sizes"
        )
    if right.ndim > 2:
        matrices = right[..., None, :, :] if left.ndim > 1 else right
        return (owner._in_scope(left)[..., None] * matrices).sum(-2)
    shape = left.shape[:-1] + right.shape[1:]
    rows, inner, columns = math.prod(left.shape[:-1]), right.shape[0], math.prod(right.shape[1:])
    if is_expression(left) and is_expression(right):
        if not shape:
            return (left * right).sum()
        return (left.reshape(rows, inner, 1) * right.reshape(inner, columns)).sum(1).reshape(shape)
    weights: Any
    # On entries in row-major order, W @ X is kron(W, I) and X @ W is kron(I, W.T).
    if is_expression(right):
        expression, weights = right, left.reshape((rows, inner))
        if columns != 1:
            weights = kronecker(weights, identity(columns))
    else:
        expression, weights = left, right.reshape((inner, columns)).T
        if rows != 1:
            weights = kronecker(identity(rows), weights)
    if not isinstance(weights, np.ndarray):
        weights = csr_array(weights)
    return expression._mapped(weights, shape)


def _as_factor(value: Any) -> Any:
    """A constant factor of a matrix product, which stays sparse if it is a sparse matrix."""
    return as_coefficients(value) if getattr(value, "ndim", 0) == 2 else as_constant(value)
