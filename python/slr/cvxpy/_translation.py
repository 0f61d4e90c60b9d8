"""Rewrites a CVXPY problem as a `Model`."""

from __future__ import annotations

import operator
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import cvxpy as cp
import numpy as np

from slr._model import Model
from slr.cvxpy._affine import AFFINE_RULES, is_constant
from slr.cvxpy._nonlinear import NonlinearRules
from slr.cvxpy._variables import Variable, constant_value, dense

# How the first argument of a constraint stands to the second, or to 0 if it has only one.
_RELATIONS = {
    "Inequality": operator.le,
    "NonPos": operator.le,
    "NonNeg": operator.ge,
    "Equality": operator.eq,
    "Zero": operator.eq,
}
_MIRRORED = {operator.le: operator.ge, operator.ge: operator.le, operator.eq: operator.eq}
_KEEP_SPARSE = "MulExpression", "QuadForm"
# A constraint between constants may be missed by this share of them, as in the core.
_LIMIT_TOLERANCE = 1e-9
_MOST_PRINTED_CHARACTERS = 120


class Translation:
    """`model` says what `problem` says. With `relax` it may allow more, and then `is_relaxed`.

    `comparisons` has the id of each <=, >= or == constraint, in the model's order, and the sign
    that turns the slope in the model's right-hand side into that in CVXPY's.
    """

    def __init__(
        self, problem: Any, denominators: Literal["nonzero", "positive"], *, relax: bool
    ) -> None:
        self.model = model = Model(denominators=denominators)
        self.variables = [Variable(model, variable) for variable in problem.variables()]
        self.comparisons: dict[int, int] = {}
        rules = NonlinearRules(model, relax=relax, convex_domains=problem.is_dqcp())
        self._further = rules.constraints
        self._rules = AFFINE_RULES | rules.by_name | {"perspective": self._perspective}
        # By the id of the node, which the problem keeps alive.
        self._read: dict[int, Any] = {}
        self._by_id = {v.source.id: v.expression for v in self.variables}
        free = [v.free for v in self.variables if v.free.size] or [model.variables(1, 0, 0)]
        self._zero = free[0].ravel()[:0].sum()

        with _blaming("the objective"):
            goal = dense(self._value(problem.objective.expr)).reshape(())
            optimize = model.maximize if is_maximizing(problem) else model.minimize
            optimize(self._zero + goal)
        for k, constraint in enumerate(problem.constraints):
            name = f"constraints[{k}]"
            if constraint.id not in self.comparisons:
                with _blaming(name):
                    self._add(constraint, name)
        model.add(self._further)
        self.is_relaxed = rules.is_relaxed

    def start(self) -> dict[Any, Any] | None:
        starts = ((variable.free, variable.start()) for variable in self.variables)
        return {x: v for x, v in starts if v is not None and np.isfinite(v).all()} or None

    def _add(self, constraint: Any, name: str) -> None:
        kind = type(constraint).__name__
        if kind not in _RELATIONS and kind not in ("SOC", "PowCone3D", "FiniteSet"):
            raise cp.SolverError(f"{kind} constraints are not supported by slr")
        sides = [dense(self._value(argument)) for argument in constraint.args]
        if kind in _RELATIONS:
            left, right, *_ = (np.broadcast_to(s, constraint.shape) for s in (*sides, 0.0))
            self._compare(constraint, left, _RELATIONS[kind], right, name)
            return
        x, *others = (self._zero + side for side in sides)
        if kind == "SOC":
            cones = others[0].T if constraint.axis == 0 else others[0]
            self._further.append(np.linalg.norm(cones.reshape(x.size, -1), axis=1) <= x)
        elif kind == "PowCone3D":
            x, y, z, alpha = (a.ravel() for a in (x, *others, constant_value(constraint.alpha)))
            self._further.append(abs(z) <= x**alpha * y ** (1 - alpha))
        else:
            chosen = self.model.variables((x.size, sides[1].size), 0, 1, integer=True, name="is")
            self._further += chosen.sum(axis=1) == 1, x.ravel() == chosen @ sides[1]

    def _compare(self, constraint: Any, left: Any, relation: Any, right: Any, name: str) -> None:
        sign = 1
        if is_constant(left) and is_constant(right):
            is_met = relation(left, right) | np.isclose(left, right, _LIMIT_TOLERANCE, 0)
            left, relation, right = self._zero + np.where(is_met, 0.0, 1.0), operator.le, 0.0
        elif is_constant(left):
            # Only on the right may a constant be infinite.
            left, relation, right, sign = right, _MIRRORED[relation], left, -1
        self.model.add(relation(left, right), name=name)
        self.comparisons[constraint.id] = -sign if type(constraint) is cp.NonNeg else sign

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
                self._read[id(node)] = constant_value(node)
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
        outside, scale = (self._read, self._by_id), scale.reshape(())
        self._read = {}
        self._by_id = {v.id: x / scale for v, x in zip(atom.args[1:], variables, strict=True)}
        value = scale * self._value(atom.f)
        self._read, self._by_id = outside
        return value

    def _apply(self, atom: Any) -> Any:
        arguments = [self._read[id(part)] for part in atom.args]
        if all(map(is_constant, arguments)):
            return constant_value(atom)
        kind = next((c.__name__ for c in type(atom).__mro__ if c.__name__ in self._rules), None)
        if kind is None:
            text = textwrap.shorten(str(atom), _MOST_PRINTED_CHARACTERS, placeholder=" ...")
            raise cp.SolverError(f"{type(atom).__name__} is not supported by slr: `{text}`")
        if kind not in _KEEP_SPARSE:
            arguments = [dense(argument) for argument in arguments]
        result = self._rules[kind](atom, *arguments)
        return result if result.shape == atom.shape else result.reshape(atom.shape)


def is_maximizing(problem: Any) -> bool:
    return isinstance(problem.objective, cp.Maximize)


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except (cp.SolverError, TypeError, ValueError, ArithmeticError) as error:
        reason, stop, advice = str(error).partition(". ")
        raise cp.SolverError(f"{reason}, in {place}{stop}{advice}") from None
