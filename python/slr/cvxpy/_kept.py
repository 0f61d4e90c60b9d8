"""The translation of each problem with parameters, kept from one solve to the next."""

from __future__ import annotations

import contextlib
import functools
import operator
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import cvxpy as cp

from slr.cvxpy._translation import Translation

# A translation anew raises these again, with their place, if they are the problem's own.
_FAILURES = cp.SolverError, TypeError, ValueError, ArithmeticError


class _Kept(NamedTuple):
    parts: list[Any]  # the objective and the constraints
    denominators: str
    translation: Translation | None  # None if it depends on the parameters' values


_KEPT: WeakKeyDictionary[Any, _Kept] = WeakKeyDictionary()


def first_translation(
    problem: Any, denominators: Literal["nonzero", "positive"], close: bool
) -> Translation:
    """The relaxed one, with which every solve begins."""
    anew = functools.partial(Translation, problem, denominators, relax=True, close=close)
    if not problem.parameters():
        return anew()
    parts, kept = [problem.objective, *problem.constraints], _KEPT.get(problem)
    if kept is None or kept.denominators != denominators or not _are_same(kept.parts, parts):
        kept = _KEPT[problem] = _Kept(parts, denominators, None)
        with contextlib.suppress(*_FAILURES):
            kept = _KEPT[problem] = _Kept(parts, denominators, anew(keeps_parameters=True))
    if kept.translation is not None:
        with contextlib.suppress(*_FAILURES):
            kept.translation.constants.update()
            return kept.translation
        del _KEPT[problem]
    return anew()


def _are_same(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(map(operator.is_, first, second))
