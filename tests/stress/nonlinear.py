"""Quadratic and other nonlinear ratios in two variables, with coefficients that are not round."""

import numpy as np

from .formulas import Formulas, judge
from .vocabulary import NUMPY, evaluate

KINDS = ("quadratic", "functions", "callables")


def random_term(kind, rng):
    a, b, c = rng.uniform(-1, 1, (3, 3))
    affine = f"{a[0]}*x[0] + {a[1]}*x[1] + {a[2]}"
    if kind == "quadratic":
        return f"{affine} + {c[0]}*x[0]*x[0] + {c[1]}*x[0]*x[1] + {c[2]}*x[1]*x[1]"
    name = "own_convex" if kind == "callables" else rng.choice(["sqrt", "log", "exp"])
    reach = np.abs(b[:2]).sum() + rng.choice([0.05, 1])
    return f"{affine} + {c[0]}*{name}({b[0]}*x[0] + {b[1]}*x[1] + {reach})"


def check_nonlinear(kind, seed):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    problem = Formulas("", [(-1, 1)] * 2, sense=str(rng.choice(["min", "max"])))
    points, ratios = problem.grid(), []
    for _ in range(rng.integers(1, 4)):
        top, bottom = random_term(kind, rng), random_term(kind, rng)
        lift = rng.uniform(0.2, 1) - evaluate(bottom, NUMPY, points).min()
        ratios.append(f"({top})/({bottom} + {lift})")
    problem.objective, limited = " + ".join(ratios), random_term(kind, rng)
    limit = np.quantile(evaluate(limited, NUMPY, points), rng.choice([0.3, 0.7, 1.0]))
    problem.constraints.append((limited, "<=", float(limit)))
    return judge(problem, problem.search(), {"optimal"})


CHECKS = {"nonlinear": (check_nonlinear, KINDS, 100)}
