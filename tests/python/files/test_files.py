"""Saving and loading problems."""

import dataclasses
import io
import json
import os
import random
import struct
import sys
import tracemalloc
import warnings
import zipfile
import zlib

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

import slr

SUFFIXES = [".json", ".npz", ".mat"]
FUZZ_ROUNDS = int(os.environ.get("SLR_FUZZ_ROUNDS", 150))
OPTIMUM = pytest.approx(1.6231834, abs=1e-6)
RATIOS = {"C": [[-1, 2, 0], [4, -3, 0]], "d": [2, 4], "E": [[3, -4, 0], [-2, 1, 0]], "f": [5, 3]}


def sample():
    """The problem in data/sample.*, which uses every keyword."""
    return slr.Solver(
        sparse.csr_array([[1, 1, 0], [1, -1, 0]]),
        [1.5, 0],
        **RATIOS,
        A_eq=[0, 4, -1],
        b_eq=0,
        bounds=[(0, 1), (0, 1), (None, 9)],
        sense="max",
        weights=[0.9, 1 / 3],
        linear=[0.1, 5e-324, 0],
        integrality=[0, 0, 1],
        denominators="positive",
        constraints=[
            slr.RatioConstraint(sparse.csr_array([[1, 0, 0]]), 0, [0, 1, 0], 1, ub=0.4),
            slr.RatioConstraint(**RATIOS, lb=-1, ub=9, weights=[1, 2], linear=[0, 0, 1]),
        ],
        aggregate="min",
    )


def contents(value):
    """Everything in a problem, in a form that == compares exactly."""
    if isinstance(value, slr.Solver):
        return contents(value._problem)
    if dataclasses.is_dataclass(value):
        return {name: contents(field) for name, field in vars(value).items()}
    if isinstance(value, tuple):
        return [contents(item) for item in value]
    if sparse.issparse(value):
        return "sparse", contents(value.toarray())
    return (value.shape, value.tolist()) if isinstance(value, np.ndarray) else value


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_committed_sample_still_loads(data, suffix):
    assert contents(slr.load(data / f"sample{suffix}")) == contents(sample())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_saving_loses_nothing(tmp_path, suffix):
    rng = np.random.default_rng(0)
    solvers = [sample()]
    for p, m, n in [(1, 0, 1), (1, 1, 2), (2, 1, 1), (3, 3, 3), (2, 4, 5)]:
        shapes = [(m, n), m, (p, n), p, (p, n), p]
        arrays = [rng.normal(size=s) * 10.0 ** rng.integers(-300, 300, s) for s in shapes]
        solvers.append(slr.Solver(*arrays))
        arrays[2] = sparse.csr_array((p, n))
        one = slr.RatioConstraint(*arrays[2:], lb=0)
        solvers.append(slr.Solver(*arrays, bounds=(0, None), constraints=[one]))
    for solver in solvers:
        solver.save(tmp_path / f"problem{suffix}")
        assert contents(slr.load(str(tmp_path / f"problem{suffix}"))) == contents(solver)
    assert len(list(tmp_path.iterdir())) == 1


def test_a_linear_model_is_saved_and_a_nonlinear_one_is_refused(tmp_path):
    model = slr.Model()
    x = model.variables(2, lb=1, ub=2)
    model.minimize(x[0] / x[1] + 3)
    model.solver().save(tmp_path / "model.json")
    assert slr.load(tmp_path / "model.json").run().fun == pytest.approx(3.5)
    model.minimize(slr.exp(x[0]) / x[1])
    with pytest.raises(ValueError, match="nonlinear"):
        model.solver().save(tmp_path / "model.json")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = written(tmp_path / "problem.json", b"old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*problem\.json"):
        sample().save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_what_could_not_be_loaded_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr("slr._files.limits.SIDE", 2)
    with pytest.raises(ValueError, match=r"problem\.npz: C has shape \(2, 3\); the limit"):
        sample().save(tmp_path / "problem.npz")
    assert not list(tmp_path.iterdir())


def test_saving_keeps_links_and_permissions(tmp_path):
    target = written(tmp_path / "target.json", b"old")
    target.chmod(0o600)
    (tmp_path / "link.json").symlink_to(target)
    sample().save(tmp_path / "link.json")
    assert contents(slr.load(target)) == contents(sample())
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_published_example_loads_as_it_is(example, tmp_path):
    result = slr.load(written(tmp_path / "example.json", example)).run()
    assert result.fun == pytest.approx(example["optimum"], abs=1.1e-6)


def test_keywords_replace_the_file_s(small, tmp_path):
    path = written(tmp_path / "problem.JSON", small | {"sense": "max"})
    assert slr.load(path, sense="min").run().fun == OPTIMUM
    with pytest.raises(TypeError, match="'sens'"):
        slr.load(path, sens="min")


def test_a_plain_archive_loads_and_its_extra_objects_are_left_alone(small, tmp_path):
    empty = {"A_eq": np.empty((0, 2)), "b_eq": np.empty(0)}
    np.savez_compressed(tmp_path / "p.npz", **small, **empty, sense=b"min", notes={"any": None})
    assert slr.load(tmp_path / "p.npz").run().fun == OPTIMUM


def test_an_archive_is_never_unpickled(small, tmp_path):
    np.savez(tmp_path / "p.npz", **small | {"bounds": (0, None)})
    with pytest.raises(ValueError, match=r"p\.npz: bounds: .*never unpickled"):
        slr.load(tmp_path / "p.npz")


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("ratio_per_column", [False, True])
def test_matlab_habits(tmp_path, compressed, ratio_per_column):
    c, e = (np.array(RATIOS[name], float) for name in "CE")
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
        "notes": {"seed": 1j},
    }
    savemat(tmp_path / "p.mat", variables, do_compression=compressed, oned_as="column")
    result = slr.load(tmp_path / "p.mat").run()
    assert (result.fun, result.x[2]) == (OPTIMUM, pytest.approx(7))


def test_matlab_gets_its_own_names_and_column_vectors(tmp_path):
    sample().save(tmp_path / "p.mat")
    variables = loadmat(tmp_path / "p.mat")
    assert (variables["c"].tolist(), variables["d"].tolist()) == (RATIOS["C"], [[2], [4]])


@pytest.mark.parametrize(
    ("name", "encoding"), [("region.mps", "utf-16"), ("region.lp", "utf-8-sig")]
)
def test_a_region_file(data, tmp_path, name, encoding):
    text = (data / name).read_text().replace("\n", "\r\n")
    result = slr.load(written(tmp_path / name, text.encode(encoding)), **RATIOS).run()
    assert result.x == pytest.approx([0, 0.25, 1], abs=1e-5)


def test_a_range_of_an_mps_row_holds_on_both_sides(data):
    u, v, _ = slr.load(data / "region.mps", **RATIOS, sense="max").run().x
    assert (u, v) == pytest.approx((0.1, 1), abs=1e-6)


def test_json_names_its_region_and_the_order_of_its_variables(data, tmp_path):
    written(tmp_path / "here.lp", (data / "region.lp").read_bytes())
    backwards = {name: [row[::-1] for row in RATIOS[name]] for name in "CE"}
    content = RATIOS | backwards | {"region": "here.lp", "variables": ["k", "v", "u"]}
    path = written(tmp_path / "p.json", content)
    assert slr.load(path).run().x == pytest.approx([1, 0.25, 0], abs=1e-5)
    with pytest.raises(ValueError, match=r"variables must name each .*\['u', 'v', 'k'\]"):
        slr.load(path, variables=["u", "v"])
    with pytest.raises(ValueError, match="bounds is given twice"):
        slr.load(path, bounds=(0, 1))


def test_without_highspy_the_error_names_the_extra(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(ImportError, match=r"slr\[mps\]"):
        slr.load(data / "region.lp", **RATIOS)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_json_as_editors_save_it(small, tmp_path, encoding):
    text = json.dumps(small | {"name": 'café "[[' * 40}, indent=1, ensure_ascii=False)
    path = written(tmp_path / "p.json", text.replace("\n", "\r\n").encode(encoding))
    assert slr.load(path).run().fun == OPTIMUM


@pytest.mark.parametrize(
    ("key", "meant"),
    [("wieghts", "weights"), ("Aeq", "A_eq"), ("Sense", "sense"), ("lb", "bounds"), ("A_ub", "A")],
)
def test_a_misspelt_keyword_is_flagged(small, tmp_path, key, meant):
    with pytest.warns(UserWarning, match=f'p.json: the key "{key}" is ignored; .* "{meant}"'):
        slr.load(written(tmp_path / "p.json", small | {key: 1}))


def archive_with(shape):
    header, file = io.BytesIO(), io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("C.npy", header.getvalue())
    return file.getvalue()


def mat_with(value, shape=None):
    file = io.BytesIO()
    savemat(file, {"c": value})
    raw = file.getvalue()
    return raw if shape is None else raw[:160] + struct.pack("<ii", *shape) + raw[168:]


def nested_cells(depth):
    cell = np.empty(1, object)
    cell[0] = nested_cells(depth - 1) if depth else 1.0
    return cell


def mat_that_inflates():
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + mat_with(1.0)[136:])
    return mat_with(1.0)[:128] + struct.pack("<II", 15, len(packed)) + packed


def triplets(**changes):
    return RATIOS | {"C": {"shape": [2, 3], "row": [0], "col": [0], "data": [1]} | changes}


BROKEN = [
    ("p.txt", b"", "must end in .json"),
    ("p.json", b" \n", "the file is empty"),
    ("p.json", b'{\r\n"C": [1,\r\n 2 3]}', "line 3, column 4: not valid JSON at '3]}'"),
    ("p.jsonl", b"{}\n{}", "line 2, column 1: .*a file holds one problem"),
    ("p.json", b"\xff\xfe{\0}", "byte 4: not valid UTF-16"),
    ("p.json", b'{"d": 1, "d": 2}', '"d" appears twice'),
    ("p.json", b"[" * 100_000, "nesting is beyond the limit of 32"),
    ("p.json", [], "top level must be an object"),
    ("p.json", {"C": [1], "E": [1]}, "d, f are missing"),
    ("p.json", RATIOS | {"format_version": 2}, "format_version is 2"),
    ("p.json", RATIOS | {"d": [1, "2"]}, r"d\[1\] is '2'"),
    ("p.json", RATIOS | {"constraints": [RATIOS]}, r"constraints\[0\]: .*needs lb"),
    ("p.json", RATIOS | {"constraints": [3]}, r"constraints\[0\] must have the keys"),
    ("p.json", RATIOS | {"sense": None}, "sense must be one of"),
    ("p.json", RATIOS | {"region": 1}, "region must be the name of"),
    ("p.json", triplets(shape=[1, 10**12]), "C has shape .*the limit"),
    ("p.json", triplets(col=[3]), r"C.col\[0\] is 3; expected 0 to 2"),
    ("p.json", triplets(row=[0.5]), "C.row must be a list of whole numbers"),
    ("p.json", triplets(data=[1, 2]), "must have the same length"),
    ("p.npz", b"PK", "not an .npz archive"),
    ("p.npz", archive_with((10**6, 10**6)), "C: .*beyond the limit of 2 GiB"),
    ("p.npz", archive_with((0, 10**15)), "C: .*the limit"),
    ("p.npz", archive_with((10**4, 10**4)), "C: .*declares shape .* but holds 0 bytes"),
    ("p.mat", b"# Created by Octave", "save -v7"),
    ("p.mat", b" " * 124 + b"\0\2IM", "version 7.3"),
    ("p.mat", mat_with(np.ones(9))[:-8], "byte 128: the data is cut short"),
    ("p.mat", mat_with(1j), "variable c at byte 128: it is complex"),
    ("p.mat", mat_with(1.0, (10**4, 10**4)), "variable c .*but holds 1 numbers"),
    ("p.mat", mat_with(nested_cells(0), (10**6, 10**6)), "beyond the limit of 2 GiB"),
    ("p.mat", mat_with(sparse.csc_matrix([[1.0]]), (2**31 - 1, 1)), "the limit"),
    ("p.mat", mat_with(nested_cells(40)), "nesting is beyond"),
    ("p.mat", mat_that_inflates(), "beyond the limit of 2,048 MiB"),
    ("p.lp", b"Minimize\n x\nSubject To\n x + >= <=\nEnd", "line 4, column 6"),
    ("p.lp", b"Minimize\n x\nSubject To\n x + 1 <= 2\nEnd", "skip a part of it: line 4"),
    ("p.lp", b"Minimize\n x\nBounds\n x <= 1\nSemi-continuous\n x\nEnd", "x is semi-continuous"),
    ("p.lp", b"Minimize\n x\nEnd", "C, d, E, f are missing"),
]


@pytest.mark.parametrize(("name", "content", "message"), BROKEN, ids=[case[2] for case in BROKEN])
def test_a_broken_file_is_refused_cheaply(tmp_path, name, content, message):
    path = written(tmp_path / name, content)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message) as caught:
            slr.load(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert str(caught.value).startswith(f"{path}: ")


def test_a_crash_of_the_region_reader_is_survived(data, tmp_path, monkeypatch):
    crash = written(tmp_path / "crash.py", b"import os; os.kill(os.getpid(), 9)")
    monkeypatch.setattr("slr._files.region_file._READER", crash)
    with pytest.raises(ValueError, match=r"region\.mps: HiGHS cannot read it"):
        slr.load(data / "region.mps", **RATIOS)


def test_an_oversized_file_is_not_read(tmp_path):
    with (tmp_path / "p.json").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(ValueError, match="beyond the limit of 256 MiB"):
        slr.load(tmp_path / "p.json")


def mutated(raw, rng):
    raw = bytearray(raw)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.randrange(len(raw) + 1), rng.choice([1, 1, 1, 4, 8, 40])
        source = rng.randrange(len(raw) + 1)
        raw[at : at + length] = rng.choice(
            [
                b"",
                rng.randbytes(length),
                bytes([rng.choice([0, 1, 2, 5, 14, 15, 127, 255])]) * length,
                raw[source : source + length],
                rng.choice([b"null", b"-1", b"1e999", b"[]", b"{}", b'"', b"\n", b"9" * 30]),
            ]
        )
    return bytes(raw)


def mutated_archive(raw, rng):
    """Damage one array behind a valid checksum, or else the archive itself."""
    if rng.random() < 0.3:
        return mutated(raw, rng)
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as source, zipfile.ZipFile(file, "w") as target:
        victim = rng.choice(source.namelist())
        for name in source.namelist():
            target.writestr(
                name, mutated(source.read(name), rng) if name == victim else source.read(name)
            )
    return file.getvalue()


@pytest.mark.parametrize(
    "name", ["sample.json", "sample.npz", "sample.mat", "region.mps", "region.lp"]
)
def test_a_damaged_file_loads_or_is_refused_by_name(data, tmp_path, name):
    raw, rng = (data / name).read_bytes(), random.Random(name)
    mutate = mutated_archive if name.endswith(".npz") else mutated
    messages = []
    is_region = name.startswith("region")
    rounds = FUZZ_ROUNDS // 40 if is_region else FUZZ_ROUNDS  # a region takes a process to read
    for _ in range(rounds):
        path = written(tmp_path / name, mutate(raw, rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                slr.load(path, **RATIOS if is_region else {})
        except ValueError as error:
            messages.append(str(error))
    assert len(messages) > rounds / 10
    assert all(message.startswith(f"{path}: ") for message in messages)
