"""Formulas with parameters in them: calls that are made again when a parameter has changed.

Building a formula looks at its numbers all the time. A zero drops a term, an exponent chooses a
function, and an infinite limit drops a row. So nothing that was built is ever patched: a
`Call` holds the function and its arguments, and the same code runs again on the new numbers.
A parameter never turns into numbers by itself, so no formula can keep an old value unnoticed.
"""

from __future__ import annotations

import functools
import operator
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, TypeAlias, TypeVar, cast

import numpy as np

from slr._model.array_comparisons import hold
from slr._model.axes import HasLabels, axes_of, bare, conformed, is_pandas, to_pandas
from slr._model.callers import (
    is_called_by_pandas,
    library_function,
    outside_pandas,
    pandas_product,
    refusal,
    wants_one_object,
)
from slr._model.deadline import check_time
from slr._model.scope import Scope
from slr._model.snapshots import require_self_contained, snapshot

# The value of each parameter, by its key.
Setting: TypeAlias = Mapping[int, Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# What no value of a parameter may change.
_FIXED_ATTRIBUTES = "shape", "ndim", "size", "index", "columns", "axes"
_FIXED_FUNCTIONS = np.shape, np.ndim, np.size, np.zeros_like, np.ones_like
# The commonest of the calls whose outcome has a shape and labels that the numbers do not decide.
_RIGID_METHODS = "sum", "mean", "dot", "clip", "copy", "ravel", "flatten"
_RIGID_FUNCTIONS = np.sum, np.mean, np.dot, np.clip, np.hstack, np.vstack, np.concatenate
_BINARY = "add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul", "and", "or", "xor"
_COMPARISONS = "le", "ge", "lt", "gt", "ne"
_UNARY = "neg", "pos", "abs", "invert"


class _OutlineError(ValueError):
    """The shape or the labels of an outcome have changed."""


class _Memo(NamedTuple):
    revision: int | None  # of the scope's parameters, unless the values were a result's
    inputs: list[Any]
    outcome: Any


class Parametric:
    """An array of numbers, an expression or a constraint that depends on parameters.

    It has the operators and the methods of what it stands for.
    """

    __pandas_priority__ = 6000
    _scope: Scope
    _inputs: Sequence[Parametric] = ()
    _depth = 0
    _is_rigid = True  # if so, no values can change its shape or labels
    _memo: _Memo | None = None

    def _outcome(self, inputs: list[Any], setting: Setting | None, revision: int | None) -> Any:
        """What it stands for, given what its inputs do. Without a setting, since that revision."""
        raise NotImplementedError

    @property
    def _present(self) -> Any:
        return outcomes([self])[0]

    def _measured(self) -> Any:
        """The present outcome, whose shape or labels the caller may now use as constants."""
        if not self._is_rigid:
            self._scope.measured[id(self)] = self
        return self._present

    @property
    def _quoted(self) -> str:
        return str(getattr(self._present, "_quoted", "an array made of parameters"))

    @property
    def value(self) -> Any:
        """The present numbers, if the formula has no variables."""
        self._scope.setting()
        if _has_variables(present := self._present):
            raise AttributeError("value")
        return present.copy() if hasattr(present, "copy") else present

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "dtype":
            raise AttributeError(name)
        present = self._present
        if name in _FIXED_ATTRIBUTES:
            return getattr(self._measured(), name)
        # On an array of objects, np.exp calls each entry's `exp`.
        if not hasattr(present, name) and isinstance(ufunc := getattr(np, name, None), np.ufunc):
            return functools.partial(ufunc, self)
        if callable(getattr(present, name)) and name not in ("loc", "iloc"):
            return functools.partial(deferred, _method, self, name)
        return deferred(getattr, self, name)

    def __getitem__(self, key: Any) -> Any:
        return deferred(operator.getitem, self, key)

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise TypeError(
            f"cannot assign to entries of {self._quoted}: change the .value of a parameter, or "
            "build a new formula with np.where or np.hstack"
        )

    def __len__(self) -> int:
        return len(self._measured())

    def __iter__(self) -> Iterator[Any]:
        if is_pandas(present := self._measured(), "DataFrame"):
            return iter(present)
        self._refuse_pandas()
        rows = self.iloc if axes_of(present) else self
        return map(rows.__getitem__, range(len(present)))

    def __contains__(self, label: Any) -> bool:
        return label in self._measured() if axes_of(self._present) else bool(self)

    def __eq__(self, other: Any) -> Any:
        if other is None or isinstance(other, str | type):
            return NotImplemented
        return deferred(operator.eq, self, other)

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        present = self._present
        if hasattr(present, "_relation") and hold(self, outside_pandas(sys._getframe(1))):
            return True
        if _has_variables(present):
            bool(present)
        raise refusal(
            "a branch on a parameter would not be taken again when its value changes: write "
            "np.where, np.maximum or np.minimum, or use its .value for the present numbers"
        )

    def _refuse_number(self, *_: Any) -> NoReturn:
        raise refusal(
            f"{self._quoted} is not a number, as it changes with a parameter. Use NumPy's "
            "functions in place of those in math, or a parameter's .value for its present numbers"
        )

    __float__ = __int__ = __complex__ = _refuse_number

    def _refuse_pandas(self) -> None:
        if axes_of(self._present) and is_called_by_pandas():
            raise TypeError(f"pandas would read {self._quoted} by position: use an operator")

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if dtype is not None and np.dtype(dtype) != object:
            self._refuse_number()
        present = self._measured()
        shape, axes = getattr(present, "shape", ()), axes_of(present)
        if axes and (left := pandas_product()) is not None:
            return self._factor_for(left)
        self._refuse_pandas()
        if axes and (function := library_function()):
            raise TypeError(f"{function} would drop the labels of {self._quoted}: pass .values")
        is_whole = hasattr(present, "_relation") or wants_one_object(sys._getframe(1), Parametric)
        if is_whole or not shape:
            return np.fromiter([self], object, 1).reshape(())
        return deferred(bare, self)._entries(shape)

    def _factor_for(self, left: Any) -> Any:
        """pandas multiplies `left @ self` by position, so it gets the rows in its own order."""
        if self.ndim > 1:
            raise TypeError(f"@ would drop the labels of {self._quoted}: write np.dot(a, b)")
        return deferred(conformed, self, (left.axes[-1],), self._quoted)._entries(self.shape)

    def _entries(self, shape: tuple[int, ...]) -> Any:
        return np.fromiter(map(self.__getitem__, np.ndindex(shape)), object).reshape(shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return deferred_ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, kw: Any) -> Any:
        if function in _FIXED_FUNCTIONS:
            args, kw = _mapped(
                (args, kw), lambda one: one._measured() if isinstance(one, Parametric) else one
            )
            return function(*args, **kw)
        return deferred(function, *args, **kw)

    def __repr__(self) -> str:
        self._scope.setting()
        return repr(self._present)


def _operator(name: str, is_reflected: bool = False) -> Callable[..., Any]:
    function = getattr(operator, f"__{name}__")
    return lambda *operands: deferred(function, *operands[:: -1 if is_reflected else 1])


for _name in *_BINARY, *_COMPARISONS, *_UNARY:
    setattr(Parametric, f"__{_name}__", _operator(_name))
for _name in _BINARY:
    setattr(Parametric, f"__r{_name}__", _operator(_name, is_reflected=True))


class Call(Parametric):
    """A function of arguments that hold parameters.

    `Parameter` does not derive from it, since Python would then read `call == p` as `p == call`.
    """

    def __init__(self, function: Callable[..., Any], args: Any, options: dict[str, Any]) -> None:
        self._inputs: list[Parametric] = []
        self._function, self._arguments = function, _mapped((args, options), self._kept)
        self._scope = self._inputs[0]._scope
        self._depth = 1 + max(one._depth for one in self._inputs)
        may_select = _may_select(function, args)
        self._is_rigid = not may_select and all(one._is_rigid for one in self._inputs)
        if may_select:
            _mapped((args, options), require_self_contained)
            # Looking for entries written to a `.value` takes time, so others do it on failure.
            self._scope.setting()
        revision = self._scope.revision
        try:
            self._begin()
        except (ArithmeticError, LookupError, TypeError, ValueError):
            self._scope.setting()
            if self._scope.revision == revision:
                raise
            self._begin()
        self._scope.note_call(self, self._depth)

    def _begin(self) -> None:
        revision = self._scope.revision
        inputs = outcomes(self._inputs)
        first = self._scope.last_block
        outcome = self._call(inputs)
        if outcome is None or holds_parameter(outcome):
            raise TypeError(
                "a call with parameters must return its result, and get each of them as an "
                "argument. To change a parameter, set its .value"
            )
        self._numbers = self._scope.reserve_blocks(first)
        self._outline = _outline_of(outcome)
        self._memo = _Memo(revision, inputs, outcome)

    def _kept(self, argument: Any) -> Any:
        if not isinstance(argument, Parametric):
            return snapshot(argument)
        self._inputs.append(argument)
        if argument._scope is not self._inputs[0]._scope:
            raise ValueError(f"{argument._quoted} belongs to another model")
        return argument

    def _call(self, inputs: list[Any]) -> Any:
        given = iter(inputs)
        args, options = _mapped(
            self._arguments, lambda one: next(given) if isinstance(one, Parametric) else one
        )
        outcome = self._function(*args, **options)
        if isinstance(outcome, np.ndarray):
            outcome.flags.writeable = False
        return outcome

    def _outcome(self, inputs: list[Any], setting: Setting | None, revision: int | None) -> Any:
        memo = self._memo
        if memo is not None and all(map(operator.is_, inputs, memo.inputs)):
            outcome = memo.outcome
        else:
            check_time()
            with self._scope.numbering(self._numbers):
                outcome = self._call(inputs)
            if not _are_alike(_outline_of(outcome), self._outline):
                raise _OutlineError(
                    "the values of the parameters change the shape or the labels of a part of the "
                    "formula, or of an array whose shape or labels were read: select entries with "
                    "np.where, which keeps both"
                )
        self._memo = _Memo(revision, inputs, outcome)
        return outcome

    def __getstate__(self) -> dict[str, Any]:
        # With the scope first, a pickle stores the deep calls in order, and does not recurse.
        return {"_scope": self._scope} | vars(self) | {"_memo": None}


def deferred(function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    """`function(*args, **options)`, whatever values the parameters in the arguments will have."""
    if options.get("out") is not None or options.get("inplace"):
        raise TypeError("what depends on a parameter cannot be stored in place: use the result")
    call = Call(function, args, options)
    if isinstance(several := call._present, tuple | list):
        return _like(several, [call[k] for k in range(len(several))])
    return call


def deferred_ufunc(ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    targets = options.pop("out", ())
    if method == "at" or targets[1:] or any(one.dtype != object for one in targets):
        raise TypeError(
            "an array of numbers cannot store what depends on a parameter: write a = a + p in "
            "place of a += p"
        )
    outcome = deferred(_method, ufunc, method, *inputs, **options)
    if not targets:
        return outcome
    targets[0][...] = np.asarray(outcome)
    return targets[0]


def deferring(method: _Function) -> _Function:
    """A method of an expression, which is deferred if there is a parameter in its arguments."""
    name = method.__name__

    @functools.wraps(method)
    def checking(self: Any, *args: Any, **options: Any) -> Any:
        if not (holds_parameter(args) or (options and holds_parameter(options))):
            return method(self, *args, **options)
        if name == "__array_ufunc__":
            return deferred_ufunc(*args, **options)
        if name == "__array_function__":
            return deferred(args[0], *args[2], **args[3])
        return deferred(_method, self, name, *args, **options)

    return cast(_Function, checking)


def holds_parameter(value: Any) -> bool:
    """Whether it is a `Parametric`, or a container, an array, a Series or a frame with one."""
    if isinstance(value, tuple | list):
        for item in value:  # noqa: SIM110  (every operator comes through here)
            if type(item) not in (float, int) and holds_parameter(item):
                return True
        return False
    if isinstance(value, dict):
        return holds_parameter(list(value.values()))
    if isinstance(value, Parametric):
        return True
    return _has_objects(value) and holds_parameter(np.asarray(value).ravel().tolist())


def at_setting(value: Any, setting: Setting | None = None) -> Any:
    """With the outcome of each `Parametric` in it, by default at the parameters' present values."""
    if not holds_parameter(value):
        return value
    calls: list[Parametric] = []
    _mapped(value, lambda one: calls.append(one) if isinstance(one, Parametric) else None)
    found = iter(outcomes(calls, setting))
    return _mapped(value, lambda one: next(found) if isinstance(one, Parametric) else one)


def outcomes(calls: Sequence[Parametric], setting: Setting | None = None) -> list[Any]:
    """Only the calls whose arguments have changed are made again, and without recursion."""
    found: dict[int, Any] = {}
    pending = list(calls)
    # Read first, so that a value which another thread sets meanwhile outdates what is made here.
    revisions = {call._scope: call._scope.revision for call in calls if setting is None}
    while pending:
        call = pending.pop()
        if id(call) in found:
            continue
        memo = call._memo
        if setting is None and memo is not None and memo.revision == call._scope.revision:
            found[id(call)] = memo.outcome
        elif missing := [one for one in call._inputs if id(one) not in found]:
            pending += [call, *missing]
        else:
            inputs = [found[id(one)] for one in call._inputs]
            found[id(call)] = call._outcome(inputs, setting, revisions.get(call._scope))
    return [found[id(call)] for call in calls]


def check_measured(scope: Scope) -> None:
    """A shape or labels that were read, as by `len(p[p > 0])`, must still be the same."""
    for call in list(scope.measured.values()):
        try:
            outcomes([call])
        except _OutlineError:
            raise
        except (ArithmeticError, LookupError, TypeError, ValueError):
            continue  # it is raised again if the call is still a part of the model


def _may_select(function: Callable[..., Any], args: Any) -> bool:
    """Whether the numbers may decide the shape or the labels of this call's outcome."""
    if function is operator.getitem:
        return holds_parameter(args[1])
    if function is _method:
        if args[1] == "__getitem__":
            return True
        return isinstance(args[0], Parametric) and args[1] not in _RIGID_METHODS
    library = str(getattr(function, "__module__", "")).partition(".")[0]
    return library not in ("_operator", "builtins", "slr") and function not in _RIGID_FUNCTIONS


def _method(owner: Any, name: str, /, *args: Any, **options: Any) -> Any:
    return getattr(owner, name)(*args, **options)


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """The same containers, with each item changed. Objects that are all numbers become numbers."""
    if isinstance(value, tuple | list):
        return _like(value, [_mapped(item, change) for item in value])
    if isinstance(value, dict):
        return {key: _mapped(item, change) for key, item in value.items()}
    if not (_has_objects(value) and holds_parameter(value)):
        return change(value)
    items = [change(item) for item in np.asarray(value).flat]
    entries: Any = np.fromiter(items, object, len(items)).reshape(value.shape)
    if all(isinstance(item, int | float | complex | np.generic) for item in items):
        entries = np.array(items).reshape(value.shape)
    elif isinstance(value, np.ndarray):
        entries = entries.view(type(value))
    return to_pandas(entries, axes_of(value))


def _like(sequence: Any, items: list[Any]) -> Any:
    if isinstance(sequence, list):
        return items
    return sequence._make(items) if hasattr(sequence, "_make") else tuple(items)


def _has_objects(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype.kind == "O")
    if not (hasattr(type(value), "iloc") and is_pandas(value, "Series", "DataFrame")):
        return False
    return any(dtype == np.dtype(object) for dtype in np.atleast_1d(value.dtypes))


def _has_variables(outcome: Any) -> bool:
    return isinstance(outcome, HasLabels) or hasattr(outcome, "_scope")


def _outline_of(outcome: Any) -> tuple[Any, ...]:
    """The shape and the labels. Those of a constraint may change, as nothing is built on it."""
    if hasattr(outcome, "_relation"):
        return (None,)
    if isinstance(outcome, tuple | list):
        return (len(outcome),)
    return getattr(outcome, "shape", ()), *axes_of(outcome)


def _are_alike(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    if first[0] != second[0]:
        return False
    pairs = zip(first[1:], second[1:], strict=False)
    return all(a is b or (a is not None and a.equals(b)) for a, b in pairs)
