"""Rules for the outermost sums, whose ratios the core treats in a way of its own."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from slr._model.graph.rows import Rows, totals
from slr._model.graph.signs import SignedGraph
from slr._model.indices import Indices, Mask, difference, flatnonzero, groups_of, is_among
from slr._model.rewrite.passes import Found, adds_safely
from slr._problem import Vector


class Sums(NamedTuple):
    """Sum k is rest[k] and the ratios weights * tops / bottoms whose owner is k."""

    owners: Indices  # increasing
    weights: Vector
    tops: Rows
    bottoms: Rows
    rest: Rows
    is_summand: Mask  # and not one of the ratios of an aggregate
    origins: Indices  # each ratio's place among those that were written

    def rows(self) -> Rows:
        return Rows.stack([self.tops, self.bottoms, self.rest])

    def with_rows(self, rows: Rows) -> Sums:
        """The reverse of `rows`."""
        count = self.owners.size
        tops, bottoms, rest = starmap(rows.between, pairwise((0, count, 2 * count, rows.size)))
        return self._replace(tops=tops, bottoms=bottoms, rest=rest)

    def without(self, places: Indices, quotients: Rows) -> Sums:
        """With these ratios in the rest of their sums, as rows that equal tops / bottoms."""
        gains = (quotients * self.weights[places]).summed(self.owners[places], self.rest.size)
        kept = difference(np.arange(self.owners.size), places)
        return Sums(
            self.owners[kept],
            self.weights[kept],
            self.tops[kept],
            self.bottoms[kept],
            (self.rest + gains).pruned(),
            self.is_summand[kept],
            self.origins[kept],
        )


def absorbed(graph: SignedGraph, sums: Sums, rule: Callable[[SignedGraph, Indices], Found]) -> Sums:
    """Ratios with constant numerators become atoms, where a rule for quotients finds one."""
    bottoms = sums.bottoms
    is_node = bottoms.columns >= graph.variables
    if sums.tops.lengths.all() or not is_node.any():
        return sums
    # The published methods need c / u**2 and c / sqrt(u) as ratios.
    is_plain = graph.is_square(bottoms.columns) | graph.is_kind(bottoms.columns, "sqrt")
    is_plain &= graph.levels[bottoms.columns] == 1
    fits = sums.is_summand & (sums.tops.lengths == 0) & (bottoms.count(is_node & ~is_plain) > 0)
    at = flatnonzero(fits)
    if at.size == 0:
        return sums
    ones = Rows.of_constant(np.ones(at.size))
    places, rows = rule(graph, graph.apply("quotient", ones, bottoms[at]).columns)
    if places.size == 0:
        return sums
    at = at[places]
    graph.attribute(rows, graph.sources[bottoms.columns[bottoms.starts[at + 1] - 1]])
    return sums.without(at, rows * sums.tops.constant[at])


def undivided(sums: Sums) -> Sums:
    """Functions over 1, as sigmoids are, need no ratio."""
    is_one = (sums.bottoms.lengths == 0) & (sums.bottoms.constant == 1)
    at = flatnonzero(sums.is_summand & is_one)
    return sums.without(at, sums.tops[at]) if at.size else sums


def shared_kinks(graph: SignedGraph, sums: Sums) -> Sums:
    """max(t, 0), max(-t, 0) and abs(t) differ by multiples of t, so one stands for them all.

    Denominators and the arguments of functions stay as they are, since their signs matter.
    """
    columns = np.concatenate([sums.bottoms.columns, sums.tops.columns, sums.rest.columns])
    at = flatnonzero(graph.is_kind(columns, "max", "abs"))
    if at.size < 2:
        return sums
    nodes, firsts = np.unique(columns[at], return_index=True)
    nodes = nodes[firsts.argsort()]  # those in denominators lead
    nodes, kinks = _kinks(graph, nodes)
    if nodes.size < 2:
        return sums
    # With t oriented, a node is height * max(t, 0) - slope * t.
    signs = np.sign(kinks.values[kinks.starts[:-1]])
    kinks, is_abs = kinks * signs, graph.is_kind(nodes, "abs")
    heights, slopes = 1.0 + is_abs, 1.0 * (is_abs | (signs < 0))
    firsts, families = groups_of(kinks.labels())
    leaders = firsts[families]
    others = flatnonzero(leaders != np.arange(nodes.size))
    if others.size == 0:
        return sums
    others = others[nodes[others].argsort()]
    shares = (heights / heights[leaders])[others]
    images = Rows.of_columns(nodes[leaders[others]]) * shares
    images += kinks[others] * (shares * slopes[leaders[others]] - slopes[others])

    def replaced(part: Rows) -> Rows:
        at = flatnonzero(is_among(part.columns, nodes[others]))
        new = images[nodes[others].searchsorted(part.columns[at])]
        return part.with_entries(at, new).pruned()

    return sums._replace(tops=replaced(sums.tops), rest=replaced(sums.rest))


def reduced(graph: SignedGraph, sums: Sums) -> Sums:
    """(k D + N) / D is k + N / D, if that rids the numerator of all the nodes of D."""
    tops, bottoms, size = sums.tops, sums.bottoms, sums.owners.size
    is_node = bottoms.columns >= graph.variables
    is_shared = is_among(
        tops.owners * graph.size + tops.columns,
        (bottoms.owners * graph.size + bottoms.columns)[is_node],
    )
    if not is_shared.any():
        return sums
    zeros = np.zeros(size)
    nodes = bottoms.only(is_node).with_constant(zeros)
    multiples = tops.only(is_shared).with_constant(zeros).multiples_of(nodes)
    tops, affine = tops.only(~is_shared), bottoms.only(~is_node)
    # If the rest of D dwarfs its nodes, the ratio is far below k and the two parts cancel.
    rest_size = totals(affine.owners, np.abs(affine.values), size) + np.abs(affine.constant)
    fits = rest_size <= totals(nodes.owners, np.abs(nodes.values), size)
    fits &= sums.is_summand & np.isfinite(multiples) & adds_safely(tops, affine, -multiples)
    at = flatnonzero(fits)
    if at.size == 0:
        return sums
    gains = totals(sums.owners[at], (sums.weights * multiples)[at], sums.rest.size)
    return sums._replace(
        tops=sums.tops.with_rows(at, (tops[at] - affine[at] * multiples[at]).pruned()),
        rest=sums.rest.with_constant(sums.rest.constant + gains),
    )


def _kinks(graph: SignedGraph, nodes: Indices) -> tuple[Indices, Rows]:
    """The nodes that are abs(t) or max(t, 0), and their t."""
    nodes = nodes[graph.counts[nodes] <= 2]
    first, last = graph.operand(nodes), graph.operand(nodes, graph.counts[nodes] - 1)
    first_is_zero, last_is_zero = ((t.lengths == 0) & (t.constant == 0) for t in (first, last))
    kinks = graph.operand(nodes, np.where(first_is_zero, graph.counts[nodes] - 1, 0))
    fits = first_is_zero | last_is_zero | graph.is_kind(nodes, "abs")
    fits &= (kinks.lengths > 0) & kinks.all(kinks.values != 0)
    return nodes[fits], kinks[fits]
