"""CVXPY's nonlinear atoms, each on the domain that CVXPY gives it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg, special

from slr._model import Model
from slr.cvxpy._affine import Rule, as_rows, is_constant


class NonlinearRules:
    """Rules as in `AFFINE_RULES`, some of which add variables to `model` and need `constraints`.

    Each of huber, sum_largest and dotsort is the least value of a convex formula in further
    variables. With `relax`, that formula stands for the atom, which may enlarge the region.
    With `convex_domains`, an odd power needs a base of at least 0, as in a DCP problem.
    """

    def __init__(self, model: Model, *, relax: bool, convex_domains: bool) -> None:
        self._model, self._relax, self._convex_domains = model, relax, convex_domains
        self.constraints: list[Any] = []
        self.is_relaxed = False
        self.by_name: dict[str, Rule] = {
            **_PLAIN_RULES,
            "Power": self._power,
            "power": self._power,
            "Pnorm": self._pnorm,
            "GeoMean": self._geo_mean,
            "geo_mean": self._geo_mean,
            "quad_over_lin": self._quad_over_lin,
            "xexp": lambda atom, x: self._nonnegative(atom, 0, x) * np.exp(x),
            "rel_entr": self._rel_entr,
            "kl_div": lambda atom, x, y: self._rel_entr(atom, x, y) - x + y,
            "one_minus_pos": self._one_minus_pos,
            "dist_ratio": self._dist_ratio,
            "huber": self._huber,
            "sum_largest": self._sum_largest,
            "dotsort": self._dotsort,
        }

    def _nonnegative(self, atom: Any, k: int, x: Any) -> Any:
        """The atom's argument k, restricted to x >= 0."""
        if is_constant(x):
            if (x < 0).any():
                raise ValueError("a constant argument is negative")
        # CVXPY's signs rest on the domains of the DCP rules.
        elif not (atom.args[k].is_nonneg() and (self._convex_domains or atom.args[k].is_affine())):
            self.constraints.append(x >= 0)
        return x

    def _power(self, atom: Any, x: Any) -> Any:
        p = float(atom.p.value)
        if p.is_integer() and (p < 0 or (p > 1 and p % 2 and self._convex_domains)):
            self._nonnegative(atom, 0, x)
        return x**p

    def _pnorm(self, atom: Any, x: Any) -> Any:
        p = float(atom.original_p)
        if p == 2:
            return np.linalg.norm(as_rows(atom, x), axis=1)
        if p < 1:
            self._nonnegative(atom, 0, x)
        elif p % 2:
            x = abs(x)
        return (as_rows(atom, x) ** p).sum(axis=1) ** (1 / p)

    def _geo_mean(self, atom: Any, x: Any) -> Any:
        rows = as_rows(atom, x, "F")[:, getattr(atom, "_keep", slice(None))]
        weights = np.array(atom.p, float) / np.array(atom.p, float).sum()
        self.constraints.append(rows >= 0)
        return np.prod(rows**weights, axis=1)

    def _quad_over_lin(self, atom: Any, x: Any, y: Any) -> Any:
        return as_rows(atom, x**2).sum(axis=1) / self._nonnegative(atom, 1, y).reshape(())

    def _rel_entr(self, atom: Any, x: Any, y: Any) -> Any:
        x, y = self._nonnegative(atom, 0, x), self._nonnegative(atom, 1, y)
        if is_constant(x):
            # Where x is 0, y may be 0 too.
            return special.xlogy(x, x) - x * np.log(np.where(x == 0, 1.0, y))
        return x * np.log(x) - x * np.log(y) if is_constant(y) else x * np.log(x / y)

    def _one_minus_pos(self, _: Any, x: Any) -> Any:
        self.constraints += x >= 0, x <= 1
        return 1 - x

    def _dist_ratio(self, _: Any, x: Any, a: Any, b: Any) -> Any:
        x, a, b = x.ravel(), a.ravel(), b.ravel()
        self.constraints.append(2 * (b - a) @ x <= b @ b - a @ a)  # no nearer to b than to a
        return np.linalg.norm(x - a) / np.linalg.norm(x - b)

    def _huber(self, atom: Any, x: Any) -> Any:
        threshold = float(atom.M.value)
        if not self._relax:
            return x**2 - np.maximum(abs(x) - threshold, 0) ** 2
        self.is_relaxed = True
        inner = self._model.variables(x.shape, -threshold, threshold, name="huber")
        return inner**2 + 2 * threshold * abs(x - inner)

    def _sum_largest(self, atom: Any, x: Any) -> Any:
        return self._largest(as_rows(atom, x), float(atom.k))

    def _dotsort(self, _: Any, x: Any, w: Any) -> Any:
        """Each step down in the sorted weights adds a multiple of a sum of largest entries."""
        weights = np.sort(np.append(w, np.zeros(x.size - w.size)))[::-1]
        steps, row = weights - np.append(weights[1:], 0), x.reshape(1, -1)
        parts = (steps[k] * self._largest(row, int(k) + 1) for k in np.flatnonzero(steps))
        return sum(parts, 0 * x.sum())

    def _largest(self, rows: Any, k: float) -> Any:
        """The sum of the k largest entries of each row."""
        if k >= rows.shape[1]:
            return rows.sum(axis=1)
        if k <= 1:
            return k * rows.max(axis=1)
        level = self._model.variables(len(rows), name="level")
        above = k * level + np.maximum(rows - level[:, None], 0).sum(axis=1)
        if self._relax:
            self.is_relaxed = True
            return above
        # No choice of k entries exceeds `above`, and by duality only the largest ones can reach it.
        chosen = self._model.variables(rows.shape, 0, 1, name="chosen")
        self.constraints += chosen.sum(axis=1) == k, above <= (chosen * rows).sum(axis=1)
        self.constraints += level <= rows.max(axis=1), level >= rows.min(axis=1)
        return above


def _elementwise(function: Callable[..., Any]) -> Rule:
    return lambda _, x: function(x)


def _folding(function: Callable[[Any, Any], Any]) -> Rule:
    return lambda _, *arguments: functools.reduce(function, arguments)


def _reducing(function: Callable[..., Any]) -> Rule:
    return lambda atom, x: function(as_rows(atom, x), axis=1)


def _accumulating(function: np.ufunc) -> Rule:
    def rule(atom: Any, x: Any) -> Any:
        if atom.axis is None or not x.ndim:
            return function.accumulate(x.ravel())
        return function.accumulate(x, axis=atom.axis)

    return rule


def _matrix_frac(_: Any, x: Any, matrix: Any) -> Any:
    if not is_constant(matrix):
        raise cp.SolverError("matrix_frac with a variable matrix is not supported by slr")
    root = linalg.cholesky(matrix, lower=True)
    return ((linalg.solve_triangular(root, np.eye(len(root)), lower=True) @ x) ** 2).sum()


_PLAIN_RULES: dict[str, Rule] = {
    "abs": _elementwise(np.abs),
    "exp": _elementwise(np.exp),
    "log": _elementwise(np.log),
    "log1p": _elementwise(np.log1p),
    "entr": _elementwise(lambda x: -(x * np.log(x))),
    "logistic": _elementwise(lambda x: np.logaddexp(x, 0)),
    "sinh": _elementwise(np.sinh),
    "tanh": _elementwise(np.tanh),
    "asinh": _elementwise(np.arcsinh),
    "atanh": _elementwise(np.arctanh),
    "Not": _elementwise(lambda x: 1 - x),
    "maximum": _folding(np.maximum),
    "minimum": _folding(np.minimum),
    "And": _folding(np.minimum),
    "Or": _folding(np.maximum),
    "Xor": _folding(lambda a, b: abs(a - b)),
    "max": _reducing(np.max),
    "min": _reducing(np.min),
    "Prod": _reducing(np.prod),
    "norm1": _reducing(lambda x, axis: abs(x).sum(axis=axis)),
    "norm_inf": _reducing(lambda x, axis: abs(x).max(axis=axis)),
    "log_sum_exp": _reducing(np.logaddexp.reduce),
    "cummax": _accumulating(np.maximum),
    "cumprod": _accumulating(np.multiply),
    "QuadForm": lambda _, x, matrix: x.ravel() @ (matrix @ x.ravel()),
    "MatrixFrac": _matrix_frac,
    "gmatmul": lambda atom, x: np.exp(atom.A.value @ np.log(x)),
}
