"""A gallery problem by its own formulas, with columns for each N, D and r."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyscipopt

from bench.gallery import Statement
from bench.solvers.scip.formulation import Formulation, add_columns, column_for, optimise


@dataclass(frozen=True)
class _Term:
    """An entry of the arrays that NumPy's formulas work on. Denominators are nonnegative."""

    expression: Any
    model: Any
    product: bool  # r * D == N, and not r == N / D
    least_ratio: float | None
    ratios: dict[str, Any]  # by their text, so that one that is written twice has one column

    def of(self, expression: Any) -> _Term:
        return replace(self, expression=expression)

    def __add__(self, other: Any) -> _Term:
        return self.of(self.expression + _plain(other))

    def __mul__(self, other: Any) -> _Term:
        return self.of(self.expression * _plain(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> _Term:
        return self * -1

    def __sub__(self, other: Any) -> _Term:
        return self.of(self.expression - _plain(other))

    def __rsub__(self, other: Any) -> _Term:
        return self.of(_plain(other) - self.expression)

    def __pow__(self, exponent: float) -> _Term:
        return self.of(column_for(self.model, self.expression) ** exponent)

    def __abs__(self) -> _Term:
        return self.of(abs(self.expression))

    def exp(self) -> _Term:
        return self.of(pyscipopt.exp(self.expression))

    def log(self) -> _Term:
        return self.of(pyscipopt.log(self.expression))

    def __truediv__(self, other: _Term) -> _Term:
        return other.__rtruediv__(self)

    def __rtruediv__(self, other: Any) -> _Term:
        text = f"{_plain(other)} / {self.expression}"
        if text not in self.ratios:
            self.ratios[text] = self._new_ratio(other)
        return self.of(self.ratios[text])

    def _new_ratio(self, other: Any) -> Any:
        N = column_for(self.model, other.expression) if isinstance(other, _Term) else float(other)
        D, r = column_for(self.model, self.expression, 0), self.model.addVar(lb=self.least_ratio)
        self.model.addCons(r * D == N if self.product else r == N / D)
        return r


def _plain(operand: Any) -> Any:
    return operand.expression if isinstance(operand, _Term) else float(operand)


def state(model: Any, problem: Statement, product: bool) -> Formulation:
    columns = add_columns(model, problem.shape, problem.lb, problem.ub, problem.integer)
    blank = _Term(None, model, product, None if problem.data.get("signed") else 0, {})
    x = np.vectorize(blank.of, "O")(columns)
    implied = problem.data["implied"](x) if "implied" in problem.data else []
    for left, right in problem.at_most(x) + implied:
        for excess in np.ravel(left - right):
            model.addCons(excess.expression <= 0)
    for left, right in problem.equal(x):
        for excess in np.ravel(left - right):
            model.addCons(excess.expression == 0)
    objective = problem.objective(x).expression
    linear = isinstance(objective, pyscipopt.Expr) and objective.degree() <= 1
    optimise(model, problem.sense, objective, linear)
    return Formulation(columns)
