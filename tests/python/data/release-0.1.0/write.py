"""How release 0.1.0 wrote the files in this folder. No later version may write them again."""

import pickle
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

import slr

HERE = Path(__file__).parent


def every_field(matrix):
    """max(2 (x + 1) / (y + 1), y / 8) + z, with x + y = 4, x whole, and x / (y + 1) + z <= 2.5."""
    limit = slr.RatioConstraint(
        matrix([[1, 0, 0]]), [0], matrix([[0, 2, 0]]), [2], 0.25, 2.5, [2], [0, 0, 1]
    )
    return slr.Solver(
        A=matrix([[1, 0, 0]]),
        b=[3.5],
        C=matrix([[1, 0, 0], [0, 1, 0]]),
        d=[1, 0],
        E=matrix([[0, 1, 0], [0, 0, 0]]),
        f=[1, 8],
        A_eq=matrix([[1, 1, 0]]),
        b_eq=[4],
        bounds=[(0, None), (None, 5), (0, 2)],
        sense="max",
        weights=[2, 1],
        linear=[0, 0, 1],
        integrality=[1, 0, 0],
        denominators="positive",
        constraints=[limit],
        aggregate="max",
    )


def model_of(objective):
    model = slr.Model()
    x = model.variable(0.5, 4, name="x")
    model.add(x <= 3.5, name="cap")
    model.minimize(objective(x))
    return model, x


stored = {"constraint": slr.RatioConstraint([1], [0], [1], [1], ub=0.5)}
for name, matrix in ("dense", np.array), ("sparse", csr_array):
    stored[name] = every_field(matrix)
    for suffix in "json", "npz", "mat":
        stored[name].save(HERE / f"{name}.{suffix}")
stored["result"] = stored["dense"].run(threads=1)

for name, objective in {
    "quadratic": lambda x: (x * x + x + 4) / x,
    "sqrt": lambda x: (x + 1) / slr.sqrt(x),
    "log": lambda x: x / slr.log(x + 1),
    "exp": lambda x: slr.exp(x) / x,
    "convex": lambda x: slr.convex(np.exp, np.exp, x) / x,
    "concave": lambda x: x - slr.concave(np.log, np.reciprocal, x),
    "largest": lambda x: np.hstack([x / 4, 1 / x]).max(),
}.items():
    model, x = model_of(objective)
    stored[name] = model.solver()
stored["model"] = model, x, model.solve(threads=1)
model, x = model_of(lambda x: 2 * np.hstack([x / 4, 1 / x]).max() + 1)
stored["largest_model"] = model, x

try:
    slr.Solver(None, None, [1], [1], [1], [0], bounds=(-1, 1)).run()
except slr.DenominatorError as error:
    stored["error"] = error

for name, value in stored.items():
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(value))
