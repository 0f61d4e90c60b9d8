"""Problems of linear ratios that are built around a known point, and so need no search to judge."""

import numpy as np

from . import formulas, oracle, problems, verdict
from .disguises import loose_sizes, quarters
from .oracle import exact
from .spellings import add_rows, permute


def value_at(problem, point):
    return oracle.values(problem, exact(point)[None], exact)[0]


def positive_ratios(rng, n):
    """Over x >= 0, with numerators of any sign."""
    p = rng.integers(1, 5)
    C, d = quarters(rng, -4, 4, p, n), quarters(rng, -4, 4, p)
    return {"C": C, "d": d, "E": quarters(rng, 0.25, 3, p, n), "f": quarters(rng, 0.5, 8, p)}


def gradient(problem, x):
    bottoms = problem["E"] @ x + problem["f"]
    ratios = (problem["C"] @ x + problem["d"]) / bottoms
    return ((problem["C"] - ratios[:, None] * problem["E"]) / bottoms[:, None]).sum(axis=0)


def check_dense(kind, seed):
    """10 to 60 variables. The linear term makes the point a local minimum, and often the global."""
    rng = np.random.default_rng([DENSE.index(kind), seed])
    n = int(rng.integers(10, 61))
    point = quarters(rng, 0, 2, n) * (rng.random(n) < 0.4)
    problem = problems.complete(**positive_ratios(rng, n), bounds=np.tile([0.0, 2], (n, 1)))
    A = quarters(rng, -1, 3, rng.integers(n // 2, n + 1), n)
    A[0] = 1
    active = rng.random(len(A)) < 0.7
    add_rows(problem, A, A @ point + ~active)
    push = rng.random(n) * (point == 0) - (rng.random(len(A)) * active) @ A / n
    problem["linear"] = 10 ** rng.uniform(-2, 0) * push - gradient(problem, point)
    if kind != "tidy":
        problem["bounds"][:, 1] = loose_sizes(rng, n)
    if kind == "big-m":
        add_switches(problem, point, rng)
        point = np.concatenate([point, np.ones(len(problem["linear"]) - n)])
    least = value_at(problem, point)
    permute(problem, rng)
    return verdict.judge(problem, least, {"optimal"})


def add_switches(problem, point, rng):
    """Some variables may be positive only at a fixed charge."""
    n, switched = len(point), np.flatnonzero(point)[:3]
    count = len(switched)
    for key in ("A", "A_eq", "C", "E"):
        problem[key] = np.pad(problem[key], ((0, 0), (0, count)))
    problem["linear"] = np.concatenate([problem["linear"], rng.uniform(0, 1e-3, count)])
    problem["bounds"] = np.vstack([problem["bounds"], np.tile([0, 1], (count, 1))])
    problem["integrality"] = np.repeat([0, 1], [n, count])
    big = 10.0 ** rng.integers(4, 13)
    add_rows(problem, np.hstack([np.eye(n)[switched], -big * np.eye(count)]), np.zeros(count))


DENSE = ("tidy", "loose", "big-m")


def check_open(kind, seed):
    """x >= 0 without upper bounds, or with loose ones that stand for none."""
    rng = np.random.default_rng([OPEN.index(kind), seed])
    n = int(rng.integers(1, 4))
    problem = problems.complete(**positive_ratios(rng, n), bounds=np.tile([0, np.inf], (n, 1)))
    if kind == "zero cut off" or rng.random() < 0.3:
        problem["f"] = problem["f"] * rng.integers(0, 2, len(problem["f"]))
        add_rows(problem, -quarters(rng, 0.5, 3, 1, n), [-1])
    if kind in ("priced", "zero cut off"):
        # The ratios are bounded and every variable has a price, so the optimum is moderate.
        problem["linear"] = quarters(rng, 0.25, 2, n)
        least = oracle.least_value(problem, list(oracle.pieces(problem, far=16)))
        problem["bounds"][:, 1] = loose_sizes(rng, n)
        return verdict.judge(problem, least, {"optimal"})

    # Only the first variable can grow, and as it does each ratio tends to the same limit.
    if n > 1:
        add_rows(problem, [np.concatenate([[0], quarters(rng, 0.25, 2, n - 1)])], [3])
    slope = 10.0 ** -rng.integers(0, 7)
    problem["linear"][0] = {"level": 0, "rising": slope, "falling": -slope, "walled": -slope}[kind]
    if kind == "falling":
        return verdict.judge(problem, -np.inf, {"unbounded"}, rel_eps=1e-6)
    least = oracle.least_value(problem, list(oracle.pieces(problem)))
    if kind == "walled":
        wall = 2.0 ** rng.integers(12, 36)
        if n > 1 and rng.random() < 0.5:
            add_rows(problem, [np.concatenate([[1 / wall], np.ones(n - 1)])], [1])
        else:
            share = {"C": np.eye(1, n), "d": np.zeros(1), "E": np.eye(1, n), "f": np.full(1, wall)}
            problem["constraints"].append({**share, "lb": None, "ub": 0.5})
        least = value_at(problem, wall * np.eye(n)[0])
    outcomes = {"optimal"}
    if kind == "level":
        limit = (exact(problem["C"][:, 0]) / exact(problem["E"][:, 0])).sum()
        if limit < least + 1e-6:
            outcomes.add("not_attained")
        least = min(least, limit)
    return verdict.judge(problem, least, outcomes, rel_eps=1e-6)


OPEN = ("priced", "zero cut off", "level", "rising", "falling", "walled")


def check_equalities(kind, seed):
    """Decimal data, which a point meets exactly on paper and only within rounding in binary."""
    rng = np.random.default_rng([EQUALITIES.index(kind), seed])
    n = int(rng.integers(1, 5) if kind == "fixed" else rng.integers(2, 9))
    digits, unit = (
        rng.integers(1, 30, n) * (rng.random(n) < rng.choice([0.2, 0.7])),
        rng.choice([10, 100]),
    )
    point = digits / unit
    problem = problems.complete(**positive_ratios(rng, n), bounds=np.tile([0.0, 3], (n, 1)))
    problem["sense"] = str(rng.choice(["min", "max"]))
    rank = n if kind == "one point" else rng.integers(1, n + 1)
    rows = rng.integers(-9, 10, (rank, n)) * (rng.random((rank, n)) < 0.7)
    rows = np.vstack(
        [rows, rng.integers(-2, 3, (rng.integers(kind != "one point", 4), rank)) @ rows]
    )
    A, b = rows / 10, rows @ digits / (10 * unit)
    if rng.random() < 0.5:
        b = A @ point
    if kind == "fixed":
        # Rows are left with one free variable or none, or meet a bound.
        for side in (0, 1):
            held = rng.random(n) < 0.75
            problem["bounds"][held, side] = point[held]
    if kind == "conflict":
        A, b = np.vstack([A, A.sum(axis=0)]), np.append(b, b.sum() + 10.0 ** -rng.integers(1, 6))
    if kind == "opposite rows" or (kind != "one point" and rng.random() < 0.3):
        add_rows(problem, np.vstack([A, -3 * A]), np.concatenate([b, -3 * b]))
    else:
        problem["A_eq"], problem["b_eq"] = A, b
    if rng.random() < 0.2:
        add_rows(problem, np.ones((1, n)), [3 * n])
        problem["bounds"][problem["bounds"] == 3] = loose_sizes(rng, 1)[0]
    if kind == "conflict":
        return verdict.judge(problem, np.inf, {"infeasible"})
    return verdict.judge(problem, value_at(problem, point) + 1e-9, {"optimal"})


def check_rounding(kind, seed):
    """A model's bounds and short rows, which meet on paper and conflict by rounding."""
    rng = np.random.default_rng([list(RELATIONS).index(kind), seed])
    n = int(rng.integers(1, 4))
    tenths, weights = rng.integers(1, 30, n), rng.integers(1, 4, n)
    point, spare = tenths / 10, rng.integers(0, 9)
    free = (-point.min(), 0) if kind == "at least" else (0, 9)
    bounds = [(t + free[0], t + free[1]) if rng.random() < 0.4 else (t, t) for t in point]
    limit = (weights @ tenths + spare) / 10 - spare / 10
    row = (" + ".join(f"{w}*x[{j}]" for j, w in enumerate(weights)), RELATIONS[kind], float(limit))
    problem = formulas.Formulas(f"x[0]/(1 + x[{n - 1}])", bounds, [row])
    return formulas.judge(problem, point[0] / (1 + point[-1]), {"optimal"})


RELATIONS = {"at most": "<=", "at least": ">=", "equal": "=="}
EQUALITIES = ("one point", "dependent", "opposite rows", "fixed", "conflict")
CHECKS = {
    "dense": (check_dense, DENSE, 400),
    "open": (check_open, OPEN, 900),
    "equalities": (check_equalities, EQUALITIES, 1500),
    "rounding": (check_rounding, tuple(RELATIONS), 500),
}
