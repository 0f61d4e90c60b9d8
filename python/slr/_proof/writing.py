"""A solve that ends by writing a certificate."""

from __future__ import annotations

import dataclasses
import gzip
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from slr import _core
from slr._errors import Names
from slr._files.packing import is_named_packed
from slr._problem import Options, Problem, Vector
from slr._proof import checker
from slr._proof.conflict import exact_conflict
from slr._proof.coverage import as_covered, as_plain_data, not_covered
from slr._support.atomic import check_writable, replacing

if TYPE_CHECKING:
    from slr._core import Outcome, Proof
    from slr._result.progress import Observer

# Shares of the tolerance: where a proof aims, and what the rounding of `fun` leaves it.
_AIM, _MOST_GAP = 0.9, 0.95
_STOPS = "interrupted", "time_limit"


@dataclasses.dataclass
class Certifier:
    """Bounds within are those of the minimisation."""

    problem: Problem
    names: Names
    options: Options
    path: Path
    start: float  # a perf_counter

    def __post_init__(self) -> None:
        self.problem = as_covered(self.problem, self.names)
        check_writable(self.path)
        self._sense = -1 if self.problem.sense == "max" else 1

    def solve(
        self, search: Callable[[Options], Outcome], observer: Observer | None
    ) -> tuple[Outcome, str]:
        """The outcome of `search`, with the bound that the file proves, and a remark on that."""
        proof = self._first_steps(observer)
        stop = proof["status"] if proof["status"] in _STOPS else None
        # If the first steps ran out of time, no proof can follow, but a point may still be found.
        seconds = {None: self._halfway(), "time_limit": self.options.time_limit}.get(stop, 0.0)
        outcome = search(dataclasses.replace(self.options, time_limit=seconds))
        if outcome["fault"] is not None:
            return outcome, ""
        if outcome["status"] == "unbounded":
            raise not_covered("this problem's objective is unbounded")
        if "interrupted" in (stop, outcome["status"]):
            stop = outcome["status"] = "interrupted"

        target = self._target(outcome)
        if not stop and self._sense * proof["bound"] < target:
            watcher = self._watcher(observer, outcome["nodes"], outcome["fun"], outcome["bound"])
            try:
                second = self._prove(target, self.options, watcher)
            except KeyboardInterrupt:  # it came after the core last looked
                second = {**proof, "status": "interrupted"}
            stop = second["status"]
            outcome["counts"] |= {"proof_nodes": second["nodes"], "proof_lps": second["lp_solves"]}
            proof = max(second, proof, key=lambda one: self._sense * one["bound"])
        bound = min(self._sense * proof["bound"], target)
        content = self.problem.sense, outcome["x"], self._sense * bound, proof["steps"]
        try:
            write(self.path, *content)
        except KeyboardInterrupt:  # the work is done, so only a second one gives it up
            write(self.path, *content)

        remark = ""
        if bound < self._least_enough(outcome, target):
            found = f"the bound {outcome['bound']:.10g}"
            found = "that no point is feasible" if target == math.inf else found
            remark = f"The first search found {found}, but the certificate proves less."
            outcome["status"], outcome["blame"] = stop or "precision_limit", None
        self._report(outcome, bound)
        return outcome, remark

    def _report(self, outcome: Outcome, bound: float) -> None:
        """The history ends with the proven bound, and never shows a better one."""
        outcome["bound"] = self._sense * bound
        outcome["history"] = [
            (seconds, nodes, value, self._sense * min(self._sense * found, bound))
            for seconds, nodes, value, found in outcome["history"]
        ] + [(self._elapsed(), outcome["nodes"], outcome["fun"], outcome["bound"])]

    def _elapsed(self) -> float:
        return time.perf_counter() - self.start

    def _halfway(self) -> float:
        """The time limit for a stage that gets half of what is left."""
        return (self._elapsed() + self.options.time_limit) / 2

    def _tolerance(self, outcome: Outcome) -> float:
        return max(self.options.eps, self.options.rel_eps * abs(outcome["fun"]))

    def _target(self, outcome: Outcome) -> float:
        """A proof claims no more, since it knows nothing of points that miss a row by rounding."""
        if outcome["status"] == "optimal":
            return self._sense * outcome["fun"] - _AIM * self._tolerance(outcome)
        return self._sense * outcome["bound"]

    def _least_enough(self, outcome: Outcome, target: float) -> float:
        """The weakest bound with which the outcome's status stands."""
        if outcome["status"] != "optimal":
            return target
        return target - (_MOST_GAP - _AIM) * self._tolerance(outcome)

    def _prove(self, target: float, options: Options, observer: Observer | None) -> Proof:
        left = max(options.time_limit - self._elapsed(), 0.0)
        options = dataclasses.replace(options, time_limit=left)
        return _core.prove(self.problem, options, self._sense * target, observer)

    def _watcher(
        self, observer: Observer | None, nodes: int, value: float, bound: float
    ) -> Observer | None:
        """During a proof, progress shows these figures, with more time and nodes."""
        if observer is None:
            return None
        return lambda _, more, *__: observer(self._elapsed(), nodes + more, value, bound)

    def _first_steps(self, observer: Observer | None) -> Proof:
        """Those that give every variable and ratio a range. They show if the problem is covered."""
        options = dataclasses.replace(self.options, node_limit=0, time_limit=self._halfway())
        worst = self._sense * math.inf
        proof = self._prove(math.inf, options, self._watcher(observer, 0, worst, -worst))
        if (ratio := proof["unbounded_ratio"]) >= 0:
            name = self.names.ratio(-1, ratio)
            raise not_covered(f"the linear constraints let the denominator of {name} come to zero")
        if (variable := proof["unbounded_variable"]) < 0:
            return proof
        cause = f"no bound was found for {self.names.variable(variable)}"
        if not proof["conflict"]:
            raise not_covered(cause)
        try:
            steps = self._refutation(proof, self.start + options.time_limit)
        except TimeoutError:
            proof["status"] = "time_limit"
        except KeyboardInterrupt:
            proof["status"] = "interrupted"
        else:
            if steps is None:
                raise not_covered(f"{cause}. The rows seem to conflict, but a proof needs bounds")
            proof["steps"], proof["bound"] = steps, worst
        return proof

    def _refutation(self, proof: Proof, deadline: float) -> bytes | None:
        """The whole of a proof whose rows seem to conflict. Only the checker can judge it."""
        last_steps = exact_conflict(self.problem, proof["conflict"], deadline)
        if last_steps is None:
            return None
        steps = proof["steps"] + last_steps.encode()
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "draft")
            write(draft, self.problem.sense, None, self._sense * math.inf, steps)
            try:
                checker.check(as_plain_data(self.problem), draft)
            except ValueError:
                return None
        return steps


def write(path: Path, sense: str, x: Vector | None, bound: float, steps: bytes) -> None:
    point = ["none"] if x is None else [f"{v!r} x{j}" for j, v in enumerate(x.tolist()) if v]
    if math.isfinite(bound):
        claim = f"z {'<=' if sense == 'max' else '>='} {float(bound)!r}"
    else:
        claim = "infeasible" if (bound > 0) == (sense == "min") else "nothing"
    head = f"slr-proof 1\n{' '.join(['point', *point])}\nclaim {claim}\n".encode()
    with replacing(path) as file:
        if is_named_packed(path):
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
                packed.writelines([head, steps])
        else:
            file.writelines([head, steps])
