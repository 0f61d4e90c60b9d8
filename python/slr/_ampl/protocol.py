"""One call of the solver by a client, from STUB.nl to STUB.sol."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import slr
from slr._ampl.options import Settings, as_settings
from slr._files import named_in_errors
from slr._files.nl import reader
from slr._files.nl.header import Header
from slr._loading.nl_model import NlModel
from slr._result import Result, Status
from slr._support.atomic import replacing

_PROVEN = {Status.OPTIMAL: 0, Status.INFEASIBLE: 200, Status.UNBOUNDED: 300}
# Clients report the codes from 100 as optimal, so all that falls short of it counts as a limit.
_STOPPED = (
    Status.TIME_LIMIT,
    Status.NODE_LIMIT,
    Status.MEMORY_LIMIT,
    Status.INTERRUPTED,
    Status.PRECISION_LIMIT,
    Status.NOT_ATTAINED,
)
_WITH_POINT, _WITHOUT_POINT, _REFUSED = 400, 470, 500
_USUAL_OPTIONS = (1, 1, 0)


class _Solution(NamedTuple):
    code: int
    message: str
    x: Sequence[float] = ()
    duals: Sequence[float] = ()


def answer(stub: str, options: Sequence[str]) -> str:
    """Solve the model in STUB.nl, write STUB.sol, and return the message in it."""
    settings = as_settings(" ".join([os.environ.get("slr_options", ""), *options]))  # noqa: SIM112
    path = Path(f"{stub}.nl")
    if stub.lower().endswith(".nl") and not path.exists():
        path = Path(stub)
    with named_in_errors(path):
        header = reader.read_header(path)
    try:
        solution = _solve(path, settings)
    except (TypeError, ValueError) as error:
        solution = _Solution(_REFUSED, f"the model is refused: {error}")
    # An empty line would end the message.
    lines = f"slr {slr.__version__}: {solution.message}".splitlines()
    message = "\n".join(filter(str.strip, lines))
    with replacing(path.with_suffix(".sol")) as file:
        file.write(_as_text(header, solution._replace(message=message)).encode())
    return message


def _solve(path: Path, settings: Settings) -> _Solution:
    content = reader.read(path)
    for remark in content.remarks:
        warnings.warn(f"{path}: {remark}", stacklevel=1)
    model = NlModel(content, denominators=settings.denominators)
    result = model.solve(**settings.of_run)
    message = f"{result.status}. {result.message}"
    if result.x is None:
        return _Solution(_code(result), message)
    message += f"\nobjective {result.fun!r}, bound {result.bound!r}, nodes {result.nodes}"
    duals = []
    if settings.wants_duals and result.success and content.header.constraints:
        try:
            duals = model.duals(result).tolist()
        except ValueError as error:
            message += f"\nno dual values: {error}"
    return _Solution(_code(result), message, result.x[content.places].tolist(), duals)


def _code(result: Result) -> int:
    if result.status in _PROVEN:
        return _PROVEN[result.status]
    return (_WITHOUT_POINT if result.x is None else _WITH_POINT) + _STOPPED.index(result.status)


def _as_text(header: Header, solution: _Solution) -> str:
    options = header.options or _USUAL_OPTIONS
    tolerance = [] if header.tolerance is None else [header.tolerance]
    numbers = [
        len(options) + 2 * len(tolerance),
        *options,
        *(header.constraints, len(solution.duals), header.variables, len(solution.x)),
        *tolerance,
        *solution.duals,
        *solution.x,
    ]
    lines = [solution.message, "", "Options", *map(repr, numbers), f"objno 0 {solution.code}"]
    return "\n".join(lines) + "\n"
