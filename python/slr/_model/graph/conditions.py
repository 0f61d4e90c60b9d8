"""Where formulas are defined, as explicit conditions on affine functions of a graph's columns."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from slr._model.graph.rows import NO_ROWS, Rows, is_whole
from slr._model.graph.signs import SignedGraph
from slr._model.indices import Indices, Mask, flatnonzero, owners_of, starts_of
from slr._problem import AtomKind

# Rows are taken for multiples of each other if their scaled coefficients share this many bits.
_BITS = 44


class Sign(IntEnum):
    """What a condition asks for. As bits, so that POSITIVE is the other two together."""

    NONNEGATIVE = 1
    NONZERO = 2
    POSITIVE = 3


_RESTRICTED: tuple[AtomKind, ...] = (
    "sqrt", "log", "power", "xlogx", "quotient", "monomial", "square_over", "harmonic",
    "relative_entropy",
)  # fmt: skip
_GUARDS: tuple[tuple[Sign, AtomKind, float], ...] = (
    (Sign.NONNEGATIVE, "sqrt", 0.0),
    (Sign.NONZERO, "power", -1.0),
    (Sign.POSITIVE, "log", 0.0),
)


class Conditions(NamedTuple):
    """Row i must have `signs[i]` for the node `nodes[i]` to be defined."""

    rows: Rows
    signs: Indices
    nodes: Indices

    @staticmethod
    def of(graph: SignedGraph, nodes: Indices) -> Conditions:
        """Those that the nodes put on their own arguments."""
        nodes = nodes[graph.is_kind(nodes, *_RESTRICTED)]
        if nodes.size == 0:
            return Conditions(NO_ROWS, nodes, nodes)
        if graph.is_kind(nodes, "sqrt").all():
            return Conditions(graph.arguments(nodes), np.full(nodes.size, Sign.NONNEGATIVE), nodes)
        counts = graph.counts[nodes]
        owners, exponents = nodes.repeat(counts), graph.exponents(nodes)
        is_second = np.arange(owners.size) > starts_of(counts)[owners_of(counts)]
        is_power = graph.is_kind(owners, "power")
        signs = np.where(is_power & is_whole(exponents), 0, Sign.NONNEGATIVE)
        signs[graph.is_kind(owners, "quotient", "square_over")] = 0
        signs[(exponents < 0) | (graph.is_kind(owners, "quotient") & is_second)] |= Sign.NONZERO
        is_divisor = graph.is_kind(owners, "square_over", "relative_entropy") & is_second
        signs[graph.is_kind(owners, "log") | is_divisor] = Sign.POSITIVE
        at = signs.nonzero()[0]
        rows, signs, owners = graph.arguments(nodes)[at], signs[at], owners[at]

        # A denominator whose sign is settled is a positive quantity, or minus one.
        at = flatnonzero(signs == Sign.NONZERO)
        if at.size == 0:
            return Conditions(rows, signs, owners)
        is_positive = graph.is_positive_denominator(rows[at])
        signs[at[is_positive]] = Sign.POSITIVE
        if (at := at[~is_positive]).size:
            at = at[graph.is_nonnegative(rows[at] * -1.0)]
            signs[at], rows = Sign.POSITIVE, rows.with_rows(at, rows[at] * -1.0)
        return Conditions(rows, signs, owners)

    def take(self, chosen: Mask) -> Conditions:
        return Conditions(self.rows[chosen], self.signs[chosen], self.nodes[chosen])

    def hold_by_bounds(self, graph: SignedGraph) -> Mask:
        # A sum of squares stands for a form that rounding alone may keep from being one.
        if self.rows.size == 0:
            return np.ones(0, bool)
        rows = self.rows.only(~graph.is_kind(self.rows.columns, "residual"))
        is_plain: Mask = (self.signs == Sign.NONNEGATIVE) & graph.is_plainly_nonnegative(rows)
        if is_plain.all():
            return is_plain
        is_nonnegative, is_positive = graph.signs_of(rows)
        return np.where(self.signs == Sign.NONNEGATIVE, is_nonnegative, is_positive)

    def follow_from(self, others: Conditions) -> Mask:
        """Whether some of the others ask as much of a positive multiple of each row."""
        labels = _directions(Rows.stack([self.rows, others.rows])).labels()
        known = np.zeros(labels.size, np.int64)
        np.bitwise_or.at(known, labels[self.rows.size :], others.signs)
        return np.asarray(known[labels[: self.rows.size]] & self.signs == self.signs)

    def guards(self, graph: SignedGraph) -> Indices:
        """For each, a node that is defined just where it holds."""
        guards = np.empty(self.rows.size, np.int64)
        for sign, kind, exponent in _GUARDS:
            at = flatnonzero(self.signs == sign)
            if at.size:
                guards[at] = graph.apply(kind, self.rows[at], exponents=exponent).columns
        graph.attribute(Rows.of_columns(guards), graph.sources[self.nodes])
        return guards


def _directions(rows: Rows) -> Rows:
    """Each row over its largest coefficient, without the last few bits."""
    sizes = np.abs(rows.constant)
    np.maximum.at(sizes, rows.owners, np.abs(rows.values))
    rows = rows * (1 / np.where(sizes > 0, sizes, 1.0))
    values, constant = (
        np.ldexp(np.round(np.ldexp(fractions, _BITS)), exponents - _BITS)
        for fractions, exponents in map(np.frexp, (rows.values, rows.constant))
    )
    return rows.with_numbers(values, constant)
