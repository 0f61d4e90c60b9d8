"""Quotients and roots whose curvature the composition rules would miss."""

from __future__ import annotations

import math

import numpy as np

from slr._model.graph.graph import Residual
from slr._model.graph.rows import Rows
from slr._model.graph.signs import SignedGraph
from slr._model.indices import Indices, flatnonzero, owners_of
from slr._model.rewrite.monomials import MOST_ARGUMENTS
from slr._model.rewrite.passes import Found, nothing

# Covers the rounding in working out a residual's bound.
_MARGIN = 1 + 1e-6


def harmonic_sums(graph: SignedGraph, nodes: Indices) -> Found:
    """k / (c + sum(w / a)), for positive a and w and for c >= 0."""
    tops, sums = graph.operand(nodes, 0), graph.operand(nodes, 1)
    counts = sums.lengths + (sums.constant > 0)
    fits = (tops.lengths == 0) & (sums.constant >= 0) & (counts > 1) & (counts <= MOST_ARGUMENTS)
    places = flatnonzero(fits & sums.all(graph.is_kind(sums.columns, "quotient")))
    if places.size == 0:
        return nothing()
    sums = sums[places]
    numerators, bases = graph.operand(sums.columns, 0), graph.operand(sums.columns, 1)
    weights = sums.values * numerators.constant
    chosen = sums.all(
        (numerators.lengths == 0) & (weights > 0) & graph.is_positive_denominator(bases)
    )
    bases = (bases * (1 / weights))[chosen[sums.owners]]
    places, sums = places[chosen], sums[chosen]
    with_constant = flatnonzero(sums.constant)
    arguments = Rows.stack([bases, Rows.of_constant(1 / sums.constant[with_constant])])
    means = graph.gather("harmonic", arguments, np.concatenate([sums.owners, with_constant]))
    return places, means * tops.constant[places]


def squares_over_positives(graph: SignedGraph, nodes: Indices) -> Found:
    """u**2 / v for v > 0. A sum of several squares is the square of their norm."""
    tops, bottoms = graph.operand(nodes, 0), graph.operand(nodes, 1)
    signs = 1.0 - 2 * tops.all(tops.values < 0)
    tops = tops * signs
    fits = tops.all(graph.is_square(tops.columns) & (tops.values > 0))
    places = flatnonzero(fits & (tops.lengths > 0) & (tops.constant >= 0))
    if places.size == 0:
        return nothing()
    places = places[graph.is_positive_denominator(bottoms[places])]
    tops, weights = tops[places], signs[places]
    alone = flatnonzero(tops.is_single)
    weights[alone] *= tops.values[tops.starts[alone]]
    bases = _norms(graph, tops).with_rows(alone, graph.operand(tops.columns[tops.starts[alone]]))
    return places, graph.apply("square_over", bases, bottoms[places]) * weights


def roots_of_squares(graph: SignedGraph, nodes: Indices) -> Found:
    """The root of a sum of squares is a norm, and its residuals become those of that root."""
    sums = graph.operand(nodes)
    is_residual = graph.is_kind(sums.columns, "residual")
    is_square = graph.is_kind(sums.columns, "squares") | graph.is_square(sums.columns)
    for k in flatnonzero(is_residual).tolist():
        is_residual[k] = not _residual(graph, int(sums.columns[k])).of_root
    fits = sums.all(is_residual | (is_square & (sums.values > 0)))
    fits &= (sums.count(is_square) > 0) & (sums.constant >= 0)
    places = flatnonzero(fits)
    if places.size == 0:
        return nothing()
    squares, residuals = sums.only(is_square)[places], sums.only(is_residual)[places]
    norms = _norms(graph, squares)
    errors = [
        _root_residual(graph, int(node), weight, squares[np.array([i])], int(norms.columns[i]))
        for i, node, weight in zip(
            residuals.owners, residuals.columns, residuals.values, strict=True
        )
    ]
    alone = flatnonzero(graph.counts[norms.columns] == 1)
    if alone.size:
        norms = norms.with_rows(alone, graph.apply("abs", graph.operand(norms.columns[alone])))
    return places, norms + Rows.of_columns(np.array(errors, np.int64)).summed(
        residuals.owners, places.size
    )


def _norms(graph: SignedGraph, sums: Rows) -> Rows:
    """The roots of sums of squares with positive weights, and a constant that is not negative."""
    terms = owners_of(graph.counts[sums.columns])
    bases = graph.arguments(sums.columns) * np.sqrt(sums.values)[terms]
    with_constant = flatnonzero(sums.constant)
    arguments = Rows.stack([bases, Rows.of_constant(np.sqrt(sums.constant[with_constant]))])
    return graph.gather("norm", arguments, np.concatenate([sums.owners[terms], with_constant]))


def _root_residual(graph: SignedGraph, node: int, weight: float, squares: Rows, norm: int) -> int:
    """|sqrt(S + r) - sqrt(S)| is at most sqrt(|r|), and at most |r| / sqrt(S)."""
    residual = _residual(graph, node)
    error, partner, share = abs(weight) * residual.error, -1, 0.0
    partner_weight = squares.values[squares.columns == residual.partner].sum()
    if partner_weight > 0:
        # |r| <= share * S, so |r| / sqrt(S) <= sqrt(share * |r|).
        partner, share = norm, residual.relative_error * abs(weight) / partner_weight * _MARGIN
        error *= min(share, 1.0)
    detail = Residual((node, weight, norm), math.sqrt(error) * _MARGIN, partner, share, True)
    nodes = np.array([node])
    return int(graph.add("residual", graph.arguments(nodes), graph.counts[nodes], detail=detail)[0])


def _residual(graph: SignedGraph, node: int) -> Residual:
    detail = graph.details[node]
    assert isinstance(detail, Residual)
    return detail
