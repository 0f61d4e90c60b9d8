"""From a model's formulas to the `Problem` that the core reads.

Nonlinear formulas are compiled twice: as they were written, and as `rewrite` would have them.
Stored pickles look for `Terms` and `ModelNames` here.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Mapping
from typing import Literal

import numpy as np

from slr._model.callers import warn
from slr._model.deadline import check_time
from slr._model.form import BLOCK, Block, Form, stack
from slr._model.graph.exponentials import as_stable_quotients
from slr._model.graph.reading import read
from slr._model.graph.rows import Rows
from slr._model.graph.signs import SignedGraph
from slr._model.graph.writing import Layout
from slr._model.indices import Indices
from slr._model.matrices import dense
from slr._model.names import ConstraintNames, ModelNames, Places, WrittenAtoms, WrittenRatios
from slr._model.printing import quoted, scalar_text
from slr._model.region import Piece, Region, overflow, require_finite
from slr._model.rewrite import rewritten
from slr._model.rewrite.ratios import Sums
from slr._model.scope import Scope
from slr._model.terms import Terms
from slr._problem import Matrix, Problem, RatioSum, Vector

__all__ = ["ModelNames", "Terms", "compile_problem", "linear_rows"]


def compile_problem(
    scope: Scope,
    sense: Literal["min", "max"],
    objective: Terms,
    region: Region,
    names: ConstraintNames,
    denominators: Literal["nonzero", "positive"],
    rewrites: bool = True,
) -> tuple[Problem, ModelNames]:
    bodies = stack([piece.form for piece in region.nonlinear])
    constraints, owners = Terms.of_rows(bodies.with_constant(np.zeros(bodies.size)))
    for terms in constraints, objective:
        require_finite(scope, Form.of_constant(terms.weights), terms.tops)
        for form in terms.tops, terms.bottoms, terms.rest:
            require_finite(scope, form, form)
    limits = _limits(region.nonlinear, bodies.constant)
    integer = np.concatenate([group.integer for group in scope.groups])
    nothing = np.empty((0, scope.size)), np.empty(0)
    problem = Problem(
        RatioSum(*nothing, *nothing, np.empty(0)),
        *linear_rows(region.inequalities, scope.size),
        *linear_rows(region.equalities, scope.size),
        lower=region.lower,
        upper=region.upper,
        integer=integer if integer.any() else None,
        sense=sense,
        aggregate=objective.aggregate,
        denominators=denominators,
    )
    every_owner = np.concatenate([owners, np.full(objective.weights.size, bodies.size)])
    origins, atoms = np.arange(every_owner.size), WrittenAtoms({}, owners[:0])
    if constraints.is_linear and objective.is_linear:
        (goal,) = _linear_sums(objective, np.zeros(objective.weights.size), limits[-1:], scope.size)
        sums = _linear_sums(constraints, owners, limits[:-1], scope.size)
        problem = dataclasses.replace(problem, objective=goal, constraints=sums)
    else:
        with np.errstate(all="ignore"):
            compiler = _Nonlinear(scope, problem, limits, rewrites)
            problem, origins, atoms = compiler.compile(constraints, objective, every_owner)
            if region.makes_bounds:  # else some bounds are rows, and unknown here
                compiler.warn_of_negative_bases()
    ratios = WrittenRatios(constraints, objective, every_owner[origins], origins)
    places = Places(names, [(piece.constraint, piece.entries) for piece in region.nonlinear])
    return problem, ModelNames(scope, ratios, places, atoms)


def linear_rows(pieces: list[Piece], width: int) -> tuple[Matrix, Vector]:
    stacked = stack([piece.standard_form for piece in pieces])
    return stacked.widened(width), stacked.constant


class _Nonlinear:
    """Gives a problem its sums and atoms."""

    def __init__(self, scope: Scope, problem: Problem, limits: Vector, rewrites: bool) -> None:
        self._rewrites = rewrites
        self._scope, self._problem, self._limits = scope, problem, limits
        self._graph = SignedGraph(problem.lower, problem.upper, problem.denominators == "positive")
        self._blocks: Mapping[int, Block] = {}

    def compile(
        self, constraints: Terms, objective: Terms, owners: Indices
    ) -> tuple[Problem, Indices, WrittenAtoms]:
        """Also the origins of the ratios and atoms that are searched."""
        graph = self._graph
        forms = [constraints.tops, objective.tops, constraints.bottoms, objective.bottoms]
        forms += [constraints.rest, objective.rest]
        roots, self._blocks = read(graph, forms)
        check_time()
        weights = np.concatenate([constraints.weights, objective.weights])
        is_summand = (owners < constraints.rest.size) | (objective.aggregate == "sum")
        origins = np.arange(owners.size)
        sums = Sums(owners, weights, roots, roots, roots, is_summand, origins).with_rows(roots)
        sums = _with_stable_quotients(graph, sums)
        roots = sums.rows()
        layout = Layout(graph, roots)
        if not self._is_finite(roots, layout):
            raise self._overflow(layout, stack(forms))
        problem = self._written(sums, layout)
        better, guards = sums, origins[:0]
        if self._rewrites:
            with contextlib.suppress(OverflowError):
                better, guards = rewritten(graph, sums)
        if better is not sums:
            rows = better.rows()
            other = Layout(graph, Rows.stack([rows, Rows.of_columns(guards)]))
            if self._is_finite(rows, other):
                problem = dataclasses.replace(self._written(better, other), stated=problem)
                layout, origins = other, better.origins
        return problem, origins, WrittenAtoms(self._blocks, graph.sources[layout.nodes])

    def warn_of_negative_bases(self) -> None:
        """u**v is exp(v log(u)), while NumPy has values for a negative u and a whole v too."""
        graph = self._graph
        numbers = [k for k, block in self._blocks.items() if block.kind == "variable_power"]
        if not numbers:
            return
        nodes = np.flatnonzero(np.isin(graph.sources // BLOCK, numbers))
        logarithms = nodes[graph.is_kind(nodes, "log", "xlogx")]
        cutting = logarithms[~graph.is_nonnegative(graph.operand(logarithms))]
        if cutting.size:
            warn(
                f"{quoted(self._scope, self._source(int(cutting[0])))} has a variable exponent, so "
                "its base must be positive, though the bounds may allow a negative one. Such "
                "points are left out. Bound the base from below by 0, or make the exponent a number"
            )

    def _written(self, sums: Sums, layout: Layout) -> Problem:
        parts = [
            (layout.matrix(rows, layout.width), rows.constant)
            for rows in (sums.tops, sums.bottoms, sums.rest)
        ]
        *constraints, objective = _ratio_sums(sums.owners, sums.weights, parts, self._limits)
        atoms = layout.atoms(lambda node: scalar_text(self._scope, self._source(node)))
        return dataclasses.replace(
            self._problem, objective=objective, constraints=tuple(constraints), atoms=atoms
        )

    def _source(self, node: int) -> Form:
        return WrittenAtoms(self._blocks, self._graph.sources)[node]

    def _is_finite(self, roots: Rows, layout: Layout) -> bool:
        return bool(roots.is_finite.all() and self._graph.arguments(layout.nodes).is_finite.all())

    def _overflow(self, layout: Layout, whole: Form) -> ValueError:
        owners = layout.nodes.repeat(self._graph.counts[layout.nodes])
        nodes = owners[~self._graph.arguments(layout.nodes).is_finite]
        return overflow(self._scope, self._source(int(nodes[0])) if nodes.size else whole)


def _with_stable_quotients(graph: SignedGraph, sums: Sums) -> Sums:
    """Outermost ratios are read as inner ones are. A sigmoid stays a ratio, over 1."""
    places, rows = as_stable_quotients(graph, sums.tops, sums.bottoms)
    if places.size == 0:
        return sums
    graph.attribute(rows, graph.sources[sums.bottoms.columns[sums.bottoms.starts[places]]])
    ones = Rows.of_constant(np.ones(places.size))
    return sums._replace(
        tops=sums.tops.with_rows(places, rows), bottoms=sums.bottoms.with_rows(places, ones)
    )


def _limits(pieces: list[Piece], sides: Vector) -> Vector:
    """A row (lb, ub) for each nonlinear constraint, and last for the objective."""
    if not pieces:
        return np.array([[-np.inf, np.inf]])
    sizes = [piece.form.size for piece in pieces]
    relations = np.array([piece.relation for piece in pieces], str).repeat(sizes)
    lower = np.append(np.where(relations == "<=", -np.inf, sides), -np.inf)
    upper = np.append(np.where(relations == ">=", np.inf, sides), np.inf)
    return np.column_stack([lower, upper])


def _linear_sums(
    terms: Terms, owners: Indices | Vector, limits: Vector, width: int
) -> tuple[RatioSum, ...]:
    parts = [(f.widened(width), f.constant) for f in (terms.tops, terms.bottoms, terms.rest)]
    return _ratio_sums(owners, terms.weights, parts, limits)


def _ratio_sums(
    owners: Indices | Vector, weights: Vector, parts: list[tuple[Matrix, Vector]], limits: Vector
) -> tuple[RatioSum, ...]:
    """`parts` are the numerators, the denominators, and the rest of each sum."""
    (C, d), (E, f), (rest, constants) = parts
    starts = owners.searchsorted(np.arange(len(limits) + 1)).tolist()
    empty = np.empty((0, C.shape[1]))

    def rows(matrix: Matrix, span: slice) -> Matrix:
        count = span.stop - span.start
        return empty if count == 0 else matrix if count == matrix.shape[0] else matrix[span]

    sums = []
    for k, (lb, ub) in enumerate(limits.tolist()):
        check_time()
        span, row = slice(starts[k], starts[k + 1]), rows(rest, slice(k, k + 1))
        linear: Matrix | None = None
        if row.any() if isinstance(row, np.ndarray) else row.nnz:
            # Dense rows for very many constraints would take quadratic memory.
            is_dense = isinstance(row, np.ndarray) or lb == -ub == -np.inf
            linear = dense(row)[0] if is_dense else row
        ratios = rows(C, span), d[span], rows(E, span), f[span], weights[span]
        sums.append(RatioSum(*ratios, linear, float(constants[k]), lb, ub))
    return tuple(sums)
