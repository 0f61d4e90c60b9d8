"""Problems that do not change when x is scaled, so that the unit box holds an optimum."""

from math import inf

import numpy as np

from .disguises import loose_sizes, quarters
from .formulas import Formulas, judge

KINDS = ("rayleigh", "cone", "ties")


def linear_form(coefficients):
    return " + ".join(f"{c}*x[{j}]" for j, c in enumerate(coefficients))


def quadratic_form(matrix):
    n = len(matrix)
    pairs = ((i, j) for i in range(n) for j in range(i, n))
    return " + ".join(f"{matrix[i, j] * (1 + (i != j))}*x[{i}]*x[{j}]" for i, j in pairs)


def rayleigh_quotient(rng, n):
    top, root = quarters(rng, -2, 2, 2, n, n)
    return f"({quadratic_form(top + top.T)})/({quadratic_form(root @ root.T + np.eye(n))})"


def linear_ratio(rng, n):
    return f"({linear_form(quarters(rng, -3, 3, n))})/({linear_form(quarters(rng, 0.25, 3, n))})"


def check_homogeneous(kind, seed):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n = int(rng.integers(2, 4))
    ratio = rayleigh_quotient if kind == "rayleigh" else linear_ratio
    objective = " + ".join(ratio(rng, n) for _ in range(rng.integers(1, 4)))
    reach = float(rng.choice([inf, inf, 8, loose_sizes(rng, 1)[0]]))
    low = -1 if kind == "rayleigh" and rng.random() < 0.7 else 0
    bounds = [(-reach if low else 0, reach)] * n
    problem = Formulas(objective, bounds, sense=str(rng.choice(["min", "max"])))
    if rng.random() < 0.5:
        problem.constraints.append((f"x[1] - {rng.integers(1, 4)}*x[0]", "<=", 0))
    if kind != "ties":
        return judge(problem, problem.search([(low, 1)] * n), {"optimal"})
    problem.constraints.append((linear_form(np.ones(n)), ">=", 1))
    return judge(problem, problem.search([(0, 2)] * n), {"optimal"}, farthest=1e4)


CHECKS = {"homogeneous": (check_homogeneous, KINDS, 300)}
