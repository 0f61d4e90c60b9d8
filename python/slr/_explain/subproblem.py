"""A problem with only some of its constraints, and whether any point meets them."""

from __future__ import annotations

import dataclasses
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slr import _core
from slr._problem import Atom, Matrix, Options, Problem, RatioSum

# The most regions into which the signs of denominators may cut a subproblem.
_MOST_REGIONS = 32


def restricted(
    problem: Problem, rows: Any, equalities: Any, constraints: Any, objective: bool
) -> Problem:
    """Only the constraints with these indices. Of the objective, at most its domain stays."""
    goal, empty = problem.objective, np.empty(0)
    nothing = np.empty((0, problem.columns)), empty
    sums = [problem.constraints[k] for k in constraints]
    domain = RatioSum(*nothing, *nothing, empty)
    if objective:
        domain = RatioSum(goal.C, goal.d, goal.E, goal.f, np.zeros(goal.d.size))
    # An atom that nothing uses is there for its domain.
    needed = _used(problem, [*sums, goal] if objective else sums)
    needed |= ~_closed(problem, _used(problem, [*problem.constraints, goal]))
    return dataclasses.replace(
        problem,
        objective=domain,
        A=problem.A[rows],
        b=problem.b[rows],
        A_eq=problem.A_eq[equalities],
        b_eq=problem.b_eq[equalities],
        constraints=tuple(sums),
        atoms=_blanked(problem, _closed(problem, needed)),
        aggregate="sum",
        stated=problem.stated
        and restricted(problem.stated, rows, equalities, constraints, objective),
    )


def is_feasible(problem: Problem, seconds: float) -> bool | None:
    """None if that was not decided in time, or cannot be."""
    deadline, regions, is_decided = time.perf_counter() + seconds, [problem], True
    for _ in range(_MOST_REGIONS):
        region = regions.pop()
        options = Options(time_limit=max(deadline - time.perf_counter(), 0.0))
        outcome = _core.solve(region, options, None)
        fault = outcome["fault"]
        if fault is None:
            if outcome["x"] is not None:
                return True
            if outcome["status"] == "interrupted":
                raise KeyboardInterrupt
            is_decided &= outcome["status"] == "infeasible"
        elif fault["kind"] != "denominator_zero":
            halves = _by_sign(region, fault) if fault["kind"] == "denominator_sign" else []
            is_decided &= bool(halves)
            regions += halves
        if not regions:
            return False if is_decided else None
    return None


def _by_sign(problem: Problem, fault: _core.Fault) -> list[Problem]:
    """Without the rows that kept it to one sign, an affine denominator cuts the region in two."""
    from scipy import sparse

    n = problem.lower.size
    if fault["ratio"] >= 0:
        total = (*problem.constraints, problem.objective)[fault["constraint"]]
        matrix, constants, i = total.E, total.f, fault["ratio"]
    else:
        ends = np.cumsum([atom.count for atom in problem.atoms])
        k = int(ends.searchsorted(fault["atom"], side="right"))
        atom = problem.atoms[k]
        if atom.kind != "quotient":
            return []
        matrix, constants, i = atom.M, atom.offset, 2 * (fault["atom"] - int(ends[k])) + 1
    row = sparse.csr_array(matrix)[[i % constants.size]]
    if (row.indices >= n).any():
        return []

    def half(whole: Problem, sign: float) -> Problem:
        A: Any = sparse.vstack([sparse.csr_array(whole.A), sign * row[:, :n]], format="csr")
        A.indices, A.indptr = A.indices.astype(np.int32), A.indptr.astype(np.int32)
        b = np.append(whole.b, -sign * constants[i])
        return dataclasses.replace(
            whole, A=A, b=b, stated=whole.stated and half(whole.stated, sign)
        )

    return [half(problem, 1.0), half(problem, -1.0)]


def _columns_of(matrix: Matrix) -> NDArray[Any]:
    return np.asarray(matrix.nonzero()[-1])


def _used(problem: Problem, sums: list[RatioSum]) -> NDArray[np.bool_]:
    used = np.zeros(problem.columns, bool)
    for total in sums if problem.atoms else ():
        for matrix in total.C, total.E, total.linear:
            if matrix is not None:
                used[_columns_of(matrix)] = True
    return used


def _closed(problem: Problem, used: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """With the columns that the used atoms depend on."""
    used, end = used.copy(), problem.columns
    for atom in problem.atoms[::-1]:
        members = used[end - atom.count : end]
        used[
            _columns_of(atom.M[np.flatnonzero(members.repeat(atom.offset.size // atom.count))])
        ] = True
        if atom.partner >= 0 and members.any():
            used[problem.lower.size + atom.partner] = True
        end -= atom.count
    return used


def _blanked(problem: Problem, needed: NDArray[np.bool_]) -> tuple[Atom, ...]:
    """An atom that is not needed keeps its column, as a function of ones without a domain."""
    atoms, start = [], problem.lower.size
    for atom in problem.atoms:
        kept = needed[start : start + atom.count].repeat(atom.offset.size // atom.count)
        start += atom.count
        if not kept.any():
            atom = Atom("abs", np.zeros((atom.count, 1)), np.ones(atom.count), count=atom.count)
        elif not kept.all():
            if isinstance(atom.M, np.ndarray):
                matrix: Any = atom.M * kept[:, None]
            else:
                matrix = atom.M.copy()
                matrix.data *= kept.repeat(np.diff(matrix.indptr))
                matrix.eliminate_zeros()
            atom = dataclasses.replace(atom, M=matrix, offset=np.where(kept, atom.offset, 1.0))
        atoms.append(atom)
    return tuple(atoms)
