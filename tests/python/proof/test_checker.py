"""The exact checker: each rule at its edge, forged proofs, and damaged files."""

import ast
import decimal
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

import slr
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
    "bounds": [None, None],
    "integrality": [0, 0],
}
NO_ENTRIES = {"shape": [1, 2], "row": [], "col": [], "data": []}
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
        D_RANGE + "let s 1 n0; sum -1 s -1 n0; bound s >= 0; split s <= 0; secant c r0 s 0 0 0;"
        "else; end",
        "split x0 <= 1; let w 1 x0; sum 1 w; bound w <= 1; else; let w 1 x0; sum 1 w; bound w <= 2;"
        "end",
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
        ("sum 1 d0; bound d0 <= 3.9", "weaker bound"),
        ("sum -1 d0; bound d0 >= 2.1", "weaker bound"),
        ("let w -1 x1; sum -1 w; bound w >= -1.9", "weaker bound"),
        ("split z <= 1; let w 1 x1; else; let w 0.75 x0; sum 1 w; bound w <= 1", "weaker bound"),
        ("split x0 <= 1; else; sum -1 n0; end; bound n0 >= 2", "no such bound"),
        ("split z <= -9; sum -1 z; empty", "can be 0"),
        ("split z <= -9; sum -1 z; bound z >= 0", "no such bound"),
        ("split n0 <= 1; sum -1 n0; empty", "can be 0"),
        ("split x0 <= 1; else; split x1 <= 1; end; end", "no second case"),
        (
            D_RANGE + "let s 1 n0; split s <= 4; split s <= 3.9; else; secant c r0 s 2 2 1",
            "not known",
        ),
        (S_RANGE + "split d0 <= 0.5; secant c r0 s 1 2 1", "no known sign"),
        (S_RANGE + "split d0 <= -1.5; else; secant c r0 s 1 2 1", "no known sign"),
        ("let one 2 one", "not a new name"),
        ("let r0 1 x0", "not a new name"),
        *(
            (f"split x0 <= {word}", "number")
            for word in ("nan", "inf", "1e999", "1/2", "0x1", "1_0", "1" * 31, "1e0001")
        ),
    ],
)
def test_steps_that_do_not(check, steps, reason):
    with pytest.raises(ValueError, match=f"the proof fails at .*{reason}"):
        check(HEAD + steps)


def ranges_after(steps, problem=PROBLEM):
    """The ranges and the definitions that the steps leave, or None if they leave no point."""
    with decimal.localcontext(checker.EXACT):
        state = checker.Checker(checker.Problem(problem), map(str.split, steps.split(";")))
        state.run()
    return None if state.empty else (state.ranges, state.problem.definitions)


@pytest.mark.parametrize("denominators", ["nonzero", "positive"])
@pytest.mark.parametrize("sparse", [False, True])
def test_a_proof_starts_from_the_problem_and_no_more(denominators, sparse):
    entries = {"shape": [2, 2], "row": [1, 0, 0], "col": [0, 0, 1], "data": [5, 3, 4]}
    problem = PROBLEM | {"A": entries if sparse else [[3, 4], [5, 0]], "b": [6, 7]}
    problem |= {"A_eq": [[0, 8]], "b_eq": [9], "bounds": [[None, 2], [-3, None]]}
    ranges, definitions = ranges_after("sum", problem | {"denominators": denominators})
    assert ranges == dict.fromkeys(["n0", "r0", "z"], (-math.inf, math.inf)) | {
        "one": (1, 1),
        "x0": (-math.inf, 2),
        "x1": (-3, math.inf),
        "a0": (-math.inf, 6),
        "a1": (-math.inf, 7),
        "e0": (9, 9),
        "d0": (0 if denominators == "positive" else -math.inf, math.inf),
    }
    assert definitions == {
        "a0": {"x0": 3, "x1": 4},
        "a1": {"x0": 5},
        "e0": {"x1": 8},
        "n0": {"x0": 1, "one": 1},
        "d0": {"x1": 1, "one": 2},
        "z": {"r0": 1},
    }


@pytest.mark.parametrize(
    ("steps", "name", "expected"),
    [
        ("let w 1 x0", "w", (-math.inf, math.inf)),
        ("sum 1 n0; bound n0 <= 3", "n0", (-math.inf, 3)),
        ("sum -1 n0; bound n0 >= 1", "n0", (1, math.inf)),
        ("split x0 <= 0.5; else; end", "x0", (0, 2)),
        ("split x1 <= 0.5; else; end", "x1", (0, 2)),
        ("split x0 <= -1; else; end", "x0", (0, 2)),
        ("split x1 <= 1.5; else; split x1 <= 1; else; end; end", "x1", (0, 2)),
        ("split x0 <= 2; else; end", "x0", (0, 2)),
        ("split x0 <= 1; sum 1 n0; bound n0 <= 2; else; end", "n0", (-math.inf, math.inf)),
        ("split x0 <= 1; else; sum -1 n0; bound n0 >= 2; end", "n0", (-math.inf, math.inf)),
        ("split x0 <= -1; else; split x1 <= 0; else; end; end", "x1", (0, 2)),
        ("split n0 <= 0.5; sum -1 n0; empty; else; end", "n0", (0.5, math.inf)),
        ("split d0 <= 0.5; sum -1 d0; empty; else; end", "d0", (1, math.inf)),
        ("split d0 <= 1; sum -1 d0; empty; else; end", "d0", (2, math.inf)),
        ("split d0 <= -1.5; sum -1 d0; empty; else; end", "d0", (-1, math.inf)),
        ("split n0 <= 3.5; else; sum 1 n0; empty; end", "n0", (-math.inf, 3.5)),
    ],
)
def test_steps_leave_exactly_this_range(steps, name, expected):
    assert ranges_after(steps)[0][name] == expected


def test_only_a_reversed_range_is_empty():
    assert ranges_after("sum", PROBLEM | {"bounds": [1, 1]})
    assert not ranges_after("sum", PROBLEM | {"bounds": [1, 0]})
    assert not ranges_after("split x1 <= 0.5; else; end", PROBLEM | {"bounds": [0.75, 0.875]})


def test_what_a_problem_leaves_out_has_its_usual_meaning():
    ratios = {"C": [[1, 0], [0, 1]], "d": [1, 1], "E": [[0, 0], [0, 0]], "f": [1, 1]}
    problem = checker.Problem(ratios | {"format_version": 1})
    assert problem.definitions["z"] == {"r0": 1, "r1": 1}
    assert problem.ranges["x0"] == problem.ranges["d0"] == (-math.inf, math.inf)
    assert not problem.whole & {"x0", "x1", "n0", "r0", "z"}
    assert not problem.maximise


@pytest.mark.parametrize(("side", "a"), [(">=", -3), ("<=", 7)])
@pytest.mark.parametrize(("d_side", "b"), [(">=", 1.5), ("<=", 5)])
def test_a_product_is_that_of_two_distances(side, a, d_side, b):
    steps = f"split r0 <= 7; split r0 <= -3; else; product p r0 {side} {a} d0 {d_side} {b}"
    p = last_defined(D_RANGE + steps, PROBLEM)
    for r, d in (1, 2), (0.5, 4), (3, 3), (-1, 2.5):
        assert p({"r0": r, "d0": d, "n0": r * d, "one": 1}) == abs(r - a) * abs(d - b)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_secant_is_the_sum_of_its_two_gaps(sign):
    d_range = "split d0 <= 0; " + (sign > 0) * "else; "
    s_range = "let s 3 n0 5 d0; split s <= 49; split s <= 4; else; "
    c = last_defined(d_range + s_range + "secant c r0 s 2 7 1.5", DIAMOND)
    for root, size in (2, 1), (3, 2), (7, 4), (5, 8), (4, 0.5):
        s, d = Fraction(root**2), Fraction(sign * size)
        gaps = 9 * (root - 1.5 * size) ** 2 / size + 3 * (root - 2) * (7 - root)
        assert c({"r0": (s / d - 5) / 3, "d0": d, "s": s, "one": 1}) == gaps


@pytest.mark.parametrize(
    ("part", "expected"), [("n0", 5 * 7 + 5 * 2), ("d0", 5 * 1 + 5 * 2)], ids=["n", "d"]
)
def test_a_secant_may_lack_the_numerator_or_the_denominator(part, expected):
    steps = f"let s 1 {part}; split s <= 9; split s <= 4; else; secant c r0 s 2 3 1"
    c = last_defined(D_RANGE + steps, PROBLEM)
    assert c({"r0": 7, "d0": 2, "s": 0, "one": 1}) == expected - 2 * 2 * 3


def last_defined(steps, problem):
    """The variable that the last step defines as at least 0, as a function of a point."""
    with decimal.localcontext(checker.EXACT):
        state = checker.Checker(checker.Problem(problem), map(str.split, steps.split(";")))
        with pytest.raises(ValueError, match="a split has no end"):
            state.run()
    name, form = state.problem.definitions.popitem()
    assert state.ranges[name] == (0, math.inf)
    return lambda point: sum(Fraction(c) * point[v] for v, c in form.items())


def test_a_box_gives_only_the_missing_bounds():
    problem = DIAMOND | {"bounds": [[-5, None], [None, 7]]}
    ranges, _ = ranges_after("box 1; sum -0.25 a0 -0.25 a1; sum -1 a1 -1 a3", problem)
    assert (ranges["x0"], ranges["x1"]) == ((-5, 1), (-1, 7))
    for steps in (
        "box 0.9; sum -1 a0 -1 a1; sum -1 a1 -1 a3",
        "box 9; sum -1 a2 -1 a3; sum -1 a0 -1 a2",  # the sides that have bounds
        "box 9; sum -1 a0 -1 a1; sum -0.25 a0 -0.25 a2",
        "box 9; sum -1 a0 -1 a1; let -1 a1 -1 a3",
    ):
        with pytest.raises(ValueError, match="not covered"):
            ranges_after(steps, problem)


@pytest.mark.parametrize("low", [0, None])
def test_no_box_holds_a_ray(low):
    ray = DIAMOND | {"A": [[1, -1], [-1, 1]], "b": [-0.0, 0], "bounds": [low, None]}
    with pytest.raises(ValueError, match="not covered"):
        ranges_after("box 9; sum -1 a0; sum -1 a1", ray)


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


def test_a_point_answers_to_every_part_of_the_problem(check):
    problem = PROBLEM | {"A_eq": [[4, 0]], "b_eq": [4], "weights": [-3], "linear": [2, 5]}
    for x0, violation in (0.5, 2), (1, 0), (1.25, 1):
        verified = check(f"slr-proof 1; point {x0} x0 1 x1; claim nothing", problem)
        assert verified[1:] == (x0 + 4, violation)
    assert check("slr-proof 1; point -3 x1; claim nothing")[1:] == (-1, 3)
    assert check("slr-proof 1; point 0.25 x1; claim nothing").violation == 0.25
    unweighted = PROBLEM | {"weights": [0], "denominators": "positive"}
    assert check("slr-proof 1; point -1.5 x1; claim nothing", unweighted).value == 0
    for x1 in -2, -3:
        with pytest.raises(ValueError, match="d0 is"):
            check(f"slr-proof 1; point {x1} x1", PROBLEM | {"denominators": "positive"})


@pytest.mark.parametrize(("sense", "sign", "side"), [("min", 1, ">="), ("max", -1, "<=")])
def test_a_claim_is_on_the_side_of_the_sense(check, sense, sign, side):
    problem = PROBLEM | {"weights": [0], "linear": [sign, 0], "bounds": [1, 2], "sense": sense}
    proof = f"slr-proof 1; point none; claim {{}}; sum {-sign} z; bound z {side} {sign}"
    bound = check(proof.format(f"z {side} {sign}"), problem).bound
    assert (bound, type(bound)) == (sign, Fraction)
    assert check(proof.format("nothing"), problem).bound == -sign * math.inf
    assert check(proof.format("infeasible"), problem | {"bounds": [2, 1]}).bound == sign * math.inf
    for claim in f"z {side} {1.5 * sign}", f"z {'<=' if sign > 0 else '>='} 0", "infeasible":
        with pytest.raises(ValueError, match="claim"):
            check(proof.format(claim), problem)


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
        {"A": NO_ENTRIES | {"shape": [10**12, 2]}},
        {"A": NO_ENTRIES | {"shape": [10**7, 2]}, "b": 0},
        {"A": NO_ENTRIES | {"shape": [1, 1]}},
        {"A": NO_ENTRIES | {"shape": [True, 2]}},
        {"A": NO_ENTRIES | {"row": ""}},
        {"A": NO_ENTRIES | {"first_index": 1}},
        *(
            {"A": NO_ENTRIES | {"row": [i], "col": [j], "data": [1]}}
            for i, j in [(-1, 0), (1, 0), (0, 2), (0, True), (0.0, 0)]
        ),
        {"A": NO_ENTRIES | {"row": [0], "col": [0], "data": [1, 1]}},
        {"A": [[1, 1], [1]], "b": [1, 1]},
        {"A": [1, 1]},
        {"A": []},
        {"b_eq": [1]},
        {"A_eq": [[1, 1]]},
        {"E": [[0, 1], [1, 1]], "f": [2, 2]},
        {"b": [True]},
        {"b": [None]},
        {"linear": 1},
        {"linear": [1, 2, 3], "weights": []},
        {"A": 3},
        {"sense": None},
        {"maximize": None},
        {"bounds": []},
        {"bounds": {"lb": 0}},
        {"bounds": [0, math.inf]},
    ],
)
def test_a_problem_that_could_be_misread_is_refused(check, change):
    with pytest.raises(ValueError, match="the problem is not as slr saves one"):
        check(HEAD, PROBLEM | change)


@pytest.mark.parametrize("problem", [[], {}, {"C": [[1]], "d": [1]}])
def test_a_problem_needs_its_ratios(check, problem):
    with pytest.raises(ValueError, match="the problem is not as slr saves one"):
        check(HEAD, problem)


def test_too_many_variables_are_refused_before_any_work(check, monkeypatch, tmp_path):
    wide = NO_ENTRIES | {"shape": [1, 10**7]}
    with pytest.raises(ValueError, match="too many variables"):
        check(HEAD, {"C": wide, "d": [1], "E": wide, "f": [1]})
    monkeypatch.setattr(checker, "MOST_VARIABLES", 1)
    with pytest.raises(ValueError, match="a certificate covers at most 1 var"):
        slr.Solver(**PROBLEM).run(certificate=tmp_path / "proof", callback=pytest.fail)


@pytest.mark.parametrize(
    "step", ["sum 1 \x1b[2K\x1b[GThe\x1b[Cproof\x1b[Cholds.", "# \x08", "sum 1 " + 9999 * "w"]
)
def test_a_proof_cannot_take_over_the_error_message(check, step):
    with pytest.raises(ValueError, match="fails at line 4") as failure:
        check(HEAD + step)
    assert str(failure.value).isprintable()
    assert len(str(failure.value)) < 400


def test_a_value_of_thousands_of_digits_can_be_shown(check):
    f = [10**15 + k for k in range(400)]
    problem = {"C": 400 * [[0]], "d": 400 * [1], "E": 400 * [[0]], "f": f}
    verified = check("slr-proof 1; point; claim nothing", problem)
    assert verified.value == sum(Fraction(1, k) for k in f)
    assert repr(verified) == "Verified(bound=-inf, value=3.9999999999992020e-13, violation=0)"


def test_a_repeated_key_is_refused(tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(PROBLEM)[:-1] + ', "b": [0]}')
    assert "twice" in checker.main([str(tmp_path / "problem.json"), "unread"])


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
