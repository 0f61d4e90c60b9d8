"""Marginals and conflicts, by the entries of a model's constraints."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from slr._explain import Conflict, Members, Solution
from slr._model.axes import Axes
from slr._model.compiler import linear_rows
from slr._model.constraint import Constraint
from slr._model.graph.rows import totals
from slr._model.indices import Indices, starts_of
from slr._model.names import ConstraintNames
from slr._model.region import Piece, Region
from slr._model.scope import Scope
from slr._problem import Problem, Vector
from slr._result.marginals import Multipliers, Part

# The drifts of several rows cancel if this share of them is left.
_CANCELLED = 1e-6


class _Origins(NamedTuple):
    """For some rows: their entries, numbered through all the constraints, and their signs."""

    entries: Indices
    signs: Vector

    @staticmethod
    def of(pieces: list[Piece], starts: Indices) -> _Origins:
        entries = [starts[piece.constraint] + piece.entries for piece in pieces]
        signs = np.repeat([piece.sign for piece in pieces], [part.size for part in entries])
        return _Origins(np.concatenate([starts[:0], *entries]), signs)


class ModelSolution(Solution):
    """A constraint that was solved as a bound is a row again here, with its own multiplier."""

    _given: Mapping[int, str] = MappingProxyType({})  # which pickles of slr 0.2 lack
    _axes: Mapping[int, Axes] = MappingProxyType({})  # likewise

    def __init__(
        self,
        problem: Problem,
        x: Vector,
        eps: float,
        region: Region,
        names: ConstraintNames,
        given: Mapping[int, str],
    ) -> None:
        """`given` has the name that `add` was given, for each constraint that it numbered."""
        super().__init__(problem, x, eps)
        self._given = dict(given)
        self._names, self._shapes = names.names, names.shapes
        self._axes = dict(names.axes or {})
        self._declared = region.declared
        self._linear = [*region.inequalities, *region.equalities, *region.bounds]
        self._origins = {"constraints": _Origins.of(region.nonlinear, _starts(self._shapes))}

    def duals(self) -> list[Multipliers]:
        """For each constraint, by the right-hand sides of its entries."""
        starts = _starts(self._shapes)
        values, drift, spread = np.zeros((3, starts[-1]))
        parts: tuple[Part, ...] = "ineqlin", "eqlin", "constraints"
        for part in parts:
            found = self.multipliers(part)
            entries, signs = self._origins[part]
            signs = np.ones(entries.size) if part == "constraints" else signs
            values += totals(entries, signs * found.values, values.size)
            drift += totals(entries, signs * found.drift, values.size)
            spread += totals(entries, np.abs(found.drift), values.size)
        drift[np.abs(drift) <= _CANCELLED * spread] = 0
        pieces = (np.split(whole, starts[1:])[:-1] for whole in (values, drift))
        return list(map(Multipliers, *pieces))

    def named(self, name: str) -> tuple[Multipliers, list[tuple[int, ...]], list[Axes]]:
        """Those of all that was added with this name, and the shape and the labels of each."""
        chosen = [k for k, own in enumerate(self._names) if name in (own, self._given.get(k))]
        member = re.compile(re.escape(name) + r"\[\d+\]")
        chosen = chosen or [k for k, own in enumerate(self._names) if member.fullmatch(own or "")]
        if not chosen:
            raise unknown_name("the solved model", name, self._names)
        duals = self.duals()
        joined = Multipliers(*map(np.concatenate, zip(*(duals[k] for k in chosen), strict=True)))
        return joined, [self._shapes[k] for k in chosen], [self._axes.get(k, ()) for k in chosen]

    def _explicit(self) -> Problem:
        problem, starts = super()._explicit(), _starts(self._shapes)
        pieces = sorted(self._linear, key=lambda piece: piece.constraint)
        rows = [piece for piece in pieces if piece.relation != "=="]
        equalities = [piece for piece in pieces if piece.relation == "=="]
        self._origins.update(
            ineqlin=_Origins.of(rows, starts), eqlin=_Origins.of(equalities, starts)
        )
        (A, b), (A_eq, b_eq) = (linear_rows(part, self._x.size) for part in (rows, equalities))
        lower, upper = self._declared
        return dataclasses.replace(
            problem, A=A, b=b, A_eq=A_eq, b_eq=b_eq, lower=lower, upper=upper
        )

    def _forget_problem(self) -> None:
        super()._forget_problem()
        self._linear = []


def unknown_name(subject: str, name: str, names: list[str | None]) -> KeyError:
    known = list(dict.fromkeys(filter(None, names)))
    listed = ", ".join(map(repr, known[:8])) + ", ..." * (len(known) > 8)
    hint = f"the names are {listed}" if known else "name one with add(..., name=...)"
    return KeyError(f"{subject} has no constraint named {name!r}: {hint}")


def members_of(region: Region, names: ConstraintNames) -> Members:
    """The rows of one entry are one member of a conflict."""
    parts = region.inequalities, region.equalities, region.nonlinear
    starts = _starts(names.shapes)
    return Members(*(_Origins.of(pieces, starts).entries for pieces in parts))


def conflict_names(
    scope: Scope,
    conflict: Conflict,
    members: Members,
    constraints: list[Constraint],
    names: ConstraintNames,
) -> list[str]:
    rows = conflict.ineqlin, conflict.eqlin, conflict.constraints
    entries = np.unique(np.concatenate([own[at] for own, at in zip(members, rows, strict=True)]))
    starts, found = _starts(names.shapes), []
    for entry, k in zip(entries, starts.searchsorted(entries, side="right") - 1, strict=True):
        i = int(entry - starts[k])
        found.append(names.entry(k, i) or constraints[k]._line(i))
    found += [f"the bounds of {scope.name(j)}" for j in conflict.bounds]
    return list(dict.fromkeys(found)) + ["the domain of the objective"] * conflict.objective


def _starts(shapes: list[tuple[int, ...]]) -> Indices:
    return starts_of(np.array([math.prod(shape) for shape in shapes], np.int64))
