"""From a model's formulas to the `Problem` that the core reads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from slr._model.algebra import as_one_ratio
from slr._model.atoms import AtomTable, require_finite
from slr._model.constraint import Constraint
from slr._model.expression import Expression, Extremum
from slr._model.form import BLOCK, Block, Form, add, dense, stack
from slr._model.printing import quoted, term_text
from slr._model.quadratic import lower_quadratic
from slr._model.scope import Scope, subscript
from slr._problem import Matrix, Problem, RatioSum, Vector


class Terms(NamedTuple):
    """The scalar `rest`, plus the sum or another aggregate of weights * tops / bottoms."""

    weights: Vector
    tops: Form
    bottoms: Form
    rest: Form
    aggregate: Literal["sum", "max", "min"] = "sum"

    @staticmethod
    def of_scalar(form: Form) -> Terms:
        ratios, rest = form.split("ratio")
        return Terms(dense(ratios.matrix)[0], ratios.operands(0), ratios.operands(1), rest)

    @staticmethod
    def of_objective(scope: Scope, objective: Expression | Extremum) -> Terms:
        if isinstance(objective, Expression):
            return Terms.of_scalar(objective._form)
        ratios = [as_one_ratio(scope, entry._form) for entry in objective._entries]
        weights, tops, bottoms = zip(*ratios, strict=True)
        rest = objective._offset._form
        return Terms(np.array(weights), stack(tops), stack(bottoms), rest, objective._kind)


class _Bounded(NamedTuple):
    terms: Terms
    lb: float = -math.inf
    ub: float = math.inf


@dataclass(frozen=True, eq=False)
class ModelNames:
    """Names the parts of a compiled problem as the user wrote them."""

    scope: Scope
    sums: list[Terms]  # the constraints, then the objective
    places: list[str]  # where each of those is, as the end of a phrase
    atom_sources: list[Form]

    def variable(self, j: int) -> str:
        return self.scope.name(j)

    def ratio(self, constraint: int, i: int) -> str:
        terms = self.sums[constraint]
        block = Block("ratio", (terms.tops, terms.bottoms))
        text = term_text(self.scope, Form.of_columns(BLOCK, 1, {1: block}), BLOCK + i)
        return f"`{text}`{self.places[constraint]}"

    def atom(self, k: int) -> str:
        return quoted(self.scope, self.atom_sources[k])


def compile_problem(
    scope: Scope,
    sense: Literal["min", "max"],
    objective: Terms,
    constraints: Sequence[tuple[Constraint, str | None]],
    denominators: Literal["nonzero", "positive"],
) -> tuple[Problem, ModelNames]:
    region = _Region(scope)
    for constraint, name in constraints:
        region.add(constraint, name)
    written = [*region.nonlinear, _Bounded(objective)]
    table = AtomTable(scope, region.lower, region.upper)
    lowered = [_lower_terms(scope, table, bounded.terms) for bounded in written]
    width = scope.size + len(table.atoms)
    *sums, objective_sum = (
        _ratio_sum(terms, width, bounded.lb, bounded.ub)
        for terms, bounded in zip(lowered, written, strict=True)
    )
    integer = np.concatenate([group.integer for group in scope.groups])
    problem = Problem(
        objective_sum,
        *region.rows(region.inequalities),
        *region.rows(region.equalities),
        lower=region.lower,
        upper=region.upper,
        integer=integer if integer.any() else None,
        constraints=tuple(sums),
        atoms=tuple(table.atoms),
        sense=sense,
        aggregate=objective.aggregate,
        denominators=denominators,
    )
    every_sum = [bounded.terms for bounded in written]
    return problem, ModelNames(scope, every_sum, [*region.places, ""], table.sources)


class _Region:
    """Sorts constraints into bounds, rows and nonlinear constraints."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self.lower, self.upper = scope.bounds()
        # Each form holds the right-hand sides as its constants.
        self.inequalities: list[Form] = []
        self.equalities: list[Form] = []
        self.nonlinear: list[_Bounded] = []
        self.places: list[str] = []

    def add(self, constraint: Constraint, name: str | None) -> None:
        body, limits = constraint._sides()
        relation = constraint._relation
        is_linear = np.isfinite(constraint._right.constant)
        if body.blocks:
            rows, columns, _ = body.entries()
            for i in np.unique(rows[columns >= BLOCK]).tolist():
                if is_linear[i]:
                    require_finite(self._scope, Form.of_constant(limits[i : i + 1]), body.row(i))
                    lb = -math.inf if relation == "<=" else float(limits[i])
                    ub = math.inf if relation == ">=" else float(limits[i])
                    self.nonlinear.append(_Bounded(Terms.of_scalar(body.row(i)), lb, ub))
                    label = name and name + subscript(i, constraint.shape)
                    self.places.append(
                        f" in the constraint {label}" if name else " in a constraint"
                    )
                is_linear[i] = False
        linear = body.with_constant(limits).take(np.flatnonzero(is_linear))
        require_finite(self._scope, linear, body)
        if linear.size:
            self._add_linear(linear.scaled(-1.0) if relation == ">=" else linear, relation == "==")

    def _add_linear(self, form: Form, is_equality: bool) -> None:
        # As bounds, x >= 0 and the like are met exactly, and do not make dense rows sparse.
        if form.columns.size <= form.size:
            rows, columns, signs = form.entries()
            if np.array_equal(rows, np.arange(form.size)) and (np.abs(signs) == 1).all():
                limits = signs * form.constant + 0.0
                above, below = (signs > 0) | is_equality, (signs < 0) | is_equality
                np.minimum.at(self.upper, columns[above], limits[above])
                np.maximum.at(self.lower, columns[below], limits[below])
                return
        (self.equalities if is_equality else self.inequalities).append(form)

    def rows(self, forms: list[Form]) -> tuple[Matrix, Vector]:
        stacked = stack(forms)
        return stacked.widened(self._scope.size), stacked.constant


def _lower_terms(scope: Scope, table: AtomTable, terms: Terms) -> Terms:
    require_finite(scope, Form.of_constant(terms.weights), terms.tops)
    tops, bottoms, rest = (_lower(scope, table, f) for f in (terms.tops, terms.bottoms, terms.rest))
    return Terms(terms.weights, tops, bottoms, rest)


def _lower(scope: Scope, table: AtomTable, form: Form) -> Form:
    """A form without ratios, as an affine one over the variables and the atoms."""
    lowered = form
    if form.blocks:
        lowered = stack([_lower_scalar(scope, table, form.row(i)) for i in range(form.size)])
    require_finite(scope, lowered, form)
    return lowered


def _lower_scalar(scope: Scope, table: AtomTable, form: Form) -> Form:
    quadratic, rest = form.split("square", "product")
    functions, affine = rest.split("sqrt", "log", "exp", "declared")
    parts = [affine]
    if not quadratic.is_constant:
        parts.append(lower_quadratic(scope, table, quadratic))
    weights = dense(functions.matrix)[0]
    for block, span, terms in functions.spans():
        for column, term, weight in zip(functions.columns[span], terms, weights[span], strict=True):
            source = Form.of_columns(column, 1, {column // BLOCK: block})
            if block.function is not None:
                atom = table.declared_column(block.function, block.operands[0], source)
            else:
                assert block.kind in ("sqrt", "log", "exp")
                atom = table.column(block.kind, block.operands[0].row(term), source)
            parts.append(Form.of_columns(atom, 1).scaled(weight))
    return add(parts)


def _ratio_sum(terms: Terms, width: int, lb: float, ub: float) -> RatioSum:
    return RatioSum(
        C=terms.tops.widened(width),
        d=terms.tops.constant,
        E=terms.bottoms.widened(width),
        f=terms.bottoms.constant,
        weights=np.ascontiguousarray(terms.weights),
        linear=None if terms.rest.is_constant else dense(terms.rest.widened(width))[0],
        constant=float(terms.rest.constant[0]),
        lb=lb,
        ub=ub,
    )
