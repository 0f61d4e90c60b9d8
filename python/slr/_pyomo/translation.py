"""Rewrites a Pyomo model as a `Model`."""

from __future__ import annotations

import operator
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core import expr
from pyomo.core.base.component import ActiveComponent

from slr._model import Model
from slr._model.algebra import unsupported
from slr._model.expression import as_expression

_OPERATIONS: dict[type, Callable[..., Any]] = {
    expr.SumExpression: lambda *terms: sum(terms),
    expr.ProductExpression: operator.mul,
    expr.DivisionExpression: operator.truediv,
    expr.PowExpression: operator.pow,
    expr.NegationExpression: operator.neg,
}
_FUNCTIONS = {"sqrt": np.sqrt, "log": np.log, "log10": np.log10, "exp": np.exp}
# Any other kind of active component would restrict the problem in a way that we would miss.
_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix


class Translation:
    """`model` says what the Pyomo `block` says, and `variables` maps the block's to the model's."""

    def __init__(self, block: Any, denominators: Literal["nonzero", "positive"]) -> None:
        self.model = Model(denominators=denominators)
        self.variables = ComponentMap()
        self._walker = expr.StreamBasedExpressionVisitor(
            initializeWalker=self._visit,
            beforeChild=lambda _parent, child, _index: self._visit(child),
            exitNode=_combine,
        )
        _check_components(block)
        objectives = list(block.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives)
            raise ValueError(f"slr takes one objective, but these are all active: {names}")
        self.objective = objectives[0] if objectives else None
        self.constraints = list(block.component_data_objects(pyo.Constraint, active=True))

        for objective in objectives:
            with _blaming("objective", objective):
                optimize = self.model.minimize if objective.is_minimizing() else self.model.maximize
                optimize(self._walker.walk_expression(objective.expr))
        for constraint in self.constraints:
            with _blaming("constraint", constraint):
                self._add(constraint)
        if not self.variables:
            self.model.variable(0, 0)

    def _add(self, constraint: Any) -> None:
        body = self._walker.walk_expression(constraint.body)
        if isinstance(body, float | int):
            # Its variables are all fixed, but it can still make the problem infeasible.
            body = as_expression(body, self.model._scope)
        lower, upper = constraint.lb, constraint.ub
        if lower is not None and lower == upper:
            self.model.add(body == upper, name=constraint.name)
            return
        if lower is not None:
            self.model.add(body >= lower, name=constraint.name)
        if upper is not None:
            self.model.add(body <= upper, name=constraint.name)

    def _visit(self, node: Any) -> tuple[bool, Any]:
        """Whether to descend into a node, and if not, what it stands for."""
        if type(node) in pyo.native_types or not node.is_potentially_variable():
            return False, _number(node)
        if node.is_expression_type():
            return (False, _number(node)) if _is_fixed_function(node) else (True, None)
        if node.fixed:
            return False, _number(node)
        if node not in self.variables:
            if not (node.is_continuous() or node.is_integer()):
                raise TypeError(
                    f"the domain of {node.name} must be an interval of reals or integers"
                )
            self.variables[node] = self.model.variable(
                node.lb, node.ub, integer=node.is_integer(), name=node.name
            )
        return False, self.variables[node]


def _operation(node: Any) -> Callable[..., Any] | None:
    if node.is_named_expression_type():
        return operator.pos
    if isinstance(node, expr.UnaryFunctionExpression):
        return _FUNCTIONS.get(node.getname())
    return next((apply for kind, apply in _OPERATIONS.items() if isinstance(node, kind)), None)


def _is_fixed_function(node: Any) -> bool:
    """Any function at all is a number once its variables are fixed."""
    return _operation(node) is None and bool(node.is_fixed())


def _combine(node: Any, operands: list[Any]) -> Any:
    operation = _operation(node)
    if operation is None:
        raise unsupported(f"`{_shortened(node)}` has no counterpart in slr")
    return operation(*operands)


def _number(node: Any) -> float:
    value = pyo.value(node, exception=False)
    if value is None:
        raise ValueError(f"`{_shortened(node)}` is fixed but has no value")
    return float(value)


def _check_components(block: Any) -> None:
    if not hasattr(block, "is_constructed") or not hasattr(block, "component_data_objects"):
        raise TypeError(f"expected a model from pyomo.environ, not a {type(block).__name__}")
    if not block.is_constructed():
        raise ValueError("the model is abstract: solve the result of its create_instance()")
    for component in block.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            parts = component.values() if component.is_indexed() else [component]
            if any(part.active for part in parts):
                raise ValueError(
                    f"slr cannot take the {component.ctype.__name__} {component.name}: "
                    "transform it into constraints, or deactivate it"
                )


@contextmanager
def _blaming(role: str, component: Any) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, ArithmeticError) as error:
        raise ValueError(
            f"slr cannot take the {role} {component.name}, `{_shortened(component.expr)}`: {error}"
        ) from None


def _shortened(node: Any) -> str:
    return textwrap.shorten(str(node), 200, placeholder=" ...")
