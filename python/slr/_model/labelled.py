"""Expressions whose axes have pandas labels."""

from __future__ import annotations

import dataclasses
import functools
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from slr._model import labelled_calls as calls
from slr._model import selection
from slr._model.axes import (
    Axes,
    HasLabels,
    axes_of,
    conformed,
    has_labels,
    is_pandas,
    label_text,
    nested_axes,
    to_pandas,
)
from slr._model.callers import (
    is_called_by_pandas,
    library_function,
    pandas_product,
    wants_one_object,
)
from slr._model.constraint import Comparable, Constraint
from slr._model.elementwise import Operand
from slr._model.matrices import csr_array
from slr._model.numpy_calls import borrowed_methods
from slr._model.numpy_formulas import is_expression
from slr._model.orders import note_entrywise, note_product
from slr._model.parametric import deferring
from slr._model.printing import labelled_text

_Method = TypeVar("_Method", bound=Callable[..., Any])
_ARITHMETIC = "add", "sub", "mul", "truediv", "pow"


def labelled(outcome: Any, axes: Axes) -> Any:
    """An expression or a constraint with these labels on its last axes, if they fit them."""
    if not (is_expression(outcome) or isinstance(outcome, Constraint)):
        return outcome
    shape = outcome.shape
    padded = (None,) * (len(shape) - len(axes)) + axes
    if len(padded) != len(shape) or not has_labels(axes):
        return outcome
    if any(axis is not None and len(axis) != n for axis, n in zip(padded, shape, strict=True)):
        raise ValueError(f"an axis with labels cannot be broadcast to shape {shape}: use .values")
    if isinstance(outcome, Constraint):
        return dataclasses.replace(outcome, _axes=padded)
    return LabelledExpression(outcome, padded)


def _entrywise(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: labelled(*calls.entrywise(function, *operands))


def _reduction(name: str) -> Callable[..., Any]:
    def method(
        self: LabelledExpression, axis: Any = None, *, keepdims: bool = False, **options: Any
    ) -> Any:
        def reduce(x: Operand, **where: Any) -> Any:
            return getattr(x, name)(**where, **options)

        return labelled(*calls.reduced(self, reduce, axis, keepdims))

    return method


def _moving(name: str) -> Callable[..., Any]:
    return lambda self, *args, **options: labelled(
        *calls.moved(self, operator.methodcaller(name, *args, **options))
    )


def _without_labels(name: str) -> Callable[..., Any]:
    return lambda self, *args, **options: getattr(self.values, name)(*args, **options)


class LabelledExpression(Comparable, HasLabels):
    """An expression that is aligned by label with Series, frames and others of its kind.

    `values` is the same expression without labels, and `axes` has the labels of each axis.
    """

    __slots__ = ("_table", "axes", "values")
    __pandas_priority__ = 5000

    def __init__(self, values: Operand, axes: Axes) -> None:
        self.values, self.axes = values, axes
        self._table: Any = None

    shape = property(operator.attrgetter("values.shape"), doc="The length of each axis.")
    ndim = property(operator.attrgetter("values.ndim"), doc="The number of axes.")
    size = property(operator.attrgetter("values.size"), doc="The number of entries.")
    _quoted = property(operator.attrgetter("values._quoted"))

    @property
    def index(self) -> Any:
        """The labels of the first axis."""
        return self.axes[0]

    @property
    def columns(self) -> Any:
        """The labels of a matrix's second axis."""
        if self.ndim < 2:
            raise AttributeError("a vector has an index, but no columns")
        return self.axes[1]

    def to_numpy(self) -> Operand:
        """The same as `values`."""
        return self.values

    def to_pandas(self) -> Any:
        """A Series or a frame with a scalar expression in each entry."""
        return to_pandas(np.array(self.values), self.axes)

    # Selection

    @property
    def loc(self) -> _Indexer:
        """Selects by label, as in pandas."""
        return _Indexer(self, "loc")

    @property
    def iloc(self) -> _Indexer:
        """Selects by position, as in pandas."""
        return _Indexer(self, "iloc")

    def _positions(self) -> Any:
        if self._table is None:
            self._table = selection.table_of_positions(self.shape, self.axes)
        return self._table

    def _selected(self, key: Any, axes: Axes) -> Any:
        return labelled(self.values[key], axes)

    @deferring
    def __getitem__(self, key: Any) -> Any:
        if selection.is_by_label(key, self.axes):
            return self.loc[key]
        return self._selected(*selection.by_position(key, self.axes))

    def __contains__(self, label: Any) -> bool:
        return label in self._positions()

    def __iter__(self) -> Iterator[Any]:
        self._refuse_pandas()
        return (labelled(row, self.axes[1:]) for row in self.values)

    def groupby(self, by: Any = None, level: Any = None, *, dropna: bool = True) -> _Groups:
        """The rows in groups, as in pandas, to take the `sum()` or the `mean()` of each."""
        for key in by if isinstance(by, list) else [by]:
            conformed(key, self.axes[:1], "by")  # pandas would pass over a missing label
        rows = selection.table_of_positions(self.shape[:1], self.axes[:1])
        if self.index is None and is_pandas(by, "Series"):
            by = by.set_axis(rows.index)
        return _Groups(self, rows.groupby(by, level=level, observed=True, dropna=dropna).agg(list))

    # Arithmetic. The other operators are set below.

    sum, mean, prod = map(_reduction, ("sum", "mean", "prod"))
    max, min, var, std = map(_reduction, ("max", "min", "var", "std"))
    __neg__, __pos__ = _entrywise(operator.neg), _entrywise(operator.pos)
    copy = _entrywise(operator.methodcaller("copy"))
    conj = conjugate = _entrywise(operator.methodcaller("conj"))
    real = property(_entrywise(operator.attrgetter("real")), doc="The real part of each entry.")
    imag = property(_entrywise(operator.attrgetter("imag")), doc="Each imaginary part.")
    abs = __abs__ = _entrywise(operator.abs)
    tolist = _without_labels("tolist")

    @property
    def T(self) -> Any:
        return self.transpose()

    def transpose(self, *axes: Any) -> Any:
        return np.transpose(self, axes[0] if len(axes) == 1 else axes or None)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        """Each entry, moved to within its limits."""
        return np.clip(self, min, max)

    def dot(self, other: Any) -> Any:
        """The same as `np.dot(self, other)`."""
        return np.dot(self, other)

    @deferring
    def __matmul__(self, other: Any) -> Any:
        return labelled(*calls.product(self, other))

    @deferring
    def __rmatmul__(self, other: Any) -> Any:
        return labelled(*calls.product(other, self, lambda a, x: x.__rmatmul__(a)))

    @deferring
    def _compared(self, relation: str, other: Any) -> Any:
        return _entrywise(lambda x, y: x._compared(relation, y))(self, other)

    @deferring
    def _extreme(self, function: str, other: Any) -> Any:
        return _entrywise(lambda x, y: x._extreme(function, y))(self, other)

    # Protocols

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if (left := pandas_product()) is not None:
            return self._factor_for(left)
        self._refuse_pandas()
        if function := library_function():
            raise TypeError(
                f"{function} would drop the labels of {self._quoted}. Make one expression of a "
                "list with np.stack, or pass .values"
            )
        if wants_one_object(sys._getframe(1), LabelledExpression):
            return np.fromiter([self], object, 1).reshape(())
        return self.values.__array__(dtype, copy)

    def _factor_for(self, left: Any) -> Any:
        """pandas multiplies `left @ self` by position, so it gets the rows in its own order."""
        if self.ndim > 1 and left.ndim > 1:
            raise TypeError(
                f"frame @ x would drop the labels of the columns of {self._quoted}: write "
                "np.dot(frame, x)"
            )
        rows = conformed(self, (left.axes[-1], *self.axes[1:]), self._quoted)
        return np.fromiter((labelled(row, self.axes[1:]) for row in rows), object, len(rows))

    def _refuse_pandas(self) -> None:
        if is_called_by_pandas():
            raise TypeError(
                f"pandas would read {self._quoted} by position: use an operator such as *, or "
                "pass x.to_pandas()"
            )

    @deferring
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return labelled(*calls.ufunc_call(ufunc, method, inputs, options))

    @deferring
    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, kw: Any) -> Any:
        return labelled(*calls.function_call(function, args, kw))

    def __reduce__(self) -> tuple[Any, ...]:
        return LabelledExpression, (self.values, self.axes)

    def __repr__(self) -> str:
        return labelled_text(self.values, self.axes)


for _name in _ARITHMETIC:
    for _method in f"__{_name}__", f"__r{_name}__", f"__i{_name}__":
        _function = functools.partial(lambda name, x, y: getattr(x, name)(y), _method)
        _operator = _entrywise(_function)
        _operator.__name__ = _method.replace("__i", "__")
        setattr(LabelledExpression, _method, deferring(_operator))
for _name in ["len", "setitem", "bool", "float", "lt", "gt", "ne", "round"]:
    setattr(LabelledExpression, f"__{_name}__", _without_labels(f"__{_name}__"))
for _name in "reshape", "ravel", "flatten":
    setattr(LabelledExpression, _name, _moving(_name))
for _name, _borrowed in borrowed_methods().items():
    if not hasattr(LabelledExpression, _name):
        setattr(LabelledExpression, _name, _borrowed)


@dataclasses.dataclass(frozen=True)
class _Indexer:
    whole: LabelledExpression
    kind: str

    def __getitem__(self, key: Any) -> Any:
        whole = self.whole
        if any(map(callable, key if isinstance(key, tuple) else (key,))):
            raise TypeError(
                f".{self.kind} cannot take a function, as {whole._quoted} has no numbers to test: "
                "pass labels, positions or a mask"
            )
        selected = getattr(whole._positions(), self.kind)[key]
        return whole._selected(*selection.from_table(selected, whole.shape))


@dataclasses.dataclass(frozen=True)
class _Groups:
    whole: LabelledExpression
    rows: Any  # a Series with the positions of each group's rows

    def sum(self) -> Any:
        """The sum of each group."""
        return self._weighted(lambda size: 1.0)

    def mean(self) -> Any:
        """The mean of each group."""
        for label, members in self.rows.items():
            if not members:
                raise ValueError(f"the group {label_text(label)} is empty, so it has no mean")
        return self._weighted(lambda size: 1 / size)

    def _weighted(self, weight: Callable[[int], float]) -> Any:
        weights = [weight(len(members)) for members in self.rows for _ in members]
        columns = [row for members in self.rows for row in members]
        starts = np.cumsum([0, *map(len, self.rows)])
        adder = csr_array(
            (weights, columns, starts), shape=(len(self.rows), len(self.whole.values))
        )
        return labelled(adder @ self.whole.values, (self.rows.index, *self.whole.axes[1:]))


# Where an expression without labels meets them


def _may_have_labels(x: Operand, value: Any) -> bool:
    """A quick test of another operand of `x`."""
    return hasattr(value, "iloc") or (isinstance(value, list | tuple) and x._scope.has_labels)


def labelled_twin(x: Operand, operands: Sequence[Any], function: Any = None) -> Any:
    """What takes over an operation of `x` if labels count in it, or else None.

    They count if an operand is a labelled expression, or is from pandas and the model has labelled
    variables. `function` is NumPy's name for the operation, if it is not entry by entry.
    """
    others = [value for value in operands if _may_have_labels(x, value) and nested_axes(value)]
    if others and (x._scope.has_labels or any(isinstance(v, HasLabels) for v in others)):
        return LabelledExpression(x, (None,) * x.ndim)
    for other in others:
        if function in calls.PRODUCTS:
            note_product(x, axes_of(other), is_left=operands[0] is x)
        elif function in (None, np.inner, np.vdot, np.average, *calls.ENTRYWISE):
            note_entrywise(x, axes_of(other))
    return None


def or_labelled(method: _Method) -> _Method:
    """An operator, which is that of a labelled expression if its last operand calls for it."""
    name = method.__name__

    @functools.wraps(method)
    def checking(self: Operand, *operands: Any) -> Any:
        if _may_have_labels(self, other := operands[-1]):
            pair = (other, self) if name == "__rmatmul__" else (self, other)
            twin = labelled_twin(self, pair, np.matmul if "matmul" in name else None)
            if twin is not None:
                return getattr(twin, name)(*operands)
        return method(self, *operands)

    return deferring(cast(_Method, checking))


def numpy_or_labelled(method: _Method) -> _Method:
    """Likewise for `__array_ufunc__` and `__array_function__`."""
    is_ufunc = method.__name__ == "__array_ufunc__"

    @functools.wraps(method)
    def checking(self: Operand, function: Any, kind: Any, *args: Any, **options: Any) -> Any:
        operands = args if is_ufunc else (*args[0], *args[1].values())
        if not is_ufunc and LabelledExpression in kind:
            return NotImplemented
        if any(_may_have_labels(self, value) for value in operands):
            is_entrywise = is_ufunc and kind == "__call__" and function is not np.matmul
            twin = labelled_twin(self, operands, None if is_entrywise else function)
            if twin is not None:
                return getattr(twin, method.__name__)(function, kind, *args, **options)
        return method(self, function, kind, *args, **options)

    return deferring(cast(_Method, checking))
