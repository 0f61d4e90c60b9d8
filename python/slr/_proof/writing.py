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

    Observer = Callable[[float, int, float, float], bool]

_SEARCH_SHARE = 0.5  # of a time limit; the proof gets the rest
# Shares of the tolerance: where a proof aims, and what the rounding of `fun` leaves it.
_AIM, _MOST_GAP = 0.9, 0.95
_PROVEN = "optimal", "not_attained"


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
        proof = self._first_steps()
        stop = proof["status"] if proof["status"] in ("interrupted", "time_limit") else None
        seconds = 0.0 if stop else _SEARCH_SHARE * self.options.time_limit
        outcome = search(dataclasses.replace(self.options, time_limit=seconds))
        if outcome["fault"] is not None:
            return outcome, ""
        if stop == "interrupted" or outcome["status"] == "interrupted":
            stop = outcome["status"] = "interrupted"

        target = self._target(outcome)
        if not stop and self._sense * proof["bound"] < target:
            second = self._prove(target, self.options, self._watcher(observer, outcome))
            stop = second["status"]
            outcome["counts"] |= {"proof_nodes": second["nodes"], "proof_lps": second["lp_solves"]}
            proof = max(second, proof, key=lambda one: self._sense * one["bound"])
        bound = min(self._sense * proof["bound"], target)
        write(self.path, self.problem.sense, outcome["x"], self._sense * bound, proof["steps"])

        remark = ""
        if bound < self._least_enough(outcome, target):
            found = f"the bound {outcome['bound']:.10g}"
            found = "that no point is feasible" if target == math.inf else found
            remark = f"The first search found {found}, but the certificate proves less."
            outcome["status"], outcome["blame"] = stop or "precision_limit", None
        outcome["bound"] = self._sense * bound
        return outcome, remark

    def _tolerance(self, outcome: Outcome) -> float:
        return max(self.options.eps, self.options.rel_eps * abs(outcome["fun"]))

    def _target(self, outcome: Outcome) -> float:
        if outcome["status"] in _PROVEN:
            return self._sense * outcome["fun"] - _AIM * self._tolerance(outcome)
        return self._sense * outcome["bound"]

    def _least_enough(self, outcome: Outcome, target: float) -> float:
        """The weakest bound with which the outcome's status stands."""
        slack = (_MOST_GAP - _AIM) * self._tolerance(outcome) if outcome["status"] in _PROVEN else 0
        return target - slack

    def _prove(self, target: float, options: Options, observer: Observer | None) -> Proof:
        left = max(options.time_limit - (time.perf_counter() - self.start), 0.0)
        options = dataclasses.replace(options, time_limit=left)
        return _core.prove(self.problem, options, self._sense * target, observer)

    def _watcher(self, observer: Observer | None, outcome: Outcome) -> Observer | None:
        """During the proof, progress shows more time and nodes, and the first search's figures."""
        if observer is None:
            return None
        return lambda _, nodes, *__: observer(
            time.perf_counter() - self.start,
            outcome["nodes"] + nodes,
            outcome["fun"],
            outcome["bound"],
        )

    def _first_steps(self) -> Proof:
        """Those that give every variable and ratio a range. They show if the problem is covered."""
        proof = self._prove(math.inf, dataclasses.replace(self.options, node_limit=0), None)
        if (ratio := proof["unbounded_ratio"]) >= 0:
            name = self.names.ratio(-1, ratio)
            raise not_covered(f"the linear constraints let the denominator of {name} come to zero")
        if (variable := proof["unbounded_variable"]) >= 0 and not self._is_empty(proof):
            raise not_covered(f"no bound was found for {self.names.variable(variable)}")
        return proof

    def _is_empty(self, proof: Proof) -> bool:
        """Tries to finish a proof whose rows seem to conflict. Only the checker can judge it."""
        deadline = self.start + self.options.time_limit
        steps = proof["conflict"] and exact_conflict(self.problem, proof["conflict"], deadline)
        if not steps:
            return False
        proof["steps"] += steps.encode()
        proof["bound"] = self._sense * math.inf
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "draft")
            write(draft, self.problem.sense, None, proof["bound"], proof["steps"])
            try:
                checker.check(as_plain_data(self.problem), draft)
            except ValueError:
                return False
        return True


def write(path: Path, sense: str, x: Vector | None, bound: float, steps: bytes) -> None:
    point = ["none"] if x is None else [f"{v!r} x{j}" for j, v in enumerate(x.tolist()) if v]
    if math.isfinite(bound):
        claim = f"z {'<=' if sense == 'max' else '>='} {float(bound)!r}"
    else:
        claim = "infeasible" if (bound > 0) == (sense == "min") else "nothing"
    head = f"slr-proof 1\n{' '.join(['point', *point])}\nclaim {claim}\n".encode()
    with replacing(path) as file:
        if is_named_packed(path):
            file.write(gzip.compress(head + steps, compresslevel=1, mtime=0))
        else:
            file.writelines([head, steps])
