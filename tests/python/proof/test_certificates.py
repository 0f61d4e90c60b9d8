"""`run(certificate=...)`, `slr.verify` and their commands."""

import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy import sparse

import slr
from slr._cli import main
from slr._proof import conflict, writing
from slr.instances import assortment, generate, transportation

RATIOS = {"C": [[4, 4], [0, 1]], "d": [1, 5], "E": [[1, 3], [1, 1]], "f": [2, 2]}
LARGEST = np.finfo(float).max


@pytest.fixture
def path(tmp_path):
    return tmp_path / "answer.proof"


def certified(problem, path, **options):
    result = (problem.solve if isinstance(problem, slr.Model) else problem.run)(
        certificate=path, **options
    )
    proof = slr.verify(problem, path)
    assert proof.bound == result.bound
    return result, proof


def assert_proves_optimum(problem, path, **options):
    result, proof = certified(problem, path, **options)
    assert result.status == "optimal"
    assert abs(proof.value - proof.bound) <= max(1e-6, options.get("rel_eps", 0) * abs(result.fun))
    assert float(proof.value) == pytest.approx(result.fun, rel=1e-12)
    assert proof.violation < 1e-7
    assert all(isinstance(figure, Fraction) for figure in proof)
    return result


def test_the_published_examples_are_certified(example, path):
    keywords = {"A": None, "b": None} | {
        key: value
        for key, value in example.items()
        if key not in ("name", "optimum", "x", "printed")
    }
    result = assert_proves_optimum(slr.Solver(**keywords), path)
    assert result.fun == pytest.approx(example["optimum"], abs=2e-6)


@pytest.mark.parametrize("lp", ["auto", "highs"])
@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("family", slr.instances.FAMILIES)
def test_the_families_are_certified(family, sense, lp, path):
    assert_proves_optimum(generate(family, 4, 25, 50).solver(sense), path, lp=lp)


@pytest.mark.parametrize("instance", [assortment(4, 30, capacity=5), transportation(2, 30, 30)])
def test_integers_and_sparse_rows_are_certified(instance, path):
    assert_proves_optimum(instance.solver(), path)


@pytest.mark.parametrize(
    "keywords",
    [
        {"bounds": (-1e20, 1e20)},
        {"bounds": (-LARGEST, LARGEST)},
        {"bounds": [(-LARGEST, 1e300), (-1e300, np.inf)]},
        {"bounds": (-0.5, 2.5), "integrality": 1},
        {"weights": [-2, 0], "linear": [1, -1]},
        {"weights": [0, 0], "linear": [1, -2]},
        {"E": [[-1, -3], [1, 1]], "f": [-2, 2]},
        {"denominators": "positive", "sense": "max"},
        {"A_eq": sparse.csr_array([[1.0, 3]]), "b_eq": [3.1]},
        {"b": [3, 1, 1, -1, np.inf]},
        {"C": [[0, 0], [2, 2]], "d": [3, 5], "linear": [0.5, 1]},
        {"C": np.multiply(RATIOS["C"], 1e5), "d": [1e5, 5e5]},
    ],
)
def test_each_feature_is_certified(keywords, path):
    region = {"A": [[1, 1], [1, -1], [-1, 1], [-1, -1], [1, 0]], "b": [3, 1, 1, -1, 9]}
    assert_proves_optimum(slr.Solver(**region | RATIOS | keywords), path)


@pytest.mark.parametrize("big", [1e4, 1e8])
@pytest.mark.parametrize("closed_at", [0, 1])
def test_a_big_m_is_certified(big, closed_at, path):
    m = slr.Model()
    x, z = m.variables(2, 0, 2), m.variable(0, 1, integer=True)
    is_open = 1 - z if closed_at else z
    m.add(x.sum() <= 0.5 + big * is_open)
    m.maximize((x[0] + 1) / (x[1] + 2) + x[1] / (x[0] + 1) - 0.3 * is_open)
    assert_proves_optimum(m, path)


def test_a_big_m_whose_switch_is_forced_is_certified(path):
    big = 1e10
    A = [[0.75, -3, -big], [-0.75, 3, -big], [2.25, 2, -big], [2.5, -0.25, big]]
    b = [2.25, -2.25, -1.75, big + 3]
    ratios = [[-3, 3.5, 0], [-2.25, -4, -3.75]], [-2.25, -4], [[1.75, 0.75, 0], [-0.25, 1.5, 0]]
    keywords = {"bounds": [(0, 6), (0, 4), (0, 1)], "integrality": [0, 0, 1]}
    solver = slr.Solver(A, b, *ratios, [1, 1.75], linear=[-0.5, 0.75, 0.25], **keywords)
    assert_proves_optimum(solver, path)


def test_a_model_and_its_file_share_a_proof(path, tmp_path):
    m = slr.Model()
    x = m.variables(3, lb=0)
    m.add(x.sum() == 1)
    m.minimize(7 + x[0] / 3 + (x[1] + 1) / (x[0] + 2) - x[2] / (x[1] + x[2] + 0.5))
    result = assert_proves_optimum(m, path)
    m.solver().save(tmp_path / "model.json")
    assert slr.verify(slr.load(tmp_path / "model.json"), path).bound == result.bound


def test_a_relative_gap_is_certified(path):
    solver = generate("mixed-sign", 3, 10, 20).solver()
    result = assert_proves_optimum(solver, path, eps=0, rel_eps=1e-3)
    assert result.gap > 1e-4 * result.fun


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(
    "region",
    [
        {"A": [[1, 1]], "b": [-1], "bounds": (0, 1)},
        {"A": None, "b": None, "bounds": (0.2, 0.8), "integrality": 1},
        {"A": [[2, -2], [-2, 2]], "b": [1.5, -0.5], "bounds": (0, 9), "integrality": 1},
        {"A": [[1, 1], [-1, -1]], "b": [1, -2]},
        {"A": [[0.1, 0.7], [-0.3, 0.2], [0.1, -0.9]], "b": [0, 0, -0.5]},
        {"A": [[0.3, -0.3]], "b": [-1], "A_eq": [[0.7, -0.7]], "b_eq": [0]},
        {"A": [[0.3, -0.3], [-0.7, 0.7]], "b": [-1, 0], "bounds": (0, None)},
    ],
)
def test_infeasibility_is_certified(region, sense, path):
    result, proof = certified(slr.Solver(**region, **RATIOS, sense=sense), path)
    assert result.status == "infeasible"
    assert proof == (math.inf if sense == "min" else -math.inf, None, None)


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 0}, "node_limit"),
        ({"node_limit": 5}, "node_limit"),
        ({"memory_limit": 50_000}, "memory_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda progress: progress.nodes > 2}, "interrupted"),
    ],
)
def test_a_limit_gives_the_bound_that_the_file_proves(limit, status, path):
    solver = generate("mixed-sign", 6, 30, 100).solver("max")
    result, proof = certified(solver, path, threads=1, **limit)
    assert result.status == status
    assert proof.bound > solver.run().fun + 1e-6


def test_a_proof_that_falls_short_withdraws_optimal(path):
    solver = generate("mixed-sign", 6, 30, 100).solver("max")
    nodes = solver.run(threads=1).nodes
    result, _ = certified(solver, path, threads=1, callback=lambda now: now.nodes > nodes + 1)
    assert (result.status, result.success) == ("interrupted", False)
    assert result.gap > 1e-6
    assert "the certificate proves less" in result.message
    assert min(entry.bound for entry in result.history) == result.history[-1].bound == result.bound


def test_a_ratio_without_weight_can_exclude_every_point(path):
    keywords = RATIOS | {"f": [2, -9], "weights": [1, 0], "denominators": "positive"}
    result, _ = certified(slr.Solver(None, None, **keywords, bounds=(0, 1)), path)
    assert result.status == "infeasible"


def test_a_denominator_that_is_only_tiny_is_not_said_to_reach_zero(path):
    solver = slr.Solver(None, None, [[0], [1]], [0, 1], [[0], [1]], [5e-210, 2], bounds=(0, 1))
    result, _ = certified(solver, path)
    assert result.bound < result.fun == 0.5


@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_of_rows_bounds_free_variables_without_an_lp(order):
    n = 400
    steps = np.eye(n) - np.eye(n, k=-1)
    A, ones = np.vstack([steps, -steps])[::order], np.ones((1, n))
    solver = slr.Solver(A, np.ones(2 * n), ones, [0], ones, [n * n])
    proof = slr._core.prove(solver._problem, slr._problem.Options(node_limit=0), math.inf, None)
    assert proof["lp_solves"] == 0
    assert -2 < proof["bound"] < -1


def test_the_memory_limit_holds_within_a_node():
    problem = generate("mixed-sign", 10, 100, 300).solver()._problem
    target = slr._core.prove(problem, slr._problem.Options(node_limit=1), math.inf, None)["bound"]
    proof = slr._core.prove(problem, slr._problem.Options(memory_limit=100_000), target, None)
    assert proof["status"] == "memory_limit"
    assert len(proof["steps"]) < 100_000


@pytest.fixture
def slow_first_steps(monkeypatch):
    prove = slr._core.prove
    no_time = slr._problem.Options(time_limit=0)
    monkeypatch.setattr(
        slr._core, "prove", lambda problem, _, *rest: prove(problem, no_time, *rest)
    )


@pytest.mark.usefixtures("slow_first_steps")
def test_a_point_is_found_though_the_first_steps_ran_out_of_time(path):
    solver = generate("mixed-sign", 3, 100, 300).solver()
    result, _ = certified(solver, path, time_limit=600)
    assert result.status == "time_limit"
    assert result.fun == pytest.approx(solver.run().fun, abs=2e-6)


@pytest.mark.usefixtures("slow_first_steps")
def test_an_unbounded_objective_is_refused_even_then(path):
    solver = slr.Solver([[1, 1]], [3], [[1, 0]], [0], [[0, 0]], [1])
    with pytest.raises(ValueError, match="a certificate covers"):
        solver.run(certificate=path, time_limit=600)


@pytest.mark.parametrize(
    ("error", "status"), [(TimeoutError, "time_limit"), (KeyboardInterrupt, "interrupted")]
)
def test_a_stop_among_exact_multipliers_is_no_refusal(error, status, path, monkeypatch):
    monkeypatch.setattr(conflict, "_check_time", mock.Mock(side_effect=error))
    solver = slr.Solver([[0.3, -0.3], [-0.7, 0.7]], [-1, 0], **RATIOS)
    result, proof = certified(solver, path)
    assert (result.status, proof.bound) == (status, -math.inf)


def test_a_conflict_that_cannot_be_proven_is_mentioned(path):
    rng, n = np.random.default_rng(0), 60
    A = np.c_[rng.normal(size=(150, n)), np.zeros(150)]
    A[-1] = -rng.random(149) @ A[:-1]
    solver = slr.Solver(A, -np.ones(150), np.ones(n + 1), 0, np.zeros(n + 1), 1)
    with pytest.raises(ValueError, match="The rows seem to conflict"):
        solver.run(certificate=path)


def test_ctrl_c_as_the_proof_ends_keeps_the_point(path, monkeypatch):
    interrupted = mock.Mock(wraps=slr._core.prove, side_effect=[mock.DEFAULT, KeyboardInterrupt])
    monkeypatch.setattr(slr._core, "prove", interrupted)
    result, proof = certified(slr.Solver([[1, 1]], [3], **RATIOS, bounds=(0, 2)), path)
    assert result.status == "interrupted"
    assert float(proof.value) == pytest.approx(2.844288)


def test_ctrl_c_while_the_file_is_written_loses_nothing(small, path, monkeypatch):
    interrupted_once = mock.Mock(wraps=writing.write, side_effect=[KeyboardInterrupt, mock.DEFAULT])
    monkeypatch.setattr(writing, "write", interrupted_once)
    assert_proves_optimum(slr.Solver(**small), path)


def test_no_gap_at_all_cannot_be_certified(path):
    solver = slr.Solver([[1, 1]], [3], **RATIOS, bounds=(0, 2), integrality=1)
    result, proof = certified(solver, path, eps=0)
    assert result.status == "precision_limit"
    assert 0 < proof.value - proof.bound < 1e-9


def test_a_false_target_is_not_proven():
    solver = slr.Solver([[1, 1]], [3], **RATIOS, bounds=(0, 2))
    proof = slr._core.prove(solver._problem, slr._problem.Options(), 3.0, None)
    assert proof["status"] == "precision_limit"
    assert 2.8442 < proof["bound"] < 4 - (23**0.5 - 7**0.5) ** 2 / 4


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"bounds": [(0, 1), (0, None)]}, r"no bound was found for x\[1\]"),
        ({"bounds": (0, 1), "f": [2, 0]}, "denominator of ratio 1 come to zero"),
        ({"bounds": (0, 1), "f": [-1, 2]}, "denominator of ratio 0 come to zero"),
        ({"bounds": (0, 1), "f": [2, -1], "weights": [1, 0]}, "denominator of ratio 1 come to"),
        ({"bounds": (0, 1), "aggregate": "max"}, "the max of its ratios"),
        ({"bounds": (0, 1), "constraints": slr.RatioConstraint(**RATIOS, ub=9)}, "in a constraint"),
    ],
)
def test_other_problems_are_refused_before_the_search(keywords, cause, path):
    solver, seen = slr.Solver(None, None, **RATIOS | keywords), []
    with pytest.raises(ValueError, match=f"a certificate covers .* but .*{cause}"):
        solver.run(certificate=path, callback=seen.append)
    assert not any(progress.nodes for progress in seen)
    assert not path.exists()


def test_a_nonlinear_function_is_named(path):
    m = slr.Model()
    x = m.variable(1, 2, name="x")
    m.minimize(slr.log(x) / x)
    with pytest.raises(ValueError, match=r"has the function .*log\(x\)"):
        m.solve(certificate=path)
    with pytest.raises(ValueError, match="a certificate covers"):
        slr.verify(m, path)


def test_a_model_that_ran_out_of_time_in_compiling_claims_nothing(path):
    m = slr.Model()
    x = m.variables(2, 1, 2)
    m.maximize(x[0] / x[1] + x[1] / x[0])
    result, proof = certified(m, path, time_limit=0)
    assert (result.status, proof.bound) == ("time_limit", math.inf)


def test_bad_arguments_are_named(small, path, tmp_path):
    solver = slr.Solver(**small)
    with pytest.raises(TypeError, match="certificate must be a path"):
        solver.run(certificate=True)
    with pytest.raises(FileNotFoundError):
        solver.run(certificate=tmp_path / "missing" / "proof", callback=pytest.fail)
    with pytest.raises(ValueError, match="two files"):
        solver.run(certificate=path, checkpoint=path)
    with pytest.raises(ValueError, match="takes no certificate"):
        slr.solve_many([solver], certificate=path)
    with pytest.raises(TypeError, match="solver must be"):
        slr.verify(small, path)


def test_a_proof_may_be_compressed_and_follow_a_checkpoint(small, tmp_path):
    path = tmp_path / "answer.proof.gz"
    assert_proves_optimum(slr.Solver(**small), path, checkpoint=tmp_path / "search")
    assert path.read_bytes()[:2] == b"\x1f\x8b"


def test_a_proof_of_another_problem_fails_with_its_step(small, path):
    slr.Solver(**small).run(certificate=path)
    with pytest.raises(ValueError, match=r"the proof fails at line \d+, 'bound n0 >= "):
        slr.verify(slr.Solver(**small | {"d": [1.999, 4]}), path)


def test_the_commands(small, path, tmp_path, capsys):
    problem, proof = str(tmp_path / "problem.npz"), str(path)
    slr.Solver(**small).save(problem)
    assert main(["solve", problem, "--certificate", proof, "--sense", "max", "-q"]) == 0
    capsys.readouterr()
    assert main(["verify", problem, proof, "--sense", "max"]) == 0
    words = capsys.readouterr().out.split()
    assert words[3::2] == ["bound", "value", "violation"]
    assert 0 < float(words[4]) - float(words[6]) < 1e-6
    assert main(["verify", problem, proof]) == 1
    assert "the proof fails at line 3" in capsys.readouterr().err
    assert main(["verify", problem, str(tmp_path / "missing")]) == 2
    assert main(["solve", problem, "--certificate", problem]) == 2
