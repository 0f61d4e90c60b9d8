"""The content that all formats share: `Solver`'s keywords and a format version."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np

from slr._arguments.arrays import is_sparse
from slr._arguments.problem import RatioConstraint
from slr._problem import Problem, RatioSum

Keywords: TypeAlias = dict[str, Any]

VERSION = 1
OF_SOLVER = (
    *("A", "b", "C", "d", "E", "f", "A_eq", "b_eq", "bounds", "sense", "weights", "linear"),
    *("integrality", "denominators", "constraints", "aggregate"),
)
OF_CONSTRAINT = tuple(inspect.signature(RatioConstraint).parameters)
KNOWN = (*OF_SOLVER, "format_version", "region", "variables")

_REQUIRED = ("C", "d", "E", "f")


def of_problem(problem: Problem) -> Keywords:
    """The keywords that state `problem`, without those that have their default value."""
    if problem.atoms:
        raise ValueError("this format holds linear ratios; save a nonlinear problem as .nl")
    if problem.aggregate != "sum" and problem.objective.constant:
        raise ValueError(f"only .nl can hold a constant added to the {problem.aggregate} of ratios")
    content: Keywords = {"format_version": VERSION, "sense": problem.sense}
    content |= _of_ratio_sum(problem.objective)
    if problem.b.size:
        content |= {"A": problem.A, "b": problem.b}
    if problem.b_eq.size:
        content |= {"A_eq": problem.A_eq, "b_eq": problem.b_eq}
    bounds = np.column_stack([problem.lower, problem.upper])
    if np.isfinite(bounds).any():
        content["bounds"] = bounds
    if problem.integer is not None:
        content["integrality"] = problem.integer.astype(np.uint8)
    if problem.denominators != "nonzero":
        content["denominators"] = problem.denominators
    if problem.aggregate != "sum":
        content["aggregate"] = problem.aggregate
    if problem.constraints:
        content["constraints"] = [
            _of_ratio_sum(part) | {"lb": np.array(part.lb), "ub": np.array(part.ub)}
            for part in problem.constraints
        ]
    return content


def for_solver(content: Keywords) -> Keywords:
    arguments: Keywords = {"A": None, "b": None} | _arguments(content, OF_SOLVER)
    if arguments.get("constraints") is not None:
        arguments["constraints"] = [
            _constraint_from(entry, f"constraints[{k}]")
            for k, entry in enumerate(listed(arguments["constraints"]))
        ]
    return arguments


def check_version(content: Keywords) -> None:
    version = content.get("format_version", VERSION)
    if isinstance(version, np.ndarray) and version.size == 1:
        version = version.item()
    if not isinstance(version, int | float) or version != VERSION:
        raise ValueError(
            f"format_version is {reprlib.repr(version)}, and this slr reads version {VERSION}"
        )


def listed(constraints: object) -> list[object]:
    return list(constraints) if isinstance(constraints, list | tuple) else [constraints]


def _of_ratio_sum(ratios: RatioSum) -> Keywords:
    ratios = with_constant_as_ratio(ratios)
    content: Keywords = {"C": ratios.C, "d": ratios.d, "E": ratios.E, "f": ratios.f}
    if (ratios.weights != 1).any():
        content["weights"] = ratios.weights
    if ratios.linear is not None:
        linear: Any = ratios.linear
        content["linear"] = linear.toarray().ravel() if is_sparse(linear) else linear
    return content


def with_constant_as_ratio(ratios: RatioSum) -> RatioSum:
    """A model's sum may have a constant or no ratio, which `Solver` states as constant / 1."""
    if ratios.d.size and not ratios.constant:
        return ratios
    from scipy.sparse import csr_array, vstack

    zeros = csr_array((1, ratios.C.shape[1]))
    C, E = (csr_array(vstack([csr_array(matrix), zeros])) for matrix in (ratios.C, ratios.E))
    d, f = np.append(ratios.d, ratios.constant), np.append(ratios.f, 1.0)
    return RatioSum(C, d, E, f, np.append(ratios.weights, 1.0), ratios.linear)


def _arguments(content: Keywords, names: Collection[str]) -> Keywords:
    missing = [name for name in _REQUIRED if content.get(name) is None]
    if missing:
        raise ValueError(
            f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing; "
            "the ratios (C @ x + d) / (E @ x + f) need all of C, d, E and f"
        )
    return {name: content[name] for name in names if name in content}


def _constraint_from(entry: object, place: str) -> RatioConstraint:
    if isinstance(entry, RatioConstraint):
        return entry
    if not isinstance(entry, dict):
        raise ValueError(f"{place} must have the keys C, d, E, f and lb or ub")
    try:
        return RatioConstraint(**_arguments(entry, OF_CONSTRAINT))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{place}: {error}") from error
