"""A point with its problem, which a result keeps in case it is asked for marginals."""

from __future__ import annotations

import copy
import pickle
from typing import get_args

import numpy as np

from slr import _core
from slr._problem import Problem, Vector
from slr._result.marginals import Multipliers, Part

# A pickled result takes its problem along up to this many bytes.
_LARGEST_STORED = 2**17


class Solution:
    def __init__(self, problem: Problem, x: Vector, eps: float) -> None:
        self._problem: Problem | None = problem.stated or problem
        self._x, self._eps = x.copy(), eps
        self._residuals: dict[Part, Vector] = {}
        self._multipliers: dict[Part, Multipliers] = {}

    def residual(self, part: Part) -> Vector:
        if not self._residuals:
            self._residuals = _residuals(self._explicit(), self._x)
        return self._residuals[part].copy()

    def multipliers(self, part: Part) -> Multipliers:
        if not self._multipliers:
            from slr._explain.multipliers import multipliers_near

            self._multipliers = multipliers_near(self._explicit(), self._x, self._eps)
        return self._multipliers[part]

    def to_store(self) -> Solution | None:
        """The answers if they are known, or else the problem if it is small and only data."""
        if self._problem is None:
            return self
        if self._multipliers:
            self.residual("lower")
            answers = copy.copy(self)
            answers._forget_problem()
            return answers
        if any(atom.evaluate for atom in self._problem.atoms):
            return None
        buffers: list[pickle.PickleBuffer] = []
        size = len(pickle.dumps(self, 5, buffer_callback=buffers.append))
        size += sum(buffer.raw().nbytes for buffer in buffers)
        return self if size <= _LARGEST_STORED else None

    def _explicit(self) -> Problem:
        """The problem whose limits are asked about."""
        assert self._problem is not None
        return self._problem

    def _forget_problem(self) -> None:
        self._problem = None


def _residuals(problem: Problem, x: Vector) -> dict[Part, Vector]:
    tangents = _core.linearise(problem, x)[1:] if problem.constraints else []
    room = [
        min(total.ub - value, value - total.lb)
        for total, (value, _, _) in zip(problem.constraints, tangents, strict=True)
    ]
    rows = problem.b - problem.A @ x, problem.b_eq - problem.A_eq @ x
    residuals = *rows, np.array(room), x - problem.lower, problem.upper - x
    return dict(zip(get_args(Part), residuals, strict=True))
