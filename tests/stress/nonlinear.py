"""Quadratic and other nonlinear ratios in two variables, against a refined grid."""

import numpy as np

import slr

from .solving import EPS, solve

KINDS = ("quadratic", "functions", "callables")


def random_term(kind, rng):
    """A function of (x0, x1, library), for NumPy's arrays and for a model's variables alike."""
    a, b, c = rng.uniform(-1, 1, (3, 3))
    name = rng.choice(["sqrt", "log", "exp"])
    reach = np.abs(b[:2]).sum() + rng.choice([0.05, 1])

    def term(x0, x1, library):
        affine = a[0] * x0 + a[1] * x1 + a[2]
        if kind == "quadratic":
            return affine + c[0] * x0 * x0 + c[1] * x0 * x1 + c[2] * x1 * x1
        argument = b[0] * x0 + b[1] * x1 + reach
        if kind == "callables" and library is slr:
            return affine + c[0] * slr.convex(np.cosh, np.sinh, argument)
        return affine + c[0] * (np.cosh if kind == "callables" else getattr(library, name))(
            argument
        )

    return term


def grid(centre, radius):
    axes = (np.clip(np.linspace(at - radius, at + radius, 201), -1, 1) for at in centre)
    return np.stack(np.meshgrid(*axes)).reshape(2, -1)


def check_nonlinear(kind, seed):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    whole = grid((0, 0), 1)
    sign, ratios = rng.choice([-1, 1]), []
    for _ in range(rng.integers(1, 4)):
        top, bottom = random_term(kind, rng), random_term(kind, rng)
        ratios.append((top, bottom, rng.uniform(0.2, 1) - bottom(*whole, np).min()))
    limited = random_term(kind, rng)
    limit = np.quantile(limited(*whole, np), rng.choice([0.3, 0.7, 1.0]))

    def objective(x0, x1, library):
        return sum(
            top(x0, x1, library) / (bottom(x0, x1, library) + lift) for top, bottom, lift in ratios
        )

    model = slr.Model()
    x = model.variables(2, lb=-1, ub=1)
    model.add(limited(x[0], x[1], slr) <= limit)
    (model.minimize if sign > 0 else model.maximize)(objective(x[0], x[1], slr))
    result = solve(model)

    least, points = np.inf, whole
    for radius in (2e-2, 4e-4, 1e-5, 0):
        found = np.where(limited(*points, np) <= limit, sign * objective(*points, np), np.inf)
        least = min(least, found.min())
        points = grid(points[:, found.argmin()], radius)
    assert sign * result.bound <= least + 1e-12, f"a point of value {least} beats the bound"
    if result.x is not None:
        assert np.abs(result.x).max() <= 1, "bounds"
        assert limited(*result.x, np) <= limit + 2e-8, "constraint"
        assert abs(objective(*result.x, np) - result.fun) <= 1e-10, "fun"
    assert result.status != "optimal" or result.gap <= EPS, "gap"
    return str(result.status)


CHECKS = {"nonlinear": (check_nonlinear, KINDS, 400)}
