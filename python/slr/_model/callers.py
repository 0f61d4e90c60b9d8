"""Who asked something of an expression. NumPy's protocols do not say, so the stack is read."""

from __future__ import annotations

import contextlib
import itertools
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any

import numpy as np

_LIBRARIES = "slr", "numpy", "scipy", "pandas"
# The code behind np.sum and np.prod, np.mean and np.average, and its name for the operand.
_REDUCERS = {"_wrapreduction": "obj", "_mean": "a", "average": "a"}
# Each entry of a list looks at this many of the others, which keeps the cost linear.
_MOST_INSPECTED = 1000
_Places = list[tuple[FrameType, int]]
_BRANCHES: ContextVar[_Places | None] = ContextVar("branches", default=None)


def warn(message: str) -> None:
    """Warn on the user's own line."""
    warnings.warn(message, stacklevel=1 + len(_library_frames()))


def library_function() -> str | None:
    """The function of NumPy, SciPy or pandas that the user called, if it is written in Python."""
    for frame in reversed(_library_frames()):
        package, _, rest = _module(frame).partition(".")
        name = frame.f_code.co_name
        for home in package, f"{package}.{rest.partition('.')[0]}":
            if package != "slr" and name in getattr(sys.modules.get(home), "__all__", ()):
                return f"{home}.{name}"
    return None


def user_frame() -> FrameType:
    """That of the code that called into the libraries."""
    outermost = _library_frames()[-1]
    return outermost.f_back or outermost


def outside_pandas(frame: FrameType) -> FrameType:
    """The caller of the Series' comparison that this frame is a part of, or else itself."""
    outer = frame
    names: Any = {}
    while _module(outer).startswith("pandas.") and outer.f_back:
        outer, names = outer.f_back, outer.f_locals
    return outer if getattr(names.get("self"), "ndim", None) == 1 else frame


def is_called_by_pandas() -> bool:
    return _module(_nearest_caller()).startswith("pandas.")


def pandas_product() -> Any:
    """The Series or frame whose `dot` is asking for its other factor as an array, if any."""
    frame = _nearest_caller()
    is_product = frame.f_code.co_name == "dot" and _module(frame).startswith("pandas.")
    return frame.f_locals.get("self") if is_product else None


def refusal(reason: str) -> TypeError:
    function = library_function()
    return TypeError(f"{function} cannot take this: {reason}" if function else reason)


@contextlib.contextmanager
def noted_branches() -> Iterator[_Places]:
    """The user's lines that, meanwhile, test an expression's truth or look it up as a key."""
    places: _Places = []
    token = _BRANCHES.set(places)
    try:
        yield places
    finally:
        _BRANCHES.reset(token)


def note_branch() -> None:
    places = _BRANCHES.get()
    if places is None or _module(sys._getframe(2)).startswith("slr."):
        return
    if user := _library_frames()[-1].f_back:
        places.append((user, user.f_lineno))


def wants_one_object(frame: FrameType, kind: type) -> bool:
    """Whether the code that is converting an array of this kind does better with it in one piece.

    SciPy leaves `sparse @ x` to x only if NumPy sees one opaque object. And np.sum([x, y], axis=0)
    is then x + y, where an array of objects could not be compared with a limit.
    """
    module = _module(frame)
    if module.rpartition(".")[0] == "scipy.sparse":
        return True
    if not (module.startswith("numpy.") and frame.f_code.co_name in _REDUCERS):
        return False
    names = frame.f_locals
    operand, axis = names.get(_REDUCERS[frame.f_code.co_name]), names.get("axis")
    weights = () if names.get("weights") is None else names["weights"]
    options = names | names.get("passkwargs", {})
    return (
        isinstance(operand, list | tuple)
        and set(map(type, operand[:_MOST_INSPECTED])) == {kind}
        and (type(axis), axis) == (int, 0)
        and options.get("out") is None
        and not options.get("returned")
        and options.get("where", True) is True
        and str(options.get("keepdims", False)) in ("False", "<no value>")
        and not any(map(np.ndim, itertools.islice(weights, 1)))
    )


def _library_frames() -> list[FrameType]:
    """From the caller's frame outwards, up to the user's code."""
    frames = [sys._getframe(1)]
    while (outer := frames[-1].f_back) and _module(outer).split(".")[0] in _LIBRARIES:
        frames.append(outer)
    return frames


def _nearest_caller() -> FrameType:
    frame = sys._getframe(1)
    while _module(frame).startswith("slr.") and frame.f_back:
        frame = frame.f_back
    return frame


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
