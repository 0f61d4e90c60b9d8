"""From forms to a graph, term for term as they were written.

The exceptions are for the sake of values: u * log(u) becomes "xlogx" so that it is 0 at 0, and
`exponentials` finds functions that do not overflow. Arcsines and arccosines become arctangents. A
term that cancels, at whatever depth, stays in the outermost row with the weight 0, so the nodes
that a row reaches make up its domain.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from slr._model.deadline import check_time
from slr._model.form import BLOCK, Block, Form
from slr._model.graph.exponentials import (
    as_log_sigmoids,
    as_logsumexps,
    as_stable_quotients,
    extreme_logarithms,
)
from slr._model.graph.graph import Graph
from slr._model.graph.rows import Pool, Rows
from slr._model.indices import (
    NO_INDICES,
    Indices,
    difference,
    distinct,
    flatnonzero,
    owners_of,
    spans,
    starts_of,
)
from slr._problem import AtomKind, Vector


class _Batch(NamedTuple):
    """Like terms of one depth. Their operands are over the columns of forms."""

    example: Block
    columns: Indices
    operands: list[Rows]
    exponents: Vector


def read(graph: Graph, forms: Sequence[Form]) -> tuple[Rows, dict[int, Block]]:
    """The rows of the forms over the graph, and the blocks that its `sources` refer to."""
    collector = _Collector()
    roots = collector.rows_of(forms)
    batches = collector.batches()[::-1]
    terms = np.concatenate([NO_INDICES, *(batch.columns for batch in batches)])
    order = terms.argsort()
    terms, images = terms[order], Pool()

    def translated(rows: Rows) -> Rows:
        at = flatnonzero(rows.columns >= BLOCK)
        if at.size == 0:
            return rows
        new = images[order[terms.searchsorted(rows.columns[at])]]
        rows = rows.with_entries(at, new)
        return rows.only((rows.values != 0) | (rows.columns >= graph.variables))

    for batch in batches:
        check_time()
        operands = [translated(operand) for operand in batch.operands]
        image = _nodes(graph, batch, [operand.pruned() for operand in operands])
        for operand in operands:
            if not operand.values.all():
                terms_of_rows = np.arange(operand.size) // batch.example.arity
                image += (operand.only(operand.values == 0) * 0.0).summed(terms_of_rows, image.size)
        graph.attribute(image, batch.columns)
        images.extend(image)
    return translated(roots), collector.blocks


class _Collector:
    """Finds the terms that are used, from the outside in."""

    def __init__(self) -> None:
        self.blocks: dict[int, Block] = {}
        self._wanted: dict[int, list[Indices]] = defaultdict(list)  # by depth

    def rows_of(self, forms: Sequence[Form]) -> Rows:
        check_time()
        for form in forms:
            self.blocks.update(form.blocks)
        rows = _stacked(forms)
        columns = distinct(rows.columns[rows.columns >= BLOCK])
        if columns.size:
            numbers, counts = _by_block(columns)
            depths = [self.blocks[k].depth for k in numbers]
            of_columns = np.array(depths).repeat(counts)
            for depth in set(depths):
                self._wanted[depth].append(columns[of_columns == depth])
        return rows

    def batches(self) -> list[_Batch]:
        """The deepest first."""
        batches = []
        for depth in range(max(self._wanted, default=0), 0, -1):
            if depth in self._wanted:
                columns = distinct(np.concatenate(self._wanted.pop(depth)))
                numbers, counts = _by_block(columns)
                blocks = [self.blocks[k] for k in numbers]
                alike: dict[Hashable, list[int]] = defaultdict(list)
                for k, block in enumerate(blocks):
                    function = block.function and block.function.identity
                    alike[block.kind, len(block.operands), block.arity, function].append(k)
                firsts = starts_of(counts)
                for members in alike.values():
                    chosen = columns[spans(firsts[members], counts[members])]
                    batches.append(
                        self._batch([blocks[k] for k in members], counts[members], chosen)
                    )
        return batches

    def _batch(self, blocks: list[Block], counts: Indices, columns: Indices) -> _Batch:
        starts = starts_of(counts).tolist()
        for k, block in enumerate(blocks):
            if starts[k + 1] - starts[k] < block.size:
                blocks[k] = block.take(columns[starts[k] : starts[k + 1]] % BLOCK)
        operands = [
            self.rows_of([block.operands[which] for block in blocks])
            for which in range(len(blocks[0].operands))
        ]
        powers = [block.exponents for block in blocks if block.exponents is not None]
        return _Batch(blocks[0], columns, operands, np.concatenate([np.empty(0), *powers]))


def _by_block(columns: Indices) -> tuple[list[int], Indices]:
    """The blocks of increasing columns, and how many each has."""
    owners = columns // BLOCK
    numbers = distinct(owners)
    return numbers.tolist(), owners.searchsorted(numbers, "right") - owners.searchsorted(numbers)


def _stacked(forms: Sequence[Form]) -> Rows:
    """A sum from a Python loop has very many dense scalars, so those cost no call each."""
    if len(forms) == 1 and isinstance(forms[0].matrix, np.ndarray):
        owners, used, coefficients = forms[0].entries()
        starts = owners.searchsorted(np.arange(forms[0].size + 1))
        return Rows(starts, used, coefficients, forms[0].constant)
    lengths: list[int] = []
    columns, values = [NO_INDICES], [np.empty(0)]
    for form in forms:
        if form.is_constant:
            lengths += [0] * form.size
        elif form.constant.size == 1 and isinstance(form.matrix, np.ndarray):
            lengths.append(form.columns.size)
            columns.append(form.columns)
            values.append(form.matrix[0])
        else:
            owners, used, coefficients = form.entries()
            lengths += np.bincount(owners, minlength=form.size).tolist()
            columns.append(used)
            values.append(coefficients)
    owners = owners_of(np.array(lengths, np.int64))
    used, coefficients = np.concatenate(columns), np.concatenate(values)
    order = flatnonzero(coefficients)
    if ((used[1:] < used[:-1]) & (owners[1:] == owners[:-1])).any():
        order = order[np.lexsort((used[order], owners[order]))]
    starts = starts_of(np.bincount(owners[order], minlength=len(lengths)))
    constant = np.concatenate([form.constant for form in forms])
    return Rows(starts, used[order], coefficients[order], constant)


def _nodes(graph: Graph, batch: _Batch, operands: list[Rows]) -> Rows:
    block = batch.example
    if block.kind == "product":
        return _products(graph, *operands)
    if block.kind == "ratio":
        return _unless(graph, "quotient", operands, as_stable_quotients(graph, *operands))
    if block.kind == "variable_power":
        return _variable_powers(graph, *operands)
    arguments = Rows.interleave(operands)
    counts = np.full(batch.columns.size, block.arity * len(operands))
    match block.kind:
        case "declared":
            assert block.function is not None
            nodes = graph.add(block.function.curvature, arguments, counts, detail=block.function)
        case "min":
            return Rows.of_columns(graph.add("max", arguments * -1.0, counts)) * -1.0
        case "log":
            found = as_logsumexps(graph, arguments), as_log_sigmoids(graph, arguments)
            return _unless(graph, "log", operands, *found)
        case "arcsin" | "arccos":
            return _by_half_angles(graph, block.kind, arguments)
        case "square":
            nodes = graph.add("power", arguments, counts, 2.0)
        case "power":
            return _powers(graph, arguments, batch.exponents)
        case kind:
            nodes = graph.add(kind, arguments, counts)
    return Rows.of_columns(nodes)


def _unless(
    graph: Graph, kind: AtomKind, operands: list[Rows], *found: tuple[Indices, Rows]
) -> Rows:
    """The function of the operands, but for the places where something else was found."""
    places = np.concatenate([at for at, _ in found])
    if places.size == 0:
        return graph.apply(kind, *operands)
    others = difference(np.arange(operands[0].size), places)
    plain = graph.apply(kind, *(operand[others] for operand in operands))
    return Rows.stack([*(rows for _, rows in found), plain])[np.append(places, others).argsort()]


def _by_half_angles(graph: Graph, kind: str, u: Rows) -> Rows:
    """With two roots the domain is plainly -1 <= u <= 1. Nothing cancels or has a pole."""

    def plus(rows: Rows, constant: float) -> Rows:
        return rows.with_constant(rows.constant + constant)

    falling, rising = (graph.apply("sqrt", plus(side, 1)) for side in (u * -1.0, u))
    if kind == "arcsin":
        top, bottom, multiple = u, plus(graph.apply("product", falling, rising), 1), 2.0
    else:
        top, bottom, multiple = falling, plus(rising, 2**0.5), 4.0
    return graph.apply("arctan", graph.apply("quotient", top, bottom)) * multiple


def _powers(graph: Graph, bases: Rows, exponents: Vector) -> Rows:
    """u**-4 is 1 / u**4, which asks no sign of u. But the base of a negative power is a divisor."""
    negative = flatnonzero(exponents < 0)
    extreme, logarithms = extreme_logarithms(graph, bases[negative])
    even = flatnonzero((exponents < 0) & (exponents % 2 == 0))
    rows = graph.raised(bases.with_rows(even, graph.apply("abs", bases[even])), exponents)
    return rows.with_rows(
        negative[extreme], graph.apply("exp", logarithms * exponents[negative[extreme]])
    )


def _variable_powers(graph: Graph, bases: Rows, exponents: Rows) -> Rows:
    """u**v is exp(v log(u)), unless the terms of v have cancelled."""
    fixed, others = flatnonzero(exponents.lengths == 0), flatnonzero(exponents.lengths)
    logarithms = _products(graph, exponents[others], graph.apply("log", bases[others]))
    rows = bases.with_rows(fixed, _powers(graph, bases[fixed], exponents.constant[fixed]))
    return rows.with_rows(others, graph.apply("exp", logarithms))


def _products(graph: Graph, left: Rows, right: Rows) -> Rows:
    right, first = _without_entropy(graph, left, right)
    left, second = _without_entropy(graph, right, left)
    if first is None and second is None:
        return graph.apply("product", left, right)
    total = graph.multiplied(left, right)
    for entropy in first, second:
        total = total if entropy is None else total + entropy
    return total


def _without_entropy(graph: Graph, factor: Rows, other: Rows) -> tuple[Rows, Rows | None]:
    """`other` without the logarithms of multiples of `factor`, and `factor` times those."""
    at = flatnonzero(graph.is_kind(other.columns, "log"))
    if at.size == 0:
        return other, None
    arguments = graph.operand(other.columns[at])
    alike = arguments.lengths == factor.lengths[other.owners[at]]
    at, arguments = at[alike], arguments[alike]
    multiples = factor[other.owners[at]].multiples_of(arguments)
    found = np.isfinite(multiples)
    if not found.any():
        return other, None
    at = at[found]
    terms = graph.apply("xlogx", arguments[found]) * (multiples[found] * other.values[at])
    kept = np.ones(other.columns.size, bool)
    kept[at] = False
    return other.only(kept), terms.summed(other.owners[at], other.size)
