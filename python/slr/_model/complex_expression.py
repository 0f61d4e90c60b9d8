"""Arrays of complex formulas, each a pair of real ones."""

from __future__ import annotations

import functools
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from slr._model import complex_algebra as algebra
from slr._model.axes import HasLabels
from slr._model.callers import library_function, note_branch, refusal, wants_one_object
from slr._model.complex_algebra import parts_of
from slr._model.constants import is_complex
from slr._model.constraint import Comparable
from slr._model.elementwise import Operand
from slr._model.indices import Mask
from slr._model.labelled import numpy_or_labelled, or_labelled
from slr._model.numpy_calls import (
    OF_REAL_NUMBERS,
    borrowed_methods,
    call_function,
    call_ufunc,
    name_of,
)
from slr._model.orders import note_conversion
from slr._model.parametric import deferring, holds_parameter
from slr._model.realness import real_rows
from slr._model.storage import InPlace

_Method = TypeVar("_Method", bound=Callable[..., Any])

_UFUNCS = {
    *(np.add, np.subtract, np.multiply, np.divide, np.matmul, np.power, np.square, np.reciprocal),
    *(np.negative, np.positive, np.conjugate, np.absolute, np.equal),
    *(np.less_equal, np.greater_equal),
}
# The others would take an array of objects for real, as np.imag and np.linalg.norm do.
_SAFE_ON_OBJECTS = None, "numpy.sum", "numpy.mean", "numpy.prod"
_ADVICE = "Take its .real, its .imag or its abs()"


def _on_each_part(name: str) -> Callable[..., Any]:
    def method(self: ComplexExpression, *args: Any, **options: Any) -> Any:
        return self._each(operator.methodcaller(name, *args, **options))

    return method


def _of_real_numbers(name: str) -> Callable[..., Any]:
    def method(self: ComplexExpression, *args: Any, **options: Any) -> Any:
        return getattr(self._as_real(f"the argument of {name}"), name)(*args, **options)

    return method


class ComplexExpression(Comparable, InPlace):
    """`real + 1j * imag`, for two expressions of one shape. It never changes once made.

    One that is real for all values of the variables can stand wherever its real part can.
    """

    __slots__ = ("_imag", "_known_real", "_real")
    __pandas_priority__ = 5000

    def __init__(self, real: Operand, imag: Operand) -> None:
        self._real, self._imag = real, imag
        self._known_real: bool | None = None

    real = property(operator.attrgetter("_real"), doc="The real part of each entry.")
    imag = property(operator.attrgetter("_imag"), doc="The imaginary part of each entry.")
    shape = property(operator.attrgetter("_real.shape"), doc="The length of each axis.")
    ndim = property(operator.attrgetter("_real.ndim"), doc="The number of axes.")
    size = property(operator.attrgetter("_real.size"), doc="The number of entries.")
    _scope = property(operator.attrgetter("_real._scope"))

    def _each(self, change: Callable[[Operand], Operand]) -> ComplexExpression:
        return ComplexExpression(change(self.real), change(self.imag))

    @property
    def _quoted(self) -> str:
        return f"`{self.real._quoted[1:-1]} + 1j*({self.imag._quoted[1:-1]})`"

    # Being real

    def _real_entries(self) -> Mask:
        batches = real_rows(self.real._form, self.imag._form)
        return np.concatenate([np.empty(0, bool), *batches]).reshape(self.shape)

    @property
    def _is_real(self) -> bool:
        if self._known_real is None:
            real, imag = self.real._form, self.imag._form
            self._known_real = algebra.is_zero(self.imag) or all(
                batch.all() for batch in real_rows(real, imag)
            )
        return self._known_real

    def _as_real(self, role: str) -> Operand:
        if not self._is_real:
            raise refusal(f"{role} must be real, but {self._quoted} is complex. {_ADVICE}")
        return self.real

    def _real_operand(self, value: Any, role: str) -> Any:
        return self._in_scope(value)._as_real(role) if is_complex(value) else value

    # What NumPy's functions are written in

    def _in_scope(self, value: Any) -> ComplexExpression:
        return as_complex(value, self.real)

    def _holds_any(self, value: Any) -> bool:
        return bool(self.real._holds_any(value))

    def _holder(self, entries: NDArray[np.object_]) -> Any:
        return self.real._holder(entries)

    def _positions(self) -> Any:
        return self.real._positions()

    def _rearranged(self, arrange: Callable[..., Any], values: Sequence[Any]) -> ComplexExpression:
        pairs = list(map(self._in_scope, values))
        return ComplexExpression(
            self.real._rearranged(arrange, [pair.real for pair in pairs]),
            self.real._rearranged(arrange, [pair.imag for pair in pairs]),
        )

    def _split(self, split: Callable[[Any], Any]) -> list[ComplexExpression]:
        return list(map(ComplexExpression, self.real._split(split), self.imag._split(split)))

    def _aligned(self, other: Any) -> tuple[ComplexExpression, ComplexExpression]:
        second = self._in_scope(other)
        shape = self.real._shape_with(second.shape)
        return self._broadcast(shape), second._broadcast(shape)

    def _reduced(self, function: str, axis: Any = None, keepdims: bool = False) -> Operand:
        """A Euclidean norm, which is that of both parts together."""
        runs, shape = self.real._runs(axis, keepdims)
        both: Operand = np.hstack([self.real._picked(runs), self.imag._picked(runs)])
        return both._reduced(function, 1).reshape(shape)

    _moved, _broadcast = map(_on_each_part, ("_moved", "_broadcast"))

    # Shapes and sums

    transpose, reshape, ravel = map(_on_each_part, ("transpose", "reshape", "ravel"))
    flatten, copy, sum, mean = map(_on_each_part, ("flatten", "copy", "sum", "mean"))
    max, min, var, std, clip = map(_of_real_numbers, ("max", "min", "var", "std", "clip"))

    @property
    def T(self) -> ComplexExpression:
        return self._each(np.transpose)

    @deferring
    def __getitem__(self, key: Any) -> ComplexExpression:
        return self._each(operator.itemgetter(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        self.real[key] = value

    def __len__(self) -> int:
        return len(self.real)

    def __iter__(self) -> Iterator[ComplexExpression]:
        return map(ComplexExpression, self.real, self.imag)

    def prod(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        """The product of all the entries, or along some axes."""
        runs, shape = self.real._runs(axis, keepdims)
        if runs.size == 0:
            return self._in_scope(np.ones(shape))
        return np.cumprod(self.ravel()[runs], 1)[:, -1].reshape(shape)

    # Arithmetic

    def conj(self) -> ComplexExpression:
        """The complex conjugate of each entry."""
        return ComplexExpression(self.real.copy(), -self.imag)

    conjugate = conj

    def __pos__(self) -> ComplexExpression:
        return self._each(operator.pos)

    def __neg__(self) -> ComplexExpression:
        return self._each(operator.neg)

    def __abs__(self) -> Operand:
        return abs(self.real) if self._is_real else np.hypot(self.real, self.imag)

    @or_labelled
    def __add__(self, other: Any) -> ComplexExpression:
        second = self._in_scope(other)
        return ComplexExpression(self.real + second.real, self.imag + second.imag)

    __radd__ = __add__

    @or_labelled
    def __sub__(self, other: Any) -> ComplexExpression:
        return self + -self._in_scope(other)

    @or_labelled
    def __rsub__(self, other: Any) -> ComplexExpression:
        return (-self).__add__(other)

    def _factors(self, other: Any) -> tuple[algebra.Parts, algebra.Parts]:
        """A product of formulas would hide that an imaginary part vanishes, so that goes first."""
        if not self._holds_any(other):
            return (self.real, self.imag), parts_of(other, self.real)
        return self._needed_parts(), self._in_scope(other)._needed_parts()

    def _needed_parts(self) -> algebra.Parts:
        return self.real, None if self._is_real else self.imag

    @or_labelled
    def __mul__(self, other: Any) -> ComplexExpression:
        return ComplexExpression(*algebra.multiply(*self._factors(other)))

    __rmul__ = __mul__

    @or_labelled
    def __matmul__(self, other: Any) -> ComplexExpression:
        return ComplexExpression(*algebra.product(operator.matmul, *self._factors(other)))

    @or_labelled
    def __rmatmul__(self, other: Any) -> ComplexExpression:
        return ComplexExpression(*algebra.product(operator.matmul, *self._factors(other)[::-1]))

    def dot(self, other: Any) -> Any:
        """The same as `np.dot(self, other)`."""
        return np.dot(self, other)

    @or_labelled
    def __truediv__(self, other: Any) -> ComplexExpression:
        return ComplexExpression(*algebra.divide(*self._factors(self._in_scope(other))))

    @or_labelled
    def __rtruediv__(self, other: Any) -> ComplexExpression:
        return self._in_scope(other) / self

    @or_labelled
    def __pow__(self, exponent: Any) -> ComplexExpression:
        base, powers = self._aligned(exponent)
        powers = powers._as_real("an exponent")
        form = powers._form.pruned()
        if base._is_real or not form.is_constant or (form.constant % 1).any():
            role = "the base of a power whose exponent is not a whole number"
            return self._in_scope(base._as_real(role) ** powers)
        whole, result = form.constant.reshape(base.shape), base * 0
        for count in np.unique(whole):
            chosen = whole == count
            # The entries of other exponents must not become denominators.
            own = self._in_scope(np.where(chosen, base, 1))
            result = self._in_scope(np.where(chosen, own._whole_power(int(count)), result))
        return result

    def _whole_power(self, count: int) -> ComplexExpression:
        if count < 0:
            return 1 / self._whole_power(-count)
        result = self if count else self._in_scope(np.ones(self.shape))
        for bit in f"{count:b}"[1:]:
            result = result * result * self if bit == "1" else result * result
        return result

    @or_labelled
    def __rpow__(self, base: Any) -> ComplexExpression:
        return self._in_scope(base) ** self

    # Comparisons

    @or_labelled
    def _compared(self, relation: str, other: Any) -> Any:
        """A complex equality has a first axis more, for the real and the imaginary parts."""
        if relation != "==":
            left, right = (self._real_operand(v, "a side of an inequality") for v in (self, other))
            return left._compared(relation, right)
        second = self._in_scope(other)
        of_real_parts = self.real == second.real
        # An equality between rounding errors would cut off points at random.
        is_idle = (self - second)._real_entries()
        if is_idle.all():
            return of_real_parts
        left, right = (
            np.stack([side.real, np.where(is_idle, 0.0, side.imag)])
            for side in self._aligned(second)
        )
        return left == right

    def _refuse_strict(self, other: Any) -> Any:
        note_branch()
        return self.real < other

    __lt__ = __gt__ = __ne__ = _refuse_strict

    def _refuse_number(self, *_: Any) -> NoReturn:
        raise refusal(f"{self._quoted} is not a number; after solving, use result.value(...)")

    __bool__ = __float__ = __complex__ = _refuse_number

    # Protocols

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if dtype is not None and np.dtype(dtype) != object:
            self._refuse_number()
        is_opaque = wants_one_object(sys._getframe(1), ComplexExpression)
        if not is_opaque and library_function() not in _SAFE_ON_OBJECTS:
            raise refusal(f"{self._quoted} is complex. Make one expression of a list with np.stack")
        if is_opaque or not self.shape:
            return np.fromiter([self], object, 1).reshape(())
        note_conversion(self)
        return self._holder(np.fromiter(self.ravel(), object, self.size).reshape(self.shape))

    @numpy_or_labelled
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in _UFUNCS or ufunc.types == [f"{'O' * ufunc.nin}->O"]:
            return call_ufunc(self, ufunc, method, inputs, options)
        role = f"the argument of {name_of(ufunc)}"
        return getattr(ufunc, method)(*(self._real_operand(v, role) for v in inputs), **options)

    @numpy_or_labelled
    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, kw: Any) -> Any:
        if function not in OF_REAL_NUMBERS:
            return call_function(self, function, args, kw)
        real = functools.partial(self._real_operand, role=f"the argument of {name_of(function)}")
        return function(*map(real, args), **{key: real(value) for key, value in kw.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return ComplexExpression, (self.real, self.imag)

    def __repr__(self) -> str:
        return f"{self.real!r} + 1j*({self.imag!r})"


for _name, _method in borrowed_methods().items():
    if not hasattr(ComplexExpression, _name):
        setattr(ComplexExpression, _name, _method)


def as_complex(value: Any, owner: Operand) -> ComplexExpression:
    """From anything that can stand in a formula with the real expression `owner`."""
    if isinstance(value, HasLabels):
        return as_complex(value.values, owner)
    if isinstance(value, ComplexExpression):
        owner._in_scope(value.real)
        return value
    return ComplexExpression(*algebra.expressions_of(value, owner))


def or_complex(method: _Method) -> _Method:
    """A real expression's operator, which is the complex or labelled one if the last operand is."""
    checking = or_labelled(method)

    @functools.wraps(method)
    def promoting(self: Operand, *operands: Any) -> Any:
        if isinstance(other := operands[-1], (float, int)) or type(other) is type(self):
            return method(self, *operands)
        if not holds_parameter(other) and is_complex(other):
            return getattr(as_complex(self, self), method.__name__)(*operands)
        return checking(self, *operands)

    return cast(_Method, promoting)
