"""Saved .nl files mean the same to SCIP, and to us."""

import numpy as np
import pyscipopt
import pytest

import slr
from slr._files.nl import writer
from slr._problem import Atom, Problem, RatioSum

FORMULAS = {
    "ratios": lambda x: 2 * (x[0] + 1) / (x[1] + x[2]) - x[3] / x[0] + x[1] + 7,
    "largest": lambda x: (x[:3] / x[1:]).max() + 1,
    "smallest": lambda x: -(x[:3] / x[1:]).min(),
    "quadratic": lambda x: (x[0] - x[1]) ** 2 + x[2] * x[3] - x[0] * x[2],
    "functions": lambda x: np.exp(x[0] / x[1]) - np.log(1 + x[2] / x[3]) + np.sqrt(x[1]) ** 3,
    "norms": lambda x: np.linalg.norm(x - 2) / x.sum() + abs(x[0] - 2.5),
    "entropy": lambda x: (x * np.log(x)).sum() - np.logaddexp(x[0], x[3]),
    "linear": lambda x: x[0] - x[3] + 1,
}


def scip_optimum(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/absgap": 1e-5, "limits/time": 20})
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("name", FORMULAS)
def test_a_model_is_the_same_to_scip_and_when_read_back(tmp_path, name):
    model = slr.Model()
    x = model.variables(4, lb=1, ub=[4, 3, 5, np.inf], integer=[1, 0, 1, 0])
    model.add(x.sum() == 9.5, x[0] - x[3] <= 1, x[1] / x[2] >= 0.6)
    model.minimize(FORMULAS[name](x))
    model.solver().save(tmp_path / "p.nl")
    expected, result = model.solve(), slr.load(tmp_path / "p.nl").run()
    assert (expected.status, result.status) == ("optimal", "optimal")
    assert result.fun == pytest.approx(expected.fun, abs=3e-6)
    assert model.value(FORMULAS[name](x), result.x) == pytest.approx(result.fun)
    assert scip_optimum(tmp_path / "p.nl") == pytest.approx(expected.fun, abs=1e-4)


@pytest.mark.parametrize("name", ["sample.json", "release-0.1.0/sparse.npz"])
def test_every_keyword_of_a_solver_is_kept(data, tmp_path, name):
    solver = slr.load(data / name)
    solver.save(tmp_path / "p.nl.gz")
    solver.save(tmp_path / "p.nl")
    again = slr.load(tmp_path / "p.nl.gz")
    assert (again._problem.denominators, again._problem.sense) == ("positive", "max")
    assert again._problem.b.size == solver._problem.b.size
    expected = solver.run().fun
    assert again.run().fun == pytest.approx(expected, abs=3e-6)
    assert scip_optimum(tmp_path / "p.nl") == pytest.approx(expected, abs=1e-4)


def test_other_solvers_keep_positive_denominators_too(tmp_path):
    options = {"linear": 1, "bounds": (-1, 2), "denominators": "positive"}
    slr.Solver(None, None, [0], 0, [2], -1, **options).save(tmp_path / "p.nl")  # x + 0 / (2 x - 1)
    assert scip_optimum(tmp_path / "p.nl") == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "parameters", "value"),
    [
        ("power", (1.5,), 2**1.5),
        ("xlogx", (), 2 * np.log(2)),
        ("squares", (), 13),
        ("norm", (), 13**0.5),
        ("logsumexp", (), np.logaddexp(2, 3)),
        ("monomial", (0.25, 0.5), 2**0.25 * 3**0.5),
        ("square_over", (), 4 / 3),
        ("harmonic", (), 1.2),
        ("relative_entropy", (), 2 * np.log(2 / 3)),
        ("residual", (), 0),
    ],
)
def test_compound_functions(tmp_path, kind, parameters, value):
    count = 1 if kind in ("power", "xlogx") else 2
    atom = Atom(kind, np.eye(2)[:count], np.ones(count), parameters=parameters)
    nothing, none, point = np.empty((0, 3)), np.empty(0), np.array([1.0, 2])
    objective = RatioSum(nothing, none, nothing, none, none, linear=np.array([0.0, 0, 1]))
    problem = Problem(objective, *(nothing[:, :2], none) * 2, point, point, atoms=(atom,))
    (tmp_path / "p.nl").write_text(writer.as_text(problem))
    assert slr.load(tmp_path / "p.nl").run().fun == pytest.approx(value)


def test_a_function_of_the_user_s_own_is_refused(tmp_path):
    model = slr.Model()
    model.minimize(slr.convex(np.exp, np.exp, model.variable(0, 1)))
    with pytest.raises(ValueError, match=r"p\.nl: .*your own \(slr\.convex\)"):
        model.solver().save(tmp_path / "p.nl")
    assert not list(tmp_path.iterdir())
