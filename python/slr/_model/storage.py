"""The memory that NumPy's arrays would share, kept only to warn of changes in place.

`a += b` makes a new expression, where NumPy would change `a` and all its aliases and views. So an
array of expressions has a shadow: a NumPy array with a stamp for each entry, which is the number of
the last change to it. A view's shadow is the same view of the shadow. An expression is out of date
if it has a stamp that is later than itself.
"""

from __future__ import annotations

import copy
import operator
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slr._model.callers import user_frame, warn
from slr._model.parametric import Parametric

# Every use of an expression looks at its loans, so only the latest few are kept.
_MOST_LOANS = 8


@dataclass(eq=False, slots=True)
class _Loan:
    """What np.asarray gave out, which in NumPy would be the array itself."""

    stamps: NDArray[np.int32]
    lent: NDArray[np.object_]
    original: NDArray[np.object_]

    def is_intact(self) -> bool:
        return self.lent.tobytes() == self.original.tobytes()

    def changed_entries(self) -> Any:
        now, before = (np.frombuffer(a.tobytes(), np.intp) for a in (self.lent, self.original))
        return (now != before).reshape(self.stamps.shape)


@dataclass(eq=False, slots=True)
class Storage:
    stamps: NDArray[np.int32]
    _seen: int = 0
    # All the views of one array share these.
    _changes: list[str] = field(default_factory=list)
    _loans: deque[_Loan] = field(default_factory=lambda: deque(maxlen=_MOST_LOANS))

    @property
    def may_have_changed(self) -> bool:
        return bool(self._loans) or self._seen < len(self._changes)

    def check(self, quote: Callable[[], str]) -> None:
        """Warn, once, if NumPy would have changed an entry."""
        self._collect_writes()
        seen, self._seen = self._seen, len(self._changes)
        if seen < self._seen and (latest := self.stamps.max(initial=0)) > seen:
            warn(
                f"NumPy would have changed {quote()} by {self._changes[latest - 1]}, but an "
                "expression never changes. Use the new value, which a function must return; or if "
                "the old one is meant, make the change to a copy()"
            )

    def parts(self, select: Callable[[Any], Iterable[Any]]) -> list[Storage]:
        """That of each of the arrays that `select` makes out of this one."""
        self._collect_writes()
        shared = self._seen, self._changes, self._loans
        return [Storage(np.asarray(stamps), *shared) for stamps in select(self.stamps)]

    def is_view_of(self, other: Storage) -> bool:
        return np.may_share_memory(self.stamps, other.stamps)

    def changed(self, cause: str) -> Storage | None:
        """Put every holder of these entries out of date, and give the storage of the new value."""
        if not self.stamps.flags.writeable:
            return None
        self.stamps[...] = stamp = self._record(cause)
        for loan in list(self._loans):
            if (touched := loan.stamps == stamp).any():
                self._loans.remove(loan)
                outdated = Storage(np.array(stamp), 0, self._changes)
                loan.lent[touched] = [_kept_in(outdated, entry) for entry in loan.original[touched]]
        return Storage(self.stamps, stamp, self._changes, self._loans)

    def lent(self, entries: Callable[[], NDArray[np.object_]]) -> NDArray[np.object_]:
        """The entries as an array that is watched for changes."""
        loan = next((loan for loan in self._loans if loan.stamps is self.stamps), None)
        if loan is None:
            original = entries()
            loan = _Loan(self.stamps, original.copy(), original)
            if self.stamps.flags.writeable:
                self._loans.append(loan)
        return loan.lent

    def _collect_writes(self) -> None:
        for loan in [loan for loan in self._loans if not loan.is_intact()]:
            self._loans.remove(loan)
            loan.stamps[loan.changed_entries()] = self._record("a write to np.asarray of it")

    def _record(self, cause: str) -> int:
        self._changes.append(cause)
        return len(self._changes)


def _in_place(symbol: str, operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """`a += b` is `a = a + b`, and leaves a note for the other holders of the old `a`."""

    def method(self: Any, other: Any) -> Any:
        result = operation(self, other)
        if self.shape and result.shape == self.shape:
            caller = user_frame()
            cause = f"the {symbol} on line {caller.f_lineno} of {caller.f_code.co_filename}"
            storage = self.real._stored().changed(cause)
            if not isinstance(result, Parametric):
                result = result.copy()
                result.real._storage = storage
        return result

    return method


class InPlace:
    """The operators in place of an expression. A complex one is followed by its real part."""

    __slots__ = ()

    __iadd__ = _in_place("+=", operator.add)
    __isub__ = _in_place("-=", operator.sub)
    __imul__ = _in_place("*=", operator.mul)
    __itruediv__ = _in_place("/=", operator.truediv)
    __ipow__ = _in_place("**=", operator.pow)
    __imatmul__ = _in_place("@=", operator.matmul)


def _kept_in(storage: Storage, entry: Any) -> Any:
    twin = copy.copy(entry)
    twin._storage = storage
    return twin
