"""Small seeded problems, as the keywords of `slr.Solver` with plain dictionaries for constraints.

Half of them have coefficients in quarters, which makes ties, flat regions and zeros common.
"""

import numpy as np

import slr

from .solving import show

KINDS = ("plain", "integer", "constrained", "worst", "vanishing", "unbounded", "many", "convex")


def solver(problem):
    for key, value in problem.items():
        show(f"{key} =", value)
    constraints = [slr.RatioConstraint(**constraint) for constraint in problem["constraints"]]
    return slr.Solver(**{**problem, "constraints": constraints})


def complete(C, d, E, f, bounds, **others):
    """A problem with every keyword stated."""
    p, n = C.shape
    rows = {"A": np.zeros((0, n)), "b": np.zeros(0), "A_eq": np.zeros((0, n)), "b_eq": np.zeros(0)}
    terms = {"C": C, "d": d, "E": E, "f": f, "weights": np.ones(p), "linear": np.zeros(n)}
    region = {**rows, "bounds": bounds, "integrality": np.zeros(n, dtype=int), "constraints": []}
    choices = {"sense": "min", "aggregate": "sum", "denominators": "nonzero"}
    return {**terms, **region, **choices, **others}


def generate(kind, seed):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    coarse = seed % 2 == 0

    def draw(low, high, *shape):
        values = rng.uniform(low, high, shape)
        return np.round(4 * values) / 4 if coarse else values

    n = int(rng.integers(1, 4 if kind in ("many", "vanishing", "unbounded") else 5))
    p = int(rng.integers(10, 30) if kind == "many" else rng.integers(1, 5))
    lower = np.round(draw(-2, 1, n)) * (rng.random() < 0.5)
    upper = lower + rng.integers(0 if rng.random() < 0.1 else 1, 4, n)
    inside = lower + (upper - lower) * draw(0, 1, n)
    A = draw(-2, 2, rng.integers(0, 5), n)
    A_eq = draw(-2, 2, int(n > 1 and rng.random() < 0.25), n)

    def ratios(count):
        E = draw(0 if kind == "unbounded" else -2, 2, count, n) * (rng.random((count, n)) < 0.8)
        least = np.minimum(E * lower, E * upper).sum(axis=1)
        margin = rng.choice([0.0625, 0.25, 1, 4], count)
        if kind == "vanishing":
            E = np.round(4 * E) / 4
            least = np.minimum(E * lower, E * upper).sum(axis=1)
            margin = rng.choice([0, 0, 1], count) - (rng.random(count) < 0.15) * 0.5
        f, C, d = margin - least, draw(-2, 2, count, n), draw(-2, 2, count)
        if kind == "convex":
            base = draw(-2, 2, count)
            C, d = base[:, None] * E, base * f + draw(0.25, 2, count)
        if kind == "vanishing" and rng.random() < 0.7:
            C = np.round(4 * C) / 4
            d = rng.choice([0, 1], count) - np.minimum(C * lower, C * upper).sum(axis=1)
        sign = rng.choice([-1, 1], count)
        return {"C": sign[:, None] * C, "d": sign * d, "E": sign[:, None] * E, "f": sign * f}

    problem = {
        **ratios(p),
        "A": A,
        "b": A @ inside + draw(-0.2, 2, len(A)),
        "A_eq": A_eq,
        "b_eq": A_eq @ inside,
        "bounds": np.column_stack([lower, upper]),
        "sense": "min" if kind in ("vanishing", "convex") else str(rng.choice(["min", "max"])),
        "weights": draw(-2, 2, p) if rng.random() < 0.3 else np.ones(p),
        "linear": draw(-1, 1, n) * (rng.random() < 0.3),
        "integrality": np.zeros(n, dtype=int),
        "aggregate": str(rng.choice(["min", "max"])) if kind == "worst" else "sum",
        "denominators": "positive" if kind == "vanishing" and rng.random() < 0.2 else "nonzero",
        "constraints": [],
    }
    if kind == "integer" or (kind != "plain" and rng.random() < 0.2):
        problem["integrality"] = (rng.random(n) < 0.7).astype(int)
    if kind == "unbounded":
        problem["bounds"][rng.random(n) < 0.7, 1] = np.inf
    for _ in range(
        rng.integers(1, 3) if kind == "constrained" else rng.random() < 0.05 * (kind != "plain")
    ):
        limited = ratios(int(rng.integers(1, 4)))
        with np.errstate(all="ignore"):
            level = np.nan_to_num(
                np.sum(
                    (limited["C"] @ inside + limited["d"]) / (limited["E"] @ inside + limited["f"])
                ),
                posinf=1,
                neginf=1,
            )
        below, above = level - draw(0.05, 1, 1)[0], level + draw(0.05, 1, 1)[0]
        lb, ub = [(None, above), (below, None), (below, above)][rng.integers(3)]
        problem["constraints"].append({**limited, "lb": lb, "ub": ub})
    return problem
