"""Small problems with exact answers, under loose bounds, big-M rows and dozens more variables.

The data are in quarters, so no disguise rounds anything, and the truth carries over whole.
"""

import numpy as np

from . import problems, verdict
from .exact import truth
from .spellings import add_rows, bounds_as_rows, permute, shear, sums

KINDS = ("plain", "integer", "constrained", "worst", "vanishing", "convex")


def small_problem(rng, seed):
    return problems.generate(str(rng.choice(KINDS)), 2 * seed)


def loose_sizes(rng, *shape):
    """From 1e6 to 1e30: usually one size for all, as people write it."""
    powers = rng.choice(
        [6, 7, 8, 9, 10, 12, 15, 18, 20, 25, 30], shape if rng.random() < 0.3 else 1
    )
    return np.broadcast_to(10.0**powers, shape)


def loosen(problem, rng):
    """Rows take over the bounds, which become redundant."""
    lower = problem["bounds"][:, 0]
    if sheared := rng.random() < 0.5:
        shear(problem, rng)
    else:
        bounds_as_rows(problem, rng)
    problem["bounds"] = loose_sizes(rng, len(lower), 2) * [-1, 1]
    if not sheared and rng.random() < 0.5:
        problem["bounds"][:, 0] = lower


def substitute(problem, change, bounds, integrality):
    """Writes the variables as `change @ new`."""
    bounds_as_rows(problem, None)
    for key in ("A", "A_eq", "linear"):
        problem[key] = problem[key] @ change
    for part in sums(problem):
        part["C"], part["E"] = part["C"] @ change, part["E"] @ change
    problem["bounds"], problem["integrality"] = bounds, integrality


def split(problem, rng):
    """Writes x as u - v with u, v >= 0, so that the region is a strip out to the loose bounds."""
    n = len(problem["linear"])
    bounds = loose_sizes(rng, 2 * n, 1) * [0, 1]
    substitute(
        problem, np.hstack([np.eye(n), -np.eye(n)]), bounds, np.tile(problem["integrality"], 2)
    )


def widen(problem, rng):
    """Each variable gains a combination of many new ones, which have rows of their own."""
    n = len(problem["linear"])
    extra = int(rng.integers(10, 61)) - n
    mix = rng.integers(-2, 3, (n, extra)) * (rng.random((n, extra)) < rng.choice([0.2, 1]))
    mix *= 1 - problem["integrality"][:, None]
    reach = loose_sizes(rng, n, 2) if rng.random() < 0.5 else np.full((n, 2), 256)
    bounds = np.vstack([reach * [-1, 1], np.tile([0, 1], (extra, 1))]).astype(float)
    integrality = np.pad(problem["integrality"], (0, extra))
    substitute(problem, np.hstack([np.eye(n), mix]), bounds, integrality)
    rows = np.pad(rng.integers(-4, 9, (rng.integers(0, extra), extra)) / 4, ((0, 0), (n, 0)))
    inside = rng.integers(0, 5, n + extra) / 4
    add_rows(problem, rows, rows @ inside + rng.integers(0, 3, len(rows)))
    permute(problem, rng)


DISGUISES = {"redundant": loosen, "strip": split, "wide": widen}


def check_disguise(name, seed):
    rng = np.random.default_rng([list(DISGUISES).index(name), seed])
    problem = small_problem(rng, seed)
    known = truth(problem)
    DISGUISES[name](problem, rng)
    return verdict.judge(problem, *known)


def quarters(rng, low, high, *shape):
    return rng.integers(4 * low, 4 * high + 1, shape) / 4


def switched_problem(kind, seed, big):
    """Rows that binary variables switch off by adding `big`. Any `big` from 256 up is the same."""
    rng = np.random.default_rng([SWITCHES.index(kind), seed])
    n, switches, p = rng.integers(1, 4), rng.integers(1, 3), rng.integers(1, 4)
    upper = np.concatenate([rng.integers(1, 7, n), np.ones(switches)])
    E = quarters(rng, -2, 2, p, n + switches)
    # With a margin below zero, only the rows can keep a denominator positive.
    margin = rng.choice([0.25, 1, 4, -0.75 if kind == "denominators" else 1], p)
    problem = problems.complete(
        C=quarters(rng, -4, 4, p, n + switches),
        d=quarters(rng, -4, 4, p),
        E=E,
        f=margin - np.minimum(E, 0) @ upper,
        bounds=np.outer(upper, [0, 1]),
        linear=quarters(rng, -1, 1, n + switches),
        integrality=np.repeat([0, 1], [n, switches]),
        sense=str(rng.choice(["min", "max"])),
    )
    for _ in range(rng.integers(1, 5)):
        row, side = np.pad(quarters(rng, -3, 3, n), (0, switches)), quarters(rng, -2, 4)
        if rng.random() < 0.4:
            row, side = np.eye(n + switches)[rng.integers(n)], rng.choice([0, 0, 0.5])
        switch, holds_at = n + rng.integers(switches), rng.integers(2)
        for sign in (1, -1) if kind == "equalities" and rng.random() < 0.5 else (1,):
            switched = sign * row
            switched[switch] = big if holds_at else -big
            add_rows(problem, [switched], [sign * side + big * holds_at])
    return problem


SWITCHES = ("rows", "equalities", "denominators", "loose", "start")


def check_big_m(kind, seed):
    rng = np.random.default_rng(seed)
    known = truth(switched_problem(kind, seed, 256))
    problem, options = switched_problem(kind, seed, 10.0 ** rng.integers(4, 13)), {}
    if kind == "start":
        corners = problem["bounds"][:, 1]
        options["x0"] = corners * rng.integers(0, 2, len(corners))
    if kind == "loose":
        loosen(problem, rng)
    return verdict.judge(problem, *known, **options)


CHECKS = {
    "disguised": (check_disguise, tuple(DISGUISES), 1500),
    "big-m": (check_big_m, SWITCHES, 800),
}
