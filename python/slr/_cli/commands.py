"""The `slr` command."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import slr
from slr._arguments.options import METHODS
from slr._cli.answer import Answer
from slr._files import json_file, keywords
from slr._loading.clock import solve_since
from slr._result import Status
from slr._solver.signals import handling
from slr._support.atomic import check_writable, replacing

_FAILED, _BAD_INPUT, _NO_OPTIMUM, _LIMIT, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 3, 4, 130, 141
_TERMINATED = 143
_EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.INTERRUPTED: _INTERRUPTED,
    **dict.fromkeys([Status.INFEASIBLE, Status.UNBOUNDED, Status.NOT_ATTAINED], _NO_OPTIMUM),
}
_EXIT_HELP = (
    "exit codes: 0 optimal, 1 out of memory, 2 bad input, 3 proven to have no optimum, "
    "4 stopped by a limit, 130 interrupted, 143 terminated"
)
_VERIFY_HELP = "exit codes: 0 the proof holds, 1 it does not, 2 bad input"
_RUN_OPTIONS = ("eps", "rel_eps", "time_limit", "node_limit", "memory_limit", "threads", "method")
_RUN_FILES = ("checkpoint", "certificate")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parsed(sys.argv[1:] if argv is None else list(argv))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            code: int = arguments.command(arguments)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except (ValueError, ImportError) as error:
        _say(f"error: {error}")
    except MemoryError:
        _say("error: out of memory")
        return _FAILED
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    return _BAD_INPUT


def _parsed(words: list[str]) -> argparse.Namespace:
    """AMPL's clients have a syntax of their own, which argparse cannot follow."""
    if words == ["-="]:
        return argparse.Namespace(command=_list_ampl_options)
    if "-AMPL" in words[:2] and len(words) > 1:
        words.remove("-AMPL")
        return argparse.Namespace(command=_answer_ampl, stub=words[0], options=words[1:])
    return _parser().parse_args(words)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="slr",
        description="Solve sum-of-ratios problems to proven global optimality.",
        epilog='AMPL, Pyomo and JuMP run "slr STUB -AMPL", whose options "slr -=" lists.',
    )
    parser.add_argument("--version", "-v", action="version", version=f"slr {slr.__version__}")
    commands = parser.add_subparsers(required=True, metavar="{solve,verify,generate}")

    solve = commands.add_parser(
        "solve", help="solve the problem in a file", epilog=_EXIT_HELP, allow_abbrev=False
    )
    solve.set_defaults(command=_solve)
    _add_problem(solve, "FILE")
    add = solve.add_argument
    add("--eps", type=float, help="the absolute gap that counts as optimal (default 1e-6)")
    add("--rel-eps", type=float, help="the relative gap that counts as optimal (default 0)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    add("--node-limit", type=int, metavar="NODES", help="stop after this many nodes")
    add("--memory-limit", type=float, metavar="BYTES", help="stop when open nodes take this much")
    add("--threads", type=int, help="the most threads to use (default: the available cores)")
    add("--method", choices=METHODS, metavar="METHOD", help=", ".join(METHODS))
    add("--checkpoint", type=Path, metavar="PATH", help="save the search there, and go on from it")
    add("--certificate", type=Path, metavar="PATH", help="write a proof there, for slr verify")
    add("--conflict", action="store_true", help="if it is infeasible, name constraints that clash")
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--output", "-o", type=Path, metavar="PATH", help="also write the result there, as JSON")
    add("--plot", type=Path, metavar="PATH", help="draw the search in a .png, .svg or .pdf file")
    add("--quiet", "-q", action="store_true", help="show no progress")

    verify = commands.add_parser(
        "verify", help="check a proof in exact arithmetic", epilog=_VERIFY_HELP, allow_abbrev=False
    )
    verify.set_defaults(command=_verify)
    _add_problem(verify, "PROBLEM")
    verify.add_argument("proof", type=Path, metavar="PROOF", help="from slr solve --certificate")

    generate = commands.add_parser("generate", help="write a random problem", allow_abbrev=False)
    generate.set_defaults(command=_generate)
    add = generate.add_argument
    add("family", metavar="FAMILY", help=", ".join(slr.instances.FAMILIES))
    add("p", type=int, metavar="P", help="ratios")
    add("m", type=int, metavar="M", help="rows")
    add("n", type=int, metavar="N", help="variables")
    add("--seed", type=int, default=0, help="default 0")
    add("--sense", choices=("min", "max"), default="min", help="default min")
    add(
        "--output",
        "-o",
        type=Path,
        metavar="PATH",
        help=".json, .npz, .mat or .nl (default: print JSON)",
    )
    return parser


def _add_problem(command: argparse.ArgumentParser, metavar: str) -> None:
    add = command.add_argument
    add("file", type=Path, metavar=metavar, help="a .json, .npz, .mat or .nl file, or its .gz")
    add("--sense", metavar="{min,max}", help="in place of the file's")
    add("--denominators", choices=("nonzero", "positive"), help="in place of the file's")


def _load(arguments: argparse.Namespace) -> slr.Solver:
    return slr.load(arguments.file, **_given(arguments, ("sense", "denominators")))


def _solve(arguments: argparse.Namespace) -> int:
    # What could fail after a long search is checked before it.
    _check_destinations(arguments)
    if arguments.plot:
        from slr._cli import report

        report.check_format(arguments.plot)

    began = time.perf_counter()
    solver = _load(arguments)
    options = _given(arguments, (*_RUN_OPTIONS, *_RUN_FILES)) | {"verbose": not arguments.quiet}
    # SIGTERM ends a search as Ctrl-C does, but lets the answer be written.
    received: list[int] = []
    with handling(signal.SIGTERM, lambda number, _: received.append(number)):
        result = solve_since(began, solver.run, callback=lambda _: bool(received), **options)
        answer = Answer(solver, result)
        try:
            if arguments.conflict and result.status is Status.INFEASIBLE and not received:
                with handling(signal.SIGTERM, signal.default_int_handler):
                    answer.find_conflict(arguments.time_limit)
        finally:
            _deliver(answer, arguments)
    return _TERMINATED if received else _EXIT_CODES.get(result.status, _LIMIT)


def _deliver(answer: Answer, arguments: argparse.Namespace) -> None:
    try:
        print(answer.as_json() if arguments.json else answer.as_text(), flush=True)
    finally:
        if arguments.output:
            with replacing(arguments.output) as file:
                file.write(answer.as_json().encode() + b"\n")
        if arguments.plot:
            from slr._cli import report

            report.write(answer.solver, answer.result, arguments.plot)


def _given(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _verify(arguments: argparse.Namespace) -> int:
    from slr._proof import checker, coverage

    solver = _load(arguments)
    problem = coverage.as_plain_data(coverage.as_covered(solver._problem, solver._names))
    try:
        print(checker.report(checker.check(problem, arguments.proof)))
    except ValueError as error:
        _say(str(error))
        return _FAILED
    return 0


def _answer_ampl(arguments: argparse.Namespace) -> int:
    from slr import _ampl

    print(_ampl.answer(arguments.stub, arguments.options))
    return 0  # or the client would not read the answer


def _list_ampl_options(_: argparse.Namespace) -> int:
    from slr import _ampl

    print(_ampl.described_options())
    return 0


def _generate(arguments: argparse.Namespace) -> int:
    sizes = arguments.p, arguments.m, arguments.n
    instance = slr.instances.generate(arguments.family, *sizes, arguments.seed)
    solver = instance.solver(arguments.sense)
    if arguments.output:
        solver.save(arguments.output)
    else:
        json_file.write(keywords.of_problem(solver._problem), sys.stdout.buffer)
    return 0


def _check_destinations(arguments: argparse.Namespace) -> None:
    taken = {arguments.file.resolve(): "the problem's file"}
    for name in (*_RUN_FILES, "output", "plot"):
        if (path := getattr(arguments, name)) is None:
            continue
        if path.resolve() in taken:
            raise ValueError(f"{path} is {taken[path.resolve()]}; write to another")
        check_writable(path)
        if name in _RUN_FILES:
            taken[path.resolve()] = f"the {name}"


def _say(message: str) -> None:
    print(f"slr: {message}", file=sys.stderr)
