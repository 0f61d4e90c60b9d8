"""NumPy's functions and operators, applied to expressions: each means the same, or is refused."""

from __future__ import annotations

import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from slr._model import numpy_formulas as formulas
from slr._model.algebra import unsupported
from slr._model.callers import refusal
from slr._model.elementwise import FUNCTIONS, Operand, special_function


def _extreme(kind: str) -> Callable[[Operand, Any], Any]:
    return lambda x, other: x._extreme(kind, other)


def _present(names: str) -> set[Any]:
    """Those of these functions that this version of NumPy has."""
    return {getattr(np, name) for name in names.split() if hasattr(np, name)}


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.conjugate: lambda x: x.conj(),
    np.absolute: operator.abs,
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.less: operator.lt,
    np.greater: operator.gt,
    np.not_equal: operator.ne,
    np.maximum: _extreme("max"),
    np.minimum: _extreme("min"),
    np.fmax: _extreme("max"),
    np.fmin: _extreme("min"),
    np.fabs: operator.abs,
    np.float_power: operator.pow,
    **FUNCTIONS,
}
# These treat a constant on the left in a way of their own.
_REFLECTED: dict[Any, str] = {np.matmul: "matmul", np.power: "pow", np.multiply: "mul"}
_COMMUTING = np.maximum, np.minimum, np.fmax, np.fmin
_REDUCTIONS: dict[Any, Callable[..., Any]] = {
    np.add: formulas.reduction("sum"),
    np.multiply: formulas.reduction("prod"),
    np.maximum: formulas.reduction("max"),
    np.minimum: formulas.reduction("min"),
    np.hypot: lambda x, **options: x._reduced("norm", **options),
    np.logaddexp: lambda x, **options: x._reduced("logsumexp", **options),
}

# The first operand is made an expression.
_OF_ONE: dict[Any, Callable[..., Any]] = {
    **{getattr(np, name): formulas.reduction(name) for name in ("sum", "mean", "prod")},
    **dict.fromkeys((np.max, np.amax), formulas.reduction("max")),
    **dict.fromkeys((np.min, np.amin), formulas.reduction("min")),
    np.real: lambda x: x.real,
    np.imag: lambda x: x.imag,
    np.var: formulas.spread("var"),
    np.std: formulas.spread("std"),
    np.ptp: formulas.ptp,
    np.linalg.norm: formulas.norm,
    np.average: formulas.average,
    np.trace: formulas.trace,
    np.cov: formulas.cov,
    np.diff: formulas.diff,
    np.clip: formulas.clip,
    np.cumsum: lambda x, axis=None: formulas.accumulated(x, axis, operator.add),
    np.cumprod: lambda x, axis=None: formulas.accumulated(x, axis, operator.mul),
}
# Either operand may be numbers.
_OF_TWO: dict[Any, Callable[..., Any]] = {
    np.dot: formulas.dot,
    np.vdot: lambda a, b: a.conj().ravel() @ b.ravel(),
    np.inner: formulas.inner,
    np.outer: lambda a, b: formulas.outer(a.ravel(), b.ravel()),
    np.tensordot: formulas.tensordot,
    np.kron: formulas.kron,
    np.linalg.solve: formulas.solve,
    np.polyval: formulas.polyval,
}
# NumPy's own code for these only adds and multiplies, which it can do to objects.
_BY_ENTRIES = {np.linalg.multi_dot, *_present("einsum convolve cross trapezoid")}
_JOINING = _present("concatenate stack hstack vstack dstack column_stack")
FORMULAS = {np.where, np.append, *_OF_ONE, *_OF_TWO, *_BY_ENTRIES, *_JOINING}
# The formulas that do not hold for complex numbers.
OF_REAL_NUMBERS = _present("max amax min amin ptp clip var std cov")

_OF_THE_SHAPE = _present("shape ndim size")
# These give an array of objects, so that expressions can be assigned to its entries.
_ALIKE = _present("zeros_like ones_like")
# These only move the entries of one array: into another, into several, or among zeros.
_PADDING = _present("atleast_1d atleast_2d atleast_3d")
_MOVING = _PADDING | _present(
    "reshape ravel transpose matrix_transpose diagonal flip fliplr flipud rot90 roll repeat tile "
    "squeeze expand_dims moveaxis rollaxis swapaxes broadcast_to take take_along_axis delete copy"
)
_SPLITTING = _present("split array_split hsplit vsplit dsplit unstack")
_AMONG_ZEROS = _present("diag diagflat triu tril")
# The values of options that change nothing for an expression.
_IDLE: dict[str, tuple[Any, ...]] = {
    "dtype": (None, float, np.float64, np.dtype(float), object, np.dtype(object)),
    "out": (None,),
    "where": (True,),
}


def call_ufunc(
    owner: Operand, ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]
) -> Any:
    options = _active(options)
    if "out" in options:
        target, *more = options.pop("out")
        if more or getattr(target, "dtype", None) != np.dtype(object):
            raise TypeError(
                f"{name_of(ufunc)} cannot store {owner._quoted} in an array of numbers: write "
                "a = a + x in place of a += x"
            )
        target[...] = np.asarray(call_ufunc(owner, ufunc, method, inputs, options))
        return target
    if method == "reduce" and ufunc in _REDUCTIONS and options.keys() <= {"axis", "keepdims"}:
        return _REDUCTIONS[ufunc](owner, **({"axis": 0 if owner.ndim else None} | options))
    if method == "accumulate" and ufunc in _REDUCTIONS and options.keys() <= {"axis"}:
        (axis,) = np.atleast_1d(options.get("axis", 0)).tolist()
        return formulas.accumulated(owner, axis, ufunc)
    # np.vectorize and np.frompyfunc make ufuncs that call a Python function on each entry.
    is_python = ufunc.ntypes == 1 and ufunc.types == [f"{'O' * ufunc.nin}->{'O' * ufunc.nout}"]
    if method == "__call__" and is_python:
        return ufunc(*_as_objects(inputs), **options)
    function: Any = _UFUNCS.get(ufunc) or special_function(ufunc)
    is_known = function is not None or ufunc in _REFLECTED
    if options or method not in ("__call__", "outer") or not is_known:
        raise _refused(f"{name_of(ufunc)}.{method}".removesuffix(".__call__"), owner, options)
    first, *others = inputs
    if method == "outer":
        left, right = map(owner._in_scope, inputs)
        return ufunc(*formulas.outer(left, right, type(left)._aligned))
    if first is not owner and ufunc in _COMMUTING:
        return function(owner, first)
    if ufunc in _REFLECTED:
        if first is owner:
            return getattr(owner, f"__{_REFLECTED[ufunc]}__")(others[0])
        return getattr(owner, f"__r{_REFLECTED[ufunc]}__")(first)
    # With the expression on the left, a comparison accepts infinite limits.
    if first is not owner and ufunc in (np.less_equal, np.greater_equal):
        return owner >= first if ufunc is np.less_equal else owner <= first
    return function(owner._in_scope(first), *others)


def call_function(
    owner: Operand, function: Callable[..., Any], args: Any, options: dict[str, Any]
) -> Any:
    args, options = by_name(function, args, options)
    if formula := _OF_ONE.get(function) or _OF_TWO.get(function):
        if not options.keys() <= _parameters(formula).keys():
            raise _refused(name_of(function), owner, options.keys() - _parameters(formula).keys())
        if function in _OF_ONE:
            return formula(owner._in_scope(args[0]), *args[1:], **options)
        if len(args) == 2:
            return formula(*(formulas.as_operand(owner, value) for value in args), **options)
    # The orders "A" and "K" depend on where the entries lie in memory.
    by_memory = {"order"} if str(options.get("order")).upper() in ("A", "K") else set()
    if refused := options.keys() & _IDLE | by_memory:
        raise _refused(name_of(function), owner, refused)
    if function in _BY_ENTRIES:
        return owner._in_scope(function(*map(_as_objects, args), **_as_objects(options)))
    if function in _PADDING and args[1:]:
        return tuple(map(function, args))
    if function is np.append:
        return owner._rearranged(lambda parts: np.append(*parts, **options), args)
    if function is np.where and len(args) == 3 and _is_constant(owner, args[0]):
        return owner._rearranged(lambda parts: np.where(args[0], *parts), args[1:])

    def applied(array: Any) -> Any:
        return function(array, *args[1:], **options)

    if args and not owner._holds_any([*args[1:], *options.values()]):
        if function in _JOINING:
            return owner._rearranged(applied, args[0])
        if function in _OF_THE_SHAPE:
            return applied(np.broadcast_to(0, owner.shape))
        if function in _ALIKE:
            return owner._holder(applied(np.empty(owner.shape, object)))
        if function in _MOVING:
            return owner._moved(applied)
        if function in _SPLITTING:
            return owner._split(applied)
        if function in _AMONG_ZEROS:
            return owner._rearranged(lambda parts: applied(parts[1]), [0, owner])
    raise _refused(name_of(function), owner)


def borrowed_methods() -> dict[str, Callable[..., Any]]:
    """The methods that NumPy's arrays have, and those that NumPy looks for in their objects."""

    def method(name: str, function: Any) -> Callable[..., Any]:
        def call(x: Operand, *args: Any, **options: Any) -> Any:
            if function is None:
                raise _refused(f"the method {name}", x)
            return function(x, *args, **options)

        return call

    of_arrays = [n for n in dir(np.ndarray) if n[0] != "_" and callable(getattr(np.ndarray, n))]
    same = "cumprod", "cumsum", "diagonal", "repeat", "squeeze", "swapaxes", "take", "trace"
    # On an array of objects, np.exp calls each entry's `exp`.
    of_entries = [u for u in (np.fabs, *FUNCTIONS) if "O" in str(u.types)]
    functions = {
        **dict.fromkeys([*of_arrays, "arctan2", "fmod", "logical_xor"]),
        **{name: getattr(np, name) for name in same},
        **{ufunc.__name__: ufunc for ufunc in of_entries},
        "tolist": lambda x: np.asarray(x).tolist(),
    }
    return {name: method(name, function) for name, function in functions.items()}


def name_of(function: Any) -> str:
    if isinstance(function, np.ufunc):
        return ("np." if hasattr(np, function.__name__) else "") + function.__name__
    return f"{function.__module__.replace('numpy', 'np')}.{function.__name__}"


def _refused(name: str, owner: Operand, options: Any = ()) -> TypeError:
    given = f" with {', '.join(sorted(options))}" if options else ""
    what = f"{name}{given} is not supported, in {owner._quoted}"
    if name.endswith("arctan2"):
        return refusal(f"{what}: it jumps where x < 0 and y = 0. For x > 0 it is np.arctan(y / x).")
    return refusal(str(unsupported(what)))


@functools.cache
def _parameters(function: Callable[..., Any]) -> Any:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # older versions of NumPy describe only what is written in Python
        return {}


def by_name(
    function: Callable[..., Any], args: Any, options: dict[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """The operands in order, and by name the options that ask for something."""
    operands, named, parameters = list(args), dict(options), _parameters(function)
    for k, (key, parameter) in enumerate(parameters.items()):
        if parameter.kind == parameter.VAR_POSITIONAL:
            break
        if parameter.kind != parameter.POSITIONAL_OR_KEYWORD:
            continue
        if parameter.default is not parameter.empty:
            named.update(zip(list(parameters)[k:], operands[k:], strict=False))
            del operands[k:]
            break
        if key in named:
            operands.append(named.pop(key))
    defaults = [key for key in named if key in parameters and named[key] is parameters[key].default]
    return operands, _active({key: named[key] for key in named if key not in defaults})


def _active(options: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in options.items()
        if not any(value is idle for idle in _IDLE.get(key, ()))
    }


def _is_constant(owner: Operand, mask: Any) -> bool:
    return not owner._holds_any(mask) and np.asarray(mask).dtype != object


def _as_objects(value: Any) -> Any:
    """Plain arrays of scalars, in place of the expressions in a call's arguments."""
    if isinstance(value, dict):
        return {key: _as_objects(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_as_objects, value))
    return np.asarray(value) if hasattr(value, "__array_function__") else value
