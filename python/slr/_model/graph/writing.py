"""From the nodes of a graph to blocks of atoms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from slr._model.declared import Declared, Evaluator
from slr._model.graph.graph import Graph, Residual
from slr._model.graph.rows import Rows
from slr._model.indices import NO_INDICES, Indices, members_of
from slr._model.matrices import csr_array, suits_dense
from slr._problem import Atom, AtomKind, Matrix


class Layout:
    """Gives the nodes that some rows depend on their columns in a `Problem`."""

    def __init__(self, graph: Graph, roots: Rows) -> None:
        self._graph = graph
        self._blocks = list(_blocks(graph, graph.reached(roots)))
        # In the order of z.
        self.nodes = np.concatenate([NO_INDICES, *(nodes for _, nodes in self._blocks)])
        self.width = graph.variables + self.nodes.size
        self._columns = np.full(graph.size, -1)
        self._columns[: graph.variables] = np.arange(graph.variables)
        self._columns[self.nodes] = np.arange(graph.variables, self.width)

    def atoms(self, describe: Callable[[int], str]) -> tuple[Atom, ...]:
        """`describe` gives the text of a node."""
        graph, atoms = self._graph, []
        for kind, nodes in self._blocks:
            first, arguments = int(nodes[0]), graph.arguments(nodes)
            width = graph.variables if graph.levels[first] == 1 else int(self._columns[first])
            fields: dict[str, Any] = {"count": nodes.size}
            detail = graph.details.get(first)
            if isinstance(detail, Declared):
                fields["evaluate"] = Evaluator(detail, describe(first))
            elif isinstance(detail, Residual):
                fields.update(self._residual_fields(detail))
            elif kind in ("power", "monomial"):
                fields["parameters"] = tuple(graph.exponents(nodes[:1]).tolist())
            atoms.append(Atom(kind, self.matrix(arguments, width), arguments.constant, **fields))
        return tuple(atoms)

    def matrix(self, rows: Rows, width: int) -> Matrix:
        rows = rows.pruned()
        columns = self._columns[rows.columns]
        if suits_dense((rows.size, width), columns.size):
            dense = np.zeros((rows.size, width))
            dense[rows.owners, columns] = rows.values
            return dense
        # Sorting moves the values, which the graph may share.
        parts = rows.values.copy(), columns.astype(np.int32), rows.starts.astype(np.int32)
        matrix: Any = csr_array(parts, shape=(rows.size, width))
        matrix.sort_indices()
        return cast(Matrix, matrix)

    def _residual_fields(self, residual: Residual) -> dict[str, Any]:
        fields = {"error": residual.error, "parameters": (1.0,) if residual.of_root else ()}
        if residual.partner >= 0 and self._columns[residual.partner] >= 0:
            partner = int(self._columns[residual.partner]) - self._graph.variables
            fields.update(partner=partner, relative_error=residual.relative_error)
        return fields


def _blocks(graph: Graph, nodes: Indices) -> Iterator[tuple[AtomKind, Indices]]:
    for kind, alike in graph.in_order(nodes, graph.counts[nodes]):
        if kind in ("power", "monomial"):
            for members in members_of(*graph.exponents(alike).reshape(alike.size, -1).T):
                yield kind, alike[members]
        elif int(alike[0]) in graph.details:
            yield from ((kind, one) for one in alike[:, None])
        else:
            yield kind, alike
