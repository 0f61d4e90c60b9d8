"""The domain of the formulas as written, which is taken before any rule and outlasts them all."""

from __future__ import annotations

import numpy as np

from slr._model.graph.conditions import Conditions
from slr._model.graph.rows import Rows
from slr._model.graph.signs import SignedGraph
from slr._model.indices import Indices, Mask, difference, distinct, flatnonzero, is_among
from slr._model.rewrite.exponentials import split_logarithms


class Domain:
    """Holds each condition as a guard: a node that is defined just where the condition holds.

    Rules may put equal formulas in a guard's argument, but never replace the guard.
    """

    def __init__(self, graph: SignedGraph, roots: Rows) -> None:
        self._graph = graph
        nodes = graph.reached(roots)
        # Only the caller knows the domain of a declared function, so that is its own guard.
        declared = nodes[graph.is_kind(nodes, "convex", "concave")]
        # So is a root. It mostly stays, or becomes a norm, so its ranges are left until they count.
        is_root = graph.is_kind(nodes, "sqrt")
        wholes, conditions = nodes[is_root], Conditions.of(graph, nodes[~is_root])
        if conditions.rows.size:
            conditions = conditions.take(~conditions.hold_by_bounds(graph))
            wholes = distinct(np.concatenate([wholes, conditions.guards(graph)]))
        self._count, self.guards = 0, declared
        if wholes.size == 0:
            return
        # A product or a fraction is positive where the logarithms of its parts are defined.
        logarithms = flatnonzero(graph.is_kind(wholes, "log"))
        parts = Rows.of_columns(wholes)
        if logarithms.size:
            places, sums = split_logarithms(graph, wholes[logarithms])
            parts = parts.with_rows(logarithms[places], sums)
            graph.attribute(parts, graph.sources[wholes])
        self._count = parts.columns.size
        self.guards = np.concatenate([wholes[parts.owners], parts.columns, declared])

    def missing_from(self, roots: Rows, guards: Indices) -> Indices:
        """Of the guards as they now are, those that the rows need beside them for this domain."""
        if guards.size == 0:
            return guards
        graph, count = self._graph, self._count
        present = graph.reached(roots)
        wholes, parts, declared = guards[:count], guards[count : 2 * count], guards[2 * count :]
        is_implied = self._is_implied(np.concatenate([wholes, parts]), present)
        is_needed = ~is_implied[:count] & ~is_implied[count:]
        roots_at = flatnonzero(is_needed & graph.is_kind(wholes, "sqrt"))
        if roots_at.size:
            is_needed[roots_at] = ~Conditions.of(graph, self.guards[roots_at]).hold_by_bounds(graph)
        return difference(np.concatenate([parts[is_needed], declared]), present)

    def _is_implied(self, guards: Indices, present: Indices) -> Mask:
        graph = self._graph
        doubtful = difference(guards, present)
        if doubtful.size:
            asked = Conditions.of(graph, doubtful)
            asked = asked.take(~asked.hold_by_bounds(graph))
            if (doubtful := asked.nodes).size:
                doubtful = doubtful[~asked.follow_from(Conditions.of(graph, present))]
        return ~is_among(guards, doubtful)
