"""Integer problems that call for cuts, envelopes or dominance, against enumeration.

Their ratios overlap, so that they do not fall into blocks. A wrong cut shows only if it removes an
optimum that no heuristic has found yet, so the rows are tight and the objectives nearly flat.
"""

import numpy as np

from . import problems, verdict
from .blocks import block_ratios, grid, integer_points, least_among, quarters, shuffled

WHOLE = ("knapsack", "equations", "implications", "envelopes", "capture", "dominated")


def nearly_linear(rng, lower, upper, costs):
    C, d, E, f = block_ratios(rng, lower, upper, 1)
    bounds = np.column_stack([lower, upper]).astype(float)
    return problems.complete(0.05 * C, d, E, f + 5, bounds, linear=costs)


def knapsack(rng):
    n = int(rng.choice([7, 12]))
    lower = rng.integers(-1, 1, n) * (rng.random() < 0.5)
    upper = lower + rng.integers(1, 2 if n == 12 else 4, n)
    A = quarters(rng, -2, 9, rng.integers(1, 4), n)
    problem = nearly_linear(rng, lower, upper, rng.uniform(0, 1, n) - A.mean(axis=0))
    return problem | {"A": A, "b": np.round(4 * A @ rng.uniform(lower, upper)) / 4}


def equations(rng):
    lower, upper = np.zeros(8), rng.integers(1, 4, 8)
    A_eq = rng.integers(-3, 9, (rng.integers(1, 3), 8)).astype(float)
    b_eq = A_eq @ rng.integers(lower, upper + 1) + (rng.random() < 0.2)
    return nearly_linear(rng, lower, upper, rng.uniform(-1, 1, 8)) | {"A_eq": A_eq, "b_eq": b_eq}


def implications(rng):
    A = np.zeros((rng.integers(8, 25), 12))
    for row in A:
        row[rng.choice(12, 3, replace=False)] = rng.choice([-3, -2, -1, 1, 2, 3], 3)
    b = A @ rng.integers(0, 2, 12) + rng.integers(0, 2, len(A))
    return nearly_linear(rng, np.zeros(12), np.ones(12), rng.uniform(-1, 1, 12)) | {"A": A, "b": b}


def envelopes(rng):
    lower = rng.integers(-1, 2, 12).astype(float)
    count = int(rng.integers(4, 12))
    C, E = rng.uniform(-2, 2, (2, count, 12)) * (rng.random((count, 12)) < 0.35)
    f = rng.choice([0.01, 0.5, 3], count) - np.minimum(E * lower, E * (lower + 1)).sum(axis=1)
    d, A = rng.uniform(-1, 1, count), quarters(rng, -1, 3, rng.integers(0, 3), 12)
    rows = {"A": A, "b": np.round(A @ (lower + 0.4))}
    problem = problems.complete(C, d, E, f, np.column_stack([lower, lower + 1]), **rows)
    if rng.random() < 0.3:
        level = ((C @ (lower + 0.5) + d) / (E @ (lower + 0.5) + f))[:2].sum()
        part = {"C": -C[:2], "d": -d[:2], "E": E[:2], "f": f[:2], "lb": None, "ub": -level}
        problem["constraints"] = [part]
    return problem


def capture(rng):
    n, count = int(rng.choice([7, 12])), int(rng.integers(5, 60))
    upper = rng.integers(1, 2 if n == 12 else 4, n)
    E = np.exp(rng.choice([1, 4, 20]) * rng.uniform(-1, 0.5, (count, n)))
    C, d, f = np.zeros((count, n)), rng.uniform(0.5, 2, count), np.ones(count)
    rows = {"A": np.ones((1, n)), "b": np.array([float(rng.integers(2, 6))])}
    problem = problems.complete(C, d, E, f, np.column_stack([0.0 * upper, upper]), **rows)
    if rng.random() < 0.5:  # the same, with the variables counted down from 0
        problem |= {"E": -E, "A": -rows["A"], "bounds": -problem["bounds"][:, ::-1]}
    return problem


def dominated(rng):
    """An assortment, and subsets of it. Some rows say the opposite."""
    n, subsets = [(3, 3), (4, 2), (6, 1)][rng.integers(3)]
    E = np.kron(np.eye(subsets + 1), np.ones(n)) * rng.uniform(0, 1, n * (subsets + 1))
    E[-1, 0] += rng.random() < 0.3
    C, f = -E * rng.uniform(-1, 5, E.shape), rng.uniform(0.2, 3, len(E))
    A = np.hstack([-np.tile(np.eye(n), (subsets, 1)), np.eye(n * subsets)])
    A *= rng.choice([1, -1, 2], (len(A), 1), p=[0.7, 0.15, 0.15])
    bounds = np.tile([0.0, 1.0], (E.shape[1], 1)) - rng.integers(2)
    f -= E @ bounds[:, 0]
    linear = rng.uniform(-0.3, 0.3, len(bounds)) * (rng.random(len(bounds)) < 0.2)
    return problems.complete(C, 0 * f, E, f, bounds, A=A, b=np.zeros(len(A)), linear=linear)


def check_whole(kind, seed):
    rng = np.random.default_rng([WHOLE.index(kind), seed])
    makers = (knapsack, equations, implications, envelopes, capture, dominated)
    problem = makers[WHOLE.index(kind)](rng)
    problem["integrality"] = np.ones(len(problem["linear"]), dtype=int)
    if rng.random() < 0.5:
        problem |= {"sense": "max", "weights": -problem["weights"], "linear": -problem["linear"]}
    problem = shuffled(problem, rng)
    least = least_among(problem, integer_points(problem))
    outcomes = {"optimal"} if least < np.inf else {"infeasible"}
    return verdict.judge(problem, least, outcomes, threads=1 + seed % 2)


def check_fixed_charges(_, seed):
    """Flows x <= u y that meet a demand. Filling the cheapest open ones first is all but best."""
    rng, n = np.random.default_rng(seed), 9
    capacity, costs = quarters(rng, 1, 9, n), rng.uniform(0.5, 1, n)
    demand = np.round(capacity.sum() * rng.uniform(0.3, 0.7))
    charges = capacity * rng.uniform(1, 1.5, n)
    upper = np.r_[np.ones(n), np.full(n, 10)]
    problem = nearly_linear(rng, np.zeros(2 * n), upper, np.r_[charges, costs])
    total = np.r_[np.zeros(n), np.ones(n)][None]
    problem |= {"A": np.hstack([-np.diag(capacity), np.eye(n)]), "b": np.zeros(n)}
    problem |= {"A_eq": total, "b_eq": np.array([demand]), "integrality": (upper == 1).astype(int)}
    opened, order = grid([[0.0, 1.0]] * n), np.argsort(costs)
    filled = np.minimum(np.cumsum((opened * capacity)[:, order], axis=1), demand)
    flows = np.diff(filled, prepend=0)[:, np.argsort(order)]
    least = least_among(problem, np.hstack([opened, flows]))
    return verdict.judge(shuffled(problem, rng), least, {"optimal"})


CHECKS = {
    "cuts": (check_whole, WHOLE, 400),
    "cuts-flows": (check_fixed_charges, ("fixed charges",), 400),
}
