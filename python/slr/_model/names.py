"""Names the parts of a compiled problem as the user wrote them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from slr._model.axes import Axes
from slr._model.constraint import Constraint
from slr._model.form import BLOCK, Block, Form
from slr._model.indices import Indices
from slr._model.printing import quoted, term_text
from slr._model.scope import Labels, Scope, subscript
from slr._model.terms import Terms

_Item_co = TypeVar("_Item_co", covariant=True)


class _Indexed(Protocol[_Item_co]):
    def __getitem__(self, index: int, /) -> _Item_co: ...


@dataclass(frozen=True, eq=False)
class ModelNames:
    scope: Scope
    sums: _Indexed[Terms]  # the constraints, and the objective at -1
    places: _Indexed[str]  # where each of those is, as the end of a phrase
    atom_sources: _Indexed[Form]

    def variable(self, j: int) -> str:
        return self.scope.name(j)

    def ratio(self, constraint: int, i: int) -> str:
        terms = self.sums[constraint]
        block = Block("ratio", (terms.tops, terms.bottoms))
        text = term_text(self.scope, Form.of_columns(BLOCK, 1, {1: block}), BLOCK + i)
        return f"`{text}`{self.places[constraint]}"

    def atom(self, k: int) -> str:
        return quoted(self.scope, self.atom_sources[k])


@dataclass(frozen=True, eq=False)
class WrittenRatios:
    """The ratios that are searched, of each constraint and of the objective."""

    constraints: Terms
    objective: Terms
    owners: Indices
    origins: Indices  # places among the ratios of the constraints and then the objective

    def __getitem__(self, index: int) -> Terms:
        terms, rows = self.constraints, self.origins[self.owners == index]
        if index < 0:
            count = self.constraints.weights.size
            terms, rows = self.objective, self.origins[self.origins >= count] - count
        return Terms(
            terms.weights[rows], terms.tops.take(rows), terms.bottoms.take(rows), terms.rest
        )


@dataclass(frozen=True, eq=False)
class WrittenAtoms:
    """The term that each atom stands for, or is a part of."""

    blocks: Mapping[int, Block]
    columns: Indices

    def __getitem__(self, index: int) -> Form:
        column = int(self.columns[index])
        return Form.of_columns(column, 1, {column // BLOCK: self.blocks[column // BLOCK]})


@dataclass(frozen=True, eq=False)
class ConstraintNames:
    """The name and the shape of each of a model's constraints."""

    names: list[str | None]
    shapes: list[tuple[int, ...]]
    labels: Mapping[str, Labels]
    axes: Mapping[int, Axes] | None = None  # of those that have labels from pandas

    @staticmethod
    def of(
        constraints: list[tuple[Constraint, str | None]], labels: Mapping[str, Labels]
    ) -> ConstraintNames:
        names = [name for _, name in constraints]
        axes = {k: one._axes for k, (one, _) in enumerate(constraints) if one._axes}
        return ConstraintNames(names, [one.shape for one, _ in constraints], labels, axes)

    def entry(self, constraint: int, i: int) -> str | None:
        name = self.names[constraint]
        if name is not None and name in self.labels:
            return self.labels[name](i)
        axes = (self.axes or {}).get(constraint, ())
        return name and name + subscript(i, self.shapes[constraint], axes)


@dataclass(frozen=True, eq=False)
class Places:
    """Where each nonlinear constraint was written."""

    names: ConstraintNames
    pieces: list[tuple[int, Indices]]  # a constraint, and entries of it

    def __getitem__(self, index: int) -> str:
        if index < 0:
            return ""
        ends = np.cumsum([entries.size for _, entries in self.pieces])
        k = int(ends.searchsorted(index, side="right"))
        constraint, entries = self.pieces[k]
        label = self.names.entry(constraint, int(entries[index - ends[k]]))
        return f" in the constraint {label}" if label else " in a constraint"
