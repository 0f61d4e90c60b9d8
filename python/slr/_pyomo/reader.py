"""Reads Pyomo's expressions as sums of columns. Each node is read once, and without recursion."""

from __future__ import annotations

import textwrap
from collections.abc import Generator, Sequence
from typing import Any, TypeAlias

from pyomo.common.numeric_types import native_types
from pyomo.core import value as pyomo_value
from pyomo.core.base.param import ParamData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.relational_expr import RelationalExpression

from slr._pyomo.parameters import Parameters, is_data
from slr._pyomo.variables import Variables
from slr._support.formulas.builder import Builder, constant_call
from slr._support.formulas.factors import FACTOR, ONE
from slr._support.formulas.operators import OPERATORS
from slr._support.formulas.sums import Sum, evaluated, number, scaled, total

# Yields the operands that it needs, is sent their sums, and returns its own.
Visit: TypeAlias = Generator[Any, Any, Sum]

_UNIT = number(1.0)
_MOST_PRINTED_NODES = 60
_MOST_PRINTED_CHARACTERS = 120


class UnsupportedError(ValueError):
    def __init__(self, node: Any) -> None:
        super().__init__(f"{node.getname()} is not supported")
        self.node = node


class Reader:
    """If it `keeps_parameters`, the sums have open factors in place of the mutable ones."""

    def __init__(self, keeps_parameters: bool = False) -> None:
        self.variables = Variables()
        self.parameters = Parameters(Reader) if keeps_parameters else None
        self.named: list[Any] = []  # the named expressions that were read
        self.opaque: list[Any] = []  # the nodes whose values Pyomo gave, such as external functions
        self.builder = Builder()
        self.sources: list[Any] = []  # for each term, the component where it was first met
        # By id. Holding the node keeps its id from being reused. The sum is None until it is done.
        self._read: dict[int, tuple[Any, Sum | None]] = {}
        # By the id of a list of arguments: how many of them were last added up, and their sum.
        self._last_sums: dict[int, tuple[int, Any]] = {}

    def read(self, expression: Any, source: Any) -> Sum:
        """An expression of the constraint or objective `source`."""
        stack: list[tuple[Any, Visit]] = []
        result = self._enter(expression, stack)
        while stack:
            node, visit = stack[-1]
            try:
                result = self._enter(visit.send(result), stack)
            except StopIteration as stop:
                result = stop.value
                self._read[id(node)] = node, result
                stack.pop()
        assert result is not None
        self.sources += [source] * (len(self.builder.terms) - len(self.sources))
        return result.gathered()

    def _enter(self, node: Any, stack: list[tuple[Any, Visit]]) -> Sum | None:
        """The node's sum if that is at hand. If not, its visit joins the stack."""
        if type(node) in native_types:
            return number(float(node))
        if id(node) in self._read:
            result = self._read[id(node)][1]
            if result is None:
                raise ValueError("a named expression contains itself")
            return result
        if self.parameters and _is_source(node):
            result = self.parameters.source(node)
        elif node.is_expression_type():
            self._read[id(node)] = node, None
            stack.append((node, self._visit(node)))
            return None
        elif node.is_variable_type() and node.is_numeric_type():
            result = self.variables.read(node)
        else:
            result = self._number(node)
        self._read[id(node)] = node, result
        return result

    def _number(self, node: Any) -> Sum:
        if not node.is_fixed():
            raise UnsupportedError(node)
        value = pyomo_value(node, exception=False)
        if value is None:
            raise ValueError(f"{quoted(node) or 'a part'} is fixed but has no value")
        self.opaque.append(node)
        return number(float(value))

    def _settled(self, part: Sum) -> Sum:
        """A number in place of a sum of parameters alone."""
        return self.parameters.pinned(part) if self.parameters and is_data(part) else part

    def _visit(self, node: Any) -> Visit:
        if isinstance(node, nodes.SumExpression):
            return (yield from self._sum(node))
        if node.is_named_expression_type():
            if node.expr is None:
                raise ValueError(f"the expression {node.name} is empty")
            self.named.append(node)
            named: Sum = yield node.expr
            return named
        if isinstance(node, nodes.Expr_ifExpression):
            condition, if_true, if_false = node.args
            truth = self._settled((yield condition))
            if not truth.is_constant:
                raise UnsupportedError(node)
            branch: Sum = yield if_true if truth.constant else if_false
            return branch
        if not isinstance(node, _READABLE):
            return self._number(node)
        if self.parameters and isinstance(node, nodes.DivisionExpression):
            top, bottom = node.args
            if _is_source(bottom):
                return self._product((yield 1 / bottom), (yield top))
        operands = []
        for argument in node.args:
            operands.append((yield argument))
        return self._combine(node, operands)

    def _sum(self, node: Any) -> Visit:
        weights: dict[int, float] = {}
        # Pyomo makes `sum + term` by extending the list of the sum, which both then share.
        arguments = node._args if hasattr(node, "_args") else node._args_
        count = node.nargs()
        done, start = self._last_sums.get(id(arguments), (0, None))
        done, parts = (done, [start]) if 0 < done <= count else (0, [])
        for argument in arguments[done:count]:
            # Most entries of a large model are a number times a free variable.
            weight, variable = 1.0, argument
            if type(argument) is nodes.MonomialTermExpression:
                weight, variable = argument.args
            column = self.variables.columns.get(id(variable))
            if column is not None and isinstance(weight, float | int):
                weights[column] = weights.get(column, 0.0) + weight
            else:
                parts.append((yield argument))
        result = total(parts, weights)
        self._last_sums[id(arguments)] = count, result
        return result

    def _combine(self, node: Any, operands: list[Sum]) -> Sum:
        if isinstance(node, nodes.ProductExpression):
            return self._product(*operands)
        if self.parameters:
            operands = self._open_operands(node, operands)
        is_comparison = isinstance(node, RelationalExpression)
        name = "comparison" if is_comparison else node.getname()
        if operator := OPERATORS.get(name):
            return operator.apply(self.builder, *operands)
        free = next((part for part in operands if not part.gathered().is_constant), None)
        if free is None:
            return _fold(node, name, operands)
        if not is_comparison:
            raise UnsupportedError(node)
        return free

    def _open_operands(self, node: Any, operands: list[Sum]) -> list[Sum]:
        """Parameters alone stay open only where their value cannot change the kind of term."""
        if isinstance(node, nodes.NegationExpression):
            return operands
        if isinstance(node, nodes.DivisionExpression):
            top, bottom = operands[0], self._settled(operands[1])
            if not bottom.gathered().is_constant:
                return [top, bottom]
            return [self._beside(top, bottom), bottom]
        return list(map(self._settled, operands))

    def _beside(self, part: Sum, factor: Sum) -> Sum:
        """A sum that is to be scaled. Only a number remembers that a fixed variable is in it."""
        return self.parameters.pinned(part) if self.parameters and not factor.is_given else part

    def _product(self, left: Sum, right: Sum) -> Sum:
        """Pyomo holds c * x * y as (c * x) * y. Without c, x * y is met only once."""
        multiply = OPERATORS["prod"].apply
        if self.parameters:
            if is_data(right):
                left, right = right, left
            if is_data(left):
                if product := self.parameters.product(left, right):
                    return product
                left = self.parameters.pinned(left)
            if left.is_constant or right.is_constant:
                left, right = self._beside(left, right), self._beside(right, left)
        if left.is_constant or right.is_constant:
            return multiply(self.builder, left, right)
        (first, left), (second, right) = _without_factor(left), _without_factor(right)
        product = multiply(self.builder, left, right)
        if first.is_constant and second.is_constant:
            return scaled(product, number(first.constant * second.constant))
        return self._product(first, self._product(second, product))


_READABLE = (
    *(nodes.ProductExpression, nodes.DivisionExpression, nodes.NegationExpression),
    *(nodes.PowExpression, nodes.UnaryFunctionExpression, nodes.MaxExpression),
    *(nodes.MinExpression, RelationalExpression),
)


def _fold(node: Any, name: str, operands: Sequence[Sum]) -> Sum:
    """A function that the table lacks, of constants."""

    def function(*values: float) -> Any:
        return node._apply_operation(values)

    if name in ("comparison", "ceil", "floor"):
        # A jump is no rounding error.
        return number(evaluated(function, *(operand.constant for operand in operands)))
    return constant_call(name, function, operands)


def _is_source(node: Any) -> bool:
    return isinstance(node, ParamData | nodes.Numeric_NPV_Mixin)


def _without_factor(part: Sum) -> tuple[Sum, Sum]:
    if len(part.gathered().weights) != 1 or part.constant:
        return _UNIT, part
    ((column, weight),) = part.weights.items()
    plain = column % FACTOR
    factor = (
        Sum({}, weight, given=weight) if plain == column else Sum({column - plain + ONE: weight})
    )
    return factor, Sum({plain: 1.0})


def quoted(expression: Any) -> str:
    """The expression in backquotes, or nothing if it is long: Pyomo prints every repetition."""
    met = [expression]
    for node in met:
        if type(node) not in native_types and node.is_expression_type():
            met += node.args
        if len(met) > _MOST_PRINTED_NODES:
            return ""
    return f"`{textwrap.shorten(str(expression), _MOST_PRINTED_CHARACTERS, placeholder=' ...')}`"
