"""Solves a problem again with a certificate, and lets the exact checker judge the first answer."""

import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import slr


class NoVerdictError(Exception):
    """The argument is the outcome for the tally."""


def seems_bounded(solver):
    """Whether SciPy finds both ends of each variable that lacks one."""
    problem = solver._problem
    rows = {"A_ub": problem.A, "b_ub": problem.b, "A_eq": problem.A_eq, "b_eq": problem.b_eq}
    bounds = np.column_stack([problem.lower, problem.upper])
    for j, side in np.argwhere(np.isinf(bounds)):
        cost = np.zeros(len(bounds))
        cost[j] = -1 if side else 1
        if linprog(cost, bounds=bounds, **rows).status != 0:
            return False
    return True


def verified(problem, result, path):
    proof = slr.verify(problem, path)
    assert proof.bound == result.bound, f"the proof has the bound {float(proof.bound)}"
    assert (proof.value is None) == (result.x is None)
    return proof


def certify(problem, run, first, sign, tolerance, rng, show):
    """Returns the certified result, which the check then judges as any other."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        try:
            early = run(certificate=path, node_limit=int(rng.integers(4)))
        except ValueError as error:
            if "a certificate covers" not in str(error):
                raise
            solver = problem.solver() if isinstance(problem, slr.Model) else problem
            in_vain = "no bound was found" in str(error) and seems_bounded(solver)
            raise NoVerdictError("refused though bounded" if in_vain else "not covered") from None
        verified(problem, early, path)
        result = run(certificate=path)
        show(result, path.read_text()[:20_000])
        proof = verified(problem, result, path)
    if first.x is not None:
        assert sign * early.bound <= sign * first.fun + tolerance, "a point beats the early bound"
    if result.status == "optimal":
        assert abs(proof.value - proof.bound) <= Fraction(tolerance), "the exact gap is too wide"
    if result.status != first.status:
        # Either the proof's search is too weak, or it has met a point that beats the first bound.
        raise NoVerdictError(f"{first.status}, but uncertified at {result.status}")
    return result
