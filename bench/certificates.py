"""Writes and checks a certificate for each problem of some suites, and prints a table.

python -m bench.certificates literature standard regions --data DATA
"""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import slr
from bench import cells
from bench.job import Case
from bench.solvers.slr import set_up_for
from bench.suites import SUITES


class Figures(NamedTuple):
    solving: float  # seconds, without a certificate
    writing: float  # with one, the solve included
    checking: float
    megabytes: float


def measure(case: Case, solver: slr.Solver, cap: float, path: Path) -> Figures | str:
    """The figures, or why there are none."""

    def run(certificate: Path | None) -> slr.Result:
        return solver.run(
            case.eps, rel_eps=case.rel_eps, time_limit=cap, threads=1, certificate=certificate
        )

    try:
        result = run(path)
    except ValueError:
        return "not covered"
    if not result.success:
        return str(result.status)
    began = time.perf_counter()
    proof = slr.verify(solver, path)
    checking = time.perf_counter() - began
    if proof.bound != result.bound:
        raise AssertionError(f"{case.shape}: the proof has another bound than the result")
    return Figures(run(None).time, result.time, checking, path.stat().st_size / 1e6)


def line(suite: str, outcomes: list[Figures | str]) -> dict[str, str]:
    done = [one for one in outcomes if isinstance(one, Figures)]

    def spread(values: list[float], show: Callable[[float], str]) -> str:
        return f"{show(statistics.median(values))}, {show(max(values))}" if values else ""

    covered = len(outcomes) - outcomes.count("not covered")
    return {
        "Suite": f"`{suite}`",
        "runs": str(len(outcomes)),
        "covered": str(covered),
        "certified": str(len(done)),
        "solving": spread([one.solving for one in done], cells.seconds),
        "with a proof": spread([one.writing for one in done], cells.seconds),
        "checking": spread([one.checking for one in done], cells.seconds),
        "MB": spread([one.megabytes for one in done], "{:.3g}".format),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES, metavar="SUITE")
    parser.add_argument("--data", type=Path, help="the folder of the public instances")
    parser.add_argument("--seeds", type=int, default=1, help="how many, from 0")
    parser.add_argument("--cap", type=float, default=20, help="seconds for a solve and its proof")
    parser.add_argument("--only", default="", help="the problems with this in their name")
    arguments = parser.parse_args()
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for suite in arguments.suites:
            outcomes = []
            for case in SUITES[suite].cases(None, range(arguments.seeds), arguments.data):
                if arguments.only in case.shape:
                    solver = set_up_for(case.build())()
                    outcomes.append(measure(case, solver, arguments.cap, Path(folder, "proof")))
                    print(f"{case.shape}, seed {case.seed}: {outcomes[-1]}", file=sys.stderr)
            lines.append(line(suite, outcomes))
    print(cells.markdown(lines))


if __name__ == "__main__":
    main()
