"""What a formula keeps of its arguments. It is made again later, when they may have changed."""

from __future__ import annotations

import array
import inspect
from collections import deque
from types import ModuleType
from typing import Any

import numpy as np

from slr._arguments.arrays import is_sparse
from slr._model.axes import HasLabels

_LIBRARIES = "numpy", "scipy", "pandas", "math", "builtins", "_operator"


def snapshot(argument: Any) -> Any:
    """The same argument, sharing no memory with the caller's."""
    if isinstance(argument, np.ndarray):
        return argument.copy("K")
    if isinstance(argument, HasLabels | deque | set) or is_sparse(argument):
        return argument.copy()
    if isinstance(argument, array.array | memoryview) or hasattr(type(argument), "__array__"):
        return argument.copy() if hasattr(argument, "copy") else np.array(argument)
    return argument


def require_self_contained(function: Any) -> None:
    """A caller's function may read nothing but its arguments and modules."""
    if not callable(function) or isinstance(function, type | np.ufunc):
        return
    library = str(getattr(function, "__module__", "")).partition(".")[0]
    if library in _LIBRARIES and not isinstance(function, np.vectorize):
        return
    outer = "the state of an object"
    if inspect.isfunction(function):
        found = inspect.getclosurevars(function)
        read = {**found.globals, **found.nonlocals}
        outer = ", ".join(name for name in read if not isinstance(read[name], ModuleType))
    if outer:
        raise TypeError(
            f"a function of parameters is called again when they change, and this one reads "
            f"{outer}, which may have changed too: use operators and NumPy's functions, or give "
            "it what it needs as a default, as in lambda v, k=k: v * k"
        )
