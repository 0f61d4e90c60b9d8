"""Feasible points by enumeration, sampling and local search, valued in exact arithmetic.

Floating point only proposes. A point is a mixture of exact vertices, so it is exactly feasible.
"""

import itertools
from fractions import Fraction

import numpy as np

FAR = 4096  # stands in for an infinite bound, which leaves a part of the region


def exact(array):
    array = np.asarray(array, dtype=float)
    return np.array([Fraction(v) for v in array.ravel()], dtype=object).reshape(array.shape)


def solve_exactly(matrix, sides):
    rows = np.column_stack([matrix, sides])
    for k in range(len(rows)):
        pivot = next((i for i in range(k, len(rows)) if rows[i, k] != 0), None)
        if pivot is None:
            return None
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] = rows[k] / rows[k, k]
        for i in range(len(rows)):
            if i != k and rows[i, k] != 0:
                rows[i] = rows[i] - rows[i, k] * rows[k]
    return rows[:, -1]


def vertices(G, h):
    """The exact vertices of G x <= h, where G holds floats and h fractions."""
    n, rough_h, exact_G = G.shape[1], h.astype(float), exact(G)
    if n == 0:
        return [exact([])] if (h >= 0).all() else []
    bases = np.array(list(itertools.combinations(range(len(G)), n)))
    bases = bases[np.abs(np.linalg.det(G[bases])) > 1e-12]
    points = np.linalg.solve(G[bases], rough_h[bases][..., None])[..., 0]
    found = {}
    for basis, point in zip(bases, points, strict=True):
        key = tuple(np.round(point, 9))
        if key in found or (G @ point > rough_h + 1e-7).any():
            continue
        vertex = solve_exactly(exact_G[basis], h[basis])
        if vertex is not None and (exact_G @ vertex <= h).all():
            found[key] = vertex
    return list(found.values())


def pieces(problem, far=FAR):
    """The vertices of the region for each assignment of the integer variables."""
    lower, upper = problem["bounds"].T
    integer = problem["integrality"] == 1
    identity = np.eye(len(lower))
    G = [problem["A"], problem["A_eq"], -problem["A_eq"], identity, -identity]
    h = [problem["b"], problem["b_eq"], -problem["b_eq"], np.minimum(upper, far), -lower]
    if problem["denominators"] == "positive":
        for part in (problem, *problem["constraints"]):
            G.append(-part["E"])
            h.append(part["f"])
    G, h = np.vstack(G), exact(np.concatenate(h))
    choices = [
        range(int(lo), int(hi) + 1) if hi < FAR else [int(lo), int(lo) + 1, int(lo) + 2, 10, FAR]
        for lo, hi in problem["bounds"][integer]
    ]
    for whole in itertools.product(*choices):
        rest = h - exact(G[:, integer]) @ exact(whole) if whole else h
        corners = vertices(G[:, ~integer], rest)
        if corners:
            piece = np.empty((len(corners), len(lower)), dtype=object)
            piece[:, integer], piece[:, ~integer] = exact(whole), np.array(corners)
            yield piece


def quotients(part, points, number):
    """The ratios at each point, and whether they are all defined there."""
    bottoms = points @ number(part["E"]).T + number(part["f"])
    tops = points @ number(part["C"]).T + number(part["d"])
    zero = bottoms == 0 if number is exact else np.abs(bottoms) < 1e-10
    return tops / np.where(zero, 1, bottoms), ~zero.any(axis=1)


def values(problem, points, number=np.asarray, constrained=True):
    """The objective as a minimisation; infinite where it is undefined or a constraint fails."""
    ratios, allowed = quotients(problem, points, number)
    total = getattr(np, problem["aggregate"])(ratios * number(problem["weights"]), axis=1)
    total = total + points @ number(problem["linear"])
    for constraint in problem["constraints"]:
        ratios, defined = quotients(constraint, points, number)
        allowed &= defined
        if constrained and constraint["lb"] is not None:
            allowed &= ratios.sum(axis=1) >= number(constraint["lb"])
        if constrained and constraint["ub"] is not None:
            allowed &= ratios.sum(axis=1) <= number(constraint["ub"])
    return np.where(allowed, total if problem["sense"] == "min" else -total, np.inf)


def best_mixture(problem, corners, rng):
    count = len(corners)
    weights = np.vstack([np.eye(count), *(rng.dirichlet(np.full(count, a), 150) for a in (0.1, 1))])
    steps = np.concatenate(
        [np.linspace(0, 1, 17), 0.5 ** np.arange(5, 26), 1 - 0.5 ** np.arange(5, 26, 4)]
    )
    # Each round moves weight from one vertex to another, by whichever share is best.
    pairs = np.array(list(itertools.permutations(range(count), 2)), dtype=int).reshape(-1, 2)
    for _ in range(25 if count > 1 else 1):
        found = values(problem, weights @ corners)
        best = weights[found.argmin()]
        sources, targets = pairs[best[pairs[:, 0]] > 0][:60].T
        moves = (np.eye(count)[targets] - np.eye(count)[sources]) * best[sources, None]
        weights = np.maximum(best + steps[:, None, None] * moves, 0).reshape(-1, count)
        if found.argmin() == 0 and len(found) != count + 300:
            break
    return found.min(), best


def least_value(problem, all_pieces):
    """The exact value of the best feasible point found, or infinity."""
    rng = np.random.default_rng(0)
    found = [(*best_mixture(problem, piece.astype(float), rng), piece) for piece in all_pieces]
    least = np.inf
    for _, weights, piece in sorted(found, key=lambda entry: entry[0])[:3]:
        point = exact(weights) @ piece / exact(weights).sum()
        least = min(least, values(problem, point[None], exact)[0])
    return least


def least_near_vertices(problem, all_pieces):
    """The least exact value very close to a vertex, which is where a denominator can vanish."""
    least, step = np.inf, Fraction(1, 2**40)
    for piece in all_pieces:
        centre = piece.sum(axis=0) / len(piece)
        midpoints = [(a + b) / 2 for a, b in itertools.combinations_with_replacement(piece, 2)]
        points = np.array(midpoints)
        least = min(least, values(problem, points + step * (centre - points), exact).min())
    return least
