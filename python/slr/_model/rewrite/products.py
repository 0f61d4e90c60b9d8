"""Rules for products and whole powers, which hold for any signs."""

from __future__ import annotations

import numpy as np

from slr._atoms import function_values
from slr._model.graph.rows import Rows, is_whole
from slr._model.graph.signs import SignedGraph
from slr._model.indices import Indices, Mask, flatnonzero, groups_of, owners_of
from slr._model.rewrite.passes import Found, Rule, nothing
from slr._problem import AtomKind, Vector


def constant_rule(kind: AtomKind) -> Rule:
    """A function of one constant is a constant, if it is defined."""

    def fold(graph: SignedGraph, nodes: Indices) -> Found:
        arguments = graph.operand(nodes)
        if arguments.lengths.all():
            return nothing()
        values = function_values(kind, arguments.constant[:, None], graph.exponents(nodes)[:, None])
        places = flatnonzero((arguments.lengths == 0) & np.isfinite(values))
        return places, Rows.of_constant(values[places])

    return Rule((kind,), fold)


def constant_factors(graph: SignedGraph, nodes: Indices) -> Found:
    """c * u needs no node."""
    if graph.arguments(nodes).lengths.all():
        return nothing()
    left, right = graph.operand(nodes, 0), graph.operand(nodes, 1)
    places = flatnonzero((left.lengths == 0) | (right.lengths == 0))
    is_left = left.lengths[places] == 0
    factors = np.where(is_left, left.constant[places], right.constant[places])
    return places, graph.operand(nodes[places], is_left.astype(np.int64)) * factors


def plain_factors(graph: SignedGraph, nodes: Indices) -> Found:
    """(2 y) * (3 x) is 6 (x * y), so that all its multiples share a node."""
    factors = graph.arguments(nodes)
    firsts = factors.starts[:-1]
    scales = np.where(factors.is_single, np.append(factors.values, 1.0)[firsts], 1.0)
    leading = np.append(factors.columns, 0)[firsts]
    swaps = leading[::2] > leading[1::2]
    places = flatnonzero(swaps | (scales[::2] != 1) | (scales[1::2] != 1))
    if places.size == 0:
        return nothing()
    values = factors.values / scales[factors.owners]
    factors = factors.with_numbers(values, factors.constant)
    first, second = factors[2 * places + swaps[places]], factors[2 * places + 1 - swaps[places]]
    return places, graph.apply("product", first, second) * (scales[::2] * scales[1::2])[places]


def even_powers(graph: SignedGraph, nodes: Indices) -> Found:
    """min(t, 0)**2 is max(-t, 0)**2: a rising function of a convex one."""
    bases, exponents = graph.operand(nodes), graph.exponents(nodes)
    places = flatnonzero((exponents > 0) & (exponents % 2 == 0) & _is_negated(graph, bases))
    return places, graph.apply("power", bases[places] * -1.0, exponents=exponents[places])


def powers_of_sizes(graph: SignedGraph, nodes: Indices) -> Found:
    """abs(u)**p needs no kink where the sign of u is known."""
    places, sizes, weights = graph.singles(graph.operand(nodes), "abs")
    bases = _sizes(graph, graph.operand(sizes))
    chosen = bases.all(bases.columns != sizes[bases.owners])
    places, bases = places[chosen], (bases * weights)[chosen]
    return places, graph.apply("power", bases, exponents=graph.exponents(nodes[places]))


def norm_signs(graph: SignedGraph, nodes: Indices) -> Found:
    """As `even_powers`, for the arguments of norms."""
    arguments = graph.arguments(nodes)
    negated = _is_negated(graph, arguments)
    if not negated.any():
        return nothing()
    owners = owners_of(graph.counts[nodes])
    return np.arange(nodes.size), graph.gather("norm", arguments * (1.0 - 2 * negated), owners)


def squared_norms(graph: SignedGraph, nodes: Indices) -> Found:
    """abs(u)**2 is u**2, and norm(u)**2 is the sum of the u**2."""
    places, norms, weights = graph.singles(graph.operand(nodes), "abs", "norm")
    chosen = graph.exponents(nodes[places]) == 2
    places, norms, weights = places[chosen], norms[chosen], weights[chosen]
    squares = graph.apply("power", graph.arguments(norms), exponents=2.0)
    return places, squares.summed(owners_of(graph.counts[norms]), places.size) * weights**2


def powers_of_whole_powers(graph: SignedGraph, nodes: Indices) -> Found:
    """(u**2)**3 is u**6. A divisor keeps its sign, so (u**2)**-3 is abs(u)**-6."""
    bases, inner, weights = _as_whole_powers(graph, graph.operand(nodes))
    outer = graph.exponents(nodes)
    places = flatnonzero((inner > 1) & is_whole(outer) & (np.abs(inner * outer) < 2**31))
    if places.size == 0:
        return nothing()
    bases, inner, outer, weights = bases[places], inner[places], outer[places], weights[places]
    signs = np.where((outer < 0) & (inner % 2 == 1), np.sign(weights), 1.0)
    even = flatnonzero((outer < 0) & (inner % 2 == 0))
    bases = (bases * signs).with_rows(even, _sizes(graph, bases[even]))
    return places, graph.apply("power", bases, exponents=inner * outer) * (weights * signs) ** outer


def products_of_whole_powers(graph: SignedGraph, nodes: Indices) -> Found:
    """u**2 * u is u**3."""
    if graph.levels[nodes].max() == 1:
        return nothing()
    left, p, a = _as_whole_powers(graph, graph.operand(nodes, 0))
    right, q, b = _as_whole_powers(graph, graph.operand(nodes, 1))
    multiples = left.multiples_of(right)
    places = flatnonzero(np.isfinite(multiples) & ((p + q > 2) | (graph.levels[nodes] > 1)))
    if places.size == 0:
        return nothing()
    powers = graph.apply("power", right[places], exponents=(p + q)[places])
    return places, powers * (a * b * multiples**p)[places]


def common_factors(graph: SignedGraph, rows: Rows) -> Rows:
    """u * a + u * b is u * (a + b). Quadratics have a rule of their own."""
    is_chosen = graph.is_kind(rows.columns, "product") & (graph.levels[rows.columns] > 1)
    if np.count_nonzero(is_chosen) < 2:
        return rows
    at = flatnonzero(is_chosen & (rows.count(is_chosen) > 1)[rows.owners])
    if at.size == 0:
        return rows
    nodes, owners = rows.columns[at], rows.owners[at]
    factors = graph.arguments(nodes)
    _, labels = groups_of(owners.repeat(2), factors.labels())
    uses = np.bincount(labels)[labels]
    common = 2 * np.arange(at.size) + (uses[1::2] > uses[::2])
    shared = np.bincount(labels[common])[labels[common]] > 1
    if not shared.any():
        return rows
    at, common = at[shared], common[shared]
    firsts, groups = groups_of(labels[common])
    others = (factors[common ^ 1] * rows.values[at]).summed(groups, firsts.size)
    products = graph.apply("product", factors[common[firsts]], others)
    graph.attribute(products, graph.sources[rows.columns[at[firsts]]])
    kept = np.ones(rows.columns.size, bool)
    kept[at] = False
    return rows.only(kept) + products.summed(rows.owners[at[firsts]], rows.size)


def _sizes(graph: SignedGraph, rows: Rows) -> Rows:
    """Their absolute values."""
    is_negative = graph.is_nonnegative(rows * -1.0)
    mixed = flatnonzero(~is_negative & ~graph.is_nonnegative(rows))
    return (rows * (1.0 - 2 * is_negative)).with_rows(mixed, graph.apply("abs", rows[mixed]))


def _is_negated(graph: SignedGraph, rows: Rows) -> Mask:
    """Whether all the nodes in a row have negative weights, and there are some."""
    is_node = rows.columns >= graph.variables
    return (rows.count(is_node) > 0) & rows.all(~is_node | (rows.values < 0))


def _as_whole_powers(graph: SignedGraph, rows: Rows) -> tuple[Rows, Vector, Vector]:
    """Each row as weight * base**exponent, with a whole exponent from 1 on."""
    places, nodes, scales = graph.singles(rows, "power")
    found = graph.exponents(nodes)
    whole = (found > 1) & (found % 1 == 0)
    exponents, weights = np.ones(rows.size), np.ones(rows.size)
    exponents[places[whole]], weights[places[whole]] = found[whole], scales[whole]
    if whole.any():
        rows = rows.with_rows(places[whole], graph.operand(nodes[whole]))
    return rows, exponents, weights
