"""Random formulas in one to four variables, against grids, enumeration and SCIP."""

import numpy as np
import pyscipopt

from . import precise
from .formulas import RELATIONS, Formulas, judge
from .vocabulary import NUMPY, built_from, evaluate

# In a rule, A is any formula, P a positive one, L a linear one, and c a positive constant.
POSITIVE = (
    *("c + square(A)", "c + A**2", "c + abs(A)", "c + maximum(A, 0)", "c + norm1(A, A)"),
    *("c + norm2(A, A, A)", "c + norminf(A, A)", "c + hypot(A, A)", "c + var(A, A, A)"),
    *("c + std(A, A, A)", "exp(A)", "exp2(A)", "c**A", "own_convex(A)", "logaddexp(P, A)"),
    *("P + P", "P * P", "P / P", "reciprocal(P)", "sqrt(P)", "log1p(P)", "prod(P, P, P)"),
    *("P**0.3", "P**1.5", "P**-1", "P**-0.7", "P**-2", "maximum(P, A)", "minimum(P, P)"),
    "clip(A, 0.25, 2)",
)
ANY = (
    *("A + A", "A - c*A", "A * A", "A * P", "A / P", "A / P", "A / P + A / P", "A / -P", "c - P"),
    *("A**2", "A**3", "A**4", "log(P)", "log2(P)", "log10(P)", "log(1 + P / P)", "expm1(A)"),
    *("xlogx(P)", "maximum(A, A)", "minimum(A, A)", "minimum(A, 0)", "clip(A, -1, 1)", "abs(A)"),
    *("max(A, A, A)", "min(A, A, A)", "prod(A, A, A)", "logaddexp(A, A)", "hypot(A, A)"),
    *("norm2(A, A)", "std(A, A)", "own_concave(A)"),
)
RULES = 2 * ANY + POSITIVE
# These restrict the problem to a closed domain, so a feasible one still has a minimiser.
EDGES = ("sqrt(A)", "A**0.3", "A**1.5", "xlogx(A)", "sqrt(A) / P", "A * sqrt(A)")
# On integers alone, open domains and vanishing denominators are as safe.
POLES = ("log(A)", "log1p(A)", "A / A**2", "A / abs(A)", "A / A")
# Sums of ratios of functions of linear forms.
FLAT_TERMS = ("L", "L**2", "L*L", "sqrt(L)", "log(L)", "exp(L)")
FLAT_BOTTOMS = ("1", "L", "L**2", "c + L**2", "c + exp(L)", "c + sqrt(L)")

KINDS = ("objective", "constrained", "edges", "defined", "mixed", "integer")
LARGEST = 1e3


class Writer:
    def __init__(self, rng, bounds, rules):
        self.rng, self.bounds, self.rules, self.written = rng, bounds, rules, []

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def linear(self, positive=False):
        n = len(self.bounds)
        used = self.rng.permutation(n)[: self.rng.integers(1, min(n, 2) + 1)]
        weights = {j: self.pick((-1.5, -1, -0.5, 0.25, 0.5, 1, 1, 2)) for j in used}
        constant = self.pick((-1, -0.5, 0, 0, 0.25, 1, 2))
        if positive:
            least = sum(min(w * end for end in self.bounds[j]) for j, w in weights.items())
            constant = self.pick((0.25, 0.5, 1, 2)) - least
        return " + ".join([*(f"{w}*x[{j}]" for j, w in weights.items()), str(constant)])

    def expand(self, rule, depth):
        """Arguments differ, as a model drops terms that cancel, and their domains with them."""
        text, arguments = "", set()
        for symbol, after in zip(rule, rule[1:] + " ", strict=True):
            if symbol in "APL":
                while (argument := self.formula(symbol, depth - 1)) in arguments:
                    pass
                arguments.add(argument)
                text += f"({argument})"
            elif symbol == "c" and not after.isalpha() and not text[-1:].isalpha():
                text += str(self.pick((0.25, 0.5, 1.5, 2)))
            else:
                text += symbol
        return text

    def formula(self, symbol, depth):
        if symbol == "L" or depth <= 0 or self.rng.random() < 0.25:
            return self.linear(positive=symbol == "P")
        if symbol == "A" and self.written and self.rng.random() < 0.15:
            return self.pick(self.written)
        self.written.append(
            self.expand(self.pick(POSITIVE if symbol == "P" else self.rules), depth)
        )
        return self.written[-1]

    def nested(self):
        return self.expand(self.pick(self.rules), self.pick((2, 2, 3)))

    def flat(self):
        rules = (
            f"{self.pick((-2, -1, 0.5, 1))}*{self.pick(FLAT_TERMS)}/({self.pick(FLAT_BOTTOMS)})"
            for _ in range(self.rng.integers(1, 4))
        )
        return " + ".join(self.expand(rule, 1) for rule in rules)


def moderate(write, points):
    """A formula that varies, and its values where it has any."""
    while True:
        formula = write()
        values = evaluate(formula, NUMPY, points)
        values = values[np.isfinite(values)]
        if values.size and np.abs(values).max() <= LARGEST and np.ptp(values) > 1e-3:
            return formula, values


def generate(kind, seed):
    rng = np.random.default_rng([(*KINDS, "flat").index(kind), seed])
    n = int(rng.choice([1, 2, 2, 2, 3, 3, 4]))
    whole = kind in ("integer", "flat")
    lower = rng.integers(-2, 2, n)
    bounds = [(int(low), int(low + rng.integers(1, 6 if whole else 4))) for low in lower]
    integers = range(n) if whole else range(1, n, 2) if kind == "mixed" else ()
    problem = Formulas("", bounds, [], tuple(integers), str(rng.choice(["min", "max"])))
    rules = RULES + {"edges": 8 * EDGES, "mixed": EDGES, "integer": 3 * (EDGES + POLES)}.get(
        kind, ()
    )
    writer, points = Writer(rng, bounds, rules), problem.grid()
    if points.shape[1] > 2000:
        points = points[:, rng.choice(points.shape[1], 2000)]
    write = writer.flat if kind == "flat" else writer.nested
    problem.objective = moderate(write, points)[0]
    count = {"objective": 0, "constrained": rng.integers(1, 3)}.get(kind, rng.integers(2))
    for _ in range(count):
        formula, values = moderate(write, points)
        limit = np.round(16 * np.quantile(values, rng.uniform(0.1, 0.9))) / 16
        problem.constraints.append((formula, str(rng.choice(["<=", ">="])), float(limit)))
    return problem


def changes_sign(problem):
    """Whether some denominator takes both signs on the integer points of the box."""
    signs = {}
    for point in problem.grid().T:
        problem.precisely(point)
        for k, bottom in enumerate(precise.denominators):
            if bottom.is_defined:
                signs.setdefault(k, set()).add(float(precise.mp.sign(bottom.value)))
    return any({-1, 1} <= seen for seen in signs.values())


def define_objective(problem):
    """Moves the objective into an equality that defines a new variable."""
    variable = f"x[{len(problem.bounds)}]"
    problem.constraints.append((f"{problem.objective} - {variable}", "==", 0))
    problem.objective = variable
    problem.bounds.append((-np.inf, np.inf))


def check_formula(kind, seed):
    problem = generate(kind, seed)
    least = problem.search()
    if kind == "defined":
        define_objective(problem)
    if kind not in ("integer", "flat"):
        return judge(problem, least, {"optimal", "infeasible"})
    outcome = judge(problem, least, {"optimal", "infeasible", "denominator error"})
    if outcome == "denominator error":
        assert least == np.inf or changes_sign(problem), "a false denominator error"
    return outcome


def scip_point(problem):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": 1, "limits/absgap": 1e-6})
    x = [
        model.addVar(lb=low, ub=high, vtype="I" if j in problem.integers else "C")
        for j, (low, high) in enumerate(problem.bounds)
    ]
    functions = built_from(
        pyscipopt.exp,
        pyscipopt.log,
        lambda a, b: (a + b + abs(a - b)) / 2,
        lambda t: t * pyscipopt.log(t),
    )
    for formula, relation, limit in problem.constraints:
        # SCIP may miss a constraint by 1e-6, and the point is to be exactly feasible.
        margin = 1e-5 if relation == ">=" else -1e-5
        model.addCons(RELATIONS[relation](evaluate(formula, functions, x), limit + margin))
    value = model.addVar(lb=None)
    model.addCons(problem.sign * evaluate(problem.objective, functions, x) <= value)
    model.setObjective(value)
    model.optimize()
    if not model.getNSols():
        return None
    point = np.array([model.getVal(variable) for variable in x])
    point[list(problem.integers)] = point[list(problem.integers)].round()
    return np.clip(point, *np.array(problem.bounds).T)


def scip_value(problem):
    point = scip_point(problem)
    value = None if point is None else problem.confirmed(point)
    return np.inf if value is None else float(value.value + value.noise)


def check_against_scip(kind, seed):
    """On problems other than the grids', as SCIP may find a dip that falls between grid points."""
    problem = generate(kind, 10**6 + seed)
    return judge(problem, scip_value(problem), {"optimal", "infeasible"})


CHECKS = {
    "integer-nonlinear": (check_formula, ("flat",), 4000),
    "nested": (check_formula, KINDS, 600),
    "nested-scip": (check_against_scip, ("objective", "constrained", "mixed"), 50),
}
