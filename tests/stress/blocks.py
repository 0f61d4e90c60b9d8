"""Problems that fall into blocks, against the enumeration of their integer points or of a grid.

Rows have coefficients in quarters, so floating point decides them exactly. Columns and rows are
shuffled, since blocks must be found in any order.
"""

import itertools

import numpy as np
from scipy.linalg import block_diag

import slr

from . import oracle, problems, verdict
from .oracle import exact
from .solving import EPS, solve

WHOLE = ("separable", "copies", "assignment", "twins", "constrained", "vanishing")
# Of a block's two variables, which lie in [0.25, 3], and its weight in [0.5, 2].
FORMULAS = {
    "retries": lambda x, y, w: w * x / (1 - np.exp(-y)),
    "product": lambda x, y, w: -w * x * np.log(1 + y),
    "saddle": lambda x, y, w: (x - w * y) ** 2 / (1 + x) - np.sqrt(x + w * y),
    "kinks": lambda x, y, w: np.abs(x - w) * y - np.maximum(y, w * x) ** 1.5,
}
CONTINUOUS = ("pairs", "perspective", "curved", "mixed", "copies")


def quarters(rng, low, high, *shape):
    return np.round(4 * rng.uniform(low, high, shape)) / 4


def grid(axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def integer_points(problem):
    return grid([np.arange(low, high + 1) for low, high in problem["bounds"]])


def least_among(problem, points):
    """The exact value of the best feasible one."""
    points = points[np.all(points @ problem["A"].T <= problem["b"], axis=1)]
    points = points[np.all(points @ problem["A_eq"].T == problem["b_eq"], axis=1)]
    with np.errstate(all="ignore"):
        best = points[np.argsort(oracle.values(problem, points, np.asarray))[:3]]
    return min(oracle.values(problem, exact(best), exact), default=np.inf)


def shuffled(problem, rng):
    columns = rng.permutation(len(problem["linear"]))
    result = {**problem, **{k: problem[k][columns] for k in ("linear", "bounds", "integrality")}}
    for keys in (("C", "E", "d", "f", "weights"), ("A", "b"), ("A_eq", "b_eq")):
        rows = rng.permutation(len(problem[keys[0]]))
        for key in keys:
            result[key] = problem[key][rows][:, columns] if key[0].isupper() else problem[key][rows]
    result["constraints"] = [
        {**part, "C": part["C"][:, columns], "E": part["E"][:, columns]}
        for part in problem["constraints"]
    ]
    return result


def block_ratios(rng, lower, upper, count):
    """Ratios of one block, with positive denominators."""
    C, E = rng.uniform(-2, 2, (2, count, len(lower)))
    f = rng.choice([0.0625, 0.5, 3], count) - np.minimum(E * lower, E * upper).sum(axis=1)
    return C, rng.uniform(-2, 2, count), E, f


def joined(blocks, lower, upper, **others):
    C, d, E, f = zip(*blocks, strict=True)
    terms = block_diag(*C), np.concatenate(d), block_diag(*E), np.concatenate(f)
    return problems.complete(*terms, np.column_stack([lower, upper]), **others)


def random_rows(rng, inside, count):
    A = quarters(rng, -1, 3, count, len(inside))
    return {"A": A, "b": A @ inside + quarters(rng, -0.5, 1.5, count)}


def doubled(problem):
    """Each block twice, in the same rows. Their sides are moved so that the copies must differ."""
    result = {**problem, "b": 2 * problem["b"] + 0.75, "b_eq": 2 * problem["b_eq"] + 1}
    result |= {key: block_diag(problem[key], problem[key]) for key in "CE"}
    result |= {key: np.hstack([problem[key]] * 2) for key in ("A", "A_eq")}
    keys = ("d", "f", "weights", "linear", "bounds", "integrality")
    return result | {key: np.concatenate([problem[key]] * 2) for key in keys}


def separable(rng, count):
    lower = rng.integers(-2, 2, count).astype(float)
    upper = lower + rng.integers(1, 4, len(lower))
    blocks = [block_ratios(rng, *ends[:, None], rng.integers(1, 3)) for ends in np.c_[lower, upper]]
    inside = rng.integers(lower, upper + 1)
    A_eq = rng.integers(0, 3, (rng.integers(2), len(lower))).astype(float)
    rows = random_rows(rng, inside, rng.integers(0, 4))
    return joined(blocks, lower, upper, A_eq=A_eq, b_eq=A_eq @ inside, **rows)


def assignment(rng, kind):
    count, size = [(2, 6), (3, 4), (4, 3)][rng.integers(3)]
    lower, upper = np.zeros(size), np.ones(size)
    blocks = [block_ratios(rng, lower, upper, rng.integers(1, 3)) for _ in range(count)]
    loads = quarters(rng, 0.5, 2, count, size)
    if kind == "twins":
        blocks[1:-1], loads[1:] = blocks[:1] * (count - 2), loads[0]
        blocks[-1] = blocks[0] if rng.random() < 0.7 else blocks[-1]
    if kind == "vanishing":
        blocks = [(C, d, np.ceil(np.abs(E)), 0 * f) for C, d, E, f in blocks]
    capacity = np.ceil(4 * rng.uniform(1, 2) * loads.sum(axis=1) / count) / 4
    shared = np.tile(quarters(rng, -1, 2, 2, size), count)
    problem = joined(
        blocks,
        np.tile(lower, count),
        np.tile(upper, count),
        A=np.vstack([block_diag(*loads), np.tile(np.eye(size), count), shared]),
        b=np.r_[capacity, rng.integers(1, 3, size), np.ceil(shared.sum(axis=1) / count)],
    )
    if rng.random() < 0.6:
        problem |= {"A_eq": np.tile(np.eye(size), count), "b_eq": np.ones(size)}
    for k in range(count if kind == "constrained" else 0):
        C, d, E, f = block_ratios(rng, lower, upper, 2)
        level = ((C.mean(axis=1) + d) / (E.mean(axis=1) + f)).sum() + rng.uniform(0, 2)
        C, E = (np.kron(np.eye(count)[k], M) for M in (C, E))
        problem["constraints"].append({"C": C, "d": d, "E": E, "f": f, "lb": None, "ub": level})
    return problem


def check_whole(kind, seed):
    rng = np.random.default_rng([WHOLE.index(kind), seed])
    if kind == "separable":
        problem = separable(rng, rng.integers(6, 8))
    else:
        problem = doubled(separable(rng, 4)) if kind == "copies" else assignment(rng, kind)
    n = len(problem["linear"])
    problem["integrality"] = np.ones(n, dtype=int)
    problem["sense"] = str(rng.choice(["min", "max"]))
    if kind not in ("twins", "copies") and rng.random() < 0.5:
        problem["linear"] = rng.uniform(-1, 1, n)
    problem = shuffled(problem, rng)
    least = least_among(problem, integer_points(problem))
    outcomes = {"optimal"} if least < np.inf else {"infeasible"}
    if kind == "vanishing" and least == np.inf:
        outcomes.add("denominator error")
    return verdict.judge(problem, least, outcomes, threads=1 + seed % 2)


def check_queues(_, seed):
    """Servers whose load z and queue u follow from the jobs x: z <= u / (1 + u)."""
    rng = np.random.default_rng(seed)
    servers, jobs = [(2, 6), (3, 4)][seed % 2]
    loads, n = rng.integers(1, 5, (servers, jobs)) / 8, servers * (jobs + 2)
    units = np.eye(n).reshape(servers, jobs + 2, n)
    x, z, u = units[:, :jobs], units[:, jobs], units[:, jobs + 1]
    problem = problems.complete(
        *(np.zeros((1, n)), np.zeros(1), np.zeros((1, n)), np.ones(1)),
        np.column_stack([np.zeros(n), np.where(x.sum(axis=(0, 1)), 1, np.inf)]),
        A_eq=np.vstack([x.sum(axis=0), np.einsum("sj,sjn->sn", loads, x) - z]),
        b_eq=np.r_[np.ones(jobs), np.zeros(servers)],
        linear=rng.uniform(0.1, 2, n) * (1 - z.sum(axis=0)),
        integrality=x.sum(axis=(0, 1)).astype(int),
    )
    problem["A"], problem["b"] = z, np.full(servers, 15 / 16)
    for load, queue in zip(z, u, strict=True):
        terms = {"C": np.array([load, -queue]), "E": np.array([0 * load, queue])}
        problem["constraints"].append(
            {**terms, "d": np.zeros(2), "f": np.ones(2), "lb": None, "ub": 0.0}
        )
    choices = np.eye(servers)[list(itertools.product(range(servers), repeat=jobs))]
    used = np.einsum("pjs,sj->ps", choices, loads)
    queues = used / np.maximum(1 - used, 1e-9) * (1 + 1e-14)
    points = np.einsum("pjs,sjn->pn", choices, x) + used @ z + queues @ u
    least = least_among(problem, points)
    outcomes = {"optimal"} if least < np.inf else {"infeasible"}
    return verdict.judge(shuffled(problem, rng), least, outcomes)


def continuous(rng, kind, n):
    """Blocks of two variables."""
    lower = np.zeros(n) if kind == "perspective" else quarters(rng, -1, 1, n)
    upper = lower + rng.integers(1, 3, n)
    integer = np.tile(rng.permutation([1, 0]), n // 2) * (kind == "mixed")
    lower, upper = np.where(integer, np.floor([lower, upper]), [lower, upper])
    blocks = []
    for low, high in zip(lower.reshape(-1, 2), upper.reshape(-1, 2), strict=True):
        C, d, E, f = block_ratios(rng, low, high, rng.integers(1, 3))
        if kind != "curved":
            f += np.minimum(E * low, E * high)[:, 0]
            E[:, 0] = 0
        if kind == "perspective":
            C, d, E, f = np.abs(C) * [1, 0], 0 * d, np.abs(E), 0 * f
        blocks.append((C, d, E, f))
    rows = random_rows(rng, (lower + upper) / 2, rng.integers(1, 4))
    rows["b"] += 0.5
    return joined(blocks, lower, upper, integrality=integer, linear=rng.uniform(-2, 2, n), **rows)


def entangled(problem):
    """The same problem, with a constraint that never binds and leaves it one block."""
    n = len(problem["linear"])
    ratios = {"C": np.ones((2, n)), "d": np.zeros(2), "E": np.eye(2, n), "f": np.full(2, 9.0)}
    return {**problem, "constraints": [{**ratios, "lb": None, "ub": 1e3}]}


def check_continuous(kind, seed):
    rng = np.random.default_rng([CONTINUOUS.index(kind), seed])
    problem = doubled(continuous(rng, kind, 4)) if kind == "copies" else continuous(rng, kind, 8)
    problem = shuffled(problem, rng)
    points = grid([np.linspace(low, high, 3) for low, high in problem["bounds"]])
    points = np.where(problem["integrality"], np.floor(points), points)
    least = least_among(problem, points)
    # The general relaxation finds a far better point than the grid, feasible to its tolerance.
    other = solve(problems.solver(entangled(problem)), node_limit=30)
    if other.x is not None:
        least = min(least, other.fun + 1e-7)
    outcomes = {"optimal", "not_attained"} if least < np.inf else {"optimal", "infeasible"}
    return verdict.judge(problem, least, outcomes, threads=1 + seed % 2)


def check_formulas(kind, seed):
    """The joining row has whole coefficients, so dynamic programming searches a fine grid."""
    rng, formula, count = np.random.default_rng(seed), FORMULAS[kind], 4
    weights, uses = rng.uniform(0.5, 2, count), rng.integers(1, 3, (2, count))
    integer = seed % 3 > np.arange(2)[:, None]
    total = int(np.sum(uses * rng.integers(1, 4, (2, count))))
    axes = [np.arange(8, 25, 8) if whole else np.arange(2, 25) for whole in integer[:, 0]]
    eighths, least = grid(axes), np.r_[0, np.full(8 * total, np.inf)]
    for weight, use in zip(weights, uses.T, strict=True):
        before = np.arange(len(least))[:, None] - eighths @ use
        earlier = np.where(before >= 0, least[np.maximum(before, 0)], np.inf)
        least = (earlier + formula(*eighths.T / 8, weight)).min(axis=1)

    model = slr.Model()
    x = model.variables((2, count), 0.25, 3, integer=integer)
    model.add((uses * x).sum() == total)
    model.minimize(formula(x[0], x[1], weights).sum())
    result = solve(model)
    assert result.bound <= least[-1] + 1e-12, f"a point beats the bound: {least[-1]}"
    point = result.value(x)
    assert abs(np.sum(uses * point) - total) <= 1e-8, "x misses the row"
    assert abs(formula(*point, weights).sum() - result.fun) <= 1e-12, "fun is not the value at x"
    assert result.status != "optimal" or result.fun - result.bound <= EPS, "a gap remains"
    return str(result.status)


CHECKS = {
    "blocks-formulas": (check_formulas, tuple(FORMULAS), 300),
    "blocks": (check_whole, WHOLE, 400),
    "blocks-queues": (check_queues, ("queues",), 400),
    "blocks-continuous": (check_continuous, CONTINUOUS, 300),
}
