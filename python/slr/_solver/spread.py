"""One search, spread over an executor in rounds.

Every feasible point lies in an open subtree, or has a value of at least the settled bound. A
subtree leaves the open set only when a task returns what replaces it, so a lost task costs time and
proves nothing. The core has the last word: a local call gets the best point, the subtrees still
open and the settled bound, and states the status.

Tasks have budgets in nodes and are merged in order, so the result does not depend on timing.
Values and bounds here are those of the minimisation.
"""

from __future__ import annotations

import dataclasses
import math
import time
import warnings
from collections import Counter, defaultdict
from concurrent.futures import Executor, Future, wait
from typing import TYPE_CHECKING, Any, TypeAlias

from slr import _core
from slr._problem import Options, Problem, Vector
from slr._result.progress import Observer

if TYPE_CHECKING:
    from slr._core import Outcome

Subtree: TypeAlias = tuple[float, bytes]  # a bound, and the core's description

_LOCAL_NODES = 8  # searched here, before anything is handed out
_MOST_TASKS = 256  # in a round
_TASK_LP_SOLVES = 4000  # enough to outweigh a task's set-up, and few enough to share points soon
_BARREN_ROUNDS = 2  # with no task returning, after which the executor is given up
_POLL_SECONDS = 0.1
_CLOSING_SECONDS = 0.25  # for the last call, once the search has been stopped
_PROOFS = ("optimal", "infeasible")
# No point or bound carries these findings home, so the local search must make them again.
_BEYOND_BOUNDS = ("unbounded", "not_attained", "precision_limit")


def spread_search(
    problem: Problem, options: Options, observer: Observer | None, executor: Executor
) -> Outcome:
    search = _Search(problem, options, observer)
    first = _core.solve(problem, dataclasses.replace(options, split_after=_LOCAL_NODES), observer)
    if first["fault"] is not None or not first["subtrees"] or first["status"] != "node_limit":
        return first
    if search.is_stuck(first):
        return _core.solve(problem, search.afresh(first["x"]), observer)
    search.absorb(first, [])
    search.history = list(first["history"])
    try:
        search.hand_out(executor)
    except KeyboardInterrupt:
        search.stop = "interrupted"
    return search.finish()


def _search_part(problem: Problem, options: Options, deadline: float) -> Outcome:
    """The task. The deadline is by the wall clock, since a task may wait long for a worker."""
    left = min(options.time_limit, max(deadline - time.time(), 0.0))
    return _core.solve(problem, dataclasses.replace(options, time_limit=left), None)


class _Search:
    def __init__(self, problem: Problem, options: Options, observer: Observer | None) -> None:
        self.problem, self.options, self.observer = problem, options, observer
        self.sign = 1.0 if problem.sense == "min" else -1.0
        self.start = time.perf_counter()
        self.open: dict[bytes, float] = {}
        self.settled = math.inf
        self.x: Vector | None = None
        self.value = math.inf
        self.nodes = 0
        self.counts: Counter[str] = Counter()
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.history: list[tuple[float, int, float, float]] = []
        self.stop: str | None = None  # the status, once a limit is hit or the user interrupts
        self.must_finish_locally = False
        self.failure = ""

    def hand_out(self, executor: Executor) -> None:
        barren = 0
        while self.open and not self._gap_is_closed() and not self._must_stop():
            barren = 0 if self._run_round(executor) else barren + 1
            self.history.append(self._progress())
            if barren == _BARREN_ROUNDS and self.stop is None:
                message = f"the executor finishes no task ({self.failure}); searching on locally"
                warnings.warn(message, RuntimeWarning, stacklevel=4)
                self.must_finish_locally = True
            if self.must_finish_locally:
                return

    def absorb(self, outcome: Outcome, searched: list[bytes]) -> None:
        """Put what a call of the core found in the place of the subtrees that it `searched`."""
        # Gain first and remove last, so that the bound holds wherever Ctrl-C lands.
        left = {subtree: bound for bound, subtree in outcome["subtrees"]}
        proven = outcome["settled_bound"] if left else self.sign * outcome["bound"]
        self.settled = min(self.settled, proven)
        self.open.update(left)
        self._record(outcome)
        for subtree in searched:
            if subtree not in left:
                self.open.pop(subtree, None)

    def is_stuck(self, outcome: Outcome) -> bool:
        """Whether a call gave up on a node. The core decides when to give up on the rest."""
        value = self.sign * outcome["fun"]
        return bool(outcome["subtrees"]) and outcome["settled_bound"] < self._cutoff(value)

    def afresh(self, x0: Vector | None) -> Options:
        """The options for a local search from the root, within what is left of the limits."""
        return dataclasses.replace(
            self.options, x0=x0, time_limit=self._time_left(), node_limit=self._nodes_left()
        )

    def finish(self) -> Outcome:
        began, nodes_before, _, known_bound = self._progress()
        last = self._last_call(began)
        if last["fault"] is not None:
            return last
        self._record(last)
        if self.stop is not None and last["status"] in ("node_limit", "time_limit"):
            last["status"] = self.stop

        def no_worse(bound: float, value: float) -> float:
            # A call that is stopped during its set-up knows less than the rounds have proven.
            known = min(self.sign * known_bound, self.sign * value)
            return self.sign * max(self.sign * bound, known)

        last["bound"] = no_worse(last["bound"], last["fun"])
        later = [(began + t, nodes_before + n, v, no_worse(b, v)) for t, n, v, b in last["history"]]
        end = (self._elapsed(), self.nodes, last["fun"], last["bound"])
        last["history"] = [*self.history, *later[:-1], end]
        last["nodes"] = self.nodes
        last["counts"], last["seconds"] = dict(self.counts), dict(self.seconds)
        return last

    def _last_call(self, began: float) -> Outcome:
        options = self._part(list(self.open), settled_bound=self.settled)
        if self.stop is not None:
            options = dataclasses.replace(options, node_limit=0, time_limit=_CLOSING_SECONDS)
            return _core.solve(self.problem, options, None)

        def observe(seconds: float, nodes: int, value: float, bound: float) -> bool:
            progress = (began + seconds, self.nodes + nodes, value, bound)
            return self.observer is not None and self.observer(*progress)

        options = dataclasses.replace(options, node_limit=self._nodes_left())
        last = _core.solve(self.problem, options, observe)
        if last["fault"] is None or last["fault"]["kind"] != "subtree":
            return last
        # The core has changed its formulation on the way, so only the point is still of use.
        return _core.solve(self.problem, self.afresh(self.x), observe)

    def _run_round(self, executor: Executor) -> bool:
        """Hand out the most promising subtrees, and say whether any task returned."""
        self.counts["rounds"] += 1
        shares, budget = self._deal()
        deadline = time.time() + self._time_left()
        tasks: list[tuple[Future[Outcome], list[bytes]]] = []
        try:
            for share in shares:
                options = self._part(share, split_after=budget, threads=1, node_limit=None)
                try:
                    future = executor.submit(_search_part, self.problem, options, deadline)
                except Exception as error:  # the executor has broken, or cannot take the problem
                    self._lose(repr(error))
                    break
                tasks.append((future, share))
            self.counts["tasks"] += len(tasks)
            returned = False
            while tasks:
                while not tasks[0][0].done() and not self._must_stop():
                    wait([tasks[0][0]], _POLL_SECONDS)
                if self.stop is not None:
                    break
                returned |= self._collect(*tasks.pop(0))
            return returned
        finally:
            for future, share in tasks:
                if future.done():
                    self._collect(future, share)
                future.cancel()

    def _deal(self) -> tuple[list[list[bytes]], int]:
        """The subtrees of each task, and the nodes that a task may take.

        Rounds grow with the search, so a short one stays cheap and a long one fills many workers.
        """
        count = min(len(self.open), 2 + math.isqrt(self.nodes), _MOST_TASKS, self._nodes_left())
        affordable = _TASK_LP_SOLVES * self.nodes // max(self.counts["lp_solves"], 1)
        budget = min(max(min(2 * self.nodes // count, affordable), 4), self._nodes_left() // count)
        best = sorted(self.open, key=self.open.__getitem__)[: count * budget]
        return [best[k::count] for k in range(count)], budget

    def _collect(self, future: Future[Outcome], share: list[bytes]) -> bool:
        try:
            outcome = future.result()
        except Exception as error:
            return self._lose(repr(error))
        fault, status = outcome["fault"], outcome["status"]
        if fault is not None and fault["kind"] == "subtree":
            return self._lose("a worker has another build of slr")
        if fault is not None or status in _BEYOND_BOUNDS or self.is_stuck(outcome):
            self.must_finish_locally = True
            return True
        if not outcome["subtrees"] and status not in _PROOFS:
            self._record(outcome)
            return self._time_left() == 0 or self._lose(f"a task ended with {status}")
        self.absorb(outcome, share)
        return outcome["nodes"] > 0 or not outcome["subtrees"]

    def _lose(self, reason: str) -> bool:
        self.counts["lost_tasks"] += 1
        self.failure = reason
        return False

    def _record(self, outcome: Outcome) -> None:
        if outcome["x"] is not None and self.sign * outcome["fun"] < self.value:
            self.x, self.value = outcome["x"], self.sign * outcome["fun"]
        self.nodes += outcome["nodes"]
        threads = max(self.counts["threads"], outcome["counts"].get("threads", 1))
        self.counts.update(outcome["counts"])
        self.counts["threads"] = threads
        for phase, seconds in outcome["seconds"].items():
            self.seconds[phase] += seconds

    def _part(self, subtrees: list[bytes], **changes: Any) -> Options:
        return dataclasses.replace(
            self.options,
            subtrees=tuple(subtrees),
            x0=self.x,
            time_limit=self._time_left(),
            **changes,
        )

    def _must_stop(self) -> bool:
        if self.stop is not None:
            return True
        if self.observer is not None and self.observer(*self._progress()):
            self.stop = "interrupted"
        elif self._time_left() == 0:
            self.stop = "time_limit"
        elif self._nodes_left() == 0:
            self.stop = "node_limit"
        elif sum(map(len, self.open)) > self.options.memory_limit:
            self.stop = "memory_limit"
        return self.stop is not None

    def _gap_is_closed(self) -> bool:
        return min(self.open.values()) >= self._cutoff(self.value)

    def _cutoff(self, value: float) -> float:
        """The least bound that proves `value` optimal."""
        if value == math.inf:
            return value
        return value - max(self.options.eps, self.options.rel_eps * abs(value))

    def _progress(self) -> tuple[float, int, float, float]:
        bound = min(self.settled, self.value, min(self.open.values(), default=math.inf))
        return self._elapsed(), self.nodes, self.sign * self.value, self.sign * bound

    def _elapsed(self) -> float:
        return time.perf_counter() - self.start

    def _time_left(self) -> float:
        return max(self.options.time_limit - self._elapsed(), 0.0)

    def _nodes_left(self) -> int:
        limit = self.options.node_limit
        return 2**62 if limit is None else max(limit - self.nodes, 0)
