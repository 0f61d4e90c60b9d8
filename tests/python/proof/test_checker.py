"""The exact checker: each rule at its edge, forged proofs, and damaged files."""

import ast
import gzip
import json
import math
import random
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from pathlib import Path

import pytest

from slr._proof import checker
from tests.stress import forgeries

# r0 = (x0 + 1) / (x1 + 2), with x0 + x1 <= 3, x0 in [0, 2], and x1 in [0, 2] and whole.
PROBLEM = {
    "A": [[1, 1]],
    "b": [3],
    "C": [[1, 0]],
    "d": [1],
    "E": [[0, 1]],
    "f": [2],
    "bounds": [0, 2],
    "integrality": [0, 1],
}
# The square |x0| + |x1| <= 1, with no bounds.
DIAMOND = PROBLEM | {
    "A": [[1, 1], [1, -1], [-1, 1], [-1, -1]],
    "b": [1, 1, 1, 1],
    "bounds": None,
    "integrality": 0,
}
HEAD = "slr-proof 1; point none; claim nothing; "
D_RANGE = "sum -1 d0; bound d0 >= 2; sum 1 d0; bound d0 <= 4; "
S_RANGE = "let s 1 n0; sum -1 s -1 n0; bound s >= 1; sum 1 s 1 n0; bound s <= 4; "
SIDES = "sum -1 a0 -1 a1; sum -1 a2 -1 a3; sum -1 a0 -1 a2; sum -1 a1 -1 a3"
TOO_LOW, TOO_HIGH = repr(math.nextafter(3, 0)), repr(math.nextafter(1, 2))


@pytest.fixture
def check(tmp_path):
    def run(text, problem=PROBLEM):
        path = tmp_path / "proof"
        path.write_bytes(text if isinstance(text, bytes) else text.replace(";", "\n").encode())
        return checker.check(problem, path)

    return run


@pytest.mark.parametrize(
    "steps",
    [
        "sum 1 n0; bound n0 <= 3; sum -1 n0; bound n0 >= 1",
        "sum 0.5 n0 0.5 n0; bound n0 <= 3",
        "let w 2 x1; split x1 <= 1.5; sum 1 w; bound w <= 3; else; end",
        "split x0 <= 2; else; split x1 <= 1; else; sum -1 a0; empty; end; end",
        "split x0 <= 1.5; else; sum -1 a0; bound x1 <= 1; end",
        "split x0 <= 1; let w 1 x0; else; let w 2 x0; end; let w 3 x0",
        D_RANGE + "split r0 <= 1; product p r0 <= 1 d0 >= 2; else; product p r0 >= 0 d0 <= 4; end",
        D_RANGE + S_RANGE + "secant c r0 s 1 2 0.5",
        "  # a comment;;",
    ],
)
def test_steps_that_hold(check, steps):
    assert check(HEAD + steps) == (-math.inf, None, None)


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        (f"sum 1 n0; bound n0 <= {TOO_LOW}", "weaker bound"),
        (f"sum -1 n0; bound n0 >= {TOO_HIGH}", "weaker bound"),
        ("sum 1 n0; bound n0 >= 1", "no such bound"),
        ("sum 1 n0; bound x1 <= 0", "no such bound"),
        ("sum 1 z; bound z <= 1e300", "no such bound"),
        ("sum 1 x0", "has no definition"),
        ("sum 1 a0; empty", "can be 0"),
        ("sum -1 z; empty", "can be 0"),
        ("empty", "can be 0"),
        ("split x0 <= 1; else; split x1 <= 1; else; sum -1 a0; empty", "can be 0"),
        ("split x0 <= 1; else; sum -1 a0; bound x1 <= 1", "weaker bound"),
        ("let w 0.5 x1; sum 1 w; bound w <= 0.9", "weaker bound"),
        ("split x1 <= 1; let w 0.5 x1; sum 1 w; bound w <= 0", "weaker bound"),
        ("split x0 <= 1; sum 1 n0; else; bound n0 <= 2", "no such bound"),
        ("split x0 <= 1; else; end; sum 1 n0; bound n0 <= 2", "weaker bound"),
        ("split x0 <= 1; let w 1 x0; else; sum 1 w", "no variable w"),
        ("let x0 1 x1", "not a new name"),
        ("let w 1 w", "no variable w"),
        ("let W 1 x0", "not a new name"),
        ("let w 1", "pairs"),
        ("split x0 <= 1", "no end"),
        ("split x0 <= 1; else", "no end"),
        ("split x0 <= 1; end", "no second case"),
        ("split x0 <= 1; else; else", "no first case"),
        ("else", "no first case"),
        ("end", "no second case"),
        ("split y <= 1", "not a variable"),
        (D_RANGE + "product p r0 >= 0 d0 >= 2", "not known"),
        (D_RANGE + "split r0 <= 1; product p r0 <= 1 d0 >= 2.5", "not known"),
        (D_RANGE + "split r0 <= 1; product p r0 <= 1 x0 >= 0", "denominator of r0"),
        (D_RANGE + "product p x0 >= 0 d0 >= 2", "not a variable of the right kind"),
        (D_RANGE + S_RANGE + f"secant c r0 s {TOO_HIGH} 2 1", "not known"),
        (D_RANGE + S_RANGE + "secant c r0 s 1 1.9 1", "not known"),
        (D_RANGE + S_RANGE + "secant c r0 s -1 2 1", "0 <= a <= b"),
        (D_RANGE + S_RANGE + "secant c r0 s 1 -2 1", "0 <= a <= b"),
        (D_RANGE + S_RANGE + "secant c r0 s 1 2 -1", "u >= 0"),
        (D_RANGE + "secant c r0 d0 1 2 1", "must be defined by"),
        (S_RANGE + "secant c r0 s 1 2 1", "no known sign"),
        ("bound x0 < 1", "no step"),
        *(
            (f"split x0 <= {word}", "number")
            for word in ("nan", "inf", "1e999", "1/2", "0x1", "1_0", "1" * 31, "1e0001")
        ),
    ],
)
def test_steps_that_do_not(check, steps, reason):
    with pytest.raises(ValueError, match=f"the proof fails at .*{reason}"):
        check(HEAD + steps)


def test_a_box_needs_every_side_covered(check):
    check(HEAD + f"box 1; {SIDES}; sum 1 n0; bound n0 <= 2", DIAMOND)
    for steps in (
        f"box 0.99; {SIDES}",
        f"box 1; {SIDES.rpartition(';')[0]}",
        "box 100; sum -1 a0; sum -1 a1; sum -1 a2; sum -1 a3",  # no variable dominates
    ):
        with pytest.raises(ValueError, match="not covered"):
            check(HEAD + steps, DIAMOND)
    with pytest.raises(ValueError, match="other than x"):
        check(HEAD + "box 100; sum 1 n0", DIAMOND)


def test_a_box_allows_for_what_a_sum_leaves_of_other_variables(check):
    uneven = SIDES.replace("sum -1 a0 -1 a1", "sum -3 a0 -1 a1")  # 4 x0 + 2 x1 <= 4
    check(HEAD + f"box 2; {uneven}", DIAMOND)
    with pytest.raises(ValueError, match="not covered"):
        check(HEAD + f"box 1.9; {uneven}", DIAMOND)


@pytest.mark.parametrize(
    ("claim", "holds"),
    [("z >= 1", True), ("z >= 1.5", False), ("z <= 9", False), ("infeasible", False)],
)
def test_the_claim_is_what_both_cases_show(check, claim, holds):
    problem = PROBLEM | {"weights": [0], "linear": [1, 0], "bounds": [1, 2]}
    proof = (
        f"slr-proof 1; point none; claim {claim}; split x0 <= 1.5; sum -1 z; bound z >= 1; else;"
        "sum -1 z; bound z >= 1.5; end"
    )
    if holds:
        assert check(proof, problem).bound == 1
    else:
        with pytest.raises(ValueError, match="claim"):
            check(proof, problem)


@pytest.mark.parametrize(
    ("point", "value", "violation"),
    [
        ("", Fraction(1, 2), 0),
        ("0.1 x0 1 x1", (Fraction(0.1) + 1) / 3, 0),
        ("2 x0 2 x1", Fraction(3, 4), 1),
        ("-0.25 x0", Fraction(3, 8), Fraction(1, 4)),
        ("0.75 x1", Fraction(4, 11), Fraction(1, 4)),
    ],
)
def test_a_point_is_valued_exactly(check, point, value, violation):
    assert check(f"slr-proof 1; point {point}; claim nothing")[1:] == (value, violation)


@pytest.mark.parametrize(
    ("head", "reason"),
    [
        ("", "slr-proof 1"),
        ("slr-proof 2; point none; claim nothing", "slr-proof 1"),
        ("slr-proof 1; claim nothing", "point"),
        ("slr-proof 1; point none", "claim"),
        ("slr-proof 1; point -2 x1; claim nothing", "d0 is 0"),
        ("slr-proof 1; point 1 z; claim nothing", "x only"),
    ],
)
def test_a_bad_head_is_refused(check, head, reason):
    with pytest.raises(ValueError, match=reason):
        check(head)


@pytest.mark.parametrize(
    "change",
    [
        {"direction": "max"},
        {"constraints": []},
        {"sense": "Maximize"},
        {"b": [1, 2]},
        {"b": None},
        {"A": [[1, 1, 1]]},
        {"E": [[0, 1], [1, 1]]},
        {"d": [math.nan]},
        {"d": ["1"]},
        {"d": [10**400]},
        {"integrality": [0, 2]},
        {"bounds": [[0, 1]]},
        {"format_version": 2},
        {"A": {"shape": [1, 2], "row": [0, 0], "col": [1, 1], "data": [1, 1]}},
        {"A": {"shape": [1, 2], "row": [0], "col": [-1], "data": [1]}},
        {"A": {"shape": [10**12, 2], "row": [], "col": [], "data": []}},
    ],
)
def test_a_problem_that_could_be_misread_is_refused(check, change):
    with pytest.raises(ValueError, match="the problem is not as slr saves one"):
        check(HEAD, PROBLEM | change)


@pytest.mark.parametrize(("kind", "seed"), [("integer", 3), ("free", 2), ("infeasible", 1)])
def test_no_change_of_one_number_or_step_gets_a_falsehood_through(kind, seed):
    data, steps = forgeries.proven(forgeries.small_problem(kind, seed))
    points = list(forgeries.feasible_points(data))
    proofs = [forgeries.is_accepted(data, one(), points) for one in forgeries.forged_proofs(steps)]
    problems = [forgeries.is_accepted(one, steps) for one in forgeries.forged_problems(data)]
    assert set(proofs) == set(problems) == {True, False}


@pytest.mark.parametrize("lapse", ["weaker bound", "can be 0", "not known", "has not been shown"])
def test_the_forgeries_would_expose_a_lax_checker(monkeypatch, lapse):
    data, steps = forgeries.proven(forgeries.small_problem("integer", 3))
    points, strict = list(forgeries.feasible_points(data)), checker.require
    monkeypatch.setattr(checker, "require", lambda fact, why: strict(fact or lapse in why, why))

    def try_all():
        for problem in forgeries.forged_problems(data):
            forgeries.is_accepted(problem, steps)
        for forge in forgeries.forged_proofs(steps):
            forgeries.is_accepted(data, forge(), points)

    with pytest.raises(AssertionError):
        try_all()


def test_damaged_bytes_give_a_value_error_or_a_true_bound(check):
    data, steps = forgeries.proven(forgeries.small_problem("integer", 0))
    sign = -1 if data["sense"] == "max" else 1
    best = min(sign * point["z"] for point in forgeries.feasible_points(data))
    plain = "\n".join(map(" ".join, steps)).encode()
    rng, refused = random.Random(0), 0
    for _ in range(600):
        text = bytearray(rng.choice([plain, plain, gzip.compress(plain)]))
        for _ in range(rng.randint(1, 3)):
            place, other = rng.randrange(len(text)), rng.randrange(len(text))
            scraps = [b"", rng.randbytes(2), b"\n", b" ", b"e400", text[other : other + 40]]
            text[place : place + rng.choice([0, 1, 30])] = rng.choice(scraps)
        try:
            assert sign * check(bytes(text), data).bound <= best
        except ValueError:
            refused += 1
    assert 300 < refused < 600


def test_a_proof_is_read_as_a_stream(check, monkeypatch):
    text = (HEAD + 5000 * "split x0 <= 1; let w 1 x0; sum 1 w; bound w <= 1; else; end;").encode()
    packed = gzip.compress(text.replace(b";", b"\n"))
    tracemalloc.start()
    try:
        check(packed)
        assert tracemalloc.get_traced_memory()[1] < len(text)
    finally:
        tracemalloc.stop()
    monkeypatch.setattr(checker, "LONGEST_LINE", 100)
    with pytest.raises(ValueError, match="line 4: the line is too long"):
        check(HEAD + "sum" + 30 * " 1 n0")


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_bytes())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names


@pytest.mark.parametrize("name", ["mixed", "free", "conflict"])
def test_the_checker_runs_alone_on_stored_proofs(data, tmp_path, name):
    alone = tmp_path / "checker.py"
    alone.write_bytes(Path(checker.__file__).read_bytes())
    problem, proof = data / "proofs" / f"{name}.json", data / "proofs" / f"{name}-1.proof"

    def run(*files):
        command = [sys.executable, "-I", "-S", alone, *files]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    good = run(problem, proof)
    assert (good.returncode, good.stdout.splitlines()[0]) == (0, "The proof holds.")
    looser = json.loads(problem.read_text())
    looser["b"] = [side + 1 for side in looser["b"]]
    (tmp_path / "looser.json").write_text(json.dumps(looser))
    bad = run(tmp_path / "looser.json", proof)
    assert (bad.returncode, bad.stdout) == (1, "")
    assert "the proof fails at line" in bad.stderr
