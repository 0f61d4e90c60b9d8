"""The same problem written another way must have the same answer."""

import numpy as np
from scipy import sparse

from . import problems, verdict
from .solving import EPS, solve


def sums(problem):
    return (problem, *problem["constraints"])


def powers(rng, count):
    return 10.0 ** rng.uniform(-8, 8, count)


def permute(problem, rng):
    columns, rows, ratios = (rng.permutation(len(problem[key])) for key in ("linear", "b", "d"))
    for key in ("bounds", "linear", "integrality"):
        problem[key] = problem[key][columns]
    problem["A"], problem["b"] = problem["A"][rows][:, columns], problem["b"][rows]
    problem["A_eq"] = problem["A_eq"][:, columns]
    for key in ("C", "d", "E", "f", "weights"):
        problem[key] = problem[key][ratios]
    for part in sums(problem):
        part["C"], part["E"] = part["C"][:, columns], part["E"][:, columns]


def scale_rows(problem, rng):
    for matrix, sides in (("A", "b"), ("A_eq", "b_eq")):
        factors = powers(rng, len(problem[sides]))
        problem[matrix], problem[sides] = (
            factors[:, None] * problem[matrix],
            factors * problem[sides],
        )


def scale_variables(problem, rng):
    factors = np.where(problem["integrality"], 1, powers(rng, len(problem["linear"])))
    problem["bounds"] = problem["bounds"] / factors[:, None]
    for key in ("A", "A_eq", "linear"):
        problem[key] = problem[key] * factors
    for part in sums(problem):
        part["C"], part["E"] = part["C"] * factors, part["E"] * factors


def multiply_ratios(part, factors):
    for key in "CdEf":
        part[key] = (part[key].T * factors).T


def scale_ratios(problem, rng):
    for part in sums(problem):
        multiply_ratios(part, powers(rng, len(part["d"])))


def negate_ratios(problem, rng):
    for part in sums(problem):
        multiply_ratios(part, rng.choice([-1, 1], len(part["d"])))


def translate(problem, rng):
    shift = rng.choice([-1e6, 1e6], len(problem["linear"]))
    # The linear term moves into a ratio, whose constant can take up the shift.
    if problem["aggregate"] == "sum":
        extra = {"C": problem["linear"], "d": 0, "E": 0 * shift, "f": 1, "weights": 1}
        for key, value in extra.items():
            problem[key] = np.concatenate([problem[key], [value]])
        problem["linear"] = 0 * shift
    shift = shift * (problem["linear"] == 0)
    problem["bounds"] = problem["bounds"] + shift[:, None]
    problem["b"], problem["b_eq"] = (
        problem["b"] + problem["A"] @ shift,
        problem["b_eq"] + problem["A_eq"] @ shift,
    )
    for part in sums(problem):
        part["d"], part["f"] = part["d"] - part["C"] @ shift, part["f"] - part["E"] @ shift


def add_denominators(problem, rng):
    """Returns what this adds to the objective."""
    multiples = rng.integers(-100, 100, len(problem["d"])) * (problem["aggregate"] == "sum")
    problem["C"] = problem["C"] + multiples[:, None] * problem["E"]
    problem["d"] = problem["d"] + multiples * problem["f"]
    return problem["weights"] @ multiples


def add_rows(problem, rows, sides):
    problem["A"], problem["b"] = (
        np.vstack([problem["A"], rows]),
        np.concatenate([problem["b"], sides]),
    )


def repeat_rows(problem, rng):
    add_rows(problem, np.tile(problem["A"], (8, 1)), np.tile(problem["b"], 8))
    problem["A_eq"], problem["b_eq"] = np.tile(problem["A_eq"], (2, 1)), np.tile(problem["b_eq"], 2)


def bounds_as_rows(problem, rng):
    identity, (lower, upper) = np.eye(len(problem["linear"])), problem["bounds"].T
    rows, sides = np.vstack([-identity, identity]), np.concatenate([-lower, upper])
    add_rows(problem, rows[np.isfinite(sides)], sides[np.isfinite(sides)])
    problem["bounds"] = np.tile([-np.inf, np.inf], (len(lower), 1))


def equalities_as_rows(problem, rng):
    add_rows(
        problem,
        np.vstack([problem["A_eq"], -problem["A_eq"]]),
        np.concatenate([problem["b_eq"], -problem["b_eq"]]),
    )
    problem["A_eq"], problem["b_eq"] = problem["A_eq"][:0], problem["b_eq"][:0]


def shear(problem, rng):
    """Substitutes x0 + x1 for x0, so that no single row bounds a variable."""
    bounds_as_rows(problem, rng)
    if len(problem["linear"]) < 2 or problem["integrality"][:2].any():
        return
    change = np.eye(len(problem["linear"]))
    change[:2, :2] = [[1, 1], [1, -1]]
    for key in ("A", "A_eq", "linear"):
        problem[key] = problem[key] @ change
    for part in sums(problem):
        part["C"], part["E"] = part["C"] @ change, part["E"] @ change


SPELLINGS = (
    permute,
    shear,
    scale_rows,
    scale_variables,
    scale_ratios,
    negate_ratios,
    translate,
    add_denominators,
    repeat_rows,
    equalities_as_rows,
)
KINDS = ("plain", "integer", "constrained", "worst", "many", "convex")


def check_spelling(kind, seed):
    rng = np.random.default_rng(seed)
    original = solve(problems.solver(problems.generate(kind, seed)))
    problem = problems.generate(kind, seed)
    chosen = [SPELLINGS[k] for k in rng.choice(len(SPELLINGS), rng.integers(1, 4), replace=False)]
    # Sums that are rounded come first, while the terms are still alike in size.
    chosen.sort(key=lambda spelling: spelling in (scale_rows, scale_variables, scale_ratios, shear))
    if scale_variables in chosen and shear in chosen:
        chosen.sort(key=lambda spelling: spelling is scale_variables)
    offset = sum(spelling(problem, rng) or 0 for spelling in chosen)
    if rng.random() < 0.2:
        bounds_as_rows(problem, rng)
    stated = {
        **problem,
        **{key: sparse.csr_array(problem[key]) for key in ("A", "A_eq", "C", "E") if seed % 3 == 0},
    }
    result = solve(problems.solver(stated))

    names = [spelling.__name__ for spelling in chosen]
    if result.x is not None:
        verdict.check_point(problem, result)
    for status in (result.status, original.status):
        if status.endswith("_limit"):
            return str(status)
    assert result.status == original.status, f"{names}: {result.status}, not {original.status}"
    if result.status == "optimal":
        # Constants near 1e6 are rounded to 1e-10, and a small denominator magnifies that.
        drift = 1e-7 * (1 + np.abs(original.ratios).sum()) * (translate in chosen)
        assert abs(result.fun - offset - original.fun) <= EPS + drift + 1e-9, names
    return str(result.status)


CHECKS = {"spellings": (check_spelling, KINDS, 400)}
