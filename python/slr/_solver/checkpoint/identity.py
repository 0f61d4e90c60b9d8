"""What tells one problem, and one build of slr, from another."""

from __future__ import annotations

import functools
import hashlib
import importlib.metadata
import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from slr import _core
from slr._problem import Matrix, Options, Problem, RatioSum, Vector

_SAME_VALUE = 1e-9  # relative


@functools.cache
def this_build() -> str:
    core = hashlib.sha256(Path(_core.__file__).read_bytes()).hexdigest()
    return f"{_version_of('slr')} {core[:16]}"


@functools.cache
def this_compiler() -> str:
    """The libraries whose rounding enters a compiled model, and a sample of that rounding.

    They choose their routines by the processor, so it differs between the machines of a cluster.
    """
    factor = np.log(np.arange(2.0, 2 + 40 * 40)).reshape(40, 40) % 0.1
    rounding = hashlib.sha256(np.linalg.eigh(factor @ factor.T)[1].tobytes()).hexdigest()
    versions = (f"{name} {_version_of(name)}" for name in ("numpy", "scipy"))
    return ", ".join([*versions, f"rounding {rounding[:8]}"])


def digest_of(problem: Problem) -> str:
    """Of the numbers, however they are stored. For matrices it must never change with a release."""
    digest = hashlib.sha256()

    def add(*arrays: ArrayLike) -> None:
        for array in arrays:
            numbers = np.asarray(array, np.float64).ravel() + 0.0  # -0.0 becomes 0.0
            digest.update(numbers.size.to_bytes(8, "little") + numbers.astype("<f8").tobytes())

    def add_matrix(matrix: Matrix) -> None:
        if isinstance(matrix, np.ndarray):
            dense = np.atleast_2d(matrix)
            rows, columns = np.nonzero(dense)
            add(rows, columns, dense[rows, columns])
        else:
            rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
            used = matrix.data != 0
            add(rows[used], matrix.indices[used], matrix.data[used])

    def add_sum(total: RatioSum) -> None:
        linear = np.zeros(0) if total.linear is None else total.linear
        for matrix in (total.C, total.E, linear):
            add_matrix(matrix)
        add(total.d, total.f, total.weights, [total.constant, total.lb, total.ub])

    for form in filter(None, (problem, problem.stated)):
        words = form.sense, form.aggregate, form.denominators, *(atom.kind for atom in form.atoms)
        digest.update(" ".join([*words, str(len(form.constraints))]).encode())
        integers = np.zeros(0) if form.integer is None else np.flatnonzero(form.integer)
        add(form.lower, form.upper, integers, form.b, form.b_eq)
        add_matrix(form.A)
        add_matrix(form.A_eq)
        for total in (form.objective, *form.constraints):
            add_sum(total)
        for atom in form.atoms:
            add_matrix(atom.M)
            add(atom.offset, atom.parameters)
            add([atom.count, atom.error, atom.partner, atom.relative_error])
    return digest.hexdigest()


def has_point(problem: Problem, x: Vector, value: float) -> bool:
    """Whether x is feasible, with this value."""
    outcome = _core.solve(problem, Options(eps=math.inf, time_limit=0, x0=x), None)
    found = outcome["x"] if outcome["fault"] is None else None
    return found is not None and np.array_equal(found, x) and _agree(outcome["fun"], value)


def has_own_functions(problem: Problem) -> bool:
    """Code has no digest, and no sample of its values shows that it is unchanged."""
    forms = filter(None, (problem, problem.stated))
    return any(atom.evaluate is not None for form in forms for atom in form.atoms)


def _version_of(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:  # as in a frozen program
        return "unknown"


def _agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_VALUE, abs_tol=_SAME_VALUE**2)
