"""The benchmark tool: resuming, checking answers, and what its tables say."""

import dataclasses
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bench import child, rows
from bench.__main__ import main
from bench.cases import case_for
from bench.checks import faults
from bench.job import Job, Stopwatch
from bench.runner import Runner
from bench.solvers import scip, slr, slsqp
from bench.suites import SUITES
from bench.tables import summarise

ROOT = Path(__file__).parents[3]
TINY = "constant-ten 2 3 4 min"
GOOD = rows.Row(
    *("shape (1)", 0, "slr", "auto", 30, 1e-6, 0, 5.0, 1e-6, "a machine", "optimal", 0.1),
    claimed=5.0,
    bound=5.0 - 1e-7,
    value=5.0,
    violation=0.0,
)


def row(**changes):
    return dataclasses.replace(GOOD, **changes)


def test_a_run_is_recorded_resumed_redone_and_published(tmp_path):
    def bench(*arguments):
        command = [sys.executable, "-m", "bench", *arguments, "--results", tmp_path]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)

    run = ("run", "standard", "--sizes", TINY, "--seeds", "0")
    first = bench(*run)
    assert "slr, 1 answers: all pass" in first.stdout
    before = rows.read(tmp_path, "standard")
    assert [found.variant for found in before] == ["auto", "quotient", "product"]

    with (tmp_path / "standard.jsonl").open("a") as file:
        file.write('\n{"shape": "cut sh')
    assert bench(*run).stdout == first.stdout
    bench(*run, "--redo")
    after = rows.read(tmp_path, "standard")
    assert [old == new for old, new in zip(before, after, strict=True)] == [False, True, True]

    page = tmp_path / "page.md"
    untouched = "<!-- bench: wide -->\nearlier figures\n<!-- end -->\n"
    page.write_text("<!-- bench: standard -->\nstale\n<!-- end -->\n" + untouched)
    assert main(["report", "--results", str(tmp_path), "--docs", str(page)]) == 0
    assert "constant-ten (2, 3, 4) min" in page.read_text()
    assert "stale" not in page.read_text()
    assert page.read_text().endswith(untouched)
    assert (tmp_path / "images" / "profile.png").exists()


def test_the_page_has_a_place_for_every_suite():
    page = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    assert [name for name in SUITES if f"<!-- bench: {name} -->\n" not in page] == []


@pytest.mark.parametrize(
    "size", [TINY, "assortment 2 6 3", "separable 4", "transportation 1 2", "portfolio 3", "mei-4"]
)
def test_every_formulation_states_the_same_problem(size):
    case = dataclasses.replace(case_for(size, 0), eps=1e-4)
    problem = case.build()
    entrants = [(slr, "auto"), *((scip, form) for form in case.forms)]
    values = [] if case.reference is None else [case.reference]
    for solver, variant in entrants + ([(slsqp, "")] if problem.integer is None else []):
        job = Job(case, "slr", variant, 600)
        answer = solver.solve(problem, job, Stopwatch(job))
        assert problem.violation(answer.x) < 1e-5
        values += [answer.claimed, problem.value_and_gradient(answer.x)[0]]
    assert np.ptp(values) < 1e-3


def test_violation_sees_bounds_rows_and_integers():
    problem = case_for("assortment 1 3 2", 0).build()
    points = [(1, 1, 0), (-0.5, 0, 0), (1, 1, 1), (0.25, 0, 0)]
    assert [problem.violation(np.array(x, dtype=float)) for x in points] == [0, 0.5, 0.2, 0.25]


def test_a_solve_that_ignores_its_cap_is_ended():
    script = (
        "import time; from bench.job import Job, Stopwatch\n"
        "with Stopwatch(Job(None, 'slr', '', 0.01)).lap(): time.sleep(600)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == -signal.SIGALRM


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, None),
        ({"violation": 1e-8}, "infeasible point"),
        ({"violation": 1e-8, "solver": "scip"}, None),
        ({"claimed": 5.001}, "inexact value"),
        ({"claimed": 5.001, "value": 5.001}, "missed the optimum"),
        ({"claimed": 5.001, "value": 5.001, "status": "time_limit"}, None),
        ({"claimed": 4.999, "value": 4.999, "bound": 4.0}, "better than the optimum"),
        ({"bound": 5.0000005}, "invalid bound"),
        ({"status": "infeasible"}, "wrong status"),
    ],
)
def test_each_kind_of_wrong_answer_is_caught(changes, reason, sign):
    answer = row(**changes)
    signed = {k: sign * getattr(answer, k) for k in ("claimed", "value", "bound", "reference")}
    found = faults([dataclasses.replace(answer, sign=sign, **signed)])
    assert [why for _, why in found] == ([reason] if reason else [])


def test_a_peers_point_refutes_our_answer_without_a_reference(tmp_path):
    better = row(solver="scip", reference=None, claimed=4.9, value=4.9, bound=4.9)
    rows.append(tmp_path, "standard", row(reference=None))
    assert main(["report", "--results", str(tmp_path)]) == 0
    rows.append(tmp_path, "standard", better)
    assert main(["report", "--results", str(tmp_path)]) == 1


def test_tables_take_the_faster_form_and_mark_capped_rows():
    text = summarise(
        SUITES["standard"],
        [
            *(row(seed=seed) for seed in (0, 1)),
            row(solver="scip", variant="product", seconds=9),
            row(solver="scip", variant="quotient", seconds=1.2),
            row(solver="scip", variant="product", seed=1, status="time_limit", seconds=31),
        ],
    )
    assert "| shape (1) | 100 ms | 100 ms | > 6 s (1/2 capped) | > 60 |" in text
    assert "geometric mean > 60 over 2 (12 on seed 0)" in text


def test_a_papers_table_has_its_printed_count_beside_ours():
    shape = "unit (5, 30, 30) min"
    named = row(shape=shape, variant="variable-space", counts={"branchings": 7}, eps=1e-3)
    text = summarise(
        SUITES["paper-variable-space"], [named, row(shape=shape, counts={"branchings": 1})]
    )
    assert f"| {shape} | II | 1e-3 | 2.6 | 7 | 1 | 153 ms |" in text


def test_scips_later_forms_get_no_more_time_than_they_need(tmp_path, monkeypatch):
    jobs = []

    def pretend(job):
        jobs.append((job.case.seed, job.variant, job.cap))
        outcome = {"seconds": 2} if job.case.shape == "easy" else {"status": "time_limit"}
        key = {"shape": job.case.shape, "seed": job.case.seed, "variant": job.variant}
        bound = 4 if job.variant == "product" else 3
        return row(solver="scip", cap=job.cap, bound=bound, **key, **outcome)

    monkeypatch.setattr(child, "run", pretend)
    runner = Runner(tmp_path, "standard")
    for shape, seed in [("easy", 0), ("hard", 0), ("hard", 1)]:
        runner.run(dataclasses.replace(case_for(TINY, seed), shape=shape), "scip")
    assert jobs == [
        *[(0, "quotient", 30), (0, "product", 2)],
        *[(0, "quotient", 30), (0, "product", 30), (1, "product", 30)],
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nonesuch"], "no suite matches"),
        (["integer-data"], "needs --data"),
        (["--sizes", "wide 2 3"], "unknown size"),
        (["--sizes", "wide 2 3 x max"], "whole numbers"),
        (["--cap", "0"], "positive number"),
    ],
)
def test_bad_arguments_are_explained(arguments, message, capsys, tmp_path):
    with pytest.raises(SystemExit):
        main(["run", *arguments, "--results", str(tmp_path)])
    assert message in capsys.readouterr().err
