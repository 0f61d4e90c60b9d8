"""A model with parameters, solved again and again, against the same model written anew.

The values change sign, vanish and make forms indefinite. The two models must compile to the same
numbers or raise the same error, and starting from the last point and bases must change no answer.
"""

import dataclasses
import pickle
import warnings
from types import SimpleNamespace

import numpy as np
from scipy import sparse

import slr
from slr._arguments.arrays import is_sparse

from .solving import EPS, show, sign_of, solve

# In the variables x, the number s, the exponent k, the vectors a and b, the matrices A, Q and the
# sparse S, the complex vector h, and the limits u, which may be infinite.
TERMS = {
    "linear": (
        "(a @ x + s) / (b @ x + 9)",
        "((A @ x + a) / (x + 3)).sum()",
        "s * x[0] / (x[1] + 4)",
        "(x[0] + 1) / (x[2] + 3)",
        "(S @ x) @ b",
        "np.where(a > 0, x, -x).sum() / (s + 5)",
        "(x[1] - 1) / (a[0] * x[0] + b[0])",
    ),
    "quadratic": (
        "x @ Q @ x",
        "a @ x / np.sqrt(x @ (A @ A.T + np.eye(3)) @ x + 1)",
        "(x - a) @ Q @ (x - a) / (1 + x @ x)",
        "np.sqrt(x @ Q @ x + s)",
        "((np.linalg.cholesky(A @ A.T + np.eye(3)) @ x - b) ** 2).sum()",
        "s * x[0] * x[1]",
        "abs(h @ x) ** 2 / (2 + x @ x)",
        "(h[0] * x[0] * np.conj(h[1] * x[1])).real",
    ),
    "functions": (
        "((x + 2.5) ** k).sum()",
        "x[0] ** k",
        "s * np.log(x[0] + a[0] + 1)",
        "np.exp(a * x).sum() * np.tanh(s)",
        "np.maximum(a * x, b).sum()",
        "np.linalg.norm(A @ x - b) * s",
        "((a * x + b) / (x + 3)).max()",
        "x.clip(-abs(a), u).sum()",
        "sum(c * abs(t) for c, t in zip(a, x))",
        "(1 + s * s) ** x[2]",
    ),
}
CONSTRAINTS = (
    "A @ x <= u",
    "x <= u",
    "a * x >= -abs(b)",
    "a @ x == s",
    "x @ Q @ x <= 1",
    "s * abs(x).max() <= 1",
    "(x[0] + s) / (x[1] + 3) >= b[1]",
    "np.hstack([s * x[0], x[1] + a[2]]) <= 1",
)


def draw(rng):
    def halves(*shape):
        return rng.integers(-4, 5, shape) / 2 * (rng.random(shape) > rng.choice([0, 0.3, 0.9]))

    root = halves(3, 3)
    return {
        "s": halves(),
        "k": rng.choice([-2, -1, 0, 0.5, 1, 1.5, 2, 3]),
        "a": halves(3),
        "b": halves(3),
        "A": halves(3, 3),
        "Q": root @ root.T * rng.choice([1, -1]) if rng.random() < 0.5 else root + root.T,
        "S": sparse.csr_array(halves(3, 3)),
        "h": halves(3) + 1j * halves(3),
        "u": np.where(rng.random(3) < 0.3, np.inf, 1 + halves(3)),
        "low": -abs(halves(3)),
    }


def written(text, values, as_parameters):
    """`text` is the sense, the objective, the constraints and which variables are integers."""
    sense, objective, constraints, integer = text
    model = slr.Model()
    data = {name: model.parameter(v) if as_parameters else v for name, v in values.items()}
    names = {**data, "np": np, "x": model.variables(3, data["low"], 2, integer=integer)}
    for constraint in constraints:
        model.add(eval(constraint, names))
    goal = eval(objective, names)
    getattr(model, sense)(goal)
    return SimpleNamespace(model=model, data=data, goal=goal)


def contents(part):
    """Every number of a compiled problem, in a form that == compares."""
    if dataclasses.is_dataclass(part):
        return {name: contents(value) for name, value in vars(part).items()}
    if isinstance(part, tuple):
        return list(map(contents, part))
    part = part.toarray() if is_sparse(part) else part
    return part.tolist() if isinstance(part, np.ndarray) else part


def or_error(function, *arguments):
    try:
        return function(*arguments)
    except (ValueError, ZeroDivisionError) as error:
        return error


def compare(swept, text, values):
    """The swept model's result or error, or None if neither model is decided."""
    compiled = or_error(swept.model.solver)
    expected = or_error(lambda: written(text, values, False).model.solver())
    if isinstance(compiled, Exception) or isinstance(expected, Exception):
        assert type(compiled) is type(expected), f"{compiled!r}, but written anew {expected!r}"
        return compiled
    assert contents(compiled._problem) == contents(expected._problem), "another problem"
    anew = expected._source
    again, fresh = or_error(solve, swept.model), or_error(solve, anew)
    if isinstance(again, Exception) or isinstance(fresh, Exception):
        # A search may close the gap before it meets the other sign of a denominator.
        errors = [one for one in (again, fresh) if isinstance(one, Exception)]
        assert all(isinstance(one, slr.DenominatorError) for one in errors), errors
        return errors[0]
    sign = sign_of(anew)
    for one, other in (again, fresh), (fresh, again):
        assert sign * one.bound <= sign * other.fun + EPS, f"{other.fun} beats {one.bound}"
    kinds = {str(one.status).replace("not_attained", "optimal") for one in (again, fresh)}
    decided = {kind for kind in kinds if not kind.endswith("_limit")}
    assert len(decided) <= 1, kinds
    return again if decided else None


def check_sweep(kind, seed):
    rng = np.random.default_rng([list(TERMS).index(kind), seed])
    text = (
        rng.choice(["minimize", "maximize"]),
        " + ".join(rng.choice(TERMS[kind], rng.integers(1, 4), replace=False)),
        list(rng.choice(CONSTRAINTS, rng.integers(3), replace=False)),
        rng.random(3) < 0.15,
    )
    swept, earlier, outcome = None, [], "optimal"
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        while not isinstance(swept, SimpleNamespace):
            values = draw(rng)
            swept = or_error(written, text, values, True)
        for _ in range(4):
            show(text, values)
            result = compare(swept, text, values)
            if isinstance(result, slr.Result) and result.success:
                earlier.append((result, result.value(swept.goal)))
            elif isinstance(result, slr.Result) and result.status.endswith("_limit"):
                outcome = str(result.status)
            if rng.random() < 0.2:
                swept = pickle.loads(pickle.dumps(swept))
            for name, value in draw(rng).items():
                if rng.random() < 0.6:
                    values[name] = swept.data[name].value = value
        for result, value in earlier:
            assert result.value(swept.goal) == value, "an earlier result has changed"
    return outcome


def network(rng, nodes=60):
    """Three ratios over flows that meet demands, within joint limits: a sparse region."""
    arcs = 3 * nodes
    tails, steps = np.arange(arcs) % nodes, 1 + rng.integers(5, size=arcs)
    balance = np.zeros((nodes, arcs))
    balance[tails, range(arcs)], balance[(tails + steps) % nodes, range(arcs)] = -1, 0.95
    flow, joint = rng.random(arcs), 1.0 * (rng.random((10, arcs)) < 0.05)
    tops, bottoms = rng.random((2, 3, arcs)) * (rng.random((2, 3, arcs)) < 0.3)
    model = slr.Model()
    x = model.variables(arcs, 0, 2)
    data = list(map(model.parameter, (balance @ flow, joint @ flow + 1, tops)))
    model.add(balance @ x == data[0])
    model.add(joint @ x <= data[1], name="joint")
    model.minimize(((data[2] @ x + 1) / (bottoms @ x + 1)).sum())
    return model, data


def scrambled(bases, rng):
    """Any bytes of about the right length, under the same names."""
    sizes = {name: rng.integers(2 * len(basis) + 1) for name, basis in bases.items()}
    return {name: rng.integers(5, size=n, dtype=np.uint8).tobytes() for name, n in sizes.items()}


def check_bases(seed):
    rng = np.random.default_rng(seed)
    (model, data), outcome = network(rng), "optimal"
    removal = rng.integers(8)
    for step in range(4):
        again, fresh = solve(model, 1e-4), solve(model.solver(), 1e-4)
        for one, other in (again, fresh), (fresh, again):
            assert one.bound <= other.fun + EPS, f"{other.fun} beats {one.bound}"
            outcome = str(one.status) if one.status.endswith("_limit") else outcome
        assert outcome != "optimal" or again.status == fresh.status
        # The largest changes turn signs, and may empty the region.
        for parameter in data:
            change = rng.choice([0, 0.01, 0.1, 1]) * rng.standard_normal(parameter.shape)
            parameter.value = parameter.value * (1 + change)
        if step == removal:
            model.remove("joint")
        if rng.random() < 0.3:
            model._last = model._last._replace(bases=scrambled(model._last.bases, rng))
    return outcome


def check(kind, seed):
    return check_bases(seed) if kind == "sparse" else check_sweep(kind, seed)


CHECKS = {"sweeps": (check, (*TERMS, "sparse"), 200)}
