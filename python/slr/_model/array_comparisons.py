"""Comparisons of NumPy's plain arrays of expressions, as in `m.add(w @ [x, y] <= b)`.

NumPy compares such an array entry by entry, and keeps only the truth value of each outcome. So each
constraint says True and waits here, and `Model.add` takes them in place of the array of True. That
array must reach nothing else, so the caller's bytecode has to show that it goes straight to `add`.
The same goes for a Series of expressions, as in `m.add(frame @ x <= b)`.
"""

from __future__ import annotations

import dis
import functools
import inspect
import threading
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

import numpy as np

from slr._model.axes import axes_of, bare, is_pandas

_NO_OPERATIONS = "EXTENDED_ARG", "KW_NAMES", "NOP", "PUSH_NULL"
_CALLS = "CALL", "CALL_KW", "CALL_METHOD", "CALL_FUNCTION", "CALL_FUNCTION_KW", "PRECALL"
_VARIABLES = "FAST", "NAME", "GLOBAL", "DEREF"


class _Waiting(threading.local):
    def __init__(self) -> None:
        self.call: tuple[int, int] | None = None
        self.constraints: list[Any] = []


_WAITING = _Waiting()


def hold(constraint: Any, frame: FrameType) -> bool:
    """Keep a constraint, if this frame is comparing arrays in an argument of its model's `add`."""
    call, names = _consumer(frame.f_code, frame.f_lasti)
    if names[1:][-1:] != ("add",):
        return False
    known = frame.f_locals if names[0] in frame.f_locals else frame.f_globals
    model = known.get(names[0])
    for name in names[1:-1]:
        model = inspect.getattr_static(model, name, None)
    if getattr(model, "_scope", None) is not constraint._scope:
        return False
    if _WAITING.call != (id(frame), call):
        _WAITING.call, _WAITING.constraints = (id(frame), call), []
    _WAITING.constraints.append(constraint)
    return True


def reclaimed(arguments: tuple[Any, ...], joined: Callable[..., Any]) -> tuple[Any, ...]:
    """The arguments of `add`, with the waiting constraints in place of their truth values."""
    waiting, _WAITING.constraints = _WAITING.constraints, []
    if not waiting:
        return arguments
    masks = [k for k, one in enumerate(arguments) if _is_mask(one)]
    if sum(arguments[k].size for k in masks) != len(waiting):
        return arguments
    found, entries = list(arguments), iter(waiting)
    for k in masks:
        # NumPy went through the entries in the order that its result has in memory.
        turns = np.empty_like(bare(arguments[k]), np.int64)
        turns.ravel("K")[:] = np.arange(turns.size)
        own = [next(entries) for _ in range(turns.size)]
        ordered = [own[turn] for turn in turns.flat]
        found[k] = joined(ordered, turns.shape, axes_of(arguments[k]))
    return tuple(found)


def _is_mask(value: Any) -> bool:
    return (type(value) is np.ndarray or is_pandas(value, "Series")) and value.dtype == bool


@functools.lru_cache(maxsize=64)
def _consumer(code: CodeType, offset: int) -> tuple[int, tuple[str, ...]]:
    """The call that takes the comparison at this offset: its offset and dotted name, if any."""
    steps, heights = _with_heights(code)
    at = next((k for k, step in enumerate(steps) if step.offset == offset), None)
    if at is None or steps[at].opname != "COMPARE_OP":
        return 0, ()
    call = next(k for k in range(at + 1, len(steps)) if heights[k] <= heights[at])
    if steps[call].opname not in _CALLS:
        return 0, ()
    result = heights[call + (steps[call].opname == "PRECALL")]
    first = 1 + max((k for k in range(at) if heights[k] < result), default=-1)
    if not steps[first].opname.startswith("LOAD_") or (
        steps[first].opname.split("_")[1] not in _VARIABLES
    ):
        return 0, ()
    names = [steps[first].argval]
    for step in steps[first + 1 : at]:
        if step.opname not in ("LOAD_ATTR", "LOAD_METHOD") or step.is_jump_target:
            break
        names.append(step.argval)
    return steps[call].offset, tuple(names)


def _with_heights(code: CodeType) -> tuple[list[dis.Instruction], list[int]]:
    """The instructions that do something, and the height of the stack after each."""
    steps, heights, height = [], [], 0
    landings: dict[int, int] = {}
    for step in dis.get_instructions(code):
        height = landings.get(step.offset, height)
        if step.opcode in dis.hasjrel or step.opcode in dis.hasjabs:
            landings[step.argval] = height + dis.stack_effect(step.opcode, step.arg, jump=True)
        height += dis.stack_effect(step.opcode, step.arg, jump=False)
        if step.opname not in _NO_OPERATIONS:
            steps.append(step)
            heights.append(height)
    return steps, heights
