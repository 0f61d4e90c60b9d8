"""Arrays of formulas, which behave like NumPy's arrays."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from slr._arguments.arrays import as_limits
from slr._model import algebra
from slr._model.constants import as_coefficients, as_constant
from slr._model.constraint import Constraint, Relation
from slr._model.form import Form, Indices, add, stack
from slr._model.numpy_calls import call_function, call_ufunc
from slr._model.printing import array_text
from slr._model.scope import Scope

Axis: TypeAlias = "int | tuple[int, ...] | None"
# A linked list of forms still to be added up, so that Python's `sum` takes linear time.
_Addends: TypeAlias = "tuple[Form, _Addends | None]"


class Expression:
    """A formula in a model's variables, or an array of them. It never changes once made."""

    __slots__ = ("_addends", "_scope", "shape")
    __pandas_priority__ = 5000

    def __init__(
        self, scope: Scope, form: Form, shape: tuple[int, ...], plus: _Addends | None = None
    ) -> None:
        self._scope = scope
        self._addends: _Addends = form, plus
        self.shape = shape

    @property
    def _form(self) -> Form:
        form, rest = self._addends
        if rest is not None:
            forms = [form]
            while rest is not None:
                form, rest = rest
                forms.append(form)
            form = add(forms[::-1])
            self._addends = form, None
        return form

    def _with(self, form: Form) -> Expression:
        return Expression(self._scope, form, self.shape)

    def _positions(self) -> Indices:
        return np.arange(self.size).reshape(self.shape)

    def _picked(self, positions: Any) -> Expression:
        return Expression(self._scope, self._form.take(np.ravel(positions)), np.shape(positions))

    def _in_scope(self, value: Any) -> Expression:
        return as_expression(value, self._scope)

    def _rearranged(self, arrange: Callable[..., Any], values: Sequence[Any]) -> Expression:
        return rearranged(arrange, values, self._scope)

    # Shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> Expression:
        return self._picked(self._positions().T)

    def reshape(self, *shape: Any) -> Expression:
        return self._picked(self._positions().reshape(*shape))

    def ravel(self) -> Expression:
        return self.reshape(self.size)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"`{self}` is a scalar, so it has no length and no entries")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expression]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        keys = key if isinstance(key, tuple) else (key,)
        # Whole numbers go straight to their rows, so a loop over all entries takes linear time.
        if len(keys) <= self.ndim and all(map(_is_index, keys, self.shape)):
            block = 0
            for index, length in zip(keys, self.shape, strict=False):
                block = block * length + int(index) % length
            shape = self.shape[len(keys) :]
            size = math.prod(shape)
            rows = np.arange(block * size, (block + 1) * size)
            return Expression(self._scope, self._form.take(rows), shape)
        try:
            return self._picked(self._positions()[key])
        except IndexError as error:
            raise IndexError(f"cannot index `{self}`, of shape {self.shape}: {error}") from None

    # Reductions

    def sum(self, axis: Axis = None) -> Expression:
        """The sum of all the entries, or along some axes."""
        if axis is None:
            return Expression(self._scope, self._form.mapped(np.ones((1, self.size))), ())
        kept = np.zeros(self.shape, bool).sum(axis, keepdims=True)
        rows = np.broadcast_to(np.arange(kept.size).reshape(kept.shape), self.shape).ravel()
        adder = sparse.csr_array(
            (np.ones(self.size), (rows, np.arange(self.size))), shape=(kept.size, self.size)
        )
        return Expression(self._scope, self._form.mapped(adder), kept.squeeze(axis).shape)

    def mean(self, axis: Axis = None) -> Expression:
        """The mean of all the entries, or along some axes."""
        total = self.sum(axis)
        return total / (self.size // total.size if total.size else 1)

    def max(self) -> Extremum:
        """The largest entry, to optimise or to bound from above."""
        return Extremum("max", self.ravel())

    def min(self) -> Extremum:
        """The smallest entry, to optimise or to bound from below."""
        return Extremum("min", self.ravel())

    # Arithmetic

    def __pos__(self) -> Expression:
        return self

    def __neg__(self) -> Expression:
        return self._with(self._form.scaled(-1.0))

    def __add__(self, other: Any) -> Expression:
        if isinstance(other, Extremum):
            return NotImplemented
        left, right = self._aligned(other)
        if left._addends[1] is None:
            left, right = right, left
        return Expression(self._scope, right._form, left.shape, left._addends)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Expression:
        if isinstance(other, Extremum):
            return NotImplemented
        return self + -as_expression(other, self._scope)

    def __rsub__(self, other: Any) -> Expression:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Expression:
        if isinstance(other, float) and math.isfinite(other):
            return self._with(self._form.scaled(other))
        if isinstance(other, np.matrix | sparse.spmatrix):
            raise TypeError(
                f"* is ambiguous for a {type(other).__name__}: write @ for the matrix product, or "
                "convert it to an array for the elementwise one"
            )
        left, right = self._aligned(other)
        return left._with(algebra.multiply(self._scope, left._form, right._form))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Expression:
        top, bottom = self._aligned(other)
        return top._with(algebra.divide(self._scope, top._form, bottom._form))

    def __rtruediv__(self, other: Any) -> Expression:
        return as_expression(other, self._scope) / self

    def __pow__(self, exponent: Any) -> Expression:
        base, powers = self._aligned(exponent)
        values = np.unique(powers._form.constant)
        if not powers._form.is_constant or values.size > 1:
            raise algebra.unsupported(
                f"cannot raise `{self}` to the power `{powers}`: the exponent must be one number"
            )
        return base._with(algebra.power(self._scope, base._form, values[0] if values.size else 1))

    def __rpow__(self, base: Any) -> Expression:
        bases = as_constant(base, "the base")
        if (bases <= 0).any():
            raise ValueError(
                f"cannot raise {base} to the power `{self}`: the base must be positive"
            )
        return (self * np.log(bases))._apply("exp")

    def __matmul__(self, other: Any) -> Expression:
        return _matmul(self._scope, self, other)

    def __rmatmul__(self, other: Any) -> Expression:
        return _matmul(self._scope, other, self)

    def dot(self, other: Any) -> Expression:
        """The same as `self @ other`."""
        return _matmul(self._scope, self, other)

    def _apply(self, function: Literal["sqrt", "log", "exp"]) -> Expression:
        return self._with(algebra.apply(self._scope, function, self._form))

    def _aligned(self, other: Any) -> tuple[Expression, Expression]:
        """Both operands, broadcast to one shape."""
        second = as_expression(other, self._scope)
        if second.shape == self.shape:
            return self, second
        shape = self._shape_with(second.shape)
        return self._broadcast(shape), second._broadcast(shape)

    def _shape_with(self, other: tuple[int, ...]) -> tuple[int, ...]:
        try:
            return np.broadcast_shapes(self.shape, other)
        except ValueError:
            raise ValueError(
                f"cannot combine `{self}`, of shape {self.shape}, with shape {other}"
            ) from None

    def _broadcast(self, shape: tuple[int, ...]) -> Expression:
        if shape == self.shape:
            return self
        return self._picked(np.broadcast_to(self._positions(), shape))

    # Comparisons

    def __le__(self, other: Any) -> Constraint:
        return self._compared("<=", other)

    def __ge__(self, other: Any) -> Constraint:
        return self._compared(">=", other)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if other is None or isinstance(other, str):
            return NotImplemented
        return self._compared("==", other)

    def __hash__(self) -> int:
        return id(self)

    def _compared(self, relation: Relation, other: Any) -> Constraint:
        if isinstance(other, Extremum):
            return NotImplemented  # type: ignore[no-any-return]
        if relation == "==" or other is None or sparse.issparse(other) or holds_expression(other):
            bound = as_expression(other, self._scope)
        else:
            unlimited = math.inf if relation == "<=" else -math.inf
            limits = as_limits("the right-hand side", other, unlimited)
            bound = Expression(self._scope, Form.of_constant(limits.ravel()), limits.shape)
        left, right = self._aligned(bound)
        if left.size > max(self.size, bound.size) and self.ndim != bound.ndim:
            raise ValueError(
                f"comparing `{self}`, of shape {self.shape}, with shape {bound.shape} would "
                "compare each entry with all the others: ravel() the column, or if that is meant, "
                "give both sides two axes"
            )
        return Constraint(self._scope, left._form, relation, right._form, left.shape)

    def _refuse_strict(self, other: Any) -> NoReturn:
        raise TypeError(
            f"cannot use <, > or != on `{self}`: constraints take <=, >= or ==. For the largest or "
            "smallest of several expressions, write np.hstack([a, b]).max() or .min()"
        )

    __lt__ = __gt__ = __ne__ = _refuse_strict

    # What an expression cannot do

    def __bool__(self) -> NoReturn:
        raise TypeError(f"`{self}` has no truth value; after solving, use result.value(...)")

    def __float__(self) -> NoReturn:
        raise TypeError(
            f"`{self}` is not a number. Use slr.sqrt, slr.log and slr.exp in place of those in "
            "math; after solving, use result.value(...)"
        )

    def __abs__(self) -> NoReturn:
        raise algebra.unsupported(
            f"cannot take abs of `{self}`: bound a new variable by it and by its negative"
        )

    def _refuse_rounding(self, other: Any) -> NoReturn:
        raise algebra.unsupported(f"cannot use // or % on `{self}`")

    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refuse_rounding

    # Protocols

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[np.object_]:
        # SciPy leaves `sparse @ other` to `other` only if NumPy sees that as one opaque object.
        wrapped = np.empty((), object)
        wrapped[()] = self
        return wrapped

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return call_ufunc(self, ufunc, method, inputs, options)

    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, kw: Any) -> Any:
        return call_function(self, function, args, kw)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self._scope, self._form, self.shape)

    def __repr__(self) -> str:
        return array_text(self._scope, self._form, self.shape)


class Extremum:
    """`max(entries) + offset`, or the same with min.

    It can be an objective, and one side of a constraint that then holds for every entry.
    """

    __array_ufunc__ = None

    def __init__(
        self, kind: Literal["max", "min"], entries: Expression, offset: Expression | None = None
    ) -> None:
        if entries.size == 0:
            raise ValueError(f"cannot take the {kind} of an expression with no entries")
        self._kind = kind
        self._entries = entries
        self._offset = entries[:0].sum() if offset is None else offset

    def __add__(self, other: Any) -> Extremum:
        offset = self._refuse() if isinstance(other, Extremum) else self._offset + other
        if offset.shape or offset._form.has("ratio"):
            self._refuse()
        return Extremum(self._kind, self._entries, offset)

    __radd__ = __add__

    def __mul__(self, factor: Any) -> Extremum:
        if not isinstance(factor, numbers.Real):
            self._refuse()
        is_max = (self._kind == "max") != (factor < 0)
        return Extremum("max" if is_max else "min", self._entries * factor, self._offset * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Extremum:
        return self * (1 / divisor) if isinstance(divisor, numbers.Real) else self._refuse()

    def __neg__(self) -> Extremum:
        return self * -1

    def __sub__(self, other: Any) -> Extremum:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Extremum:
        return (-self).__add__(other)

    def __le__(self, limit: Any) -> Constraint:
        return self._entries_for("max", limit)._compared("<=", limit)

    def __ge__(self, limit: Any) -> Constraint:
        return self._entries_for("min", limit)._compared(">=", limit)

    def _entries_for(self, kind: str, limit: Any) -> Expression:
        if self._kind != kind or isinstance(limit, Extremum) or np.ndim(limit):
            self._refuse()
        return self._entries + self._offset

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError(
            f"cannot use `{self}` here. A max or min can be scaled by a number, added to a scalar "
            "without ratios, optimised, or bounded by a scalar as in v.max() <= c and v.min() >= c"
        )

    __eq__ = __ne__ = __lt__ = __gt__ = __pow__ = __rtruediv__ = _refuse

    def __repr__(self) -> str:
        offset = repr(self._offset)
        tail = f" - {offset[1:]}" if offset.startswith("-") else f" + {offset}"
        return f"{self._kind}({repr(self._entries)[1:-1]}){'' if offset == '0' else tail}"


def as_expression(value: Any, scope: Scope) -> Expression:
    """An expression of this scope, from one, from numbers, or from a list or array of either."""
    if isinstance(value, Expression):
        if value._scope is not scope:
            raise ValueError(f"`{value}` belongs to another model")
        return value
    if isinstance(value, int | float) and abs(value) < 1e300:
        return Expression(scope, Form.of_constant(np.array([value], np.float64)), ())
    if isinstance(value, Extremum):
        value._refuse()
    if isinstance(value, Constraint):
        raise TypeError(f"`{value}` is a constraint; expected an expression or a number")
    if not holds_expression(value):
        constant = as_constant(value)
        return Expression(scope, Form.of_constant(constant.ravel()), constant.shape)
    if isinstance(value, list | tuple):
        return rearranged(np.stack, value, scope)
    return as_expression(value.tolist(), scope)


def holds_expression(value: Any) -> bool:
    return scope_of(value) is not None


def scope_of(value: Any) -> Scope | None:
    """The scope of an expression, or of the first one in a list or an array of objects."""
    if isinstance(value, Expression):
        return value._scope
    if getattr(value, "dtype", None) == np.dtype(object):
        value = np.ravel(value).tolist()
    if isinstance(value, list | tuple):
        return next(filter(None, (scope_of(v) for v in value if type(v) not in (int, float))), None)
    return None


def rearranged(arrange: Callable[..., Any], values: Sequence[Any], scope: Scope) -> Expression:
    """Apply to expressions a NumPy function of a list of arrays that only moves their entries."""
    parts = [as_expression(value, scope) for value in values]
    starts = np.cumsum([0] + [part.size for part in parts])
    joined = Expression(scope, stack([part._form for part in parts]), (int(starts[-1]),))
    positions = [start + part._positions() for start, part in zip(starts, parts, strict=False)]
    return joined._picked(arrange(positions))


def _matmul(scope: Scope, first: Any, second: Any) -> Expression:
    left: Any
    right: Any
    left, right = (
        as_expression(factor, scope) if holds_expression(factor) else _as_factor(factor)
        for factor in (first, second)
    )
    if not (0 < left.ndim <= 2 and 0 < right.ndim <= 2 and left.shape[-1] == right.shape[0]):
        culprit = left if isinstance(left, Expression) else right
        raise ValueError(
            f"cannot take the matrix product of shapes {left.shape} and {right.shape}, in "
            f"`{culprit}`: expected vectors or matrices with equal inner sizes"
        )
    shape = left.shape[:-1] + right.shape[1:]
    rows, inner, columns = math.prod(left.shape[:-1]), right.shape[0], math.prod(right.shape[1:])
    if isinstance(left, Expression) and isinstance(right, Expression):
        if not shape:
            return (left * right).sum()
        return (left.reshape(rows, inner, 1) * right.reshape(inner, columns)).sum(1).reshape(shape)
    weights: Any
    # On entries in row-major order, W @ X is kron(W, I) and X @ W is kron(I, W.T).
    if isinstance(right, Expression):
        expression, weights = right, left.reshape((rows, inner))
        if columns != 1:
            weights = sparse.kron(weights, sparse.identity(columns))
    else:
        expression, weights = left, right.reshape((inner, columns)).T
        if rows != 1:
            weights = sparse.kron(sparse.identity(rows), weights)
    if not isinstance(weights, np.ndarray):
        weights = sparse.csr_array(weights)
    return Expression(scope, expression._form.mapped(weights), shape)


def _as_factor(value: Any) -> Any:
    """A constant factor of a matrix product, which stays sparse if it is a sparse matrix."""
    return as_coefficients(value) if getattr(value, "ndim", 0) == 2 else as_constant(value)


def _is_index(key: Any, length: int) -> bool:
    return (type(key) is int or isinstance(key, np.integer)) and bool(-length <= key < length)
