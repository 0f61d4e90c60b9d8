"""The graph: a column for each variable, and one for each distinct function of earlier columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, get_args

import numpy as np

from slr._model.declared import Declared
from slr._model.graph.rows import NO_ROWS, Growing, Pool, Rows
from slr._model.indices import (
    NO_INDICES,
    Indices,
    Mask,
    as_slice,
    distinct,
    flatnonzero,
    groups_of,
    is_increasing,
    members_of,
    owners_of,
    spans,
    starts_of,
)
from slr._problem import AtomKind, Vector

KINDS: tuple[AtomKind, ...] = get_args(AtomKind)
_CODES = {kind: code for code, kind in enumerate(KINDS)}
# Every rule asks for the arguments of the same groups of nodes. Those of small groups are kept.
_MOST_KEPT = 10_000  # rows and entries


@dataclass(frozen=True)
class Residual:
    """The fields of a residual `Atom`, with `partner` as a column of the graph."""

    identity: Hashable  # residuals with equal bounds can still be different functions
    error: float
    partner: int = -1
    relative_error: float = 0.0
    of_root: bool = False


class Singles(NamedTuple):
    """Row `places[i]` is `weights[i]` times the node `nodes[i]`."""

    places: Indices
    nodes: Indices
    weights: Vector


class Graph:
    """A node is a column that is not a variable. Nodes are only ever added."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.positive_denominators = False
        none = np.zeros(variables, np.int64)
        self._columns = Growing(code=none - 1, level=none, first=none, count=none, source=none)
        self._arguments = Pool()  # tagged with their exponents
        self._known: dict[Hashable, dict[bytes, int]] = {}
        self._kept: dict[tuple[bytes, int | None], Rows] = {}
        self.details: dict[int, Declared | Residual] = {}
        # The nodes of each call of `add`, which depend on earlier ones only.
        self.batches: list[tuple[AtomKind, Indices]] = []

    @property
    def size(self) -> int:
        return self._columns.size

    @property
    def levels(self) -> Indices:
        """0 for a variable, 1 for a function of variables, and so on."""
        return self._columns["level"]

    @property
    def counts(self) -> Indices:
        """The number of arguments."""
        return self._columns["count"]

    @property
    def sources(self) -> Indices:
        """The term of a form that each node stands for or is a part of."""
        return self._columns["source"]

    def is_kind(self, columns: Indices, *kinds: AtomKind) -> Mask:
        return _by_code(kinds).take(self._columns["code"][columns])

    def is_square(self, columns: Indices) -> Mask:
        chosen = self.is_kind(columns, "power")
        chosen[chosen] = self.exponents(columns[chosen]) == 2
        return chosen

    def is_extreme_exponent(self, rows: Rows) -> Mask:
        """Whether exp of each row should be kept from a denominator. For values alone, always."""
        return np.ones(rows.size, bool)

    def operand(self, nodes: Indices, which: int | Indices = 0) -> Rows:
        if isinstance(which, int):
            return self._recalled(nodes, which)
        return self._arguments[self._columns["first"][nodes] + which]

    def arguments(self, nodes: Indices) -> Rows:
        """All those of the first node, then those of the second, and so on."""
        return self._recalled(nodes, None)

    def exponents(self, nodes: Indices) -> Vector:
        """One for each of the `arguments`."""
        return self._arguments.tags[self._argument_places(nodes)]

    def singles(self, rows: Rows, *kinds: AtomKind) -> Singles:
        """The rows that are a multiple of one node of these kinds."""
        at = self.is_kind(rows.columns, *kinds).nonzero()[0]
        if at.size:
            at = at[rows.is_single[rows.owners[at]]]
        return Singles(rows.owners[at], rows.columns[at], rows.values[at])

    def apply(self, kind: AtomKind, *operands: Rows, exponents: Vector | float = 0.0) -> Rows:
        """A function of row i of each operand, for each i."""
        if operands[0].size == 0:
            return NO_ROWS
        counts = np.full(operands[0].size, len(operands))
        return Rows.of_columns(self.add(kind, Rows.interleave(operands), counts, exponents))

    def multiplied(self, left: Rows, right: Rows) -> Rows:
        """Row by row. A constant factor needs no node."""
        on_left = flatnonzero(left.lengths == 0)
        both = flatnonzero((left.lengths > 0) & (right.lengths > 0))
        rows = (left * right.constant).with_rows(on_left, (right * left.constant)[on_left])
        return rows.with_rows(both, self.apply("product", left[both], right[both]))

    def raised(self, bases: Rows, exponents: Vector) -> Rows:
        """Row by row. The powers 0 and 1 need no node, and 0.5 is a root."""
        roots = flatnonzero(exponents == 0.5)
        others = flatnonzero((exponents != 0) & (exponents != 0.5) & (exponents != 1))
        rows: Rows = (bases * (exponents != 0)).with_constant(
            np.where(exponents, bases.constant, 1.0)
        )
        rows = rows.with_rows(roots, self.apply("sqrt", bases[roots]))
        return rows.with_rows(
            others, self.apply("power", bases[others], exponents=exponents[others])
        )

    def gather(self, kind: AtomKind, arguments: Rows, owners: Indices) -> Rows:
        """A function of all the arguments with owner i, for each i."""
        ordered = arguments[owners.argsort(kind="stable")]
        return Rows.of_columns(self.add(kind, ordered, np.bincount(owners)))

    def add(
        self,
        kind: AtomKind,
        arguments: Rows,
        counts: Indices,
        exponents: Vector | float = 0.0,
        detail: Declared | Residual | None = None,
    ) -> Indices:
        """The node for each run of `counts` arguments, which is new only if it has to be."""
        if counts.size == 0:
            return NO_INDICES
        arguments = arguments.pruned()
        known = self._known.setdefault((kind, detail and detail.identity), {})
        keys, before = arguments.keys(counts, exponents), len(known)
        numbers = range(self.size, self.size + counts.size)
        nodes = np.fromiter(map(known.setdefault, keys, numbers), np.int64, counts.size)
        new = np.arange(self.size, self.size + len(known) - before)
        if new.size == 0:
            return nodes
        if new.size < nodes.size:
            # The keys that were known or repeated have left gaps among the new numbers.
            is_new = nodes >= self.size
            firsts = distinct(nodes[is_new]) - self.size
            nodes[is_new] = new[firsts.searchsorted(nodes[is_new] - self.size)]
            known.update(zip([keys[k] for k in firsts.tolist()], new.tolist(), strict=True))
            at = spans(starts_of(counts)[firsts], counts[firsts])
            exponents = exponents[at] if isinstance(exponents, np.ndarray) else exponents
            arguments, counts = arguments[at], counts[firsts]
        self._store(kind, arguments, counts, exponents)
        self.batches.append((kind, new))
        if detail is not None:
            self.details.update(dict.fromkeys(new.tolist(), detail))
        return nodes

    def reached(self, roots: Rows) -> Indices:
        """The nodes on which the rows depend."""
        seen = np.arange(self.size) < self.variables
        columns = roots.columns
        while (fresh := distinct(columns[~seen[columns]])).size:
            seen[fresh] = True
            columns = self.arguments(fresh).columns
        return self.variables + flatnonzero(seen[self.variables :])

    def in_order(self, nodes: Indices, *keys: Any) -> Iterator[tuple[AtomKind, Indices]]:
        """Groups of one kind and with equal keys, each after those on which it depends."""
        codes = self._columns["code"][nodes]
        if self.details:
            details = np.zeros(nodes.size, np.int64)
            numbers: dict[Hashable, int] = {}
            for k in flatnonzero(self.is_kind(nodes, "residual", "convex", "concave")).tolist():
                details[k] = numbers.setdefault(self.details[int(nodes[k])].identity, len(numbers))
            keys = details, *keys
        for members in members_of(self.levels[nodes] * len(KINDS) + codes, *keys):
            yield KINDS[codes[members[0]]], nodes[members]

    def attribute(self, rows: Rows, sources: Indices) -> None:
        """Give each row's source to those of its nodes, at any depth, that have none."""
        while True:
            at = flatnonzero((rows.columns >= self.variables) & (self.sources[rows.columns] == 0))
            if at.size == 0:
                return
            if not is_increasing(rows.columns[at]):
                at = at[groups_of(rows.columns[at])[0]]
            nodes = rows.columns[at]
            self.sources[nodes] = sources[rows.owners[at]]
            rows, sources = self.arguments(nodes), self.sources[nodes].repeat(self.counts[nodes])

    def _recalled(self, nodes: Indices, which: int | None) -> Rows:
        """One argument of each node, or all of them."""
        key = nodes.tobytes(), which
        rows = self._kept.get(key)
        if rows is None:
            firsts = self._columns["first"]
            places = self._argument_places(nodes) if which is None else firsts[nodes] + which
            rows = self._arguments[places]
            if rows.size + rows.columns.size <= _MOST_KEPT:
                self._kept[key] = rows
        return rows

    def _argument_places(self, nodes: Indices) -> Indices:
        firsts, counts = self._columns["first"][nodes], self.counts[nodes]
        if as_slice(nodes):  # consecutive nodes have consecutive arguments
            return np.arange(firsts[0], firsts[-1] + counts[-1])
        return spans(firsts, counts)

    def _store(
        self, kind: AtomKind, arguments: Rows, counts: Indices, exponents: Vector | float
    ) -> None:
        levels, inner = np.zeros(counts.size, np.int64), self.levels[arguments.columns]
        if np.count_nonzero(inner):
            np.maximum.at(levels, owners_of(counts)[arguments.owners], inner)
        firsts = self._arguments.extend(arguments, exponents)[starts_of(counts)[:-1]]
        self._columns.extend(
            counts.size,
            code=_CODES[kind],
            level=levels + 1,
            first=firsts,
            count=counts,
            source=0,
        )


@cache
def _by_code(kinds: tuple[AtomKind, ...]) -> Mask:
    """Whether each code is that of one of these kinds. The last, -1, is that of a variable."""
    return np.array([*(kind in kinds for kind in KINDS), False])
