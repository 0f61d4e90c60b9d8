"""What release 0.1.0 stored still opens, whole. The folder's `write.py` states the problems."""

import inspect
import math
import pickle

import pytest

import slr
from slr._files import keywords


@pytest.fixture
def release(data):
    return data / "release-0.1.0"


@pytest.fixture
def unpickle(release):
    return lambda name: pickle.loads((release / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("suffix", ["json", "npz", "mat", "pickle"])
@pytest.mark.parametrize("name", ["dense", "sparse"])
def test_every_field_is_read(release, unpickle, name, suffix):
    solver = unpickle(name) if suffix == "pickle" else slr.load(release / f"{name}.{suffix}")
    assert "maximise the max of 2 ratios, 3 variables (1 integer), 2 rows" in repr(solver)
    content = keywords.of_problem(solver._problem)
    assert content["denominators"] == "positive"
    assert content["bounds"].tolist() == [[0, math.inf], [-math.inf, 5], [0, 2]]
    assert content["constraints"][0]["lb"] == 0.25
    result = solver.run(threads=1)
    assert result.success
    assert result.fun == pytest.approx(5, abs=1e-5)
    assert result.x == pytest.approx([3, 1, 1], abs=1e-5)


def test_files_know_every_keyword_of_the_solver():
    assert tuple(inspect.signature(slr.Solver).parameters) == keywords.OF_SOLVER


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("quadratic", 5),
        ("sqrt", 2),
        ("log", 0.5 / math.log(1.5)),
        ("exp", math.e),
        ("convex", math.e),
        ("concave", 1),
        ("largest", 0.5),
    ],
)
def test_solvers_of_models(unpickle, name, optimum):
    solver = unpickle(name)
    assert "1 variable" in repr(solver)
    result = solver.run(threads=1)
    assert result.success
    assert result.fun == pytest.approx(optimum, abs=1e-5)


def test_result(unpickle):
    result = unpickle("result")
    assert type(result) is slr.Result
    assert result.status is slr.Status.OPTIMAL
    assert result.x == pytest.approx([3, 1, 1], abs=1e-5)
    assert result.history[-1].fun == pytest.approx(5, abs=1e-5)
    assert "status: optimal" in repr(result)
    assert "optimal" in result._repr_html_()
    assert "lp_solves" in repr(result.stats)


def test_model_and_its_result(unpickle):
    model, x, result = unpickle("model")
    assert "cap: x <= 3.5" in repr(model)
    assert "status: optimal" in repr(result)
    assert result.value(1 / x) == pytest.approx(0.5, abs=1e-5)
    assert model.solve(threads=1).value(x) == pytest.approx(2, abs=1e-4)


def test_ratio_constraint(unpickle):
    limit = unpickle("constraint")
    assert "sum of 1 ratio <= 0.5" in repr(limit)
    solver = slr.Solver(None, None, [-1], [0], [0], [1], bounds=(0, 9), constraints=limit)
    assert solver.run(threads=1).fun == pytest.approx(-1, abs=1e-5)


def test_denominator_error(unpickle):
    error = unpickle("error")
    assert type(error) is slr.DenominatorError
    assert "takes both signs" in str(error)
    assert error.ratio == 0
    assert error.point == pytest.approx([0], abs=1e-9)
