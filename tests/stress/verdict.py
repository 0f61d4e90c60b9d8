"""Holds a result against what its status claims. Each check returns a label for the tally."""

import numpy as np

import slr

from . import oracle, problems
from .oracle import exact
from .solving import EPS, solve

METHODS = ("socp", "variable-space", "reciprocal", "log-exp")


def check_point(problem, result):
    x = result.x
    assert np.all((problem["bounds"][:, 0] <= x) & (x <= problem["bounds"][:, 1])), "bounds"
    assert np.all((x == np.round(x)) | (problem["integrality"] == 0)), "integrality"
    for A, b, measure in (
        (problem["A"], problem["b"], np.positive),
        (problem["A_eq"], problem["b_eq"], np.abs),
    ):
        excess = measure(exact(A) @ exact(x) - exact(b))
        assert np.all(excess <= 1e-9 * (np.abs(A) @ np.abs(x) + np.abs(b))), "rows"
    for constraint in problem["constraints"]:
        ratios = oracle.quotients(constraint, exact(x)[None], exact)[0].astype(float)
        slack = 1e-9 * np.abs(ratios).sum()
        assert constraint["lb"] is None or ratios.sum() >= constraint["lb"] - slack, "constraint"
        assert constraint["ub"] is None or ratios.sum() <= constraint["ub"] + slack, "constraint"
    value = oracle.values(problem, exact(x)[None], exact, constrained=False)[0]
    size = np.abs(problem["weights"] * result.ratios).sum() + np.abs(problem["linear"] * x).sum()
    assert abs(value - sign_of(problem) * result.fun) <= 1e-14 * size, "fun"


def sign_of(problem):
    return 1 if problem["sense"] == "min" else -1


def check_result(problem, result, least, eps):
    assert sign_of(problem) * result.bound <= least, (
        f"a point of value {float(least)} beats the bound"
    )
    if result.x is not None:
        check_point(problem, result)
    if result.status in ("optimal", "not_attained"):
        assert abs(result.fun - result.bound) <= eps, "gap"
    if result.status in ("unbounded", "not_attained"):
        assert np.isinf(problem["bounds"]).any() or has_zero(problem), (
            "a closed problem has an optimum"
        )
    # Far along a ray or close to a zero, an unbounded objective is far better than elsewhere.
    if result.status == "unbounded" and not problem["constraints"]:
        assert least < -8 or least_far_out(problem) < -1000, "no sign of unboundedness"


def least_far_out(problem):
    """With rational data, integers can follow any ray that real numbers can."""
    finite = np.isfinite(problem["bounds"]).all(axis=1)
    relaxed = {**problem, "integrality": problem["integrality"] * finite}
    return oracle.least_value(relaxed, list(oracle.pieces(relaxed, far=2.0**22)))


def denominator_ranges(problem):
    corners = np.vstack(list(oracle.pieces(problem)))
    parts = (problem, *problem["constraints"])
    bottoms = np.hstack([corners @ exact(part["E"]).T + exact(part["f"]) for part in parts])
    return bottoms.min(axis=0), bottoms.max(axis=0)


def has_zero(problem):
    least, greatest = denominator_ranges(problem)
    return np.any((least <= 0) & (greatest >= 0))


def check_problem(kind, seed):
    problem = problems.generate(kind, seed)
    pieces = list(oracle.pieces(problem))
    try:
        result = solve(problems.solver(problem), threads=1 + seed % 2)
    except slr.DenominatorError:
        if pieces:
            least, greatest = denominator_ranges(problem)
            assert np.any((least * greatest < 0) | ((least == 0) & (greatest == 0))), (
                "a sign exists"
            )
        return "denominator error"
    except ValueError as error:
        if "needs a bound" not in str(error):
            raise
        assert np.isinf(problem["bounds"]).any() or has_zero(problem), "a closed problem is bounded"
        return "needs a bound"
    check_result(problem, result, oracle.least_value(problem, pieces), EPS)
    return str(result.status)


def check_method(method, seed):
    problem, eps = problems.generate("plain", seed), EPS if method == "socp" else 1e-3
    result = solve(
        problems.solver(problem), eps, method=method, node_limit=300, reduction=seed % 5 > 0
    )
    check_result(problem, result, oracle.least_value(problem, list(oracle.pieces(problem))), eps)
    return "stopped as asked" if result.status == "node_limit" else str(result.status)


CHECKS = {"exact": (check_problem, problems.KINDS, 2500), "methods": (check_method, METHODS, 500)}
