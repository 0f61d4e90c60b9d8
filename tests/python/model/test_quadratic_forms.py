"""Quadratics become squares, and the stated error covers exactly what rounding left."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

import slr

exact = np.vectorize(Fraction, otypes=[object])


def dense(matrix):
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def atoms_of(build, n, **bounds):
    """The kind, weight and atom of each nonlinear term of an objective."""
    m = slr.Model()
    m.minimize(build(m.variables(n, **bounds)))
    problem = m.solver()._problem
    weights = problem.objective.linear[n:]
    atoms = [
        dataclasses.replace(atom, M=dense(atom.M)[rows], offset=atom.offset[rows], count=1)
        for atom in problem.atoms
        for rows in np.arange(atom.offset.size).reshape(atom.count, -1)
    ]
    return [(atom.kind, w, atom) for w, atom in zip(weights, atoms, strict=True)]


def matrices():
    rng = np.random.default_rng(0)
    for n in 2, 5, 16:
        B, scales = rng.normal(size=(n, n)), 10.0 ** rng.uniform(-8, 8, n)
        yield pytest.param(B, id=f"unsymmetric-{n}")
        yield pytest.param(B @ B.T, id=f"definite-{n}")
        yield pytest.param(-np.outer(B[0], B[0]), id=f"rank-one-{n}")
        yield pytest.param((B + B.T) * np.outer(scales, scales), id=f"badly-scaled-{n}")
        yield pytest.param(1e-200 * B, id=f"tiny-{n}")
        yield pytest.param(1 / (1 + np.add.outer(range(n), range(n))), id=f"hilbert-{n}")


@pytest.mark.parametrize("Q", list(matrices()))
def test_the_error_is_a_tight_bound_on_the_exact_residual(Q):
    atoms = atoms_of(lambda x: x @ Q @ x, len(Q))
    left = (exact(Q) + exact(Q.T)) / 2
    for kind, weight, atom in atoms:
        if kind == "squares":
            left -= Fraction(weight) * exact(dense(atom.M)).T @ exact(dense(atom.M))
    [(weight, residual)] = [(w, atom) for kind, w, atom in atoms if kind == "residual"]
    units = exact(dense(residual.M).diagonal())
    norm = np.linalg.norm((left / np.outer(units, units)).astype(float), 2)
    assert weight == 1
    assert norm <= residual.error <= 1.3 * norm + 1e-20
    assert residual.error < 1e-13
    if residual.partner >= 0:
        rows = dense(atoms[residual.partner][2].M) / units.astype(float)
        least = np.linalg.svd(rows, compute_uv=False)[len(Q) - 1] ** 2
        assert residual.error / least <= residual.relative_error < 1


@pytest.mark.parametrize(("corner", "is_definite"), [(2, True), (1, False), (0.5, False)])
def test_only_a_definite_form_bounds_its_residual_by_its_squares(corner, is_definite):
    atoms = atoms_of(lambda x: x @ np.array([[1, 1], [1, corner]]) @ x, 2)
    assert any(atom.partner >= 0 for _, _, atom in atoms) == is_definite


def test_a_low_rank_covariance_stays_convex():
    F = np.random.default_rng(0).normal(size=(60, 3))
    atoms = atoms_of(lambda x: x @ (F @ F.T) @ x, 60)
    assert [(w, atom.M.shape[0]) for kind, w, atom in atoms if kind == "squares"] == [(1, 3)]


def test_a_small_variable_is_not_taken_for_noise():
    Q = np.array([[1e18, 1], [1, 1]])
    [rows] = [atom.M for kind, _, atom in atoms_of(lambda x: x @ Q @ x, 2) if kind == "squares"]
    assert np.sum((rows @ [0, 1]) ** 2) == pytest.approx(1)


@pytest.mark.parametrize(
    "build",
    [
        lambda x: x @ np.diag([2, 3, -5]) @ x,
        lambda x: (x * [2, 3, -5]) @ x,
        lambda x: 2 * x[0] ** 2 + x[1] ** 2 - 5 * x[2] * x[2] + 2 * x[1] ** 2,
    ],
)
def test_a_diagonal_form_is_not_rounded(build):
    found = {(kind, w, *dense(atom.M).ravel()) for kind, w, atom in atoms_of(build, 3)}
    assert found == {("squares", 2, 1, 0, 0), ("squares", 3, 0, 1, 0), ("squares", -5, 0, 0, 1)}


def test_squares_stay_as_written():
    A, b = np.random.default_rng(0).normal(size=(5, 3)), np.arange(5.0)
    [(kind, weight, atom)] = atoms_of(lambda x: 0.1 * (A @ x - b) ** 2 @ np.ones(5), 3)
    assert (kind, weight) == ("squares", 0.1)
    assert np.array_equal(atom.M, A)
    assert np.array_equal(atom.offset, -b)


def test_a_convex_polynomial_has_no_concave_part_and_only_its_support_is_factorised():
    atoms = atoms_of(lambda x: x @ x - x[0] * x[1], 500)
    assert all(weight > 0 for kind, weight, _ in atoms if kind == "squares")
    assert sorted(atom.M.shape[0] for _, _, atom in atoms) == [2, 2, 498]


def test_a_function_used_twice_is_one_atom():
    Q = np.array([[2.0, 1], [1, 3]])
    m = slr.Model()
    x = m.variables(2, 1, 2)
    m.add(3 * (x @ Q @ x) + slr.log(x[0] + 1) <= 50, -(x @ Q @ x) <= -8)
    m.minimize(slr.log(1 + x)[0] / (x @ Q @ x))
    assert sorted(atom.kind for atom in m.solver()._problem.atoms) == ["log", "residual", "squares"]


@pytest.mark.parametrize(
    ("build", "lb", "ub", "x"),
    [
        (lambda x: (x - 1e7) @ np.array([[2, 1], [1, 3]]) @ (x - 1e7), None, None, [1e7 + 0.3] * 2),
        (
            lambda x: (x - 1e7) @ np.array([[1, 3], [0, 1]]) @ (x - 1e7),
            1e7 - 1,
            1e7 + 1,
            [1e7 + 0.3, 1e7 - 0.7],
        ),
        (lambda x: (1e-9 * x[0] + 1) * x[1] + x @ x, 0, 1, [0.3, 0.7]),
        (lambda x: (x[0] + 1e7) * (x[0] + x[1]) + x[1] ** 2, None, None, [0.3, 0.7]),
        (
            lambda x: x @ np.array([[0, 1], [0, 1e7]]) @ x + x[0] ** 2 / 1e14,
            0,
            [1e7, 1e-7],
            [3e6, 7e-8],
        ),
    ],
)
def test_the_squares_do_not_cancel_where_the_formula_does_not(build, lb, ub, x):
    atoms = atoms_of(build, 2, lb=lb, ub=ub)
    squares = [np.sum((a.M @ x + a.offset) ** 2) * abs(w) for k, w, a in atoms if k == "squares"]
    assert max(squares) <= 10 * abs(build(np.array(x)))
