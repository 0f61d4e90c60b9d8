"""Proofs and problems that were tampered with. Whatever the checker still accepts must be true.

A true claim stays true under most changes, so more than the claim is judged. After every step, each
range must hold at every feasible point of a grid that meets the open cases' assumptions. For a
problem in integers alone, the grid has all the points.
"""

import copy
import decimal
import itertools
import math
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np

import slr
from slr._proof import checker
from slr._proof.coverage import as_plain_data

KINDS = ("integer", "mixed", "free", "infeasible")
REACH = range(-1, 5)  # beyond the bounds, which may be changed too


def small_problem(kind, seed):
    """Keywords in quarters. The variables of "free" have only rows, each with two of them."""
    rng = np.random.default_rng([KINDS.index(kind), seed])

    def quarters(low, high, *shape):
        return rng.integers(4 * low, 4 * high + 1, shape) / 4

    E, signs = quarters(-1, 1, 2, 2), rng.choice([-1, 1], 2)
    A = quarters(-2, 2, 1, 2)
    keywords = {
        "A": A,
        "b": A @ [1, 1] + quarters(0, 2, 1),
        "C": quarters(-4, 4, 2, 2),
        "d": quarters(-4, 4, 2),
        "E": signs[:, None] * E,
        "f": signs * (quarters(0.5, 2, 2) - 3 * np.minimum(E, 0).sum(axis=1)),
        "weights": rng.choice([-1.5, 1, 2], 2),
        "linear": quarters(-1, 1, 2) / 2,
        "bounds": (0, 3),
        "integrality": {"mixed": [1, 0], "free": 0}.get(kind, 1),
        "sense": str(rng.choice(["min", "max"])),
    }
    if kind == "free":
        diamond = {"A": [[1, 1], [1, -1], [-1, 1], [-1, -1]], "b": [4, 1, 1, -2]}
        keywords |= diamond | {"bounds": None}
    if kind == "infeasible":
        keywords |= {"A_eq": [[2, -2]], "b_eq": [1]}
    return keywords


def proven(keywords):
    """The problem's data, and the lines of its proof as words."""
    solver = slr.Solver(**keywords)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        result = solver.run(1e-2, certificate=path, threads=1)
        assert result.status in ("optimal", "infeasible")
        steps = [line.split() for line in path.read_text().splitlines()]
    return as_plain_data(solver._problem), steps


def feasible_points(data):
    """Each is the values of x, n, d, r and z, by a computation that owes nothing to the checker."""

    def dot(row, x):
        return sum(Fraction(a) * v for a, v in zip(row, x, strict=True))

    halves = [Fraction(k, 2) for k in range(2 * REACH[0], 2 * REACH[-1])]
    axes = [REACH if flag else halves for flag in data.get("integrality", [0, 0])]
    for axis, (low, high) in enumerate(data.get("bounds", [])):
        axes[axis] = [v for v in axes[axis] if low <= v <= high]
    for x in itertools.product(*axes):
        if any(dot(row, x) > side for row, side in zip(data["A"], data["b"], strict=True)):
            continue
        if "A_eq" in data and dot(data["A_eq"][0], x) != data["b_eq"][0]:
            continue
        point = {"one": 1, "x0": x[0], "x1": x[1], "z": dot(data["linear"], x)}
        for i, weight in enumerate(data.get("weights", [1, 1])):
            top, bottom = (dot([*data[M][i], data[c][i]], [*x, 1]) for M, c in ("Cd", "Ef"))
            if bottom == 0:
                break
            point |= {f"n{i}": top, f"d{i}": bottom, f"r{i}": top / bottom}
            point["z"] += Fraction(weight) * top / bottom
        else:
            yield point


class Audit:
    """Feeds steps to the checker, and between them holds its ranges against the points."""

    def __init__(self, problem, points, steps):
        self.problem = problem
        self.points = [dict(point) for point in points]
        self.seen = {}
        self.steps = self.audited(steps)

    def __iter__(self):
        return self

    def __next__(self):
        return next(self.steps)

    def audited(self, steps):
        splits = []
        for step in steps:
            yield step
            if step[0] == "split":
                name, limit, points = step[1], Fraction(float(step[3])), self.points
                splits.append((points, [point for point in points if point[name] > limit]))
                self.points = [point for point in points if point[name] <= limit]
            elif step[0] in ("else", "end"):
                self.points = splits[-1][1] if step[0] == "else" else splits.pop()[0]
                self.seen = {}
            assert not (step[0] == "empty" and self.points), "an empty case has a point"
            try:
                self.check_ranges(step)
            except KeyError as error:  # which would pass for the checker's refusal
                raise AssertionError(f"{error} has no value") from error

    def check_ranges(self, step):
        for name, (low, high) in self.problem.ranges.items() if self.points else ():
            if self.seen.get(name) == (low, high):
                continue
            self.seen[name] = low, high
            is_new = step[0] in ("let", "product", "secant") and step[1] == name
            for point in self.points:
                if is_new or name not in point:
                    form = self.problem.definitions[name]
                    point[name] = sum(Fraction(c) * point[v] for v, c in form.items())
                assert low <= point[name] <= high, f"{' '.join(step)} cuts off a point: {name}"


def is_accepted(data, steps, points=None):
    """Fails if the checker accepts anything false."""
    points = list(feasible_points(data)) if points is None else points
    with decimal.localcontext(checker.EXACT):
        try:
            problem = checker.Problem(data)
            proof = checker.check_steps(problem, Audit(problem, points, steps))
        except (KeyError, ValueError):
            return False
    sign = -1 if data["sense"] == "max" else 1
    assert all(sign * point["z"] >= sign * proof.bound for point in points), "a point beats it"
    return True


def changes_of(number):
    tiny = [math.nextafter(number, end) for end in (-math.inf, math.inf)]
    return {number - 1, number + 0.5, number * 0.99, number * 1.01, -number, 0.0, *tiny} - {number}


def forged_proofs(steps):
    """Each is a function that makes one: with a number or a word changed, or with steps dropped."""
    names = sorted({word for step in steps[:40] for word in step[1:] if checker.NAME.match(word)})

    def spliced(first, last, *new):
        return lambda: [*steps[:first], *new, *steps[last + 1 :]]

    opened = []
    for k, step in enumerate(steps):
        yield spliced(k, k)
        if step[0] in ("else", "end"):
            yield spliced(opened.pop() + 1, k - 1)
        if step[0] in ("split", "else"):
            opened.append(k)
        for i, word in enumerate(step[1:], 1):
            if checker.NUMBER.fullmatch(word):
                others = map(repr, sorted(changes_of(float(word))))
            else:
                others = {"<=": [">="], ">=": ["<="]}.get(word, [names[(k + i) % len(names)]])
            for other in others:
                yield spliced(k, k, [*step[:i], other, *step[i + 1 :]])


def forged_problems(data):
    yield data | {"sense": "max" if data["sense"] == "min" else "min"}
    for key, value in data.items():
        for index in np.ndindex(np.shape(value)) if isinstance(value, list) else ():
            old = np.array(value, float)[index].item()
            for number in [1 - old] if key == "integrality" else sorted(changes_of(old)):
                forged = copy.deepcopy(data)
                (forged[key][index[0]] if index[1:] else forged[key])[index[-1]] = number
                yield forged


def check_forgeries(kind, seed):
    data, steps = proven(small_problem(kind, seed))
    points, rng = list(feasible_points(data)), np.random.default_rng(seed)
    assert is_accepted(data, steps, points)
    proofs, problems = list(forged_proofs(steps)), list(forged_problems(data))
    for k in rng.choice(len(proofs), 20):
        is_accepted(data, proofs[k](), points)
    for k in rng.choice(len(problems), 10):
        is_accepted(problems[k], steps)
    return "infeasible" if steps[2] == ["claim", "infeasible"] else "optimal"


CHECKS = {"forgeries": (check_forgeries, KINDS, 100)}
