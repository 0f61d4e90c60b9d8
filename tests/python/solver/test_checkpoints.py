"""A search that is saved, and goes on from its file."""

import errno
import hashlib
import json
import os
import runpy
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import slr
from slr._arguments.options import debugging
from slr._problem import Debug
from slr._solver.checkpoint import identity, search
from slr._support.atomic import check_writable
from tests.python.conftest import knapsack_keywords


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search"


@pytest.fixture
def saves(monkeypatch):
    """Has the search saved as often as it can afford, and lists the files."""
    files, save = [], search._File.save

    def save_and_copy(file, *arguments):
        save(file, *arguments)
        files.append(file.path.read_bytes())

    monkeypatch.setattr(search, "_LEAST_PERIOD", 1e-4)
    monkeypatch.setattr(search._File, "save", save_and_copy)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    return files


def knapsack(n=14, **changes):
    return slr.Solver(**knapsack_keywords(n, "max") | changes)


def curve_fit():
    """Boxes solve it, and LPs would need ten times as many nodes."""
    t, m = np.linspace(0.2, 4, 16), slr.Model()
    data = 2 * np.exp(-t) + np.exp(-3 * t) + np.random.default_rng(0).normal(0, 0.03, t.size)
    x = m.variables(4, 0.1, 5)
    m.minimize(((x[0] * np.exp(-x[1] * t) + x[2] * np.exp(-x[3] * t) - data) ** 2).sum())
    return m.solver()


def quotients(n, count, on_sphere):
    rng, m = np.random.default_rng(0), slr.Model()
    x = m.variables(n, -1, 1)
    forms = [(A + A.T, B @ B.T / n + np.eye(n)) for A, B in rng.normal(size=(count, 2, n, n))]
    m.minimize(sum((x @ A @ x) / (x @ B @ x) for A, B in forms))
    if on_sphere:
        m.add(x @ x == 1)
    return m.solver()


def with_far_bound():
    """Its first attempt drops the bound of 1e9, and must start again."""
    keywords = knapsack_keywords(14, "max")
    wider = {name: np.pad(keywords[name], [(0, 0), (0, 1)]) for name in "ACE"}
    wider["C"][0, -1] = 1e-9
    return knapsack(**wider, bounds=[(0, 1)] * 14 + [(0, 1e9)], integrality=[1] * 14 + [0])


def rewrite_header(path, **changes):
    """Follows the format in the manual, and not the code."""
    first, header, rest = path.read_bytes()[:-32].split(b"\n", 2)
    content = b"\n".join([first, json.dumps(json.loads(header) | changes).encode(), rest])
    path.write_bytes(content + hashlib.sha256(content).digest())


def assert_refused(solver, path, reason):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"checkpoint .* {reason}"):
        solver.run(checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("make", "switches"),
    [
        (knapsack, {"off": ["boxes"]}),
        (lambda: knapsack(aggregate="max"), {"off": ["boxes"]}),
        (with_far_bound, {"off": ["boxes"]}),
        (lambda: quotients(3, 2, False), {"off": ["boxes", "eigenvalues"]}),
        (curve_fit, {"forced": ["boxes"]}),
    ],
    ids=["lps", "cases", "restart", "faces", "boxes"],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_short_calls_add_up_to_one_search(path, make, switches, threads):
    solver = make()
    sign = 1 if solver._problem.sense == "min" else -1
    with debugging(Debug(**switches)):
        whole = solver.run(threads=1)
        limits = {"node_limit": max(whole.nodes // 8, 1), "threads": threads}
        calls = [solver.run(checkpoint=path, **limits)]
        while calls[-1].status == "node_limit" and len(calls) < 40:
            calls.append(solver.run(checkpoint=path, **limits))
    assert len(calls) > 2
    assert calls[-1].status == "optimal"
    assert calls[-1].fun == pytest.approx(whole.fun, abs=1e-6)
    bounds, values = sign * np.array([(call.bound, call.fun) for call in calls]).T
    assert np.all(bounds[1:] >= bounds[:-1])
    assert np.all(values[1:] <= values[:-1] + 1e-12)
    assert bounds[-1] <= sign * whole.fun
    assert list(path.parent.iterdir()) == [path]


def test_the_search_by_eigenvalues_keeps_its_cells(path):
    solver = quotients(6, 4, True)
    with debugging(Debug(off=["boxes"], forced=["eigenvalues"])):
        first = solver.run(1e-2, threads=1, checkpoint=path)
        # After this call the file no longer says that the search has ended.
        assert solver.run(time_limit=0, checkpoint=path).status == "time_limit"
        again = solver.run(1e-2, threads=1, checkpoint=path)
        fine = solver.run(1e-4, threads=1, checkpoint=path)
    assert (first.status, again.status, fine.status) == ("optimal",) * 3
    assert again.lp_solves < first.lp_solves / 10
    assert first.bound < fine.bound <= first.fun


@pytest.mark.parametrize("threads", [1, 3])
def test_every_periodic_save_leads_to_the_optimum(path, saves, threads):
    solver = knapsack(16)
    with debugging(Debug(off=["boxes", "heuristics"])):
        plain = solver.run(threads=threads)
        whole = solver.run(threads=threads, checkpoint=path)
        assert whole.nodes == plain.nodes  # saving does not disturb the search
        periodic = saves[:-1]
        assert periodic
        for content in periodic[:: 1 + len(periodic) // 4]:
            path.write_bytes(content)
            result = solver.run(threads=1, checkpoint=path)
            assert result.status == "optimal"
            assert result.bound >= whole.fun == pytest.approx(result.fun, abs=1e-6)


def test_a_call_with_no_time_loses_nothing(path):
    solver = knapsack()
    with debugging(Debug(off=["boxes"])):
        whole = solver.run(threads=1)
        first = solver.run(threads=1, node_limit=whole.nodes * 3 // 4, checkpoint=path)
        idle = solver.run(time_limit=0, checkpoint=path)
        last = solver.run(threads=1, checkpoint=path)
    assert (idle.status, idle.fun, idle.bound) == ("time_limit", first.fun, first.bound)
    assert last.status == "optimal"
    assert last.nodes < whole.nodes / 2


@pytest.mark.parametrize("wide", [{"eps": 3}, {"rel_eps": 0.05}])
@pytest.mark.parametrize("node_limit", [10, None])
def test_a_smaller_gap_is_proven_anew(path, branching, wide, node_limit, both_searches):
    solver, optimum = branching
    sign = 1 if solver._problem.sense == "min" else -1
    rough = solver.run(**wide, node_limit=node_limit, checkpoint=path)
    idle = solver.run(node_limit=0, checkpoint=path)
    assert (idle.status, idle.bound) == ("node_limit", rough.bound)
    fine = solver.run(checkpoint=path)
    assert fine.status == "optimal"
    assert fine.gap <= 1e-6
    assert sign * fine.bound <= sign * optimum == pytest.approx(sign * fine.fun)


@pytest.mark.parametrize("change", [{"method": "reciprocal"}, {"lp": "highs"}, {"reduction": 0}])
def test_other_options_keep_the_point_and_the_bound(path, change):
    solver = slr.instances.generate("unit", 3, 6, 8, 0).solver()
    first = solver.run(method="socp", node_limit=3, checkpoint=path)
    options = {"method": "socp", "checkpoint": path} | change
    idle = solver.run(node_limit=0, **options)
    assert idle.bound >= first.bound
    assert idle.fun <= first.fun
    last = solver.run(1e-3, **options)
    assert last.status == "optimal"
    assert last.bound <= solver.run().fun


@pytest.mark.parametrize(
    ("status", "A", "b", "C", "d", "E"),
    [
        ("optimal", [[1]], [3], [1], 2, [1]),
        ("infeasible", [[1]], [-1], [1], 2, [1]),
        ("unbounded", None, None, [-1], 0, [0]),
        ("not_attained", None, None, [1], 2, [1]),
    ],
)
def test_a_finished_search_answers_at_once(path, status, A, b, C, d, E):
    solver = slr.Solver(A, b, C, d, E, 1, bounds=(0, None))
    first, again = solver.run(checkpoint=path), solver.run(checkpoint=str(path))
    assert (first.status, again.nodes, again.lp_solves) == (status, 0, 0)
    assert (again.status, again.fun, again.bound) == (status, first.fun, first.bound)
    np.testing.assert_array_equal(again.x, first.x)


def test_a_call_with_a_wide_gap_spares_the_tree(path):
    solver = knapsack(16)
    with debugging(Debug(off=["boxes"])):
        whole = solver.run(threads=1)
        first = solver.run(threads=1, node_limit=whole.nodes * 9 // 10, checkpoint=path)
        for _ in range(2):
            assert solver.run(2 * first.gap, checkpoint=path).status == "optimal"
        last = solver.run(threads=1, checkpoint=path)
    assert (last.status, last.fun) == ("optimal", pytest.approx(whole.fun))
    assert last.gap <= 1e-6
    assert last.nodes < whole.nodes / 2


def test_a_start_that_refutes_the_saved_bound_is_searched_from(path):
    solver = slr.Solver([[1, 1]], [1], [-1e6, -1e6], 0, [0, 0], 1, bounds=(0, 1))
    x0 = [0.5, 0.5 + 1e-10]  # within the row's tolerance
    first = solver.run(checkpoint=path)
    result, plain = solver.run(x0=x0, checkpoint=path), solver.run(x0=x0)
    assert plain.fun < first.bound
    assert (result.status, result.fun, result.bound) == ("optimal", plain.fun, plain.bound)


def test_a_limit_that_is_not_attained_is_not_forgotten(path):
    solver = slr.Solver(None, None, [1], 2, [1], 1, bounds=(0, None))
    assert solver.run(1e-2, checkpoint=path).status == "not_attained"
    assert solver.run(1e-12, time_limit=0, checkpoint=path).status == "time_limit"
    assert solver.run(1e-2, node_limit=0, checkpoint=path).status == "not_attained"
    # A call that a limit stops with its gap closed has not looked for limits, and is no proof.
    solver.run(1e-2, node_limit=0, x0=[1e7], checkpoint=path)
    assert solver.run(1e-2, checkpoint=path).status == "not_attained"


def test_boxes_that_run_out_of_nodes_say_so(path):
    """The LPs are soon stuck on this fit, and so it is left to the boxes."""
    t = np.array([2.22, 2.02, 2.28, 2.62, 3.72, 1.99, 2.56, 3.24, 2.89, 2.76])
    data = [1.148, 1.263, 1.117, 0.955, 0.683, 1.289, 0.977, 0.782, 0.864, 0.908]
    m = slr.Model()
    x = m.variables(3, [0, 1, 1], [100, 90, 2])
    m.minimize(np.linalg.norm(x[0] * np.exp(x[1] / (t + x[2])) - data))
    solver = m.solver()
    with debugging(Debug(forced=["boxes"])):
        calls = [solver.run(node_limit=8, threads=1, checkpoint=path)]
        while calls[-1].status == "node_limit" and len(calls) < 40:
            calls.append(solver.run(node_limit=8, threads=1, checkpoint=path))
    assert calls[-1].status == "optimal"


def test_the_saved_point_is_in_the_callers_units(path):
    m = slr.Model()
    x = m.variables(2, 1e6, 9e6)
    m.maximize(slr.sqrt(x[0]) / (x[0] + 2 * x[1]))
    result = m.solve(0, rel_eps=1e-6, checkpoint=path)
    assert json.loads(path.read_bytes().split(b"\n")[1])["x"] == result.x.tolist()
    assert m.solve(0, rel_eps=1e-6, checkpoint=path).x.tolist() == result.x.tolist()


def test_another_problem_is_refused(path):
    keywords = knapsack_keywords(14, "max")
    knapsack().run(node_limit=5, checkpoint=path)
    changes = {name: np.nextafter(keywords[name], 99) for name in "AbCdEf"}
    changes |= {"sense": "min", "bounds": (0, 2), "integrality": 0, "weights": [1, 2]}
    changes |= {"aggregate": "min", "denominators": "positive", "linear": np.ones(14)}
    changes["constraints"] = slr.RatioConstraint(keywords["C"][0], 0, keywords["E"][0], 1, ub=99)
    for build in (identity.this_build(), "0.1.0 0"):
        rewrite_header(path, build=build)
        for name, value in changes.items():
            assert_refused(knapsack(**{name: value}), path, "belongs to another problem")


def test_sparse_matrices_are_the_same_problem(path):
    keywords = knapsack_keywords(14, "max")
    first = knapsack().run(node_limit=5, checkpoint=path)
    twin = knapsack(**{name: sparse.csr_array(keywords[name]) for name in "ACE"})
    assert twin.run(node_limit=0, checkpoint=path).bound == first.bound


def test_another_function_of_the_callers_is_refused(path):
    def solver(power):
        m = slr.Model()
        x = m.variables(2, 0.5, 3)
        top = slr.convex(lambda v: (v**power).sum(), lambda v: power * v ** (power - 1), x)
        m.minimize((top + 1) / x.sum())
        return m.solver()

    first = solver(2).run(checkpoint=path)
    for _ in range(2):
        assert_refused(solver(4), path, "belongs to another problem")
        with pytest.warns(RuntimeWarning, match="only its point is kept"):
            assert solver(2).run(time_limit=0, checkpoint=path).fun == first.fun


def test_no_bound_is_kept_for_a_function_of_the_callers(path):
    def solver(floor):
        m = slr.Model()
        x = m.variables(1, 0, 10)
        bowl = slr.convex(
            lambda v: max((v[0] - 7.3) ** 2, floor),
            lambda v: 2 * (v - 7.3) * ((v - 7.3) ** 2 > floor),
            x,
        )
        m.minimize(bowl + 0.01 * x[0])
        return m.solver()

    # With the lower floor, a narrow dip opens beside the first minimiser.
    first = solver(1e-3).run(checkpoint=path)
    rewrite_header(path, x=[0], fun=7.3**2)
    with pytest.warns(RuntimeWarning, match="slr.convex or slr.concave"):
        result = solver(0).run(checkpoint=path)
    assert result.status == "optimal"
    assert result.bound <= 0.072975 == pytest.approx(result.fun, abs=1e-6)
    assert result.fun < first.bound


def test_a_damaged_file_is_refused(path):
    solver = knapsack()
    solver.run(node_limit=5, checkpoint=path)
    good = path.read_bytes()
    for k in (0, 3, *range(15, len(good), len(good) // 30), len(good) - 1):
        for content in (good[:k], good[:k] + bytes([good[k] ^ 1]) + good[k + 1 :], good + b"\0"):
            path.write_bytes(content)
            assert_refused(solver, path, "is damaged")
    for change, reason in [({"x": [1]}, "is damaged"), ({"format": 2}, "needs a later release")]:
        path.write_bytes(good)
        rewrite_header(path, **change)
        assert_refused(solver, path, reason)


@pytest.mark.parametrize("name", ["matrices", "model"])
def test_a_file_of_another_release_keeps_its_point(path, data, name):
    solver = runpy.run_path(str(data / "checkpoints/write.py"))[name]()
    shutil.copy(data / f"checkpoints/{name}-1.checkpoint", path)
    saved = json.loads(path.read_bytes().split(b"\n")[1])
    rewrite_header(path, build="0.1.0 0", bound=saved["fun"], unknown="key")
    with pytest.warns(RuntimeWarning, match="only its point is kept") as caught:
        result = solver.run(time_limit=0, checkpoint=path)
    assert caught[0].filename == __file__
    assert (result.status, result.x.tolist()) == ("time_limit", saved["x"])
    assert solver.run(checkpoint=path).status == "optimal"


def test_a_model_that_was_compiled_otherwise_is_known_by_its_point(path, data):
    model = runpy.run_path(str(data / "checkpoints/write.py"))["model"]
    first = model().run(node_limit=1, checkpoint=path)
    assert_refused(model(room=266), path, "belongs to another problem")
    rewrite_header(path, build="0.1.0 0", problem="0", fun=first.fun + 1)
    assert_refused(model(), path, "belongs to another problem")
    rewrite_header(path, fun=first.fun)
    assert_refused(model(room=100), path, "belongs to another problem")
    with pytest.warns(RuntimeWarning, match="only its point is kept"):
        assert model().run(time_limit=0, checkpoint=path).fun == first.fun


def test_a_model_goes_on_where_the_processor_rounds_otherwise(path, monkeypatch):
    def solve_with_error(error):
        def eigh(*arguments, **keywords):
            values, vectors = exact(*arguments, **keywords)
            return values, vectors * (1 + error)

        monkeypatch.setattr(np.linalg, "eigh", eigh)
        m = slr.Model()
        x = m.variables(3, 0, 1)
        m.minimize(x @ np.array([[3, 1, 1], [1, -2, 1], [1, 1, 5]]) @ x - x.sum())
        return m.solve(checkpoint=path)

    exact = np.linalg.eigh
    monkeypatch.setattr(identity, "this_compiler", identity.this_compiler.__wrapped__)
    first = solve_with_error(0)
    with pytest.warns(RuntimeWarning, match="compiles the model to other numbers"):
        assert solve_with_error(2**-52).fun == pytest.approx(first.fun)


def test_a_link_is_followed_and_a_broken_one_is_reported(tmp_path, path):
    for name, target in [("link", path), ("loop", "loop"), ("astray", "missing/search")]:
        (tmp_path / name).symlink_to(target)
    knapsack().run(node_limit=1, checkpoint=tmp_path / "link")
    assert path.is_file()
    assert (tmp_path / "link").is_symlink()
    for name in ("loop", "astray"):
        with pytest.raises(OSError, match=name):
            check_writable(tmp_path / name)


def test_a_bad_destination_is_reported_before_the_search(tmp_path):
    for where, error in [
        (tmp_path / "missing" / "search", FileNotFoundError),
        (tmp_path, IsADirectoryError),
        (os.devnull, ValueError),
        ("", ValueError),
        (True, TypeError),
    ]:
        with pytest.raises(error):
            knapsack().run(checkpoint=where, callback=pytest.fail)


def test_a_failed_save_loses_neither_the_search_nor_the_old_file(path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    knapsack().run(node_limit=5, checkpoint=path)
    before = path.read_bytes()
    monkeypatch.setattr(search, "_LEAST_PERIOD", 1e-4)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.warns(RuntimeWarning, match="could not be saved: No space") as caught:
        assert knapsack().run(checkpoint=path).status == "optimal"
    assert caught[0].filename == __file__
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_an_error_in_the_callback_still_saves(path, endless):
    with pytest.raises(ZeroDivisionError):
        endless.run(checkpoint=path, callback=lambda progress: progress.nodes > 3 and 1 / 0)
    assert endless.run(time_limit=0, checkpoint=path).gap < np.inf


def test_any_thread_may_use_a_checkpoint(path):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(knapsack().run, checkpoint=path).result().status == "optimal"


def test_clusters_and_batches_take_no_checkpoint(path):
    with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match="with executor"):
        knapsack().run(checkpoint=path, executor=pool)
    with pytest.raises(ValueError, match="takes no checkpoint"):
        slr.solve_many([knapsack()], checkpoint=path)
    assert not path.exists()
