"""The kind of problem that a certificate covers, and its data as the checker takes them."""

import dataclasses
from typing import Any

import numpy as np

from slr._arguments.arrays import as_matrix, is_sparse
from slr._errors import Names
from slr._files import json_file, keywords
from slr._problem import Problem
from slr._proof import checker


def not_covered(cause: str) -> ValueError:
    return ValueError(
        "a certificate covers a sum of linear ratios over a bounded polyhedron, with denominators "
        f"away from zero, but {cause}"
    )


def as_covered(problem: Problem, names: Names) -> Problem:
    """The problem as it was written, and as a file would hold it."""
    stated = problem.stated or problem
    if stated.atoms:
        raise not_covered(f"this problem has the function {names.atom(0)}")
    if stated.constraints:
        raise not_covered("this problem has a ratio in a constraint")
    if stated.aggregate != "sum":
        raise not_covered(f"this problem's objective is the {stated.aggregate} of its ratios")
    if stated.lower.size > checker.MOST_VARIABLES:
        raise ValueError(f"a certificate covers at most {checker.MOST_VARIABLES:,} variables")
    ratios = keywords.with_constant_as_ratio(stated.objective)
    if ratios is not stated.objective:
        ratios = dataclasses.replace(ratios, C=as_matrix("C", ratios.C), E=as_matrix("E", ratios.E))
    return dataclasses.replace(stated, objective=ratios)


def as_plain_data(covered: Problem) -> Any:
    """What reading its JSON file would give."""
    return _plain(keywords.of_problem(covered))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) or is_sparse(value):
        value = json_file.as_json(value)
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, dict) else value
