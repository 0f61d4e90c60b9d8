"""The forms that `Solver` takes, and the errors for those it does not."""

import subprocess
import sys
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds

import slr

OPTIMUM = pytest.approx(1.6231834, abs=1e-6)


def solve(keywords, **changes):
    return slr.Solver(**keywords | changes).run()


def read_only(rows):
    array = np.array(rows, float)
    array.flags.writeable = False
    return array


def with_wide_indices(rows):
    matrix = sparse.csr_array(np.array(rows, float))
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def unsorted_with_repeats(rows):
    data = np.array(rows, float)[:, [1, 0, 1]] * [0.5, 1, 0.5]
    return sparse.csr_array((data.ravel(), [1, 0, 1, 1, 0, 1], [0, 3, 6]))


MATRIX_FORMS = {
    "tuples": lambda rows: tuple(map(tuple, rows)),
    "int8": lambda rows: np.array(rows, np.int8),
    "float16": lambda rows: np.array(rows, np.float16),
    "longdouble": lambda rows: np.array(rows, np.longdouble),
    "big-endian": lambda rows: np.array(rows, ">f8"),
    "fortran": lambda rows: np.array(rows, float, order="F"),
    "strided": lambda rows: np.repeat(np.array(rows, float), 2, axis=1)[:, ::2],
    "read-only": read_only,
    "np.matrix": lambda rows: sparse.csr_matrix(rows).todense(),
    "nothing masked": np.ma.array,
    "fractions": lambda rows: [[Fraction(a), Decimal(b)] for a, b in rows],
    "frame": pd.DataFrame,
    "nullable frame": lambda rows: pd.DataFrame(rows, dtype="Int64"),
}
SPARSE_FORMS = {
    **{
        f"{layout}_{kind}": lambda rows, name=f"{layout}_{kind}": getattr(sparse, name)(
            np.array(rows)
        )
        for layout in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
        for kind in ("array", "matrix")
    },
    "wide indices": with_wide_indices,
    "unsorted": unsorted_with_repeats,
    "sparse frame": lambda rows: pd.DataFrame(rows).astype(pd.SparseDtype(float, 0)),
}
VECTOR_FORMS = {
    "column": lambda values: np.array(values)[:, None],
    "row": lambda values: [values],
    "reversed": lambda values: np.array(values[::-1], float)[::-1],
    "series": lambda values: pd.Series(values, index=["u", "v"]),
    "frame": pd.DataFrame,
    "sparse column": lambda values: sparse.csc_array(np.array(values)[:, None]),
}


@pytest.mark.parametrize("form", [*MATRIX_FORMS, *SPARSE_FORMS])
def test_matrix_forms(small, form):
    convert = (MATRIX_FORMS | SPARSE_FORMS)[form]
    solver = slr.Solver(**small | {name: convert(small[name]) for name in "ACE"})
    assert solver.run().fun == OPTIMUM
    assert sparse.issparse(solver._problem.A) == (form in SPARSE_FORMS)


@pytest.mark.parametrize("form", VECTOR_FORMS)
def test_vector_forms(small, form):
    assert solve(small, **{name: VECTOR_FORMS[form](small[name]) for name in "bdf"}).fun == OPTIMUM


@pytest.mark.parametrize("rows", [(None, None), ([], []), (np.empty((0, 2)), []), ([[]], [])])
def test_one_ratio_as_vectors_and_no_rows(rows):
    result = slr.Solver(*rows, [1, 2], 1, [1, 1], 2, bounds=(0, 1), sense="max").run()
    assert result.fun == pytest.approx(1)


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (None, [-np.inf] * 2, [np.inf] * 2),
        ([], [-np.inf] * 2, [np.inf] * 2),
        ((0, None), [0, 0], [np.inf] * 2),
        ([(1, 2)], [1, 1], [2, 2]),
        ([[1], [2]], [1, 1], [2, 2]),
        ([(None, 1), (2, np.inf)], [-np.inf, 2], [1, np.inf]),
        (np.array([[0, 1], [2, 3]]), [0, 2], [1, 3]),
        (pd.DataFrame({"lb": [0, 2], "ub": [1, 3]}), [0, 2], [1, 3]),
        (Bounds(0, [1, 2]), [0, 0], [1, 2]),
        (Bounds(), [-np.inf] * 2, [np.inf] * 2),
    ],
)
def test_bounds_forms(small, bounds, lower, upper):
    problem = slr.Solver(**small | {"bounds": bounds})._problem
    assert (problem.lower.tolist(), problem.upper.tolist()) == (lower, upper)


def test_crossed_bounds_are_infeasible(small):
    assert solve(small, bounds=[(0, 1), (1, 0.5)]).status == "infeasible"


@pytest.mark.parametrize("integrality", [1, True, [1, 1], [0, 1], np.array([[False], [True]])])
def test_integrality_forms(small, integrality):
    assert solve(small, integrality=integrality).fun == pytest.approx(2 / 5 + 4 / 3)


def test_linear_term_is_added_to_the_aggregate():
    solver = slr.Solver(
        None, None, [[0], [0]], [1, 4], [[1], [1]], [0, 0], bounds=(1, 9), linear=1, aggregate="max"
    )
    assert solver.run().fun == pytest.approx(4, abs=1e-6)  # x + 4 / x


def test_one_constraint_needs_no_list(small):
    at_least_one = slr.RatioConstraint([-1, 2], 2, [3, -4], 5, lb=1)
    assert solve(small, constraints=at_least_one).ratios[0] == pytest.approx(1, abs=1e-4)


def test_arrays_are_neither_changed_nor_shared(small):
    arrays = {name: np.array(small[name], float) for name in "bCdEf"}
    arrays |= {"bounds": np.array([[0.0, 1], [0, 1]]), "x0": np.zeros(2)}
    A = unsorted_with_repeats(small["A"])
    owned = [*arrays.values(), A.data, A.indices]
    before = [array.copy() for array in owned]
    x0 = arrays.pop("x0")
    solver = slr.Solver(A, **arrays)
    solver.run(x0=x0)
    for array, original in zip(owned, before, strict=True):
        assert np.array_equal(array, original)
        array[...] = 0
    assert solver.run().fun == OPTIMUM


def test_a_large_matrix_is_checked_in_place():
    A = np.ones((2100, 1000))
    arguments = (A, np.ones(2100), A[0], 1, A[0], 1)
    tracemalloc.start()
    solver = slr.Solver(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solver._problem.A is A
    assert peak < A.nbytes / 50
    A[2099, 7] = np.nan
    with pytest.raises(ValueError, match=r"A\[2099, 7\] is NaN"):
        slr.Solver(*arguments)


def test_solving_lists_imports_nothing_heavy():
    script = (
        "import sys, slr; slr.Solver(None, None, [1], 0, [1], 1, bounds=(0, 1)).run();"
        "print(sorted({'scipy', 'pandas', 'tqdm', 'matplotlib', 'pyomo'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_frames_whose_columns_are_in_another_order_are_flagged(small):
    C, E = (pd.DataFrame(small[name], columns=["u", "v"]) for name in "CE")
    with pytest.warns(UserWarning, match="E has the columns of C in another order"):
        slr.Solver(**small | {"C": C, "E": E[["v", "u"]]})


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_row_with_an_infinite_limit_holds_everywhere_and_keeps_its_place(small, form):
    A = form([[-9.0, 9], *small["A"]])
    solver = slr.Solver(**small | {"A": A, "b": [np.inf, *small["b"]]})
    assert solver.run().fun == OPTIMUM
    assert (solver._problem.b.size, A[0, 1]) == (3, 9)


def test_huge_numbers_stay_numbers(small):
    problem = slr.Solver(**small | {"b": [1.7e308] * 2, "bounds": (-1e20, 1e30)})._problem
    assert (problem.b[0], problem.lower[0], problem.upper[0]) == (1.7e308, -1e20, 1e30)


def with_index_out_of_range():
    matrix = sparse.csc_array(np.ones((2, 2)))
    matrix.indices[0] = 99
    return matrix


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"A": [[1, 1, 1]] * 2}, ValueError, r"A must have 2 columns.*\(2, 3\)"),
        ({"A": [[1, 1], [1]]}, ValueError, "A must be rectangular"),
        ({"A": np.ones((2, 2, 2))}, ValueError, "A must be a matrix"),
        ({"A": None}, ValueError, "b is given but A is None"),
        ({"A_eq": [1, 1]}, ValueError, "A_eq is given but b_eq is None"),
        ({"A": with_index_out_of_range()}, ValueError, "A is not a valid sparse matrix"),
        ({"A": sparse.csr_array([[1, 0], [0, np.nan]])}, ValueError, r"A\[1, 1\] is NaN"),
        ({"A": sparse.csr_array([[1j, 0], [0, 1]])}, TypeError, "A has type complex"),
        ({"A": sparse.coo_array((2, 2**32))}, ValueError, "A has more than"),
        ({"b": [1, 2, 3]}, ValueError, "b must be a vector of length 2, one per row of A"),
        ({"b": [np.inf, -np.inf]}, ValueError, r"b\[1\] is -inf"),
        ({"A_eq": [1, 1], "b_eq": np.inf}, ValueError, r"b_eq\[0\] is inf"),
        ({"b": [1, 10**400]}, ValueError, "b has an entry that double precision cannot hold"),
        ({"C": None}, TypeError, "C is None"),
        ({"C": []}, ValueError, "C must have a row per ratio"),
        ({"C": [[1, 2], [np.nan, 4]]}, ValueError, r"C\[1, 0\] is NaN"),
        ({"C": [[1, 2], [3, 4j]]}, TypeError, r"C\[1, 1\] is 4j \(complex\)"),
        ({"C": [[1, "2"], [3, 4]]}, TypeError, r"C\[0, 1\] is '2' \(text\)"),
        ({"C": pd.DataFrame([[1, "2"], [3, 4]])}, TypeError, r"C\[0, 1\] is '2' \(text\)"),
        ({"E": [[1, 2]]}, ValueError, r"E must have the shape of C, \(2, 2\)"),
        ({"d": 1}, ValueError, "d must be a vector of length 2.*is a single number"),
        ({"d": [1, None]}, TypeError, r"d\[1\] is None"),
        ({"d": np.ma.array([1, 2], mask=[0, 1])}, ValueError, "d has masked entries"),
        ({"d": np.array([1, 2], "m8[ns]")}, TypeError, r"d\[0\]"),
        ({"f": {1, 2}}, TypeError, r"f is \{1, 2\} \(set\)"),
        ({"weights": [1]}, ValueError, "weights must be a vector of length 2"),
        ({"linear": np.ones((2, 2))}, ValueError, "linear must be a vector of length 2"),
        ({"bounds": [(0, 1)] * 3}, ValueError, r"bounds must be one \(lower, upper\) pair, or 2"),
        ({"bounds": 0}, ValueError, "bounds must be one"),
        ({"bounds": [(0, 1), (0, np.nan)]}, ValueError, r"upper bounds\[1\] is nan"),
        ({"bounds": (np.inf, None)}, ValueError, "lower bounds is inf"),
        ({"bounds": ("0", None)}, TypeError, r"lower bounds is '0' \(text\)"),
        ({"bounds": Bounds([0] * 3, 1)}, ValueError, "bounds.lb must be a vector of length 2"),
        ({"integrality": [0, 2]}, ValueError, r"integrality\[1\] is 2; expected 0"),
        ({"integrality": [0, 1, 0]}, ValueError, "integrality must be a vector of length 2"),
        ({"sense": "most"}, ValueError, 'sense must be one of "min", "max"'),
        ({"sense": -1}, TypeError, "sense must be one of"),
        ({"aggregate": "mean"}, ValueError, "aggregate must be one of"),
        ({"denominators": "negative"}, ValueError, "denominators must be one of"),
        ({"constraints": [{"ub": 1}]}, TypeError, r"constraints\[0\] is a dict"),
        (
            {"constraints": [slr.RatioConstraint([1], 0, [1], 1, ub=1)]},
            ValueError,
            r"constraints\[0\] must have 2 columns",
        ),
    ],
)
def test_bad_argument_is_named(small, changes, error, message):
    with pytest.raises(error, match=message):
        slr.Solver(**small | changes)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({}, "needs lb, ub or both"),
        ({"lb": 2, "ub": 1}, "lb must not exceed ub"),
        ({"ub": np.nan}, "ub is nan"),
        ({"lb": [0, 1]}, "lb must be one number"),
    ],
)
def test_bad_limit_of_a_ratio_constraint(limits, message):
    with pytest.raises(ValueError, match=message):
        slr.RatioConstraint([1], 0, [1], 1, **limits)


@pytest.mark.parametrize(
    ("option", "value", "error"),
    [
        ("eps", -1e-6, ValueError),
        ("eps", np.nan, ValueError),
        ("eps", "1e-6", TypeError),
        ("eps", None, TypeError),
        ("rel_eps", np.inf, ValueError),
        ("time_limit", -1, ValueError),
        ("time_limit", True, TypeError),
        ("node_limit", 1.5, ValueError),
        ("node_limit", -(10**400), ValueError),
        ("memory_limit", 0, ValueError),
        ("threads", 0, ValueError),
        ("method", "simplex", ValueError),
        ("reduction", "no", TypeError),
        ("x0", [0, 0, 0], ValueError),
        ("x0", [0, np.nan], ValueError),
        ("callback", 3, TypeError),
        ("verbose", "yes", TypeError),
        ("executor", 4, TypeError),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_option_is_named(small, option, value, error):
    with pytest.raises(error, match=f"^{option}"):
        slr.Solver(**small).run(**{option: value})


def test_options_may_be_numpy_scalars_or_huge(small):
    limits = {"time_limit": np.inf, "node_limit": 10**400, "memory_limit": 1e9}
    result = slr.Solver(**small).run(np.float32(1e-7), threads=np.int8(1), **limits)
    assert result.fun == OPTIMUM


@pytest.mark.parametrize("sense", ["MAX", "Maximize", "maximise", " maximum", "Maximisation"])
def test_spellings_of_the_sense(small, sense):
    assert solve(small, sense=sense).fun == solve(small, sense="max").fun
