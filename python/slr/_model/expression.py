"""Arrays of formulas, which behave like NumPy's arrays."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from slr._arguments.arrays import as_limits, is_sparse
from slr._model import algebra
from slr._model.axes import HasLabels
from slr._model.callers import library_function, note_branch, refusal, wants_one_object
from slr._model.complex_expression import ComplexExpression, as_complex, or_complex
from slr._model.constants import as_constant, is_complex
from slr._model.constraint import Comparable, Constraint, Relation
from slr._model.elementwise import power
from slr._model.form import Form, Kind, add, stack
from slr._model.indices import Indices
from slr._model.labelled import numpy_or_labelled, or_labelled
from slr._model.matrices import matrix_of
from slr._model.matrix_product import matmul
from slr._model.numpy_calls import borrowed_methods, call_function, call_ufunc
from slr._model.object_arrays import ExpressionArray
from slr._model.orders import note_conversion
from slr._model.parametric import deferred, deferring, holds_parameter
from slr._model.printing import array_text, quoted
from slr._model.scope import Scope
from slr._model.storage import InPlace, Storage

Axis: TypeAlias = "int | tuple[int, ...] | None"
# A linked list of forms still to be weighted and added up. With it Python's `sum` takes linear
# time, and NumPy's `A.dot(x)` keeps no form for each entry of A.
_Addends: TypeAlias = "tuple[Form, float, _Addends | None]"
_FILLING = "To fill an array, make it with np.zeros_like(x) or np.zeros(n, dtype=object)"


class Expression(Comparable, InPlace):
    """A formula in a model's variables, or an array of them. It never changes once made."""

    __slots__ = ("_addends", "_scope", "_storage", "shape")
    __pandas_priority__ = 5000

    def __init__(self, scope: Scope, form: Form | _Addends, shape: tuple[int, ...]) -> None:
        self._scope = scope
        self._addends: _Addends = form if isinstance(form, tuple) else (form, 1.0, None)
        self._storage: Storage | None = None
        self.shape = shape

    @property
    def _form(self) -> Form:
        """For use in a formula."""
        if self._storage:
            self._use()
        form, weight, rest = self._addends
        return form if rest is None and weight == 1 else self._total()

    def _total(self) -> Form:
        form, weight, rest = self._addends
        if rest is not None or weight != 1:
            forms, rest = [], self._addends
            while rest is not None:
                form, weight, rest = rest
                forms.append(form if weight == 1 else form.scaled(weight))
            form = add(forms[::-1]) if forms[1:] else forms[0]
            self._addends = form, 1.0, None
        return form

    def _use(self) -> None:
        if self._storage and self._storage.may_have_changed:
            self._storage.check(lambda: self._quoted)

    def _stored(self) -> Storage:
        if self._storage is None:
            self._storage = Storage(np.zeros(self.shape, np.int32))
        return self._storage

    @property
    def _quoted(self) -> str:
        return quoted(self._scope, self._total(), self.shape)

    def _with(self, form: Form) -> Expression:
        return Expression(self._scope, form, self.shape)

    def _mapped(self, weights: Any, shape: tuple[int, ...]) -> Expression:
        return Expression(self._scope, self._form.mapped(weights), shape)

    def _positions(self) -> Indices:
        return np.arange(self.size).reshape(self.shape)

    def _picked(self, positions: Any) -> Expression:
        return Expression(self._scope, self._total().take(np.ravel(positions)), np.shape(positions))

    def _moved(self, move: Callable[[Any], Any], positions: Any = None) -> Expression:
        """The array that `move` makes of this one. It takes the entries at these positions."""
        positions = move(self._positions()) if positions is None else positions
        return self._split(lambda array: [move(array)], [positions])[0]

    def _split(self, split: Callable[[Any], Any], positions: Any = None) -> list[Expression]:
        """As `_moved`, into several arrays. Each is a view where NumPy's would be."""
        parts = list(map(self._picked, positions or split(self._positions())))
        if self._storage is not None or (self.shape and any(part.shape for part in parts)):
            whole = self._stored()
            for part, storage in zip(parts, whole.parts(split), strict=True):
                part._storage = storage
                if not storage.is_view_of(whole):
                    part._use()
                    part._storage = None
        return parts

    def _in_scope(self, value: Any) -> Expression:
        return as_expression(value, self._scope)

    def _rearranged(self, arrange: Callable[..., Any], values: Sequence[Any]) -> Expression:
        return rearranged(arrange, values, self._scope)

    @staticmethod
    def _holds_any(value: Any) -> bool:
        return holds_expression(value)

    @staticmethod
    def _holder(entries: NDArray[np.object_]) -> ExpressionArray:
        return entries.view(ExpressionArray)

    # Shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> Expression:
        return self.transpose()

    def transpose(self, *axes: Any) -> Expression:
        return self._moved(lambda array: array.transpose(*axes))

    def reshape(self, *shape: Any, order: Any = "C") -> Expression:
        if order not in ("C", "F"):
            raise TypeError(f'reshape, ravel and flatten take the order "C" or "F", not {order!r}')
        return self._moved(lambda array: array.reshape(*shape, order=order))

    def flatten(self, order: Any = "C") -> Expression:
        return self.ravel(order).copy()

    def ravel(self, order: Any = "C") -> Expression:
        return self.reshape(self.size, order=order)

    def copy(self) -> Expression:
        """The same formula, in an array that is neither an alias nor a view of this one."""
        self._use()
        return Expression(self._scope, self._addends, self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"{self._quoted} is a scalar, so it has no length and no entries")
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
            if not shape and not (self._storage and self._storage.may_have_changed):
                return Expression(self._scope, self._total().row(block), shape)
            size = math.prod(shape)
            rows = np.arange(block * size, (block + 1) * size)
            return self._moved(operator.itemgetter(key), rows.reshape(shape))
        if holds_parameter(key):
            return cast(Expression, deferred(operator.getitem, self, key))
        try:
            return self._moved(operator.itemgetter(key))
        except IndexError as error:
            raise IndexError(
                f"cannot index {self._quoted}, of shape {self.shape}: {error}"
            ) from None

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise TypeError(
            f"cannot assign to entries of {self._quoted}, as an expression never changes: build "
            "the new one with np.where or np.hstack"
        )

    # Reductions

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The sum of all the entries, or along some axes."""
        if axis is None:
            return self._mapped(np.ones((1, self.size)), (1,) * self.ndim if keepdims else ())
        runs, shape = self._runs(axis, keepdims)
        rows = np.arange(len(runs)).repeat(runs.shape[1])
        adder = matrix_of(np.ones(self.size), rows, runs.ravel(), (len(runs), self.size))
        return self._mapped(adder, shape)

    def mean(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The mean of all the entries, or along some axes."""
        total = self.sum(axis, keepdims=keepdims)
        return total / (self.size // total.size if total.size else 1)

    def var(self, axis: Axis = None, *, ddof: float = 0, keepdims: bool = False) -> Expression:
        """The variance, as in NumPy."""
        deviations, freedom = self._deviations(axis, ddof)
        return (deviations**2).sum(axis, keepdims=keepdims) / freedom

    def std(self, axis: Axis = None, *, ddof: float = 0, keepdims: bool = False) -> Expression:
        """The standard deviation, as in NumPy."""
        deviations, freedom = self._deviations(axis, ddof)
        return deviations._reduced("norm", axis, keepdims) / math.sqrt(freedom)

    def prod(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The product of all the entries, or along some axes."""
        runs, shape = self._runs(axis, keepdims)
        if runs.size == 0:
            return self._in_scope(np.ones(shape))
        factors = self.copy()._picked(runs.T)
        # Halving keeps the formula shallow.
        while (half := len(factors) // 2) > 0:
            pairs = factors[: 2 * half : 2] * factors[1::2]
            factors = self._rearranged(np.concatenate, [pairs, factors[2 * half :]])
        return factors.reshape(shape)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The largest entry, or the largest along some axes."""
        return self._reduced("max", axis, keepdims)

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The smallest entry, or the smallest along some axes."""
        return self._reduced("min", axis, keepdims)

    def _runs(self, axis: Axis, keepdims: bool) -> tuple[Indices, tuple[int, ...]]:
        """A row of positions for each entry of a reduction, and the reduction's shape."""
        shape = np.broadcast_to(False, self.shape).any(axis, keepdims=keepdims).shape
        axes = range(self.ndim) if axis is None or not self.shape else np.atleast_1d(axis).tolist()
        moved = np.moveaxis(self._positions(), axes, range(-len(axes), 0))
        return moved.reshape(math.prod(shape), math.prod(self.shape[k] for k in axes)), shape

    def _reduced(self, function: Kind, axis: Axis = None, keepdims: bool = False) -> Expression:
        runs, shape = self._runs(axis, keepdims)
        if runs.shape[1] == 0:
            raise ValueError(f"cannot take the {function} of an expression with no entries")
        arguments = self._form.take(runs.ravel())
        form = algebra.apply(self._scope, function, arguments, run=runs.shape[1])
        return Expression(self._scope, form, shape)

    def _deviations(self, axis: Axis, ddof: float) -> tuple[Expression, float]:
        """From the mean, with the degrees of freedom."""
        count = self._runs(axis, False)[0].shape[1]
        if count <= ddof:
            raise ValueError(f"ddof must be below the number of entries, {count}, but is {ddof}")
        return self - self.mean(axis, keepdims=True), count - ddof

    # Arithmetic

    @property
    def real(self) -> Expression:
        return self

    @property
    def imag(self) -> Expression:
        return self._in_scope(np.zeros(self.shape))

    def conj(self) -> Expression:
        """The complex conjugate, which for a real expression is a copy."""
        return self.copy()

    conjugate = conj

    def __pos__(self) -> Expression:
        return self.copy()

    def __neg__(self) -> Expression:
        return self * -1.0

    @or_complex
    def __add__(self, other: Any) -> Expression:
        left, right = self._aligned(other)
        left._use()
        right._use()
        if left._addends[2] is None:
            left, right = right, left
        form, weight, rest = right._addends
        latest = (form, weight) if rest is None else (right._total(), 1.0)
        return Expression(self._scope, (*latest, left._addends), left.shape)

    __radd__ = __add__

    @or_complex
    def __sub__(self, other: Any) -> Expression:
        return self + -as_expression(other, self._scope)

    @or_complex
    def __rsub__(self, other: Any) -> Expression:
        return (-self).__add__(other)

    @or_complex
    def __mul__(self, other: Any) -> Expression:
        if isinstance(other, float | int) and abs(other) < 1e300:
            return Expression(self._scope, (self._form, float(other), None), self.shape)
        spmatrix = getattr(sys.modules.get("scipy.sparse"), "spmatrix", ())
        if isinstance(other, (np.matrix, spmatrix)):
            raise TypeError(
                f"* is ambiguous for a {type(other).__name__}: write @ for the matrix product, or "
                "convert it to an array for the elementwise one"
            )
        left, right = self._aligned(other)
        return left._with(algebra.multiply(self._scope, left._form, right._form))

    __rmul__ = __mul__

    @or_complex
    def __truediv__(self, other: Any) -> Expression:
        top, bottom = self._aligned(other)
        return top._with(algebra.divide(self._scope, top._form, bottom._form))

    @or_complex
    def __rtruediv__(self, other: Any) -> Expression:
        return as_expression(other, self._scope) / self

    @or_complex
    def __pow__(self, exponent: Any) -> Expression:
        result: Expression = power(*self._aligned(exponent))
        return result

    @or_complex
    def __rpow__(self, base: Any) -> Expression:
        return self._in_scope(base) ** self

    def __abs__(self) -> Expression:
        return self._apply("abs")

    @deferring
    def clip(self, min: Any = None, max: Any = None) -> Expression:
        """Each entry, moved to within its limits. None or infinity is no limit."""
        raised = self.copy() if min is None else self._extreme("max", min)
        return raised if max is None else raised._extreme("min", max)

    @or_complex
    def __matmul__(self, other: Any) -> Expression:
        product: Expression = matmul(self, self, other)
        return product

    @or_complex
    def __rmatmul__(self, other: Any) -> Expression:
        product: Expression = matmul(self, other, self)
        return product

    @deferring
    def dot(self, other: Any) -> Expression:
        """The same as `np.dot(self, other)`."""
        result: Expression = self.__array_function__(np.dot, (), (self, other), {})
        return result

    def _apply(self, function: Kind, *others: Any) -> Expression:
        """A function of each entry, or of each pair of entries."""
        operands = self._aligned(*others) if others else (self,)
        forms = (operand._form for operand in operands)
        return operands[0]._with(algebra.apply(self._scope, function, *forms))

    @or_labelled
    def _extreme(self, function: Kind, other: Any) -> Expression:
        """The larger or the smaller of each pair. An infinite number never wins."""
        if holds_expression(other):
            return self._apply(function, other)
        limits = as_limits("the other operand", other, -math.inf if function == "max" else math.inf)
        finite = np.isfinite(limits)
        extremes = self._apply(function, np.where(finite, limits, 0.0))
        if finite.all():
            return extremes
        return self._rearranged(lambda parts: np.where(finite, *parts), [extremes, self])

    def _aligned(self, other: Any) -> tuple[Expression, Expression]:
        """Both operands, broadcast to one shape."""
        second = as_expression(other, self._scope)
        if second.shape == self.shape:
            return self, second
        shape = self._shape_with(second.shape)
        return self._broadcast(shape), second._broadcast(shape)

    def _shape_with(self, other: tuple[int, ...]) -> tuple[int, ...]:
        if not other:
            return self.shape
        try:
            return np.broadcast_shapes(self.shape, other)
        except ValueError:
            raise ValueError(
                f"cannot combine {self._quoted}, of shape {self.shape}, with shape {other}"
            ) from None

    def _broadcast(self, shape: tuple[int, ...]) -> Expression:
        if shape == self.shape:
            return self
        self._use()
        positions = np.empty(shape, np.int64)
        positions[...] = self._positions()
        return self._picked(positions)

    # Comparisons

    @or_complex
    def _compared(self, relation: Relation, other: Any) -> Constraint:
        if relation == "==" or other is None or is_sparse(other) or holds_expression(other):
            bound = as_expression(other, self._scope)
        else:
            unlimited = math.inf if relation == "<=" else -math.inf
            limits = as_limits("the right-hand side", other, unlimited)
            bound = Expression(self._scope, Form.of_constant(limits.ravel()), limits.shape)
        left, right = self._aligned(bound)
        if left.size > max(self.size, bound.size) and self.ndim != bound.ndim:
            raise ValueError(
                f"comparing {self._quoted}, of shape {self.shape}, with shape {bound.shape} would "
                "compare each entry with all the others: ravel() the column, or if that is meant, "
                "give both sides two axes"
            )
        return Constraint(self._scope, left._form, relation, right._form, left.shape)

    def _refuse_strict(self, other: Any) -> NoReturn:
        note_branch()
        raise refusal(
            "strict comparisons (<, >, !=, np.less, np.greater, np.not_equal) are not supported: "
            f"use <=, >= or == on {self._quoted}. In place of Python's max and min, use np.maximum "
            "and np.minimum. Turn a list or an array of expressions into one with np.stack"
        )

    __lt__ = __gt__ = __ne__ = _refuse_strict

    # What an expression cannot do

    def __bool__(self) -> NoReturn:
        note_branch()
        raise refusal(f"{self._quoted} has no truth value; after solving, use result.value(...)")

    def __float__(self) -> NoReturn:
        raise refusal(
            "an expression is not a number. Use slr.sqrt, slr.log and slr.exp in place of those in "
            f"math. {_FILLING}; after solving, use result.value(...) on {self._quoted}"
        )

    def _refuse_rounding(self, *_: Any) -> NoReturn:
        raise refusal(f"rounding (//, % or round) is not supported, in {self._quoted}")

    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __round__ = _refuse_rounding

    # Protocols

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[np.object_]:
        if dtype is not None and np.dtype(dtype) != object:
            raise refusal(
                f"an array of {np.dtype(dtype)} cannot hold {self._quoted}: leave out the dtype, "
                f"or build the array with np.stack. {_FILLING}; after solving, use "
                "result.value(...)"
            )
        if (library_function() or "").startswith("scipy.special"):
            raise refusal(
                f"{self._quoted} is an expression. Write logsumexp(x) as np.logaddexp.reduce(x), "
                "and softmax(x) as np.exp(x) / np.exp(x).sum()"
            )
        if not self.shape or wants_one_object(sys._getframe(1), Expression):
            return np.fromiter([self], object, 1).reshape(())
        self._use()
        note_conversion(self)
        entries = self._stored().lent(self._entries)
        return self._holder(entries.copy() if copy else entries)

    def _entries(self) -> NDArray[np.object_]:
        form = self._total()
        scalars = (Expression(self._scope, form.row(i), ()) for i in range(self.size))
        return np.fromiter(scalars, object, self.size).reshape(self.shape)

    @numpy_or_labelled
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if is_complex(inputs):
            twin = as_complex(self, self)
            operands = (twin if value is self else value for value in inputs)
            return twin.__array_ufunc__(ufunc, method, *operands, **options)
        return call_ufunc(self, ufunc, method, inputs, options)

    @numpy_or_labelled
    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, kw: Any) -> Any:
        if is_complex([*args, *kw.values()]):
            return as_complex(self, self).__array_function__(function, _, args, kw)
        return call_function(self, function, args, kw)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self._scope, self._form, self.shape)

    def __repr__(self) -> str:
        return array_text(self._scope, self._total(), self.shape)


for _name, _method in borrowed_methods().items():
    if not hasattr(Expression, _name):
        setattr(Expression, _name, _method)


def as_expression(value: Any, scope: Scope) -> Expression:
    """An expression of this scope, from one, from numbers, or from a list or array of either."""
    if isinstance(value, Expression):
        if value._scope is not scope:
            raise ValueError(f"{value._quoted} belongs to another model")
        return value
    if isinstance(value, int | float) and abs(value) < 1e300:
        return Expression(scope, Form.of_constant(np.array([value], np.float64)), ())
    if isinstance(value, ComplexExpression):
        return as_expression(value._as_real("the argument"), scope)
    if isinstance(value, HasLabels):
        return as_expression(value.values, scope)
    if isinstance(value, Constraint):
        raise TypeError(f"`{value}` is a constraint; expected an expression or a number")
    if not holds_expression(value):
        constant = as_constant(value)
        return Expression(scope, Form.of_constant(constant.ravel()), constant.shape)
    if isinstance(value, list | tuple):
        parts = [as_expression(item, scope) for item in value]
        if len(shapes := {part.shape for part in parts}) > 1:
            raise ValueError(f"the entries of a list must have one shape, not {sorted(shapes)}")
        return Expression(scope, stack([part._form for part in parts]), (len(parts), *shapes.pop()))
    return as_expression(np.asanyarray(value).tolist(), scope)


def holds_expression(value: Any) -> bool:
    return scope_of(value) is not None


def scope_of(value: Any) -> Scope | None:
    """The scope of an expression, or of the first one in a list, an array, a Series or a frame."""
    if isinstance(value, Expression | ComplexExpression):
        return value._scope
    if isinstance(value, HasLabels):
        return scope_of(value.values)
    if hasattr(value, "columns"):
        has_objects = np.dtype(object) in list(getattr(value, "dtypes", ()))
    else:
        has_objects = getattr(getattr(value, "dtype", None), "kind", None) == "O"
    if has_objects:
        value = np.asarray(value).ravel().tolist()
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


def _is_index(key: Any, length: int) -> bool:
    return (type(key) is int or isinstance(key, np.integer)) and bool(-length <= key < length)
