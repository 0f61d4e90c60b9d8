"""What the expressions of one model share: its variables, and the numbering of its terms."""

from __future__ import annotations

import bisect
import contextlib
import math
import uuid
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from slr._model.axes import Axes, label_text
from slr._model.form import BLOCK, Block, Form
from slr._problem import Vector

# The name of each entry of an array, by its flat index.
Labels: TypeAlias = Callable[[int], str]
# For each deep copy or pickle that a scope descends through: its size then, and a unique number.
Forks: TypeAlias = tuple[tuple[int, int], ...]

DEEPEST = 1000
# Pickling and copying recurse through a formula, which is safe down to this depth.
_SHALLOW = 8
# With other values, a call may make this many more blocks and still keep its place among them.
_SPARE_BLOCKS = 16
_NONE_RESERVED: Iterator[int] = iter(())
_RESERVED = ContextVar("reserved", default=_NONE_RESERVED)


@dataclass(frozen=True, eq=False)
class Group:
    """The variables made by one call, which have consecutive columns."""

    first: int
    shape: tuple[int, ...]
    name: str | None
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    is_imaginary: bool = False  # if so, the group before it has the real parts
    axes: Axes = ()

    def subscript(self, flat_index: int) -> str:
        return subscript(flat_index, self.shape, self.axes)


class Scope:
    def __init__(self) -> None:
        # Lets a result recognise its model's expressions after pickling, without holding the model.
        self.identity = uuid.uuid4().int
        self.forks: Forks = ()
        self.groups: list[Group] = []
        self.size = 0
        self._blocks = 0
        self._names: list[str] = []
        self.labels: dict[int, Labels] = {}  # by the first column of a group
        self.has_declared = False
        self.has_labels = False  # whether some variables have those of pandas
        self.orders: dict[Any, Any] = {}  # the labels that unlabelled variables have met
        self._deep: WeakValueDictionary[int, Block] = WeakValueDictionary()
        self._forget_parameters()

    def _forget_parameters(self) -> None:
        self.parameters: list[Any] = []
        self.revision = 0  # counts the changes to their values
        self._deep_calls: WeakValueDictionary[int, Any] = WeakValueDictionary()
        self.measured: dict[int, Any] = {}  # the calls whose shape or labels were read, by id

    def __getstate__(self) -> dict[str, Any]:
        # A scope is stored before its forms. So is then each deep block before those that use it,
        # and likewise each deep call.
        deep = sorted(self._deep.items(), key=lambda item: item[1].depth)
        calls = list(self._deep_calls.values())
        return vars(self) | {"_deep": deep, "_deep_calls": calls, "orders": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._forget_parameters()
        vars(self).update(
            {"labels": {}, "has_declared": True, "has_labels": False, "orders": {}} | state
        )
        self._deep = WeakValueDictionary(state.get("_deep", ()))
        self._deep_calls = WeakValueDictionary((id(c), c) for c in state.get("_deep_calls", ()))
        self.measured = {id(call): call for call in self.measured.values()}
        self.forks = (*state.get("forks", ()), (self.size, uuid.uuid4().int))

    def setting(self) -> dict[int, Any]:
        """The present value of each parameter, by its key."""
        return {parameter._key: parameter._settled() for parameter in self.parameters}

    def without_parameters(self, groups: list[Group]) -> Scope:
        """A twin for formulas that have none, with these groups in place of its own."""
        twin = Scope.__new__(Scope)
        vars(twin).update(vars(self), groups=groups, _deep=self._deep.copy())
        twin._forget_parameters()
        return twin

    def note_call(self, call: Any, depth: int) -> None:
        if depth > _SHALLOW:
            self._deep_calls[id(call)] = call

    @property
    def last_block(self) -> int:
        return self._blocks

    def reserve_blocks(self, after: int) -> range:
        """The numbers of the blocks since `after`, and some more, for `numbering`."""
        self._blocks += _SPARE_BLOCKS
        return range(after + 1, self._blocks + 1)

    @contextlib.contextmanager
    def numbering(self, numbers: range) -> Iterator[None]:
        """Blocks that are made again keep their order, which is that of a result's `ratios`."""
        token = _RESERVED.set(iter(numbers))
        try:
            yield
        finally:
            _RESERVED.reset(token)

    def shared_with(self, forks: Forks) -> int:
        """How many of its first variables are also those of a relative with these forks."""
        return min([self.size, *(size for size, _ in set(self.forks) ^ set(forks))])

    def add_variables(self, group: Group) -> Form:
        self.groups.append(group)
        self.has_labels |= bool(group.axes)
        self.size += group.lower.size
        return Form.of_columns(group.first, group.lower.size)

    def add_terms(self, block: Block) -> Form:
        if block.depth > DEEPEST:
            raise ValueError(
                f"the formula is nested more than {DEEPEST:,} functions deep. Use whole-array "
                "operations such as prod() and max(), or give a part a variable and an equality"
            )
        if not (number := next(_RESERVED.get(), 0)):
            self._blocks = number = self._blocks + 1
        self.has_declared |= block.function is not None
        if block.depth > _SHALLOW:
            self._deep[number] = block
        size = block.size
        return Form.of_columns(number * BLOCK, size, {number: block} if size else {})

    def bounds(self) -> tuple[Vector, Vector]:
        return (
            np.concatenate([group.lower for group in self.groups]),
            np.concatenate([group.upper for group in self.groups]),
        )

    def group_names(self) -> list[str]:
        """Unnamed groups are x1, x2, ..., or x if there is one, keeping clear of chosen names."""
        if len(self._names) != len(self.groups):
            chosen = [group.name for group in self.groups]
            taken = set(chosen)
            start = 0 if chosen.count(None) == 1 else 1
            candidates = (f"x{k or ''}" for k in range(start, len(chosen) + 2))
            free = (name for name in candidates if name not in taken)
            self._names = [next(free) if name is None else name for name in chosen]
        return self._names

    def name(self, column: int) -> str:
        k = bisect.bisect_right(self.groups, column, key=lambda group: group.first) - 1
        group = self.groups[k]
        if group.first in self.labels:
            return self.labels[group.first](column - group.first)
        return self.group_names()[k] + group.subscript(column - group.first)


def subscript(flat_index: int, shape: tuple[int, ...], axes: Axes = ()) -> str:
    if not shape or not math.prod(shape):
        return ""
    places = zip(np.unravel_index(flat_index, shape), axes or [None] * len(shape), strict=True)
    return f"[{', '.join(label_text(i if own is None else own[i]) for i, own in places)}]"
