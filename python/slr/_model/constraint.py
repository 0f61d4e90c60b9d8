"""What comparing expressions gives."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from slr._model.algebra import alternatives
from slr._model.array_comparisons import hold
from slr._model.axes import Axes
from slr._model.callers import note_branch, outside_pandas, refusal
from slr._model.form import Form, add, stack
from slr._model.indices import Indices
from slr._model.parametric import deferred, holds_parameter
from slr._model.printing import abridged, scalar_text
from slr._model.scope import Scope

Relation: TypeAlias = Literal["<=", ">=", "=="]

_ROUNDING = 2 * float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """`left` stands in `relation` to `right`, entry by entry. Pass it to `Model.add`."""

    _scope: Scope
    _left: Form
    _relation: Relation
    _right: Form  # its constants may be infinite, where they limit nothing
    shape: tuple[int, ...]
    _axes: Axes = ()

    @staticmethod
    def _joined(
        entries: list[Constraint], shape: tuple[int, ...], axes: Axes
    ) -> Constraint | list[Constraint]:
        """One constraint of this shape, if its entries are scalars in one relation."""
        if holds_parameter(entries):
            return cast(Constraint, deferred(Constraint._joined, entries, shape, axes))
        if len({(one._relation, one.shape) for one in entries}) != 1 or entries[0].shape:
            return entries
        left, right = stack([one._left for one in entries]), stack([one._right for one in entries])
        scope = entries[0]._scope
        return Constraint(scope, left, entries[0]._relation, right, shape, axes * scope.has_labels)

    def _rows(self) -> tuple[Form, Indices]:
        """Rows with their right-hand sides as constants, and the entry that each stands for.

        An entry without a limit has no row, and one such as max(u, v) <= c has several.
        """
        zeros = np.zeros(self._left.size)
        form = self._left.with_constant(zeros)
        if not self._right.is_constant:
            form = add([form, self._right.with_constant(zeros).scaled(-1.0)])
        entries = np.flatnonzero(np.isfinite(self._right.constant))
        form, left = form.take(entries), self._left.constant[entries]
        # The second round opens what the first lays bare, as in max(abs(v)) <= c.
        for longest in np.inf, 2:
            if self._relation != "==" and form.has("max", "min", "abs"):
                form, owners = alternatives(form, 1 if self._relation == "<=" else -1, longest)
                entries, left = entries[owners], left[owners]
        limits = self._right.constant[entries] - (left := left + form.constant)
        # 0.1 + 0.2 on one side and 0.3 on the other are meant to cancel.
        limits[np.abs(limits) < _ROUNDING * np.abs(left)] = 0.0
        return form.with_constant(limits), entries

    def _line(self, i: int) -> str:
        left, right = (scalar_text(self._scope, side.row(i)) for side in (self._left, self._right))
        return f"{left} {self._relation} {right}"

    def _lines(self) -> list[str]:
        return abridged(self._left.size, self._line, f"... ({self._left.size:,} in all)")

    def __bool__(self) -> bool:
        if hold(self, outside_pandas(sys._getframe(1))):
            return True
        note_branch()
        raise refusal(
            f"the constraint `{self}` has no truth value. Write a <= x <= b, or constraints joined "
            "by `and`, as two constraints: m.add(a <= x, x <= b). Before a list, an array or a "
            "Series of expressions is compared, or goes to np.max or np.maximum, turn it into one "
            "expression with np.hstack, or with np.stack if it has rows"
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # NumPy sees one object, and would call it its own any(), sum() and max().
        if (ufunc, method, options.get("axis")) == (np.logical_and, "reduce", None):
            return self
        raise refusal(f"`{self}` is a constraint, which np.{ufunc.__name__} cannot work on")

    def __repr__(self) -> str:
        return f"[{', '.join(self._lines())}]" if self.shape else self._line(0)


class Comparable:
    """The comparisons of an expression, which can still be a key of a dictionary."""

    __slots__ = ()

    def _compared(self, relation: Relation, other: Any) -> Constraint:
        raise NotImplementedError

    def __le__(self, other: Any) -> Constraint:
        return self._compared("<=", other)

    def __ge__(self, other: Any) -> Constraint:
        return self._compared(">=", other)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if other is None or isinstance(other, str | type):
            return NotImplemented
        return self._compared("==", other)

    def __hash__(self) -> int:
        note_branch()
        return id(self)
