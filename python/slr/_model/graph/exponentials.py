"""Quotients and logarithms of exponentials, as functions that do not overflow where exp does.

A denominator b exp(v) + c exp(u) with b, c > 0 has two shares, which are sigmoid(t) and
sigmoid(-t) for t = u - v + log(c / b). A constant counts as an exponential of 0.
"""

from __future__ import annotations

import numpy as np

from slr._model.graph.graph import Graph
from slr._model.graph.rows import NO_ROWS, Rows, totals
from slr._model.indices import NO_INDICES, Indices, Mask, flatnonzero


def as_stable_quotients(graph: Graph, tops: Rows, bottoms: Rows) -> tuple[Indices, Rows]:
    """The places of the quotients that need no exponential as a divisor, and what they are then."""
    if not graph.is_kind(bottoms.columns, "exp", "power").any():
        return NO_INDICES, NO_ROWS
    is_negative = _is_sum_of_exponentials(graph, bottoms * -1.0)
    if is_negative.any() and not graph.positive_denominators:
        tops, bottoms = (part * (1.0 - 2 * is_negative) for part in (tops, bottoms))
    places, rows = _as_sigmoids(graph, tops, bottoms)
    fits = tops.all(graph.is_kind(tops.columns, "exp"))
    fits[places] = False
    others = flatnonzero(fits)
    extreme, logarithms = extreme_logarithms(graph, bottoms[others])
    if extreme.size == 0:
        return places, rows
    # w exp(a) / D is w exp(a - log(D)).
    tops = tops[others[extreme]]
    terms = graph.apply("exp", graph.operand(tops.columns) - logarithms[tops.owners]) * tops.values
    shares = graph.apply("exp", logarithms * -1.0) * tops.constant
    shares += terms.summed(tops.owners, tops.size)
    return np.append(places, others[extreme]), Rows.stack([rows, shares.pruned()])


def extreme_logarithms(graph: Graph, rows: Rows) -> tuple[Indices, Rows]:
    """Of the sums of exponentials, and their powers, that are too large or small to divide by."""
    if not graph.is_kind(rows.columns, "exp", "power").any():
        return NO_INDICES, NO_ROWS
    at, powers, weights = graph.singles(rows, "power")
    at, powers, weights = at[weights > 0], powers[weights > 0], weights[weights > 0]
    exponents, shifts = np.ones(rows.size), np.zeros(rows.size)
    exponents[at], shifts[at] = graph.exponents(powers), np.log(weights)
    places, logarithms = as_logsumexps(graph, rows.with_rows(at, graph.operand(powers)))
    logarithms = logarithms * exponents[places] + Rows.of_constant(shifts[places])
    chosen = graph.is_extreme_exponent(logarithms)
    return places[chosen], logarithms[chosen]


def as_logsumexps(graph: Graph, sums: Rows) -> tuple[Indices, Rows]:
    """log(c + sum(w exp(a))) is a "logsumexp" for c >= 0 and w > 0, and log(exp(a)) is a."""
    places = flatnonzero(_is_sum_of_exponentials(graph, sums))
    sums = sums[places]
    if places.size == 0:
        return places, sums
    terms = graph.operand(sums.columns)
    terms = terms.with_constant(terms.constant + np.log(sums.values))
    with_constant = flatnonzero(sums.constant)
    terms = Rows.stack([terms, Rows.of_constant(np.log(sums.constant[with_constant]))])
    rows = graph.gather("logsumexp", terms, np.concatenate([sums.owners, with_constant]))
    alone = flatnonzero(sums.is_single)
    return places, rows.with_rows(alone, terms[sums.starts[alone]])


def as_log_sigmoids(graph: Graph, sums: Rows) -> tuple[Indices, Rows]:
    """log(sigmoid(t)) is -logsumexp(0, -t), and 1 - sigmoid(t) is sigmoid(-t)."""
    places, nodes, weights = graph.singles(sums.with_constant(np.zeros(sums.size)), "sigmoid")
    chosen = sums.constant[places] == np.maximum(-weights, 0)
    places, nodes, weights = places[chosen], nodes[chosen], weights[chosen]
    if places.size == 0:
        return places, sums[places]
    zeros = Rows.of_constant(np.zeros(places.size))
    rows = graph.apply("logsumexp", graph.operand(nodes) * -np.sign(weights), zeros) * -1.0
    return places, rows.with_constant(np.log(np.abs(weights)))


def _as_sigmoids(graph: Graph, tops: Rows, bottoms: Rows) -> tuple[Indices, Rows]:
    """A sigmoid times another function does better as the quotient, unless that may overflow."""
    fits = _is_sum_of_exponentials(graph, bottoms) & (bottoms.lengths + (bottoms.constant > 0) == 2)
    places = flatnonzero(fits)
    if places.size == 0:
        return places, tops[places]
    tops, bottoms = tops[places], bottoms[places]
    has_constant = bottoms.lengths == 1
    # Where b exp(v) is the constant, `second` repeats the node of the first exponential.
    at_first, at_second = bottoms.starts[:-1], bottoms.starts[1:] - 1
    first, second = bottoms.columns[at_first], bottoms.columns[at_second]
    c = bottoms.values[at_first]
    b = np.where(has_constant, bottoms.constant, bottoms.values[at_second])
    t = graph.operand(first) - graph.operand(second) * ~has_constant
    t = t.with_constant(t.constant + (np.log(c) - np.log(b))).pruned()

    # The numerator is p exp(u) + q exp(v), and the quotient p / c and q / b of the two shares.
    p, q = _factor_of(graph, tops, first)
    of_second, rest = _factor_of(graph, q, second)
    divides = has_constant | ((rest.lengths == 0) & (rest.constant == 0))
    p, q = p * (1 / c), (of_second + rest) * (1 / b)
    is_plain = (p.lengths == 0) & (q.lengths == 0)
    plain = flatnonzero(divides & is_plain)
    other = flatnonzero(divides & ~is_plain)
    other = other[extreme_logarithms(graph, bottoms[other])[0]]
    mixed = _times_sigmoid(graph, p[other], t[other])
    mixed += _times_sigmoid(graph, q[other], t[other] * -1.0)
    rows = Rows.stack([_steps(graph, p[plain], q[plain], t[plain]), mixed])
    return places[np.concatenate([plain, other])], rows


def _is_sum_of_exponentials(graph: Graph, sums: Rows) -> Mask:
    fits = sums.all(graph.is_kind(sums.columns, "exp") & (sums.values > 0))
    return np.asarray(fits & (sums.lengths > 0) & (sums.constant >= 0))


def _factor_of(graph: Graph, rows: Rows, nodes: Indices) -> tuple[Rows, Rows]:
    """Row i as factor * nodes[i] + rest, where the factor comes from its own and its products."""
    is_taken = rows.columns == nodes[rows.owners]
    factors = Rows.of_constant(totals(rows.owners, rows.values * is_taken, rows.size))
    for side in 0, 1:
        at = flatnonzero(graph.is_kind(rows.columns, "product") & ~is_taken)
        found, exponentials, weights = graph.singles(graph.operand(rows.columns[at], side), "exp")
        chosen = exponentials == nodes[rows.owners[at[found]]]
        at, weights = at[found[chosen]], weights[chosen]
        others = graph.operand(rows.columns[at], 1 - side) * (weights * rows.values[at])
        factors += others.summed(rows.owners[at], rows.size)
        is_taken[at] = True
    return factors, rows.only(~is_taken)


def _steps(graph: Graph, p: Rows, q: Rows, t: Rows) -> Rows:
    """p sigmoid(t) + q sigmoid(-t) for constants, from the end nearer 0 so that nothing cancels."""
    is_rising = np.abs(p.constant) >= np.abs(q.constant)
    start = np.where(is_rising, q.constant, p.constant)
    end = np.where(is_rising, p.constant, q.constant)
    rows = graph.apply("sigmoid", t * np.where(is_rising, 1.0, -1.0)) * (end - start)
    odd = flatnonzero(start == -end)
    tangents = graph.apply("tanh", t[odd] * 0.5) * end[odd]
    return rows.with_constant(start).with_rows(odd, tangents).pruned()


def _times_sigmoid(graph: Graph, factors: Rows, t: Rows) -> Rows:
    return graph.multiplied(factors, graph.apply("sigmoid", t)).pruned()
