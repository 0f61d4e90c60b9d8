"""The quadratic parts of sums: squares and products of affine functions.

Squares stay as they were written, with their weights outside the atoms, so nothing is rounded.
Products fall into groups whose variables are multiplied together. An indefinite group with few
products stays too. Any other is gathered into a matrix: for one variable that is a square again,
and for more it is factorised by `spectrum`.

All the sums are treated at once, by giving each its own copy of the variables, called slots here.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from slr._model.deadline import check_time
from slr._model.graph.graph import Residual
from slr._model.graph.rows import FEW_ROUNDINGS, Rows, totals
from slr._model.graph.signs import SignedGraph
from slr._model.indices import (
    Indices,
    Mask,
    components,
    flatnonzero,
    groups_of,
    is_among,
    starts_of,
)
from slr._model.matrices import SMALL, csr_array, dense
from slr._model.rewrite.spectrum import as_squares
from slr._problem import Vector

# With more nonzeros than this share, dense products are faster.
_SPARSE_SHARE = 0.1
# Up to this many slots, any dense matrix is faster to take apart.
_FEW_SLOTS = 100
# A bound beyond this says nothing about a variable's size.
_FAR = 1e9
# Products are few if they join at most this many pairs of variables for each variable.
_FEW_PAIRS = 3
# A group with few products stays as it is beyond this many variables, whatever its curvature.
_LARGEST_SPARSE_GROUP = 3000


@dataclass(eq=False)
class _Terms:
    """The sum of weights * left * right, where the factors' columns are slots."""

    weights: Vector
    left: Rows
    right: Rows
    sums: Indices  # of each slot
    variables: Indices  # of each slot

    @staticmethod
    def of_entries(graph: SignedGraph, rows: Rows, at: Indices) -> _Terms:
        nodes = rows.columns[at]
        both = Rows.stack([graph.operand(nodes), graph.operand(nodes, graph.counts[nodes] - 1)])
        keys = rows.owners[at][both.owners % at.size] * graph.variables + both.columns
        firsts, slots = groups_of(keys)
        both = Rows(both.starts, slots, both.values, both.constant)
        left, right = both.between(0, at.size), both.between(at.size, both.size)
        sums, variables = np.divmod(keys[firsts], graph.variables)
        return _Terms(rows.values[at], left, right, sums, variables)

    def matrix(self, weights: Vector) -> Any:
        """Of the quadratic part, with these weights. It is dense if that is faster to work on."""
        shape = self.weights.size, self.sums.size
        sides = self.left, self.right * weights
        is_full = min(side.values.size for side in sides) > _SPARSE_SHARE * shape[0] * shape[1]
        if is_full or max(shape) * shape[1] <= SMALL:
            left, right = (side.dense(shape[1]) for side in sides)
            return left.T @ right + 0.0
        first, second = (csr_array((s.values, s.columns, s.starts), shape=shape) for s in sides)
        product = first.T @ second
        return product.toarray(order="C") if shape[1] <= _FEW_SLOTS else csr_array(product)

    def overlaps(self) -> Rows:
        """The squares in each term, without its weight."""
        left, right = (s.owners * self.sums.size + s.columns for s in (self.left, self.right))
        shared = self.left.only(is_among(left, right))
        values = shared.values * self.right.values[is_among(right, left)]
        return shared.with_numbers(values, shared.constant).pruned()

    @cached_property
    def groups(self) -> tuple[Indices, Indices]:
        """The group of each term, and of each slot."""
        anchors = self.left.columns[self.left.starts[:-1]]
        ends = np.concatenate([anchors[self.left.owners], anchors[self.right.owners]])
        others = np.concatenate([self.left.columns, self.right.columns])
        labels = components(self.sums.size, ends, others)
        return labels[anchors], labels


def quadratics(graph: SignedGraph, rows: Rows) -> Rows:
    is_flat = graph.levels[rows.columns] == 1
    is_square = is_flat & graph.is_square(rows.columns)
    is_product = is_flat & graph.is_kind(rows.columns, "product")
    is_gathered = np.zeros(rows.columns.size, bool)
    terms = None
    if is_product.any():
        at, terms = _to_gather(graph, rows, is_square, is_product)
        is_gathered[at] = True
    at = flatnonzero(is_square & ~is_gathered)
    if at.size == 0 and terms is None:
        return rows
    result = rows.only(~is_square & ~is_gathered)
    owners, weights, bases = rows.owners[at], rows.values[at], graph.operand(rows.columns[at])
    if terms is not None:
        check_time()
        coupled, alone, diagonal, shifted = _gathered(graph, terms, rows.size)
        result += coupled
        owners, weights = np.concatenate([owners, alone]), np.concatenate([weights, diagonal])
        bases = Rows.stack([bases, shifted])
    if owners.size:
        result += _by_weight(graph, owners, weights, bases, rows.size)
    sources = np.zeros(rows.size, np.int64)
    at = flatnonzero(is_square | is_gathered)[::-1]
    sources[rows.owners[at]] = graph.sources[rows.columns[at]]
    graph.attribute(result, sources)
    return result


def _to_gather(
    graph: SignedGraph, rows: Rows, is_square: Mask, is_product: Mask
) -> tuple[Indices, _Terms | None]:
    """The entries that go into matrices, and their terms if there are any."""
    at = flatnonzero(is_product | (is_square & (rows.count(is_product) > 0)[rows.owners]))
    terms = _Terms.of_entries(graph, rows, at)
    # x**2 - x*y + y**2 is convex only as a whole, so such squares join the products.
    is_multiplied = np.zeros(terms.sums.size, bool)
    for side in terms.left, terms.right:
        is_multiplied[side.columns[is_product[at][side.owners]]] = True
    joins = terms.left.all(is_multiplied[terms.left.columns])
    at = at[joins & (terms.left.lengths > 0) & (terms.right.lengths > 0)]
    if at.size == 0:
        return at, None
    if at.size < joins.size:
        terms = _Terms.of_entries(graph, rows, at)
    is_product = is_product[at]

    overlaps = terms.overlaps()
    diagonal = totals(overlaps.columns, (overlaps * terms.weights).values, terms.sums.size)
    of_terms, of_slots = terms.groups
    sizes = np.bincount(of_slots)
    rising, falling = (totals(of_slots, side * diagonal > 0, sizes.size) for side in (1, -1))
    is_indefinite = (sizes > 1) & (rising < sizes) & (falling < sizes)
    if not is_indefinite.any() and sizes.max() <= _LARGEST_SPARSE_GROUP:
        return at, terms

    def over_products(values: Any) -> Vector:
        return totals(of_terms, is_product * values, sizes.size)

    is_sparse = over_products(terms.left.lengths * terms.right.lengths) <= _FEW_PAIRS * sizes
    is_bilinear = over_products(overlaps.lengths) == 0
    stays = is_indefinite & ((over_products(1) == 1) | (is_sparse & is_bilinear))
    stays |= is_sparse & (sizes > _LARGEST_SPARSE_GROUP)
    if not stays.any():
        return at, terms
    at = at[~stays[of_terms]]
    return at, _Terms.of_entries(graph, rows, at) if at.size else None


def _gathered(graph: SignedGraph, terms: _Terms, size: int) -> tuple[Rows, Indices, Vector, Rows]:
    """The sums without the squares of lone variables, then those squares' sums, weights, bases."""
    # With a common factor taken out, multiples of one form share their atoms.
    of_terms, of_slots = terms.groups
    leading = terms.weights[groups_of(of_terms)[0]]
    is_uniform = totals(of_terms, terms.weights != leading[of_terms], leading.size) == 0
    factors = np.where(is_uniform, leading, np.sign(leading))

    matrix = terms.matrix(terms.weights / factors[of_terms])
    if not np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all():
        raise OverflowError
    variables = Rows.of_columns(terms.variables)
    lower, upper = graph.bounds(terms.variables)
    centre, tangents = np.zeros(lower.size), Rows.of_constant(np.zeros(size))
    if terms.left.constant.any() or terms.right.constant.any():
        factors_of_terms = Rows.stack([terms.left, terms.right])
        centre = _centre(factors_of_terms, matrix.diagonal() != 0, lower, upper)
        tangents = _affine_part(terms, centre, size)
    shifted = variables.with_constant(-centre)
    reach = np.maximum(np.abs(lower - centre), np.abs(upper - centre))

    ends, others = (matrix + matrix.T).nonzero()
    is_full = ends.size == lower.size**2
    labels = np.zeros(lower.size, np.int64) if is_full else components(lower.size, ends, others)
    counts, order = np.bincount(labels), labels.argsort(kind="stable")
    ordered = matrix[order][:, order]
    parts, owners = [tangents], [np.arange(size)]
    for start, stop in pairwise(starts_of(counts).tolist()):
        if stop - start > 1:
            check_time()
            slots = order[start:stop]
            block = np.ascontiguousarray(dense(ordered[start:stop, start:stop]))
            factor = float(factors[of_slots[slots[0]]])
            parts.append(_factorised(graph, shifted[slots], block, reach[slots]) * factor)
            owners.append(terms.sums[slots[:1]])
    alone = flatnonzero(counts[labels] == 1)
    weights = (factors[of_slots] * matrix.diagonal())[alone]
    total = Rows.stack(parts).summed(np.concatenate(owners), size)
    return total, terms.sums[alone], weights, shifted[alone]


def _affine_part(terms: _Terms, centre: Vector, size: int) -> Rows:
    """The tangent of each sum at the centre."""
    left, right, weights = terms.left, terms.right, terms.weights
    at_left, at_right = _at_centre(left, centre), _at_centre(right, centre)
    slopes = sum(
        totals(side.columns, (side * (weights * other)).values, centre.size)
        for side, other in ((left, at_right), (right, at_left))
    )
    sums = terms.sums[left.columns[left.starts[:-1]]]
    constant = totals(sums, weights * at_left * at_right, size)
    constant -= totals(terms.sums, slopes * centre, size)
    return Rows.of_entries(terms.sums, terms.variables, np.asarray(slopes), constant)


def _at_centre(factors: Rows, centre: Vector) -> Vector:
    """Q @ (x - m) vanishes at m, though its constant was rounded."""
    values = factors.at(centre)
    sizes = totals(factors.owners, np.abs(factors.values * centre[factors.columns]), factors.size)
    is_noise = (factors.lengths > 1) & (np.abs(values) <= FEW_ROUNDINGS * sizes)
    return np.where(is_noise, 0.0, values)


def _centre(factors: Rows, is_squared: Mask, lower: Vector, upper: Vector) -> Vector:
    """The point to expand about: for each variable, the least root of a factor in it alone.

    Expanding (x - m) @ Q @ (x - m) about 0 would lose its value to cancellation when m is large.
    But so would expanding (x + m) * y about a distant root. So a root is moved within the bounds,
    and without bounds it is used only where the formula is already centred on it.
    """
    alone = factors[factors.lengths == 1]
    candidates = -alone.constant / alone.values
    order = np.abs(candidates).argsort(kind="stable")
    rooted, first = np.unique(alone.columns[order], return_index=True)
    roots = np.zeros(lower.size)
    roots[rooted] = candidates[order][first]

    grows = np.abs(factors.at(roots)) > np.abs(factors.constant)
    is_centred = is_squared.copy()
    is_centred[factors.columns[grows[factors.owners]]] = False
    is_bounded = np.isfinite(lower) & np.isfinite(upper)
    return np.where((roots != 0) & (is_bounded | is_centred), np.clip(roots, lower, upper), 0.0)


def _factorised(graph: SignedGraph, y: Rows, matrix: Vector, reach: Vector) -> Rows:
    """y' matrix y, over nodes."""
    reach = reach if reach.max() < _FAR else np.ones(y.size)
    positive, negative, units, error, relative_error = as_squares(matrix, reach)
    nodes, signs, partner = [], [], -1
    for sign, rows in (1.0, positive), (-1.0, negative):
        if count := len(rows):
            starts = np.arange(count + 1) * y.size
            bases = Rows(starts, np.tile(y.columns, count), rows.ravel(), rows @ y.constant)
            nodes.append(graph.add("squares", bases, np.array([count]))[0])
            signs.append(sign)
            partner = -1 if relative_error is None else int(nodes[-1])
    detail = Residual((matrix.tobytes(), partner), error, partner, relative_error or 0.0)
    nodes.append(graph.add("residual", y * units, np.array([y.size]), detail=detail)[0])
    owners = np.zeros(len(nodes), np.int64)
    return Rows.of_entries(owners, np.array(nodes), np.array([*signs, 1.0]), np.zeros(1))


def _by_weight(
    graph: SignedGraph, owners: Indices, weights: Vector, bases: Rows, size: int
) -> Rows:
    """A node for each distinct weight in each sum, after merging repeated bases."""
    firsts, labels = groups_of(owners, bases.labels())
    weights = totals(labels, weights, firsts.size)
    firsts, weights = firsts[weights != 0], weights[weights != 0]
    leaders, groups = groups_of(owners[firsts], weights)
    squares = graph.gather("squares", bases[firsts], groups) * weights[leaders]
    return squares.summed(owners[firsts[leaders]], size)
