"""What tells one problem, and one build of slr, from another."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import importlib.metadata
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from slr import _core
from slr._problem import Atom, Matrix, Options, Problem, RatioSum, Vector

_MOST_CALLS = 32  # that are kept of each function
_SAME_VALUE = 1e-9  # relative


@functools.cache
def this_build() -> str:
    core = hashlib.sha256(Path(_core.__file__).read_bytes()).hexdigest()
    return f"{_version_of('slr')} {core[:16]}"


@functools.cache
def this_compiler() -> str:
    """The libraries whose rounding enters a compiled model."""
    return ", ".join(f"{name} {_version_of(name)}" for name in ("numpy", "scipy"))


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
    outcome = _core.solve(problem, Options(rel_eps=1, time_limit=0, x0=x), None)
    found = outcome["x"] if outcome["fault"] is None else None
    return found is not None and np.array_equal(found, x) and _agree(outcome["fun"], value)


class Calls:
    """A sample of the calls of the caller's functions. Code has no digest, so these stand for it.

    `problem` is the given one, with functions that keep their calls number 1, 2, 4 and so on.
    """

    def __init__(self, problem: Problem) -> None:
        self._functions: list[Callable[[Vector], tuple[float, Vector]]] = []
        self._kept: list[list[tuple[list[float], float]]] = []
        self.problem = self._watched(problem)

    def sample(self) -> list[tuple[int, list[float], float]]:
        return [(k, *call) for k, calls in enumerate(self._kept) for call in calls[-_MOST_CALLS:]]

    def repeat(self, sample: list[tuple[int, list[float], float]]) -> bool:
        """Whether the functions give these values again."""
        for k, arguments, value in sample:
            if not _agree(self._functions[k](np.array(arguments))[0], value):
                return False
            self._kept[k].append((arguments, value))
        return True

    def _watched(self, problem: Problem) -> Problem:
        atoms = tuple(map(self._watched_atom, problem.atoms))
        stated = problem.stated and self._watched(problem.stated)
        return dataclasses.replace(problem, atoms=atoms, stated=stated)

    def _watched_atom(self, atom: Atom) -> Atom:
        function, count = atom.evaluate, 0
        if function is None:
            return atom
        kept: list[tuple[list[float], float]] = []
        self._functions.append(function)
        self._kept.append(kept)

        def evaluate(arguments: Vector) -> tuple[float, Vector]:
            nonlocal count
            given = arguments.tolist()  # the function may change its array
            value, gradient = function(arguments)
            if math.isfinite(value) and all(map(math.isfinite, given)):
                count += 1
                if count.bit_count() == 1:
                    kept.append((given, float(value)))
            return value, gradient

        return dataclasses.replace(atom, evaluate=evaluate)


def _version_of(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:  # as in a frozen program
        return "unknown"


def _agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_VALUE, abs_tol=_SAME_VALUE**2)
