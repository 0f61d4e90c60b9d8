"""Applying one rule throughout a graph."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from slr._model.deadline import check_time
from slr._model.graph.rows import NO_ROWS, Pool, Rows
from slr._model.graph.signs import SignedGraph
from slr._model.indices import NO_INDICES, Indices, Mask, flatnonzero
from slr._problem import AtomKind, Vector

# Places among the nodes that a rule was given, and what stands for each of those nodes.
Found: TypeAlias = tuple[Indices, Rows]


class Rule(NamedTuple):
    """Replaces single nodes of these kinds, or sums that hold such nodes."""

    kinds: tuple[AtomKind, ...]
    of_nodes: Callable[[SignedGraph, Indices], Found] | None = None
    of_sums: Callable[[SignedGraph, Rows], Rows] | None = None
    needs: tuple[AtomKind, ...] = ()  # it finds nothing in a graph with none of these


class Rewriter:
    """Holds some rows, and applies rules to all that they depend on, from the inside out.

    It also holds `guards`, which stay the functions that they are while their arguments change.
    """

    def __init__(self, graph: SignedGraph, roots: Rows, guards: Indices) -> None:
        self.graph = graph
        self.roots = roots
        self.guards = guards
        self._order: list[tuple[AtomKind, Indices]] = []
        self._present: set[AtomKind] = set()
        self._ordered: Rows | None = None

    def apply(self, rule: Rule) -> None:
        check_time()
        graph = self.graph
        if self._ordered is not self.roots:
            nodes = graph.reached(Rows.stack([self.roots, Rows.of_columns(self.guards)]))
            self._order, self._ordered = list(graph.in_order(nodes)), self.roots
            self._present = {kind for kind, _ in self._order}
        present = self._present
        if present.isdisjoint(rule.kinds) or present.isdisjoint(rule.needs or rule.kinds):
            return
        images, successors = _Images(graph, rule), np.arange(graph.size)
        for kind, nodes in self._order:
            if images.changes_nothing and kind not in rule.kinds:
                continue
            check_time()
            successors[nodes] = current = images.rebuilt(kind, nodes)
            if rule.of_nodes is not None and kind in rule.kinds:
                places, rows = rule.of_nodes(graph, current)
                images.record(nodes[places], rows)
        self.roots = images.updated(self.roots)
        if (successors[self.guards] != self.guards).any():
            self.guards, self._ordered = successors[self.guards], None


class _Images:
    """What stands for each node that has changed."""

    def __init__(self, graph: SignedGraph, rule: Rule) -> None:
        self._graph, self._rule = graph, rule
        self._places = np.full(graph.size, -1)
        self._pool: Pool | None = None

    @property
    def changes_nothing(self) -> bool:
        """So far."""
        return self._pool is None and self._rule.of_sums is None

    def record(self, nodes: Indices, rows: Rows) -> None:
        if nodes.size:
            rows = rows.pruned()
            self._graph.attribute(rows, self._graph.sources[nodes])
            self._pool = self._pool or Pool()
            self._places[nodes] = self._pool.extend(rows)

    def updated(self, rows: Rows) -> Rows:
        """The same object, if nothing in it changes."""
        graph, new = self._graph, rows
        if self._pool and (at := flatnonzero(self._places[rows.columns] >= 0)).size:
            new = rows.with_entries(at, self._pool[self._places[rows.columns[at]]]).pruned()
        if self._rule.of_sums is not None and graph.is_kind(new.columns, *self._rule.kinds).any():
            new = self._rule.of_sums(graph, new).pruned()
        return new

    def rebuilt(self, kind: AtomKind, nodes: Indices) -> Indices:
        """The same functions of the updated arguments."""
        graph = self._graph
        if self.changes_nothing:
            return nodes
        old = graph.arguments(nodes)
        new = self.updated(old)
        if new is old:
            return nodes
        detail = graph.details.get(int(nodes[0]))
        current = graph.add(kind, new, graph.counts[nodes], graph.exponents(nodes), detail)
        changed = current != nodes
        self.record(nodes[changed], Rows.of_columns(current[changed]))
        return current


def nothing() -> Found:
    return NO_INDICES, NO_ROWS


def adds_safely(first: Rows, second: Rows, multiples: Vector) -> Mask:
    """Whether first + multiples * second holds no difference of rounded numbers."""
    second = second * multiples
    total, sizes = first + second, _magnitudes(first) + _magnitudes(second)
    keeps_size = total.all(2 * np.abs(total.values) >= sizes.values)
    keeps_size &= 2 * np.abs(total.constant) >= sizes.constant
    return np.asarray(keeps_size | (np.abs(np.frexp(multiples)[0]) == 0.5))


def _magnitudes(rows: Rows) -> Rows:
    return rows.with_numbers(np.abs(rows.values), np.abs(rows.constant))
