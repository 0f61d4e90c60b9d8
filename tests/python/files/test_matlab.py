"""MATLAB and Octave files.

data/write_octave.m wrote the samples of Octave. hdf5storage wrote struct-v7.3.mat, but for its
sparse matrix, which was added with h5py.
"""

import io
import shutil
import struct
import sys

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

import slr

OPTIMUM = pytest.approx(1.6231834, abs=1e-6)


@pytest.fixture
def load(tmp_path, in_process):
    def saved_and_loaded(variables, **options):
        savemat(tmp_path / "p.mat", variables, oned_as="column", **options)
        return slr.load(tmp_path / "p.mat")

    return saved_and_loaded


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}], ids=str)
@pytest.mark.parametrize("ratio_per_column", [False, True])
def test_matlab_habits(load, ratios, options, ratio_per_column):
    c, e = (np.array(ratios[name], float) for name in "CE")
    variables = {
        "A": sparse.csc_matrix([[1.0, 1, 0], [1, -1, 0]]),
        "b": [1.5, 0],
        "c": c.T if ratio_per_column else c,
        "e": e.T if ratio_per_column else e,
        "d": np.int16([2, 4]),
        "f": [5, 3],
        "Aeq": [[0, 0, 1]],
        "beq": 7,
        "lb": np.zeros(3),
        "ub": [1, 1, np.inf],
        "weights": np.empty((0, 0)),
        "notes": 1j,
    }
    result = load(variables, **options).run()
    assert (result.fun, result.x[2]) == (OPTIMUM, pytest.approx(7))


def test_matlab_gets_its_own_names_and_column_vectors(tmp_path, ratios):
    slr.Solver(None, None, **ratios).save(tmp_path / "p.mat")
    variables = loadmat(tmp_path / "p.mat")
    assert (variables["c"].tolist(), variables["d"].tolist()) == (ratios["C"], [[2], [4]])


@pytest.mark.parametrize(
    "name", ["octave-text", "octave-zip", "octave-v7", "octave-v4", "struct-v7.3"]
)
def test_every_version_holds_the_same_problem(data, name):
    problem = slr.load(data / f"{name}.mat")._problem
    assert (problem.sense, problem.integer.tolist()) == ("max", [False, True, True])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 0, -np.inf], [1, 1, 9])
    assert (problem.A.toarray().tolist(), problem.b[0]) == ([[1, 1, 0], [0, 0, 0]], 1.5)
    assert problem.objective.C.tolist() == [[-1, 2, 0], [4, -3, 0.1]]
    limits = [] if name == "octave-v4" else [(-np.inf, 0.4), (-1, np.inf)]  # it has no structs
    assert [(part.lb, part.ub) for part in problem.constraints] == limits


def test_a_struct_among_other_variables(load, ratios):
    variables = {"options": {"tolerance": 1j}, "p": ratios | {"LB": 0, "Aineq": [], "z": 1j}}
    assert load(variables)._problem.lower.tolist() == [0, 0, 0]
    with pytest.warns(UserWarning, match=r'"sense" is ignored, .* no field of the struct "p"'):
        load(variables | {"direction": "max"})
    with pytest.raises(ValueError, match="p and q each hold a problem"):
        load(variables | {"q": ratios})
    with pytest.raises(ValueError, match="E, f are missing"):
        load({"p": {"c": 1, "d": 1}})


@pytest.mark.parametrize("intcon", [[0, 1, 1], [1, 1, 1], [4], [1.5], "all"], ids=str)
def test_intcon_holds_numbers_of_variables(load, ratios, intcon):
    with pytest.raises(ValueError, match=r"intcon must list the numbers .* from 1 to 3"):
        load(ratios | {"intcon": intcon})


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


def with_string_object(raw, name):
    """Append what MATLAB stores for `name = "text"`: an opaque array of the class string."""
    flags = element(6, struct.pack("<II", 17, 0))
    texts = b"".join(element(1, text) for text in (name, b"MCOS", b"string"))
    return raw + element(14, flags + texts + mat_with(np.uint32(1))[128:])


def mat_with(value, shape=None, name="c"):
    file = io.BytesIO()
    savemat(file, {name: value})
    raw = file.getvalue()
    return raw if shape is None else raw[:160] + struct.pack("<ii", *shape) + raw[168:]


def test_an_object_matters_only_if_the_problem_needs_it(data, tmp_path, in_process):
    raw, path = (data / "sample.mat").read_bytes(), tmp_path / "p.mat"
    path.write_bytes(with_string_object(raw, b"title"))
    assert slr.load(path)._problem.sense == "max"
    path.write_bytes(with_string_object(raw, b"sense"))
    with pytest.raises(ValueError, match=r"variable sense: .*single quotes"):
        slr.load(path)


def nested_cells(depth):
    cell = np.empty(1, object)
    cell[0] = nested_cells(depth - 1) if depth else 1.0
    return cell


def octave(kind, rest):
    return f"# name: c\n# type: {kind}\n{rest}\n".encode()


BROKEN = [
    (b"# Created by Octave", "save -v7"),
    (b"", "the file is empty"),
    (b"Octave-1-L", "save -v7"),
    (b" " * 124 + b"\0\2IM", "version 7.3 file is damaged"),
    (mat_with(np.ones(9), name="notes")[:-8], "variable notes: the data is cut short"),
    (mat_with(1j), "variable C: it is complex"),
    (mat_with(1.0, (10**4, 10**4)), r"variable C: .*size 1 into shape \(10000"),
    (mat_with(nested_cells(0), (10**6, 10**6)), "beyond the limit of 2 GiB"),
    (mat_with(sparse.csc_matrix([[1.0]]), (2**31 - 1, 1)), "the limit"),
    (mat_with(nested_cells(40)), "nesting is beyond"),
    (octave("matrix", "# rows: 2\n# columns: 2\n1 2\n3"), "line 1: .* 4 numbers but holds 3"),
    (octave("matrix", "# rows: 999999\n# columns: 999999"), "beyond the limit of 2 GiB"),
    (octave("sparse matrix", "# nnz: 1\n# rows: 1\n# columns: 1\n1 2 5"), "outside the matrix"),
    (octave("cell", "# rows: 1\n# columns: 1") * 40, "nesting is beyond"),
    (octave("double_range", "1 1e300 1"), "too many entries"),
]


@pytest.mark.parametrize(("content", "message"), BROKEN, ids=[case[1] for case in BROKEN])
def test_a_broken_file_is_refused(tmp_path, in_process, content, message):
    (tmp_path / "p.mat").write_bytes(content)
    with pytest.raises(ValueError, match=rf"p\.mat: .*{message}"):
        slr.load(tmp_path / "p.mat")


@pytest.mark.skipif(sys.platform != "linux", reason="memory is limited on Linux only")
def test_a_small_file_cannot_take_much_memory(tmp_path):
    (tmp_path / "p.mat").write_bytes(mat_with(nested_cells(0), (10**4, 10**4)))
    with pytest.raises(ValueError, match="declares more than the file or memory can hold"):
        slr.load(tmp_path / "p.mat")


def test_a_link_to_another_file_is_not_followed(data, tmp_path, in_process):
    shutil.copy(data / "struct-v7.3.mat", tmp_path / "p.mat")
    with h5py.File(tmp_path / "p.mat", "a") as file:
        file["weights"] = h5py.ExternalLink(data / "struct-v7.3.mat", "problem/d")
    with pytest.raises(ValueError, match="weights is missing, or a link"):
        slr.load(tmp_path / "p.mat")


def test_without_h5py_the_error_names_the_extra(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=r"slr\[mat\]"):
        slr.load(data / "struct-v7.3.mat")
