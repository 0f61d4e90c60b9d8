"""The values of expressions at a point, and the result that offers them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slr._model.axes import axes_of, bare, stacked, to_pandas
from slr._model.complex_algebra import expressions_of
from slr._model.constants import is_complex
from slr._model.constraint import Constraint
from slr._model.evaluation import evaluate
from slr._model.explanations import ModelSolution
from slr._model.expression import as_expression, holds_expression, scope_of
from slr._model.form import Form
from slr._model.graph.graph import Graph
from slr._model.graph.reading import read
from slr._model.indices import Indices
from slr._model.parametric import Setting, at_setting, holds_parameter
from slr._model.printing import quoted
from slr._model.scope import Forks, Scope
from slr._problem import Vector
from slr._result import Result
from slr._result.marginals import Multipliers


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Result):
    """The result of `Model.solve`. `x` holds the variables in the order that they were made."""

    _model_identity: int
    _columns: Indices | None = None  # of x in the model's scope, if a copy has variables there
    _forks: Forks = ()
    _setting: Setting | None = None  # of the parameters, when it was solved

    def value(self, expression: Any) -> Any:
        """A variable or an expression at `x`: a number for a scalar, or else an array.

        One with labels gives a Series or a frame. Parameters have the values of this solve.
        """
        if self.x is None:
            raise ValueError(f'the result has no point: its status is "{self.status}"')
        where = self._model_identity, self._forks, self._columns
        return value_at(expression, self.x, *where, self._setting or {})

    def marginal(self, name: str) -> Any:
        """The derivative of the optimal value by the right-hand side of a named constraint.

        It has the constraint's shape and labels. It is local and holds the integers fixed. An entry
        that has no derivative is NaN, with a warning.

        Raises
        ------
        KeyError
            No constraint has this name.
        ValueError
            The status is not "optimal", or no Lagrange multipliers fit.
        """
        if not isinstance(name, str):
            raise TypeError(f"name must be a constraint's name, not a {type(name).__name__}")
        multipliers, shapes, axes = self._solution().named(name)
        ends = np.cumsum(list(map(math.prod, shapes)))
        pieces = np.split(multipliers.derivatives(repr(name)), ends[:-1])
        whole = stacked(list(map(np.reshape, pieces, shapes)), axes)
        return whole if whole.shape else float(whole)

    def _duals(self) -> list[Multipliers]:
        """For each constraint, in the order that they were added."""
        return self._solution().duals()

    def _solution(self) -> ModelSolution:
        solution = self._optimal()
        assert isinstance(solution, ModelSolution)
        return solution


def value_at(
    expression: Any,
    x: Vector,
    model_identity: int,
    forks: Forks,
    columns: Indices | None,
    setting: Setting | None = None,
) -> Any:
    if holds_parameter(expression):
        expression = at_setting(expression, setting)
        if not (holds_expression(expression) or isinstance(expression, Constraint)):
            return expression.copy() if hasattr(expression, "copy") else expression
    scope = scope_of(expression)
    if scope is None:
        found = "a constraint" if isinstance(expression, Constraint) else type(expression).__name__
        raise TypeError(f"expected a variable or an expression, not {found}")
    if scope.has_labels and (axes := axes_of(expression)):
        return to_pandas(value_at(bare(expression), x, model_identity, forks, columns), axes)
    if is_complex(expression):
        parts = expressions_of(expression, as_expression(0, scope))
        real, imag = (value_at(part, x, model_identity, forks, columns) for part in parts)
        whole = np.array(real, complex)
        whole.imag = imag
        return whole[()]
    checked = as_expression(expression, scope)
    if scope.identity != model_identity:
        raise ValueError(f"{checked._quoted} belongs to another model")
    values = _evaluate(scope, checked._form, x, forks, columns).reshape(checked.shape)
    return values if checked.shape else float(values)


def _evaluate(scope: Scope, form: Form, x: Vector, forks: Forks, columns: Indices | None) -> Vector:
    shared = scope.shared_with(forks)

    def places(used: Indices) -> Indices:
        """Where these variables are in x."""
        at = used if columns is None else columns.searchsorted(used)
        is_late = (at >= x.size) | (used >= shared)
        if is_late.any() or (columns is not None and (columns[at] != used).any()):
            raise ValueError(
                f"{quoted(scope, form)} uses a variable made after the model was solved, or by a "
                "copy of it"
            )
        return at

    if not form.blocks:
        return np.asarray(form.matrix @ x[places(form.columns)] + form.constant)
    graph, point = Graph(scope.size), np.zeros(scope.size)
    with np.errstate(all="ignore"):
        roots, _ = read(graph, [form])
        for rows in roots, *(graph.arguments(nodes) for _, nodes in graph.batches):
            used = rows.columns[rows.columns < scope.size]
            point[used] = x[places(used)]
        return evaluate(graph, roots, point)
