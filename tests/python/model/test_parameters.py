"""Parameters, `remove`, and solving one model many times."""

import copy
import math
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special

import slr
from tests.stress import sweeps

POINT = np.array([0.3, 0.7, 1.1])
FIRST, SECOND = np.array([1.0, 2.0, 3.0]), np.array([-2.0, 0.0, 0.5])
MATRIX = np.array([[2.0, 1.0, 0.0], [0.0, 3.0, 1.0], [1.0, 0.0, 4.0]])
NAMES = pd.Index(["a", "b", "c"])


def filled(x, p):
    parts = np.zeros_like(x)
    parts[0], parts[1:] = p[0] * x[1], x[1:]
    parts += p * x
    return np.exp(parts) @ x


def accumulated(x, p):
    total = 2 * x
    total += p * x
    total *= p
    return total


IDIOMS = [
    *("x + p", "p - x", "x / (p + 5)", "(p + 5) ** x", "x**p", "x * p[0]", "p @ x", "x @ p"),
    *("x.dot(p)", "M.dot(p) @ x", "M.dot(x) * p", "M.dot(p * x)", "x * M.dot(p)", "S @ (p * x)"),
    *("(S @ p) * x", "(p[0] * S) @ x", "(S * p[0]) @ x", "x + [p[0], 1, p[1]]"),
    *("np.array([p[0], 1, 2]) @ x", "np.array([p[0] * x[0], x[1]])", "np.hstack([x, p])"),
    *("np.sum([p * x, x], axis=0)", "np.sum([p * x, p], axis=0)", "sum(p * x)"),
    *("np.exp(np.array([p[0], p[1] * x[0]]))", "np.maximum(x, p)", "np.minimum(p, x)"),
    *("np.clip(x, p, 5)", "x.clip(max=p)", "np.where(p > 0, x, 0)", "np.outer(p, p) @ x"),
    *("np.linalg.solve(M + np.diag(p * p), x)", "np.linalg.eigh(np.diag(p))[0] @ x"),
    *("np.polyval(p, x)", "np.einsum('i,i', p, x)", "np.average(x, weights=p + 5)"),
    *("x[np.argmax(p)]", "np.sort(p) @ x", "np.split(p * x, 3)[1]", "np.add.reduce(p * x)"),
    *("(p * x).reshape(3, 1).T.sum(axis=1)", "slr.exp([p[0] * x[0], x[1]])", "slr.sqrt(p * p) * x"),
    *("special.expit(p * x)", "special.gamma(p + 3) * x", "np.exp(1j * p) @ x"),
    *("(1j * x) * p", "(1j * x)[np.argmin(p)]", "abs((p + 1j) @ (x + 1j))", "filled(x, p)"),
    *("accumulated(x, p)", "p.sum() * p"),
]


@pytest.mark.parametrize("idiom", IDIOMS)
def test_a_parameter_stands_where_a_constant_can(idiom):
    m = slr.Model()
    x, p = m.variables(3), m.parameter(FIRST)
    names = {**globals(), "M": MATRIX, "S": sparse.csr_array(MATRIX), "special": special}
    formula = eval(idiom, names | {"x": x, "p": p})
    for value in FIRST, SECOND:
        p.value = value
        expected = eval(idiom, names | {"x": POINT, "p": value})
        np.testing.assert_allclose(m.value(formula, POINT), expected, atol=1e-12)


@pytest.mark.parametrize("kind", sweeps.TERMS)
def test_a_swept_model_is_the_model_written_anew(kind):
    for seed in range(1000, 1006):
        sweeps.check_sweep(kind, seed)


def ratio_model():
    """The least of (x + 1) / (y + 1), over x >= floor * y, is at y = cap if floor < 1."""
    m = slr.Model()
    floor, cap = m.parameter(0.5, name="floor"), m.parameter(2, name="cap")
    x, y = m.variable(0, 10, name="x"), m.variable(0, cap, name="y")
    m.add(x >= floor * y, name="link")
    m.minimize((x + 1) / (y + 1))
    return m, x, y, floor, cap


def test_a_result_keeps_the_values_that_it_was_solved_with():
    m, x, y, floor, cap = ratio_model()
    first = m.solve()
    floor.value, cap.value = 0.25, 4
    second = m.solve()
    assert (first.fun, second.fun) == pytest.approx((2 / 3, 2 / 5))
    for result, slope, end in (first, 0.5, 2), (second, 0.25, 4):
        assert result.value(floor) == slope
        assert result.value(x + floor * y) == pytest.approx(2 * slope * end)
        assert result.marginal("link") == pytest.approx(1 / (end + 1))
    assert "x >= 0.25*y" in repr(m)
    with pytest.raises(ValueError, match="made after the model was solved"):
        first.value(m.parameter(1) * x)


def test_a_solver_and_its_conflict_keep_their_values():
    m, _, y, floor, cap = ratio_model()
    m.add(np.sqrt(y) >= 2, name="reach")
    solver = m.solver()
    cap.value = 5
    assert solver.run().status == "infeasible"
    assert solver._conflict_names() == ["reach"]
    assert m.conflict() == []
    floor.value = 3
    assert m.conflict() == ["link", "reach"]


def test_ratios_keep_their_order():
    m = slr.Model()
    x, p = m.variable(1, 1), m.parameter(1.0)
    m.minimize(p / x + 2 / (x + 1) + 3 * p / (x + 2))
    p.value = 5
    assert m.solve().ratios == pytest.approx([5, 1, 5])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda v: pickle.loads(pickle.dumps(v))])
def test_a_deep_copy_has_parameters_of_its_own(duplicate):
    m, x, _, floor, cap = ratio_model()
    result = m.solve()
    twin, own_floor, own_result = duplicate((m, floor, result))
    own_floor.value, cap.value = 0, 4
    assert twin.solve().fun == pytest.approx(1 / 3)
    assert m.solve().fun == pytest.approx(3 / 5)
    assert own_result.value(floor * x) == pytest.approx(0.5)
    assert twin.solve().value(floor) == 0


def test_a_shallow_copy_shares_the_parameters():
    m, x, y, floor, _ = ratio_model()
    twin = copy.copy(m)
    twin.remove("link")
    twin.add(x >= twin.variable(floor, 1))
    m.add(y <= m.variable(0, 4 * floor))
    floor.value = 0.25
    assert twin.solve().fun == pytest.approx(1.25 / 3)
    assert m.solve().fun == pytest.approx(1.25 / 2)


def test_a_long_sum_needs_no_recursion():
    m = slr.Model()
    x, p = m.variable(1, 2), m.parameter(np.ones(1500))
    total = sum(c * x for c in p)
    m.minimize(total)
    for whole in (m, p, total), (total, p, m), (p, total, m):
        for copies in pickle.loads(pickle.dumps(whole)), copy.deepcopy(whole):
            twin = dict(zip(map(id, whole), copies, strict=True))
            twin[id(p)].value = -np.ones(1500)
            assert twin[id(m)].solve().fun == -3000


def test_no_memory_is_shared_with_the_caller():
    m = slr.Model()
    x, given, factors = m.variables(3), FIRST.copy(), FIRST.copy()
    p = m.parameter(given)
    formula = (p * factors) @ x
    given[:], factors[:] = 0, 0
    assert m.value(formula, np.ones(3)) == 14
    p.value[0] = 2
    p.value *= 2
    assert m.value(formula, np.ones(3)) == 30
    p.value[1] = 0
    assert m.value(formula, np.ones(3)) == 22
    assert list((2 * p).value) == [8, 0, 12]


def test_labelled_parameters_align():
    m = slr.Model()
    w = m.variables(NAMES, 0, 1)
    mean = m.parameter(pd.Series(FIRST, NAMES)[::-1])
    table = pd.DataFrame(MATRIX, NAMES, NAMES)
    cov = m.parameter(table.iloc[::-1])
    formulas = [
        lambda w, mean, cov: w @ mean,
        lambda w, mean, cov: w @ cov @ w,
        lambda w, mean, cov: (mean * w).loc["a"] + mean["b"] + cov.loc["a", "b"],
        lambda w, mean, cov: (table["a"] * mean) @ w,
        lambda w, mean, cov: (table @ mean) @ w,
        lambda w, mean, cov: (table @ (mean * w)).loc["b"],
        lambda w, mean, cov: np.exp(mean - mean.mean()).dot(w),
    ]
    built = [formula(w, mean, cov) for formula in formulas]
    means, covs = pd.Series(SECOND, NAMES), table.T[["b", "c", "a"]]
    mean.value, cov.value = means, covs
    for made, formula in zip(built, formulas, strict=True):
        assert m.value(made, POINT) == pytest.approx(formula(pd.Series(POINT, NAMES), means, covs))
    assert m.value(mean * w, POINT)["a"] == pytest.approx(-0.6)
    with pytest.raises(ValueError, match="lacks the labels 'c'"):
        mean.value = means[:2]


def test_labelled_limits_and_marginals():
    m = slr.Model()
    cap = m.parameter(pd.Series(FIRST, NAMES)[::-1])
    w, v = m.variables(NAMES, 0), m.variables(NAMES, 0, cap)
    m.add(w <= cap, name="cap")
    m.add(pd.DataFrame(np.eye(3), NAMES, NAMES) @ (cap * v) <= 100)
    m.maximize(FIRST @ w + v.sum())
    cap.value["a"] = 7
    result = m.solve()
    assert result.value(w).to_dict() == result.value(v).to_dict() == {"a": 7, "b": 2, "c": 3}
    assert result.marginal("cap")["c"] == pytest.approx(3)


def test_plain_arrays_of_formulas_can_be_compared():
    m = slr.Model()
    x, p = m.variables(2, 0), m.parameter(1)
    m.add(np.array([p * x[0], x[1]]) <= 4, name="rows")
    m.maximize(x.sum())
    p.value = 2
    assert m.solve().marginal("rows") == pytest.approx([0.5, 1])


def test_declared_functions_are_checked_with_the_new_signs():
    m = slr.Model()
    x, p = m.variables(2, -1, 1), m.parameter(1)
    m.minimize(p * slr.convex(lambda v: v @ v, lambda v: 2 * v, x - 2 * p))
    assert m.solve().fun == pytest.approx(2, abs=1e-5)
    p.value = -1
    with pytest.raises(ValueError, match="convex"):
        m.solve()


@pytest.mark.parametrize(
    ("statement", "error", "words"),
    [
        ("p.value = [1, 2]", ValueError, r"parameter p must have shape \(3,\)"),
        ("p.value = [1, np.nan, 2]", ValueError, r"parameter p\[1\] is NaN"),
        ("p.value = None", TypeError, "is None"),
        ("p.value = 2 * p", TypeError, "take its .value"),
        ("m.parameter('text')", TypeError, "expected a real number"),
        ("m.parameter(1, name=2)", TypeError, "name must be a string"),
        ("max(p[0], 1)", TypeError, "branch on a parameter"),
        ("0 <= x[0] * p[0] <= 1", TypeError, "no truth value"),
        ("math.sqrt(p[0])", TypeError, "changes with a parameter"),
        ("np.asarray(p, float)", TypeError, "changes with a parameter"),
        ("p[0] = 1", TypeError, "cannot assign"),
        ("a = np.ones(3); a += p", TypeError, "a = a \\+ p"),
        ("(2 * p).sort()", ValueError, "read-only"),
        ("m.add(p >= 0)", TypeError, "neither side"),
        ("m.add(p * x)", TypeError, "write it with <="),
        ("m.variables(3, integer=p > 1)", TypeError, "integer cannot"),
        ("m.variables(3, p, complex=True)", ValueError, "take no lb"),
        ("m.solve(x0={p * x: 1})", ValueError, "must be variables"),
        ("slr.Model().add(x <= p)", ValueError, "another model"),
        ("slr.Model().variables(3, p)", ValueError, "another model"),
        ("m.minimize(slr.Model().parameter(1) * x[0])", ValueError, "another model"),
        ("m.add(x <= slr.Model().parameter(1))", ValueError, "another model"),
        ("m.add(x[p > 0] <= 1); p.value = -FIRST; m.solve()", ValueError, "change the shape"),
        ("m.add(x / p <= 1); p.value = SECOND; m.solve()", ZeroDivisionError, "by zero"),
        ("m.add(x * p <= 1); p.value[0] = np.inf; m.solve()", ValueError, "finite"),
    ],
)
def test_misuse_is_refused(statement, error, words):
    m = slr.Model()
    names = {"m": m, "x": m.variables(3, 0, 1), "p": m.parameter(FIRST, name="p"), "math": math}
    with pytest.raises(error, match=words):
        exec(statement, globals() | names)


def test_remove_drops_all_that_has_the_name():
    m = slr.Model()
    x = m.variables(3, 0, 9)
    m.add(x[0] <= 1, x[1] <= 2, name="pair")
    m.add(x[2] <= 3, x[0] <= 4, name="other")
    m.maximize(x @ FIRST)
    first = m.solve()
    m.remove("pair")
    second = m.solve()
    assert (first.fun, second.fun) == (14, 31)
    assert first.marginal("pair") == pytest.approx([1, 2])
    assert second.marginal("other") == pytest.approx([3, 1])
    with pytest.raises(KeyError, match="no constraint named 'pair': the names are 'other'"):
        m.remove("pair")
    with pytest.raises(TypeError, match="a constraint's name"):
        m.remove(x <= 1)
    m.remove("other[1]")
    assert m.solve().fun == 36


def test_a_solve_starts_from_the_last_point():
    m, _, _, floor, _ = ratio_model()
    assert m.solve(time_limit=60).success
    floor.value = 0.25
    m.variable(3, 4)
    _, start, _ = m._prepared(None, None)
    assert start == pytest.approx([1, 2, 3])


def test_rewriting_is_left_out_only_while_the_boxes_suffice(monkeypatch):
    rewritten, calls = slr._model.compiler.rewritten, []
    monkeypatch.setattr(
        slr._model.compiler, "rewritten", lambda *given: calls.append(1) or rewritten(*given)
    )
    m = slr.Model()
    w, mean, least = m.variables(3, 0, 1), m.parameter(FIRST), m.parameter(0)
    m.add(w.sum() == 1, w @ w >= least)
    m.maximize(mean @ w / np.sqrt(w @ np.diag(FIRST) @ w))
    assert m.solve().fun == pytest.approx(6**0.5, abs=1e-6)
    mean.value = 2 * FIRST
    assert m.solve().fun == pytest.approx(24**0.5, abs=1e-6)
    assert len(calls) == 1
    least.value = 2
    assert m.solve().status == "infeasible"
    assert len(calls) == 2


def test_a_small_model_needs_no_scipy():
    program = """
import sys, numpy as np, slr
m = slr.Model()
w, held = m.variables(3, 0), m.variables(3, 0, 1, integer=True)
m.add(w.sum() == 1, w <= held, held.sum() <= 2)
m.maximize([1, 2, 3] @ w / np.sqrt(w @ (np.eye(3) + 0.1) @ w))
m.solve().value(w / (1 + w))
sys.exit("scipy" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_small_dense_parts_leave_a_large_model_sparse():
    m = slr.Model()
    x = m.variables(30)
    for whole in np.zeros((500, 1)) + 2 * x, sparse.eye(5000, 30) @ (2 * x), np.hstack([x] * 500):
        assert whole._form.matrix.size <= whole.size


def test_solutions_and_frontiers_use_the_present_values():
    m = slr.Model()
    k, p = m.variable(0, 3, integer=True), m.parameter(0)
    m.minimize((k - p) ** 2)
    p.value = 2.25
    assert [result.value(k) for result in m.solutions(2)] == [2, 3]
    assert m.frontier(k, (k - p) ** 2).values[-1] == pytest.approx([2, 1 / 16])


@pytest.mark.parametrize("option", ["checkpoint", "certificate"])
def test_several_problems_share_no_file(option, tmp_path):
    m, x, y, _, _ = ratio_model()
    for call in lambda **o: m.solutions(2, **o), lambda **o: m.frontier(x, y, **o):
        with pytest.raises(ValueError, match=f"{option} is only for solve"):
            call(**{option: tmp_path / "file"})


@pytest.mark.parametrize("has_processes", [False, True])
def test_solve_many_takes_each_model_as_it_is_drawn(has_processes):
    m, x, y, floor, cap = ratio_model()
    m.add(y / cap <= 1)

    def models():
        for cap.value in 1, 0, 4:
            yield m
        yield m.solver()

    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        low, error, high, plain = slr.solve_many(models(), pool if has_processes else None)
    assert isinstance(error, ZeroDivisionError)
    assert [low.value(y), high.value(floor * y), high.value(x)] == pytest.approx([1, 2, 2])
    assert plain.fun == pytest.approx(high.fun)
