"""Products of powers: one power if they have one base, and a "monomial" if concave or convex."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from slr._model.graph.rows import FEW_ROUNDINGS, Rows, is_whole, totals
from slr._model.graph.signs import SignedGraph
from slr._model.indices import (
    Indices,
    Mask,
    flatnonzero,
    groups_of,
    members_of,
    owners_of,
    starts_of,
)
from slr._model.rewrite.passes import Found, nothing
from slr._problem import AtomKind, Vector

KINDS: tuple[AtomKind, ...] = "product", "quotient", "power", "sqrt", "monomial"
MOST_ARGUMENTS = 6
# Limits on how far a product is taken apart, which could otherwise double at each level.
_MOST_LEVELS = 64
_MOST_FACTORS = 512


class _Factors(NamedTuple):
    """Node i is weights[i] times the product of bases**exponents over the factors that it owns."""

    weights: Vector
    owners: Indices
    bases: Rows
    exponents: Vector


def monomials(graph: SignedGraph, nodes: Indices) -> Found:
    # A lone power of an affine base, or a product of two, is as simple as it gets.
    places = flatnonzero((graph.levels[nodes] > 1) | graph.is_kind(nodes, "quotient"))
    if places.size:
        places = places[~_is_power_of_a_sum(graph, nodes[places])]
    places = places[_can_open(graph, nodes[places])]
    if places.size == 0:
        return nothing()
    weights, owners, bases, exponents = _factors(graph, nodes[places])
    firsts, labels = groups_of(owners, bases.labels())
    owners, bases, exponents = owners[firsts], bases[firsts], totals(labels, exponents, firsts.size)

    def count(chosen: Mask) -> Vector:
        return totals(owners, chosen, places.size)

    sizes = np.bincount(owners, minlength=places.size)
    degrees, rising = totals(owners, exponents, places.size), count(exponents > 0)
    is_concave = (rising == sizes) & (degrees <= 1 + FEW_ROUNDINGS * sizes)
    is_convex = (rising == 0) | ((rising == 1) & (degrees >= 1 - FEW_ROUNDINGS))
    is_sound = (count(exponents == 0) == 0) & np.isfinite(weights) & (weights != 0)
    several = is_sound & (is_concave | is_convex) & (sizes > 1)
    several &= is_concave | (rising == 0) | (sizes <= MOST_ARGUMENTS)
    one = is_sound & (sizes == 1)

    powers = graph.raised(bases[one[owners]], exponents[one[owners]])
    products = _nested(graph, bases[several[owners]], sizes[several], exponents[several[owners]])
    chosen = np.concatenate([flatnonzero(one), flatnonzero(several)])
    return places[chosen], Rows.stack([powers, Rows.of_columns(products)]) * weights[chosen]


def _nested(graph: SignedGraph, bases: Rows, counts: Indices, exponents: Vector) -> Indices:
    """Monomials of any length. In a long one, runs of factors become their geometric means."""
    while (counts > MOST_ARGUMENTS).any():
        owners = owners_of(counts)
        ranks = np.arange(owners.size) - starts_of(counts)[owners]
        run_lengths = np.where(counts > MOST_ARGUMENTS, MOST_ARGUMENTS, 1)[owners]
        firsts, runs = groups_of(owners, ranks // run_lengths)
        lengths, degrees = np.bincount(runs), totals(runs, exponents, firsts.size)
        is_long = lengths > 1
        shares = (exponents / degrees[runs])[is_long[runs]]
        means = _nested(graph, bases[is_long[runs]], lengths[is_long], shares)
        bases = bases[firsts].with_rows(flatnonzero(is_long), Rows.of_columns(means))
        counts, exponents = np.bincount(owners[firsts]), degrees
    return graph.add("monomial", bases, counts, _with_exact_curvature(exponents, counts))


def _is_power_of_a_sum(graph: SignedGraph, nodes: Indices) -> Mask:
    return graph.is_kind(nodes, "power", "sqrt") & (graph.operand(nodes).lengths > 1)


def _own_exponents(graph: SignedGraph, nodes: Indices) -> Vector:
    exponents, firsts = graph.exponents(nodes), starts_of(graph.counts[nodes])[:-1]
    exponents[exponents == 0] = 1
    exponents[firsts[graph.is_kind(nodes, "sqrt")]] = 0.5
    exponents[firsts[graph.is_kind(nodes, "quotient")] + 1] = -1
    return exponents


def _can_open(graph: SignedGraph, nodes: Indices) -> Mask:
    """Whether each node's arguments are at least 0 where it is defined, and divisors above."""
    if nodes.size == 0:
        return np.ones(0, bool)
    arguments, exponents = graph.arguments(nodes), _own_exponents(graph, nodes)
    owners = owners_of(graph.counts[nodes])
    is_nonnegative, is_positive = graph.signs_of(arguments)
    fits = np.where(exponents < 0, is_positive, is_nonnegative | ~is_whole(exponents))
    return np.asarray(totals(owners, ~fits, nodes.size) == 0)


def _factors(graph: SignedGraph, nodes: Indices) -> _Factors:
    weights, size = np.ones(nodes.size), nodes.size
    owners, bases, exponents = np.arange(size), Rows.of_columns(nodes), np.ones(size)
    at, inner = owners, nodes
    for _ in range(_MOST_LEVELS):
        counts = graph.counts[inner]
        kept = np.ones(bases.size, bool)
        kept[at] = False
        owners = np.concatenate([owners[kept], owners[at].repeat(counts)])
        opened = exponents[at].repeat(counts) * _own_exponents(graph, inner)
        exponents = np.concatenate([exponents[kept], opened])
        bases = Rows.stack([bases[kept], graph.arguments(inner)])

        # Positive constants, and positive multiples of columns, go into the weights.
        is_number = (bases.lengths == 0) & (bases.constant > 0)
        scales = np.where(is_number, bases.constant, 1.0)
        single = flatnonzero(bases.is_single & bases.all(bases.values > 0))
        scales[single] = bases.values[bases.starts[single]]
        np.multiply.at(weights, owners, scales**exponents)
        values = bases.values / scales[bases.owners]
        bases = bases.with_numbers(values, bases.constant)[~is_number]
        owners, exponents = owners[~is_number], exponents[~is_number]

        at, inner, signs = graph.singles(bases, *KINDS)
        has_room = np.bincount(owners, minlength=size)[owners[at]] <= _MOST_FACTORS
        chosen = (signs > 0) & has_room & _can_open(graph, inner)
        at, inner = at[chosen], inner[chosen]
        # Two final factors of a degree well above 1 rule out both curvatures.
        rises = exponents > 0
        rises[at] = False
        is_lost = (totals(owners, rises, size) > 1) & (
            totals(owners, rises * exponents, size) > 1.5
        )
        at, inner = at[~is_lost[owners[at]]], inner[~is_lost[owners[at]]]
        if at.size == 0:
            break
    return _Factors(weights, owners, bases, exponents)


def _with_exact_curvature(exponents: Vector, counts: Indices) -> Vector:
    """Exponents such as 0.1, 0.2 and 0.7 can add up to just the wrong side of 1."""
    exponents, firsts = exponents.copy(), starts_of(counts)[:-1]
    for count in np.unique(counts).tolist():
        at = firsts[counts == count][:, None] + np.arange(count)
        for members in members_of(*exponents[at].T):
            powers = exponents[at[members[0]]]
            largest, side = powers.argmax(), -1 if powers.min() > 0 else 1
            while powers[largest] > 0 and side * math.fsum([*powers, -1]) < 0:
                powers[largest] = math.nextafter(powers[largest], side * math.inf)
            exponents[at[members]] = powers
    return exponents
