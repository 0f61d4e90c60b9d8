"""Rewrites a CVXPY problem as a `Model`."""

from __future__ import annotations

import functools
import operator
import textwrap
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import cvxpy as cp
import numpy as np

from slr._model import Model
from slr._model.parametric import at_setting, deferred, holds_parameter
from slr.cvxpy._affine import AFFINE_RULES, is_constant
from slr.cvxpy._domains import Domains, Poles
from slr.cvxpy._infinite import Extended, apply_extended, extended, has_infinity
from slr.cvxpy._nonlinear import NonlinearRules
from slr.cvxpy._parameters import Constants, ValueDependentError
from slr.cvxpy._variables import Variable, constant_value, dense

# How the first argument of a constraint stands to the second, or to 0 if it has only one.
_RELATIONS = {
    "Inequality": operator.le,
    "NonPos": operator.le,
    "NonNeg": operator.ge,
    "Equality": operator.eq,
    "Zero": operator.eq,
}
_REVERSED = {operator.le: operator.ge, operator.ge: operator.le, operator.eq: operator.eq}
_SETS = "SOC", "ExpCone", "PowCone3D", "PowConeND", "FiniteSet"
_KEEP_SPARSE = "MulExpression", "QuadForm"
# A constraint between constants may be missed by this share of them, as in the core.
_LIMIT_TOLERANCE = 1e-9
_MOST_PRINTED_CHARACTERS = 120


class Translation:
    """`model` says what `problem` says. With `relax` it may allow more, and then `is_relaxed`.

    Without `close` it may lack points on the edge of an atom's domain, and then `is_open`.
    An entry that the problem leaves out may be at a pole, unless the id of its atom is `pinned`.
    With `keeps_parameters` it serves for other values of them too, after `constants.update()`.
    Where it cannot, making it or that call raises.

    `implicit` has the inequalities that stand for the atoms' domains and for exponential cones.
    `comparisons` has each <=, >= or == constraint, in the model's order, and the sign that turns
    the slope in the model's right-hand side into that in CVXPY's.
    """

    def __init__(
        self,
        problem: Any,
        denominators: Literal["nonzero", "positive"],
        *,
        relax: bool,
        close: bool = False,
        pinned: Collection[int] = (),
        keeps_parameters: bool = False,
    ) -> None:
        self.model = model = Model(denominators=denominators)
        self.constants = Constants(model, keeps_parameters)
        for variable in problem.variables():
            self.constants.require_fixed_ranges(variable)
        self.variables = [Variable(model, variable) for variable in problem.variables()]
        self.comparisons: list[tuple[Any, int]] = []
        self._nonlinear = rules = NonlinearRules(model, relax=relax, close=close)
        self._domains = Domains(problem)
        self._pinned = pinned
        self.poles = Poles()
        self._further = rules.constraints
        self._rules = AFFINE_RULES | rules.by_name | {"perspective": self._perspective}
        self.implicit: list[Any] = []
        # By the id of the node, which the problem or `implicit` keeps alive.
        self._read: dict[int, Any] = {}
        self._by_id = {v.source.id: v.expression for v in self.variables}
        free = [v.free for v in self.variables if v.free.size] or [model.variables(1, 0, 0)]
        self._zero = free[0].real.ravel()[:0].sum()

        with _blaming("the objective"):
            goal = self._call(_finite, self._value(problem.objective.expr)).reshape(())
            optimize = model.maximize if is_maximizing(problem) else model.minimize
            optimize(self._zero + goal)
        # A copy of a constraint has the `id` of its original, even with other arguments.
        added = set()
        for k, constraint in enumerate(problem.constraints):
            if id(constraint) not in added:
                added.add(id(constraint))
                with _blaming(name := f"constraints[{k}]"):
                    self._add(constraint, name)
        model.add(self._further)
        self.is_relaxed, self.is_open = rules.is_relaxed, rules.is_open

    def start(self) -> dict[Any, Any] | None:
        starts = ((variable.free, variable.start()) for variable in self.variables)
        return {x: v for x, v in starts if v is not None and np.isfinite(v).all()} or None

    def _add(self, constraint: Any, name: str) -> None:
        kind = _kind(constraint, [*_RELATIONS, *_SETS])
        if kind is None:
            raise cp.SolverError(
                f"{type(constraint).__name__} constraints are not supported by slr"
            )
        if kind in _SETS:
            self._add_membership(kind, constraint)
            return
        comparison, sign = self._comparison(constraint, _RELATIONS[kind])
        self.model.add(comparison, name=name)
        self.comparisons.append((constraint, -sign if kind == "NonNeg" else sign))

    def _add_membership(self, kind: str, constraint: Any) -> None:
        self.constants.require_plain(getattr(constraint, "alpha", None))
        if kind == "ExpCone":  # y exp(x / y) <= z
            x, y, z = constraint.args
            self._restrict(x + cp.rel_entr(y, z) <= 0)
            return
        sides = [self._call(_finite, self._value(argument)) for argument in constraint.args]
        x, *others = (self._zero + side for side in sides)
        if kind == "SOC":
            cones = others[0].T if constraint.axis == 0 else others[0]
            self._further.append(np.linalg.norm(cones.reshape(x.size, -1), axis=1) <= x)
        elif kind == "PowCone3D":
            x, y, z, alpha = (a.ravel() for a in (x, *others, constant_value(constraint.alpha)))
            self._further.append(abs(z) <= x**alpha * y ** (1 - alpha))
        elif kind == "PowConeND":
            means = np.prod(x ** constant_value(constraint.alpha), axis=constraint.axis)
            self._further.append(abs(others[0]) <= means)
        else:
            chosen = self.model.variables((x.size, sides[1].size), 0, 1, integer=True, name="is")
            self._further += chosen.sum(axis=1) == 1, x.ravel() == chosen @ sides[1]

    def _restrict(self, inequality: Any) -> None:
        """Add an inequality of CVXPY's that is not among the problem's."""
        self.implicit.append(inequality)
        self._further.append(self._comparison(inequality, operator.le)[0])

    def _comparison(self, constraint: Any, relation: Any) -> tuple[Any, int]:
        """The model's constraint, and -1 if that has the sides exchanged."""
        values = [self._value(argument) for argument in constraint.args]
        comparison, sign = self._call(self._compared, constraint, relation, values)
        return comparison, at_setting(sign)

    def _compared(self, constraint: Any, relation: Any, values: list[Any]) -> tuple[Any, int]:
        sides = list(map(extended, values))
        (left, low), (right, high), *_ = *sides, (np.zeros(()), 0.0)
        left, right = (np.broadcast_to(side, constraint.shape) for side in (left, right))
        if is_constant(left) and is_constant(right):
            left, right = left + low, right + high
            is_met = relation(left, right) | np.isclose(left, right, _LIMIT_TOLERANCE, 0)
            return self._zero + np.where(is_met, 0.0, 1.0) <= 0, 1
        sign = 1
        if is_constant(left):
            (left, low), (right, high) = (right, high), (left, low)
            relation, sign = _REVERSED[relation], -1
        is_infinite = np.broadcast_to(np.isinf(low) | np.isinf(high), constraint.shape)
        if is_infinite.any():
            # Such an entry holds or fails whatever the variables, and so do these numbers.
            failing = -1.0 if relation is operator.ge else 1.0
            passing = 0.0 if relation is operator.eq else -failing
            left = np.where(is_infinite, np.where(relation(low, high), passing, failing), left)
            right = np.where(is_infinite, 0.0, right)
        return relation(left, right), sign

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """With parameters in its arguments, it is made again whenever they change."""
        if holds_parameter(arguments):
            return deferred(self._without_effects, function, *arguments)
        return function(*arguments)

    def _without_effects(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Variables and constraints that a rule adds could not be taken back."""
        rules = self._nonlinear

        def state() -> tuple[int, ...]:
            return len(self.model._groups), len(rules.constraints), rules.is_open, rules.is_relaxed

        before, outcome = state(), function(*arguments)
        if state() != before:
            raise ValueDependentError
        return outcome

    def _value(self, root: Any) -> Any:
        """An expression of the model, or an array. Shared parts are translated once."""
        stack = [root]
        while stack:
            node = stack.pop()
            if id(node) in self._read:
                continue
            if isinstance(node, cp.Variable):
                self._read[id(node)] = self._by_id[node.id]
            elif not node.size:
                self._read[id(node)] = np.zeros(node.shape)
            elif isinstance(node, cp.Constant | cp.Parameter):
                self._read[id(node)] = self.constants.read(node)
            elif not isinstance(node, cp.atoms.atom.Atom):
                raise cp.SolverError(f"{type(node).__name__} is not supported by slr")
            elif missing := [part for part in node.args if id(part) not in self._read]:
                stack += [node, *missing]
            else:
                self._read[id(node)] = self._apply(node)
        return self._read[id(root)]

    def _perspective(self, atom: Any, scale: Any, *variables: Any) -> Any:
        """s f(x / s), where f is read with x / s in place of each of its variables."""
        if atom.f_recession is not None:
            raise cp.SolverError("perspective with a recession function is not supported by slr")
        self.constants.require_plain(atom)
        outside, scale = (self._read, self._by_id, self.poles), scale.reshape(())
        self._read, self.poles = {}, Poles()  # CVXPY would evaluate those at x
        self._by_id = {v.id: x / scale for v, x in zip(atom.args[1:], variables, strict=True)}
        value = scale * _finite(self._value(atom.f))
        self._read, self._by_id, self.poles = outside
        return value

    def _apply(self, atom: Any) -> Any:
        arguments = [self._read[id(part)] for part in atom.args]
        if all(map(is_constant, at_setting(arguments))):
            return self.constants.read(atom)
        self.constants.require_plain(*vars(atom).values())
        kind = _kind(atom, self._rules)
        if kind is None:
            text = textwrap.shorten(str(atom), _MOST_PRINTED_CHARACTERS, placeholder=" ...")
            raise cp.SolverError(f"{type(atom).__name__} is not supported by slr: `{text}`")
        for condition in self._domains.of(kind, atom):
            self._restrict(condition)
        rule = functools.partial(self._by_rule, kind, atom)
        if any(map(has_infinity, at_setting(arguments))):
            return self._call(apply_extended, kind, atom, rule, arguments)
        value = self._call(_of_finite, rule, arguments)
        self.poles.note(kind, atom)
        if id(atom) in self._pinned:
            self._further.append(self.model.variables(value.shape, name="value") == value)
        return value

    def _by_rule(self, kind: str, atom: Any, *arguments: Any) -> Any:
        if kind not in _KEEP_SPARSE:
            arguments = tuple(map(dense, arguments))
        result = self._rules[kind](atom, *arguments)
        # The result is an expression, or `constant_value` would be asked for what uses it.
        result = self._zero + result if is_constant(result) else result
        return result if result.shape == atom.shape else result.reshape(atom.shape)


def _kind(node: Any, names: Collection[str]) -> str | None:
    """The first of the names among those of its class and the classes that this derives from."""
    return next((c.__name__ for c in type(node).__mro__ if c.__name__ in names), None)


def _of_finite(rule: Callable[..., Any], arguments: list[Any]) -> Any:
    if any(map(has_infinity, arguments)):
        raise ValueDependentError
    return rule(*arguments)


def _finite(value: Any) -> Any:
    if isinstance(value, Extended):
        raise ValueError("a constant is infinite")
    return dense(value)


def is_maximizing(problem: Any) -> bool:
    return isinstance(problem.objective, cp.Maximize)


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except (cp.SolverError, TypeError, ValueError, ArithmeticError) as error:
        reason, stop, advice = str(error).partition(". ")
        raise cp.SolverError(f"{reason}, in {place}{stop}{advice}") from None
