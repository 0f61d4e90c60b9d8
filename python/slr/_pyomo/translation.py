"""Rewrites a Pyomo model as a `Model`, with one array of variables and a few of constraints."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent

from slr._model import Model
from slr._model.parametric import Parametric, deferred, outcomes
from slr._problem import Vector
from slr._pyomo.outline import Outline
from slr._pyomo.parameters import constant_of
from slr._pyomo.reader import Reader, UnsupportedError, quoted
from slr._pyomo.variables import LIMIT_TOLERANCE, first_fixing_conflict
from slr._support.formulas.arrays import Arrays
from slr._support.formulas.builder import FIRST_TERM
from slr._support.formulas.factors import FACTOR
from slr._support.formulas.sums import NOT_FINITE, Affine, Sum

_ZERO = Affine((), (), 0.0)
_RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
# Any other kind of active component would restrict the problem in a way that we would miss.
_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix
# Those of pyomo.dae, which become a Var and an Expression once they have their equations.
_UNDISCRETIZED = "DerivativeVar", "Integral"


@dataclass
class Rows:
    """Constraints of one relation and one kind."""

    constraints: list[Any] = field(default_factory=list)
    bodies: list[Affine] = field(default_factory=list)
    limits: list[float] = field(default_factory=list)
    # By row, the body's constant and the limit, if either has parameters.
    open_ends: dict[int, tuple[Sum, Sum]] = field(default_factory=dict)
    parameter: Any = None  # that holds the limits, if any are open

    def name(self, i: int) -> str:
        return str(self.constraints[i].name)


class Translation:
    """`model` says what the Pyomo `block` says.

    `conflict` says why, if the fixed values alone make it infeasible. `rows` holds the block's
    constraints by kind and relation, as they are in `model`. If it `keeps_parameters`, the block's
    mutable ones and its bounds are parameters of `model`, and `refresh` sets them.
    """

    def __init__(
        self,
        block: Any,
        denominators: Literal["nonzero", "positive"],
        keeps_parameters: bool = False,
    ) -> None:
        _check_components(block)
        self.model = Model(denominators=denominators)
        self.objective = _active_objective(block)
        self.constraints = _active_constraints(block)
        self.rows: dict[tuple[str, str], Rows] = defaultdict(Rows)
        self._reader = Reader(keeps_parameters)
        self._parameters = self._reader.parameters
        self.variables = self._reader.variables

        self.conflict = _fixing_conflict_in(block)
        goal = _ZERO if self.conflict else self._read()
        self._build(goal)
        self._outline = None
        # The rows of a MatrixConstraint are arrays, which can be changed in place.
        if keeps_parameters and not self.conflict and all(map(_has_expression, self.constraints)):
            self._outline = Outline(self.objective, self.constraints, self._reader)

    def refresh(self, block: Any) -> bool:
        """Give `model` the block's present values. If that fails, the translation is of no use."""
        if self._outline is None or self._parameters is None:
            return False
        _check_components(block)
        outline = Outline(_active_objective(block), _active_constraints(block), self._reader)
        if not (outline.is_same(self._outline) and self._parameters.refresh()):
            return False
        if _fixing_conflict_in(block) or first_fixing_conflict(self.variables.fixed):
            return False
        for rows in self.rows.values():
            for i, ends in rows.open_ends.items():
                body, limit = map(self._parameters.present, ends)
                if not _is_plain(body, limit):
                    return False
                rows.limits[i] = limit.constant - body.constant
            if rows.open_ends:
                _assign(rows.parameter, rows.limits)
        self.variables.refresh_bounds()
        _assign(self._bounds, [self.variables.lower, self.variables.upper])
        _assign(self._factors, self._parameters.factors())
        # A value that is an error shows now, while the caller can still read anew and name it.
        outcomes(self._open_formulas)
        return True

    @property
    def is_maximizing(self) -> bool:
        return self.objective is not None and not self.objective.is_minimizing()

    def start(self) -> Vector:
        """The variables' values. Bounds have no tolerance, so the point is moved into new ones."""
        point = self.variables.start()
        for (kind, relation), rows in self.rows.items():
            if kind != "bound":
                continue
            for body, limit in zip(rows.bodies, rows.limits, strict=True):
                (column,), (sign,), _ = body
                if not _holds(relation, limit - sign * point[column], 0.0):
                    point[column] = sign * limit
        return point

    def _read(self) -> Affine:
        """Sort the constraints into `rows`, and return the objective."""
        goal = _ZERO
        if self.objective is not None:
            with _blaming(self.objective):
                goal = self._reader.read(self.objective.expr, self.objective).affine()
        for constraint in self.constraints:
            with _blaming(constraint):
                self._read_constraint(constraint)
        # These may belong to another block.
        self.conflict = first_fixing_conflict(self.variables.fixed) or self.conflict
        return goal

    def _read_constraint(self, constraint: Any) -> None:
        lower, body, upper = (
            None if part is None else self._reader.read(part, constraint)
            for part in _bounded_expression(constraint)
        )
        if body is None:
            return
        if lower is not None and upper is not None and self._are_equal(lower, upper):
            self._add_row(constraint, body, "==", upper)
            return
        for relation, limit in (">=", lower), ("<=", upper):
            if limit is not None:
                self._add_row(constraint, body, relation, limit)

    def _are_equal(self, lower: Sum, upper: Sum) -> bool:
        if self._parameters is None or lower is upper:
            return lower.constant == upper.constant
        if self._parameters.present(lower).constant != self._parameters.present(upper).constant:
            return False
        return self._parameters.pinned(lower).constant == self._parameters.pinned(upper).constant

    def _add_row(self, constraint: Any, body: Sum, relation: str, limit: Sum) -> None:
        """Move the body's constant to the limit, and lose no tolerance in doing so."""
        ends = None
        if self._parameters and ((constant := constant_of(body)).weights or limit.weights):
            ends = constant, limit
            body, limit = self._parameters.present(body), self._parameters.present(limit)
            if not (body.weights and _is_plain(body, limit)):
                self._parameters.pinned(ends[0])
                self._parameters.pinned(ends[1])
                ends = None
        room, error = limit.constant - body.constant, limit.error + body.error
        is_unlimited = math.isinf(limit.constant) and _holds(relation, limit.constant, 0.0)
        if is_unlimited and not math.isnan(body.constant):
            return
        if math.isnan(room):
            raise ValueError(NOT_FINITE)
        columns, weights, _ = Sum(body.weights).affine()
        if math.isinf(room) or not weights:
            allowed = error + LIMIT_TOLERANCE * _scale(body, limit)
            if not _holds(relation, room, allowed if math.isfinite(room) else 0.0):
                self.conflict = self.conflict or (
                    f"the constraint {constraint.name} is fixed at "
                    f"{body.constant:.15g} {relation} {limit.constant:.15g}"
                )
            return

        # The core's tolerance is a share of the limit. Where the move would cancel that, a column
        # with equal bounds holds the constant, and the limit stays large enough for the rounding.
        if not _is_plain(body, limit):
            size = math.copysign(_size(body, limit), limit.constant - body.given)
            columns += (self.variables.constant_column(size - room),)
            weights += (1.0,)
            room = size
        row = Affine(columns, weights, 0.0)
        rows = self.rows[_kind(row), relation]
        if ends:
            rows.open_ends[len(rows.limits)] = ends
        rows.constraints.append(constraint)
        rows.bodies.append(row)
        rows.limits.append(room)

    def _build(self, goal: Affine) -> None:
        variables = self.variables
        if not variables.owners:
            variables.constant_column(0.0)
        self._bounds: Any = np.array([variables.lower, variables.upper])
        of_factors = None
        if self._parameters:
            self._bounds = self.model.parameter(self._bounds)
            self._factors = self.model.parameter(self._parameters.factors())
            of_factors = self._of_factors
        x = self.model.variables(
            len(variables.owners), *self._bounds, integer=np.array(variables.integer)
        )
        self.model._label(x, variables.name)
        optimize = self.model.maximize if self.is_maximizing else self.model.minimize
        if self.conflict is not None:
            optimize(0)
            self.model.add(x[0] >= 1, x[0] <= 0)
            return
        bodies = [goal, *(body for rows in self.rows.values() for body in rows.bodies)]
        arrays = Arrays(
            x,
            np.arange(x.size),
            self._reader.builder.terms,
            (column for body in bodies for column in body.columns),
            lambda term: _blaming(self._reader.sources[term]),
            of_factors,
        )
        formulas = [arrays.stacked([goal])[0]]
        optimize(formulas[0])
        for (kind, relation), rows in self.rows.items():
            name, compare = f"{kind} {relation}", _RELATIONS[relation]
            limits = np.array(rows.limits)
            if rows.open_ends:
                limits = rows.parameter = self.model.parameter(limits)
            formulas.append(compare(arrays.stacked(rows.bodies), limits))
            self.model.add(formulas[-1], name=name)
            self.model._label(name, rows.name)
        self._open_formulas = [one for one in formulas if isinstance(one, Parametric)]

    def _of_factors(self, function: Callable[[Vector], Any]) -> Any:
        return deferred(function, self._factors)


def _assign(parameter: Any, values: Any) -> None:
    """What depends only on unchanged parameters is not made again."""
    if not np.array_equal(parameter.value, values):
        parameter.value = values


def _scale(body: Sum, limit: Sum) -> float:
    """The limit that the core would see if no variable were fixed."""
    return abs(limit.constant - body.given) if limit.error + body.error else 0.0


def _size(body: Sum, limit: Sum) -> float:
    """A limit whose tolerance covers the constraint's own, and the rounding of its constants."""
    return max(_scale(body, limit), (limit.error + body.error) / LIMIT_TOLERANCE)


def _is_plain(body: Sum, limit: Sum) -> bool:
    """Whether the limit less the body's constant can serve as the row's limit."""
    return _size(body, limit) / 2 <= abs(limit.constant - body.constant) < math.inf


def _has_expression(constraint: Any) -> bool:
    # Reading `expr` fills in a template. The rows of a MatrixConstraint have none.
    return getattr(constraint, "expr", None) is not None


def _bounded_expression(constraint: Any) -> Any:
    """The lower limit, the body and the upper limit, or None for each that is missing."""
    if not _has_expression(constraint):
        return constraint.lower, constraint.body, constraint.upper
    return constraint.to_bounded_expression()


def _holds(relation: str, room: float, allowed: float) -> bool:
    """Whether 0 stands in this relation to `room`."""
    return (relation == ">=" or room >= -allowed) and (relation == "<=" or room <= allowed)


def _kind(row: Affine) -> str:
    """A `Model` takes an array of constraints as bounds only if all of them are."""
    last = max(row.columns)
    if (last if last < FACTOR else max(j % FACTOR for j in row.columns)) >= FIRST_TERM:
        return "nonlinear"
    return "bound" if last < FACTOR and row.weights in ((1.0,), (-1.0,)) else "linear"


def _active_constraints(block: Any) -> list[Any]:
    return list(block.component_data_objects(pyo.Constraint, active=True))


def _fixing_conflict_in(block: Any) -> str | None:
    return first_fixing_conflict(block.component_data_objects(pyo.Var, active=True))


def _active_objective(block: Any) -> Any:
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise ValueError(f"slr takes one objective, but these are all active: {names}")
    return objectives[0] if objectives else None


def _check_components(block: Any) -> None:
    if not hasattr(block, "is_constructed") or not hasattr(block, "component_data_objects"):
        raise TypeError(f"expected a model from pyomo.environ, not a {type(block).__name__}")
    if not block.is_constructed():
        raise ValueError("the model is abstract: solve the result of its create_instance()")
    if not block.active:
        raise ValueError(f"the model {block.name} is deactivated: activate() it to solve it")
    for component in block.component_objects(active=True):
        if component.ctype.__name__ in _UNDISCRETIZED:
            raise ValueError(
                f"slr cannot take the {component.ctype.__name__} {component.name}: "
                "discretize the model first"
            )
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            parts = component.values() if component.is_indexed() else [component]
            if any(part.active for part in parts):
                raise ValueError(
                    f"slr cannot take the {component.ctype.__name__} {component.name}: "
                    "transform it into constraints, or deactivate it"
                )


@contextmanager
def _blaming(component: Any) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, ArithmeticError) as error:
        place = f"in the {component.ctype.__name__.lower()} {component.name}"
        reason, _, advice = str(error).partition(". ")
        shown = component.expr if hasattr(component, "expr") else component.body
        message = ", ".join(filter(None, [reason, place, quoted(shown)]))
        if isinstance(error, UnsupportedError):
            message += f": {quoted(error.node) or 'it'} needs its variables fixed"
        raise ValueError(f"{message}. {advice}" if advice else message) from None
