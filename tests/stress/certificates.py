"""The linear problems of other checks, certified and checked exactly, under their own verdicts."""

from unittest import mock

import numpy as np

from . import blocks, cuts, disguises, exact, many_ratios, mixtures, planning, planted, problems
from .certifying import NoVerdictError
from .solving import settings, solve


def check_free(kind, seed):
    """A bounded region in which no variable has a bound of its own, nor a row to itself."""
    problem = problems.generate(kind, seed)
    problem["constraints"], problem["integrality"][:] = [], 0
    (lower, upper), n = problem["bounds"].T, len(problem["bounds"])
    mixing = np.random.default_rng(seed).normal(size=(n, n))
    problem["A"] = np.vstack([problem["A"], np.eye(n), -np.eye(n)])
    problem["b"] = np.concatenate([problem["b"], upper, -lower])
    problem["bounds"] = np.tile([-np.inf, np.inf], (n, 1))
    for key in "A", "A_eq", "C", "E", "linear":
        problem[key] = problem[key] @ mixing
    return str(solve(problems.solver(problem)).status)


def some_variants(module, name, *variants):
    check, every, _ = module.CHECKS[name]
    return {name: (check, variants or every)}


OTHERS = {
    "free": (check_free, ("plain", "many", "convex")),
    **some_variants(exact, "exact", "plain", "integer", "many", "convex"),
    **some_variants(disguises, "disguised", "redundant", "wide"),
    **some_variants(disguises, "big-m"),
    **some_variants(planted, "dense"),
    **some_variants(planted, "equalities"),
    **some_variants(planted, "rounding"),
    **some_variants(planning, "planning", "plain", "scaled", "floors", "integer"),
    **some_variants(many_ratios, "many-ratios", "degenerate", "scaled", "few"),
    **some_variants(cuts, "cuts"),
    **some_variants(cuts, "cuts-flows"),
    **some_variants(blocks, "blocks", "separable", "copies", "assignment", "twins"),
    **some_variants(mixtures, "cents"),
}


def check_certified(name, seed):
    check, variants = OTHERS[name]
    try:
        with mock.patch.multiple(settings, certified=True, switched=False):
            return check(variants[seed % len(variants)], seed // len(variants))
    except NoVerdictError as outcome:
        return str(outcome)


CHECKS = {"certificates": (check_certified, tuple(OTHERS), 300)}
