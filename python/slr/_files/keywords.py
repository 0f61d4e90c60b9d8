"""The content that all formats share: `Solver`'s keywords and a format version."""

from __future__ import annotations

import difflib
import inspect
import reprlib
from collections.abc import Collection, Iterator
from typing import Any, TypeAlias

import numpy as np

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
# What other solvers call things, in lower case and without underscores.
_OTHER_NAMES = {
    "aub": "A",
    "bub": "b",
    **dict.fromkeys(["lb", "ub", "lower", "upper"], "bounds"),
    **dict.fromkeys(["intcon", "integer", "integers", "binary"], "integrality"),
    **dict.fromkeys(["maximize", "maximise", "minimize", "minimise"], "sense"),
}


def of_problem(problem: Problem) -> Keywords:
    """The keywords that state `problem`, without those that have their default value."""
    if problem.atoms:
        raise ValueError("files hold linear ratios, and this problem has nonlinear functions")
    if problem.aggregate != "sum" and problem.objective.constant:
        raise ValueError(f"files cannot hold a constant added to the {problem.aggregate} of ratios")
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
            for k, entry in enumerate(_listed(arguments["constraints"]))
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


def doubts(content: Keywords) -> Iterator[str]:
    """A remark on each ignored key that looks like a keyword."""
    places = [("", content, KNOWN)] + [
        (f" in constraints[{k}]", entry, OF_CONSTRAINT)
        for k, entry in enumerate(_listed(content.get("constraints")))
        if isinstance(entry, dict)
    ]
    for place, keys, known in places:
        for key in keys:
            meant = None if key in known else _lookalike(key, known)
            if meant is not None and not (len(key) == 1 and meant in keys):
                yield f'the key "{key}"{place} is ignored; did you mean "{meant}"?'


def _of_ratio_sum(ratios: RatioSum) -> Keywords:
    if ratios.constant or not ratios.d.size:
        ratios = _with_constant_as_ratio(ratios)
    content: Keywords = {"C": ratios.C, "d": ratios.d, "E": ratios.E, "f": ratios.f}
    if (ratios.weights != 1).any():
        content["weights"] = ratios.weights
    if ratios.linear is not None:
        content["linear"] = ratios.linear
    return content


def _with_constant_as_ratio(ratios: RatioSum) -> RatioSum:
    """A model's sum may have a constant or no ratio, which `Solver` states as constant / 1."""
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


def _listed(constraints: object) -> list[object]:
    return list(constraints) if isinstance(constraints, list | tuple) else [constraints]


def _lookalike(key: str, known: Collection[str]) -> str | None:
    plain = {name.lower().replace("_", ""): name for name in known}
    word = "".join(filter(str.isalnum, key[:40].lower()))
    if word not in plain and _OTHER_NAMES.get(word) in known:
        return _OTHER_NAMES[word]
    close = difflib.get_close_matches(word, plain, n=1, cutoff=0.8)
    return plain[close[0]] if close else None
