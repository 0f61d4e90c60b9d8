"""`slr.verify`: the exact checker, on a solver's own data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from slr._arguments.options import as_path
from slr._proof.checker import Verified, check
from slr._proof.coverage import as_covered, as_plain_data
from slr._solver import Solver

if TYPE_CHECKING:
    from os import PathLike

    from slr._model import Model


def verify(solver: Solver | Model, path: str | PathLike[str]) -> Verified:
    """Check the proof that `run(certificate=path)` wrote, in exact arithmetic.

    Nothing of the solver is trusted: it only supplies the problem's data.

    Returns
    -------
    Verified
        The proven `bound`, and the `value` and the largest `violation` of the proof's point.

    Raises
    ------
    ValueError
        The proof does not hold for this problem, and the message names the step. Or the problem is
        of a kind that no proof covers.
    """
    if not isinstance(solver, Solver):
        from slr._model import Model

        if not isinstance(solver, Model):
            kind = type(solver).__name__
            raise TypeError(f"solver must be a slr.Solver or a slr.Model, not a {kind}")
        solver = solver.solver()
    return check(as_plain_data(as_covered(solver._problem, solver._names)), as_path("path", path))
