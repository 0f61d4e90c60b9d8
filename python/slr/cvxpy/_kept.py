"""The translation of each problem with parameters, kept from one solve to the next."""

from __future__ import annotations

import contextlib
import functools
import operator
from typing import Any, Literal, NamedTuple

import cvxpy as cp

from slr.cvxpy._translation import Translation

# A translation anew raises these again, with their place, if they are the problem's own.
_FAILURES = cp.SolverError, TypeError, ValueError, ArithmeticError
# Of the problem. A table of weak keys would never free one that a CallbackParam leads back to.
_ATTRIBUTE = "_slr_kept"


class _Kept(NamedTuple):
    parts: list[Any]  # the objective and the constraints
    denominators: str
    translation: Translation | None  # None if it depends on the parameters' values

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle of the problem holds an empty tuple instead."""
        return tuple, ()


def first_translation(
    problem: Any, denominators: Literal["nonzero", "positive"], close: bool
) -> Translation:
    """The relaxed one, with which every solve begins."""
    anew = functools.partial(Translation, problem, denominators, relax=True, close=close)
    if not problem.parameters():
        return anew()
    # An update that is cut short must leave nothing behind.
    parts, kept = [problem.objective, *problem.constraints], vars(problem).pop(_ATTRIBUTE, None)
    if not kept or kept.denominators != denominators or not _are_same(kept.parts, parts):
        kept = _Kept(parts, denominators, None)
        with contextlib.suppress(*_FAILURES):
            kept = _Kept(parts, denominators, anew(keeps_parameters=True))
    if kept.translation is not None:
        try:
            kept.translation.constants.update()
        except _FAILURES:
            kept = None
    setattr(problem, _ATTRIBUTE, kept)
    return (kept and kept.translation) or anew()


def _are_same(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(map(operator.is_, first, second))
