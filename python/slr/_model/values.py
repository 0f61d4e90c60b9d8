"""The values of expressions at a point, and the result that offers them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from slr._atoms import function_values
from slr._model.constraint import Constraint
from slr._model.declared import Declared
from slr._model.explanations import ModelSolution
from slr._model.expression import as_expression, scope_of
from slr._model.form import Form
from slr._model.graph.graph import Graph
from slr._model.graph.reading import read
from slr._model.graph.rows import Rows, totals
from slr._model.printing import quoted
from slr._model.scope import Scope
from slr._problem import Vector
from slr._result import Result
from slr._result.marginals import Multipliers


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Result):
    """The result of `Model.solve`. `x` holds the variables in the order that they were made."""

    _model_identity: int

    def value(self, expression: Any) -> Any:
        """A variable or an expression at `x`: a float for a scalar, or else an array."""
        if self.x is None:
            raise ValueError(f'the result has no point: its status is "{self.status}"')
        return value_at(expression, self.x, self._model_identity)

    def marginal(self, name: str) -> Any:
        """The derivative of the optimal value by the right-hand side of a named constraint.

        It has the constraint's shape. It is local and holds the integers fixed. An entry that has
        no derivative is NaN, with a warning.

        Raises
        ------
        KeyError
            No constraint has this name.
        ValueError
            The status is not "optimal", or no Lagrange multipliers fit.
        """
        if not isinstance(name, str):
            raise TypeError(f"name must be a constraint's name, not a {type(name).__name__}")
        multipliers, shape = self._solution().named(name)
        derivatives = multipliers.derivatives(repr(name)).reshape(shape)
        return derivatives if shape else float(derivatives)

    def _duals(self) -> list[Multipliers]:
        """For each constraint, in the order that they were added."""
        return self._solution().duals()

    def _solution(self) -> ModelSolution:
        solution = self._optimal()
        assert isinstance(solution, ModelSolution)
        return solution


def value_at(expression: Any, x: Vector, model_identity: int) -> Any:
    scope = scope_of(expression)
    if scope is None:
        found = "a constraint" if isinstance(expression, Constraint) else type(expression).__name__
        raise TypeError(f"expected a variable or an expression, not {found}")
    checked = as_expression(expression, scope)
    if scope.identity != model_identity:
        raise ValueError(f"{checked._quoted} belongs to another model")
    values = _evaluate(scope, checked._form, x).reshape(checked.shape)
    return values if checked.shape else float(values)


def _evaluate(scope: Scope, form: Form, x: Vector) -> Vector:
    def require_known(columns: Any) -> None:
        if ((columns >= x.size) & (columns < scope.size)).any():
            raise ValueError(
                f"{quoted(scope, form)} uses a variable made after the model was solved"
            )

    if not form.blocks:
        require_known(form.columns)
        return np.asarray(form.matrix @ x[form.columns] + form.constant)
    graph = Graph(scope.size)
    with np.errstate(all="ignore"):
        roots, _ = read(graph, [form])
        require_known(roots.columns)
        values = np.concatenate([x, np.empty(graph.size - x.size)])
        for kind, nodes in graph.batches:
            rows, exponents = graph.arguments(nodes), graph.exponents(nodes)
            require_known(rows.columns)
            arguments = rows.at(values)
            if kind in ("sqrt", "xlogx", "power"):
                has_edge = (kind != "power") | (exponents % 1 != 0)
                arguments[has_edge & _is_rounded_below_zero(rows, arguments, values)] = 0
            arguments = arguments.reshape(nodes.size, -1)
            function = graph.details.get(int(nodes[0]))
            if isinstance(function, Declared):
                values[nodes] = [function.value(point) for point in arguments]
            else:
                values[nodes] = function_values(kind, arguments, exponents.reshape(arguments.shape))
        return roots.at(values)


def _is_rounded_below_zero(rows: Rows, arguments: Vector, values: Vector) -> Any:
    """A solution meets `argument >= 0` only as it meets any row: to 1e-9 of its terms."""
    sizes = totals(rows.owners, np.abs(rows.values * values[rows.columns]), rows.size)
    return (arguments < 0) & (arguments >= -1e-9 * (sizes + np.abs(rows.constant)))
