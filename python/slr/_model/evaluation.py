"""The values of formulas at a point.

NumPy works them out, with an estimate of what rounding does to them. The few that it spoils, as at
the edge of a domain or near 0/0, come from the core's arithmetic, which also gives `fun`.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from slr import _core
from slr._atoms import function_values
from slr._model.declared import Declared
from slr._model.graph.graph import Graph
from slr._model.graph.rows import Rows, totals
from slr._model.graph.writing import Layout
from slr._model.indices import Indices
from slr._model.matrices import csr_array
from slr._problem import Problem, RatioSum, Vector

_ROUNDING = 4 * float(np.finfo(np.float64).eps)
# A solution meets `argument >= 0` only as it meets any row: to this share of its terms.
_FEASIBILITY = 1e-9
# A value is inaccurate if rounding may reach this share of its terms.
_INACCURATE = 1e-11


def evaluate(graph: Graph, roots: Rows, x: Vector) -> Vector:
    values, errors = np.zeros((2, graph.size))
    values[: x.size] = x
    for kind, nodes in graph.batches:
        values[nodes], errors[nodes] = _batch(graph, kind, nodes, values, errors)
    found = roots.at(values)
    inaccurate = np.flatnonzero(_size(roots, errors) > _INACCURATE * _size(roots, values))
    if inaccurate.size and not any(isinstance(one, Declared) for one in graph.details.values()):
        precise = _precisely(graph, roots[inaccurate], x)
        found[inaccurate] = np.where(np.isfinite(precise), precise, found[inaccurate])
    return found


def _batch(
    graph: Graph, kind: str, nodes: Indices, values: Vector, errors: Vector
) -> tuple[Vector, Vector]:
    """The values of like nodes, and how far the rounding of their arguments may move them."""
    rows, exponents = graph.arguments(nodes), graph.exponents(nodes)
    arguments, sizes = rows.at(values), _size(rows, values) + np.abs(rows.constant)
    error_bounds = _size(rows, errors) + _ROUNDING * sizes
    if kind in ("sqrt", "xlogx", "power"):
        has_edge = (kind != "power") | (exponents % 1 != 0)
        is_near = (arguments < 0) & (arguments >= -error_bounds - _FEASIBILITY * sizes)
        arguments[has_edge & is_near & np.isfinite(arguments)] = 0
    arguments, error_bounds = (
        arguments.reshape(nodes.size, -1),
        error_bounds.reshape(nodes.size, -1),
    )
    function = graph.details.get(int(nodes[0]))
    if isinstance(function, Declared):
        return np.array([function.value(point) for point in arguments]), np.zeros(nodes.size)
    exponents = exponents.reshape(arguments.shape)
    found = function_values(kind, arguments, exponents)
    steps: list[Any] = [error_bounds, -error_bounds]
    if arguments.shape[1] > 1:
        steps.append(error_bounds * (-1) ** np.arange(arguments.shape[1]))
    moves = (np.abs(function_values(kind, arguments + step, exponents) - found) for step in steps)
    return found, np.nan_to_num(functools.reduce(np.fmax, moves), posinf=np.inf)


def _size(rows: Rows, values: Vector) -> Vector:
    return totals(rows.owners, np.abs(rows.values * values[rows.columns]), rows.size)


def _precisely(graph: Graph, roots: Rows, x: Vector) -> Vector:
    """NaN where the core takes a formula to be undefined."""
    layout, none = Layout(graph, roots), np.empty(0)
    no_ratios = np.empty((0, layout.width)), none
    matrix = csr_array(layout.matrix(roots, layout.width))
    sums = tuple(
        RatioSum(*no_ratios, *no_ratios, none, matrix[i : i + 1], constant)
        for i, constant in enumerate(roots.constant.tolist())
    )
    no_rows = np.empty((0, x.size)), none
    problem = Problem(sums[0], *no_rows, *no_rows, x, x, None, sums, layout.atoms(str))
    return np.array([value for value, _, _ in _core.linearise(problem, x)[1:]])
