"""Rules for exponentials and logarithms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slr._model.graph.exponentials import as_logsumexps
from slr._model.graph.rows import Rows
from slr._model.graph.signs import SignedGraph
from slr._model.indices import NO_INDICES, Indices, Mask, difference, flatnonzero, is_among
from slr._model.rewrite.passes import Found, adds_safely, nothing
from slr._problem import AtomKind, Vector

# log(c + r) is not split where r stays below this share of c: the two logarithms would cancel.
_NEGLIGIBLE = 1e-6
SPLIT_KINDS: tuple[AtomKind, ...] = "quotient", "product", "power", "sqrt"


def products_of_exponentials(graph: SignedGraph, nodes: Indices) -> Found:
    """exp(a) * exp(b) is exp(a + b), and likewise for quotients, also of constants."""
    left, a, left_fits = _as_exponentials(graph, graph.operand(nodes, 0))
    right, b, right_fits = _as_exponentials(graph, graph.operand(nodes, 1))
    signs = np.where(graph.is_kind(nodes, "product"), 1.0, -1.0)
    places = flatnonzero(left_fits & right_fits & ((signs > 0) | (b != 0)))
    exponentials = graph.apply("exp", (left + right * signs)[places])
    return places, exponentials * (a * b**signs)[places]


def powers_of_exponentials(graph: SignedGraph, nodes: Indices) -> Found:
    """exp(a)**p is exp(p a)."""
    arguments, weights, fits = _as_exponentials(graph, graph.operand(nodes))
    exponents = np.where(graph.is_kind(nodes, "sqrt"), 0.5, graph.exponents(nodes))
    places = flatnonzero(fits & (weights > 0))
    exponentials = graph.apply("exp", (arguments * exponents)[places])
    return places, exponentials * (weights**exponents)[places]


def exponentials_of_logarithms(graph: SignedGraph, nodes: Indices) -> Found:
    """exp(p log(u) + c) is exp(c) u**p. Only a positive u becomes a divisor."""
    arguments = graph.operand(nodes)
    places, logarithms, exponents = graph.singles(
        arguments.with_constant(np.zeros(nodes.size)), "log"
    )
    if places.size == 0:
        return nothing()
    bases, weights = graph.operand(logarithms), np.exp(arguments.constant[places])
    chosen = ((exponents > 0) | graph.is_positive(bases)) & (weights > 0) & np.isfinite(weights)
    return places[chosen], graph.raised(bases[chosen], exponents[chosen]) * weights[chosen]


def relative_entropies(graph: SignedGraph, nodes: Indices) -> Found:
    """u * log(u / v), and u * log(v / u) as in u * log(1 + w / u)."""
    # Factor k of the products is row k, and its partner is row k ^ 1.
    factors = graph.arguments(nodes)
    at, logarithms, weights = graph.singles(factors, "log")
    found = _as_fractions(graph, graph.operand(logarithms))
    if found.places.size == 0:
        return nothing()
    at, weights = at[found.places], weights[found.places]
    of_top, of_bottom = (factors[at ^ 1].multiples_of(part) for part in (found.tops, found.bottoms))
    inverted = np.isnan(of_top)
    weights = weights * np.where(inverted, -of_bottom, of_top)
    chosen = flatnonzero(np.isfinite(weights))
    pairs, flips = Rows.interleave([found.tops, found.bottoms]), inverted[chosen]
    first, second = pairs[2 * chosen + flips], pairs[2 * chosen + 1 - flips]
    return at[chosen] // 2, graph.apply("relative_entropy", first, second) * weights[chosen]


def split_logarithms(graph: SignedGraph, nodes: Indices) -> Found:
    """Logarithms of fractions, products and powers, as sums of logarithms."""
    sums = Rows.of_columns(nodes)
    changed = np.zeros(nodes.size, bool)
    settled = NO_INDICES
    while (fresh := difference(sums.columns, settled)).size:
        arguments = graph.operand(fresh)
        if not graph.is_kind(arguments.columns, *SPLIT_KINDS).any():
            break
        images = np.full(fresh.size, -1)
        parts: list[Rows] = []
        for split in _of_fractions, _of_products, _of_powers:
            places, rows = split(graph, arguments)
            images[places] = sum(part.size for part in parts) + np.arange(places.size)
            parts.append(rows)
        settled = np.concatenate([settled, fresh[images < 0]])
        at = flatnonzero(is_among(sums.columns, fresh[images >= 0]))
        changed[sums.owners[at]] = True
        new = Rows.stack(parts)[images[fresh.searchsorted(sums.columns[at])]]
        sums = sums.with_entries(at, new)
    return flatnonzero(changed), sums[changed]


def logarithms_of_exponentials(graph: SignedGraph, nodes: Indices) -> Found:
    """Those that other rules have brought about."""
    return as_logsumexps(graph, graph.operand(nodes))


def _as_exponentials(graph: SignedGraph, rows: Rows) -> tuple[Rows, Vector, Mask]:
    """Each row as weight * exp(argument), and whether it is one. A constant has argument 0."""
    places, nodes, scales = graph.singles(rows, "exp")
    weights, fits = rows.constant.copy(), rows.lengths == 0
    weights[places], fits[places] = scales, True
    return graph.operand(nodes).summed(places, rows.size), weights, fits


class _Fractions(NamedTuple):
    places: Indices
    tops: Rows
    bottoms: Rows


def _as_fractions(graph: SignedGraph, rows: Rows) -> _Fractions:
    """The rows c + w N / D with a positive D, as (w N + c D) / D."""
    places, quotients, weights = graph.singles(rows.with_constant(np.zeros(rows.size)), "quotient")
    if places.size == 0:
        return _Fractions(places, rows[places], rows[places])
    tops, bottoms = graph.operand(quotients, 0) * weights, graph.operand(quotients, 1)
    constants = rows.constant[places]
    lo, hi = graph.range_of(Rows.of_columns(quotients) * weights)
    chosen = graph.is_positive_denominator(bottoms)
    chosen &= np.maximum(-lo, hi) >= _NEGLIGIBLE * np.abs(constants)
    chosen &= adds_safely(tops, bottoms, constants) & adds_safely(
        bottoms * constants, graph.operand(quotients, 0), weights
    )
    tops += (bottoms * constants).only(constants[bottoms.owners] != 0)
    return _Fractions(places[chosen], tops[chosen].pruned(), bottoms[chosen])


def _of_fractions(graph: SignedGraph, arguments: Rows) -> Found:
    places, tops, bottoms = _as_fractions(graph, arguments)
    if places.size == 0:
        return nothing()
    # In units of the least denominator, such as a noise power, the logarithms start near 0.
    least = graph.range_of(bottoms)[0]
    units = np.where(least > 0, np.ldexp(1.0, -np.round(np.log2(least)).astype(np.int64)), 1.0)
    return places, _logarithms(graph, tops * units) - _logarithms(graph, bottoms * units)


def _of_products(graph: SignedGraph, arguments: Rows) -> Found:
    """If one factor cannot be negative, a positive product has two positive factors."""
    places, products, weights = graph.singles(arguments, "product")
    if places.size == 0:
        return nothing()
    left, right = graph.operand(products, 0), graph.operand(products, 1)
    left_leads = graph.is_nonnegative(left)
    chosen = left_leads | graph.is_nonnegative(right)
    signs = np.sign(weights)
    left, right = left * np.where(left_leads, 1.0, signs), right * np.where(left_leads, signs, 1.0)
    total = _logarithms(graph, left[chosen]) + _logarithms(graph, right[chosen])
    return places[chosen], total.with_constant(total.constant + np.log(np.abs(weights[chosen])))


def _of_powers(graph: SignedGraph, arguments: Rows) -> Found:
    """Only an even power can be positive for a negative base."""
    places, powers, weights = graph.singles(arguments, "power", "sqrt")
    if places.size == 0:
        return nothing()
    bases = graph.operand(powers)
    exponents = np.where(graph.is_kind(powers, "sqrt"), 0.5, graph.exponents(powers))
    chosen = (weights > 0) & ((exponents % 2 != 0) | graph.is_nonnegative(bases))
    total = _logarithms(graph, bases[chosen]) * exponents[chosen]
    return places[chosen], total.with_constant(total.constant + np.log(weights[chosen]))


def _logarithms(graph: SignedGraph, arguments: Rows) -> Rows:
    numbers = flatnonzero((arguments.lengths == 0) & (arguments.constant > 0))
    constants = Rows.of_constant(np.log(arguments.constant[numbers]))
    return graph.apply("log", arguments).with_rows(numbers, constants)
