"""One search, spread over an executor.

A subtree leaves the open set only when a task returns what replaces it, so a lost task costs time
and proves nothing. The core has the last word: a local call gets the best point, the subtrees still
open and the settled bound, and states the status.

A number of tasks are out at a time. They have budgets in nodes and are merged in the order in which
they left, and each merge lets new ones leave. So workers seldom wait for each other, and yet the
result depends neither on timing nor on who runs what. Values and bounds here are those of the
minimisation.
"""

from __future__ import annotations

import dataclasses
import math
import time
import warnings
from collections import Counter, defaultdict, deque
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from slr import _core
from slr._errors import has_shares
from slr._problem import Options, Problem, Vector
from slr._result.progress import Observer
from slr._solver.clock import solve_since
from slr._solver.dispatch import Dispatcher, Task
from slr._solver.subtrees import OpenSubtrees

if TYPE_CHECKING:
    from slr._core import Blame, Outcome

_LOCAL_NODES = 8  # searched here, before anything is handed out
_LEAST_TASKS, _MOST_TASKS = 4, 256  # out at a time
_LEAST_BUDGET = 2
# The core's work is an estimate of nanoseconds that is the same in every run.
_LEAST_TASK_WORK, _USUAL_TASK_WORK, _MOST_TASK_WORK = 1e8, 4e8, 2e9
_CLOSING_SECONDS = 0.25  # for the last call, once the search has been stopped
_PROOFS = ("optimal", "infeasible")
# No point or bound carries these findings home, so the local search must make them again.
_BEYOND_BOUNDS = ("unbounded", "not_attained", "precision_limit")


def spread_search(
    problem: Problem, options: Options, observer: Observer | None, executor: Executor, start: float
) -> Outcome:
    """Times count from `start`, a perf_counter."""
    search, began = _Search(problem, options, observer, start), time.perf_counter()
    first = search.from_root(split_after=_LOCAL_NODES)
    if first["fault"] is not None or not first["subtrees"] or first["status"] != "node_limit":
        return first
    if search.is_stuck(first):
        return search.from_root(x0=first["x"])
    search.absorb(first, [])
    search.history = list(first["history"])
    deadline = start + options.time_limit
    search.hand_out(Dispatcher(executor, problem, time.perf_counter() - began, deadline))
    return search.finish()


class _Search:
    def __init__(
        self, problem: Problem, options: Options, observer: Observer | None, start: float
    ) -> None:
        self.options, self.observer = options, observer
        self.searcher = _core.Searcher(problem)
        self.solve = self.searcher.solve
        self.sign = 1.0 if problem.sense == "min" else -1.0
        self.start = start
        self.open = OpenSubtrees()
        self.least_open = -math.inf  # the least bound of a subtree, as of the last merge
        self.x: Vector | None = None
        self.value = math.inf
        self.warm_start: Vector | None = None  # of the last task merged
        self.blame: Blame | None = None  # of the last call that measured any
        self.nodes = 0
        self.work = 0.0
        self.round = 0  # of the last task merged
        self.losses = 0  # of tasks, in a row
        self.counts: Counter[str] = Counter()
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.history: list[tuple[float, int, float, float]] = []
        self.stop: str | None = None  # the status, once a limit is hit or the user interrupts
        self.must_finish_locally = False
        self.failure = ""

    def from_root(self, **changes: Any) -> Outcome:
        options = dataclasses.replace(self.options, **changes)
        return solve_since(self.start, self.searcher, options, self.observer)

    def hand_out(self, dispatcher: Dispatcher) -> None:
        try:
            self.least_open = self.open.least_bound()
            while self._goes_on():
                self._deal(dispatcher)
                if self._await_oldest(dispatcher):
                    self._merge_oldest(dispatcher.tasks)
        except KeyboardInterrupt:
            self.stop = "interrupted"
        finally:
            answered = dispatcher.close()
        self.counts["problem_copies"] = dispatcher.copies
        if self.stop is not None:  # only then may chance decide which tasks count
            for task in answered:
                self._merge(task)

    def absorb(self, outcome: Outcome, share: list[int]) -> None:
        """Put what a call of the core found in the place of the subtrees that it searched."""
        value, left = self.value, outcome["subtrees"]
        self._record(outcome)
        self.warm_start = outcome["warm_start"]
        proven = outcome["settled_bound"] if left else self.sign * outcome["bound"]
        self.open.replace(share, left, proven)
        if self.sign * outcome["fun"] != value:  # one side had the better point
            self.open.prune(self._cutoff(self.value))

    def is_stuck(self, outcome: Outcome) -> bool:
        """Whether a call gave up on a node. The core decides when to give up on the rest."""
        value = self.sign * outcome["fun"]
        return bool(outcome["subtrees"]) and outcome["settled_bound"] < self._cutoff(value)

    def finish(self) -> Outcome:
        self.least_open = self.open.least_bound()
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
        end = (self.elapsed(), self.nodes, last["fun"], last["bound"])
        last["history"] = [*self.history, *later[:-1], end]
        last["nodes"], last["blame"] = self.nodes, self.blame or last["blame"]
        last["counts"], last["seconds"] = dict(self.counts), dict(self.seconds)
        return last

    def _last_call(self, began: float) -> Outcome:
        if self.stop is not None:
            # One open subtree gives the same status as all, and is read much sooner.
            bound = min(self.open.settled, self.least_open)
            options = self._part(self.open.best(), settled_bound=bound, node_limit=0)
            return self.solve(dataclasses.replace(options, time_limit=_CLOSING_SECONDS), None)

        def observe(seconds: float, nodes: int, value: float, bound: float) -> bool:
            progress = (began + seconds, self.nodes + nodes, value, bound)
            return self.observer is not None and self.observer(*progress)

        options = self._part(
            self.open.descriptions(), settled_bound=self.open.settled, node_limit=self._nodes_left()
        )
        last = self.solve(options, observe)
        if last["fault"] is None or last["fault"]["kind"] != "subtree":
            return last
        # The core has changed its formulation on the way, so only the point is still of use.
        limits: Any = {"time_limit": self._time_left(), "node_limit": self._nodes_left()}
        return self.solve(dataclasses.replace(self.options, x0=self.x, **limits), observe)

    def _goes_on(self) -> bool:
        is_open = self.least_open < self._cutoff(self.value)
        return is_open and not self.must_finish_locally and not self._must_stop()

    def _width(self) -> int:
        """How many tasks to have out: few in a short search, and a cluster's fill in a long one."""
        return min(max(int(self.work / (2 * _USUAL_TASK_WORK)), _LEAST_TASKS), _MOST_TASKS)

    def _budget(self) -> int:
        """A task's nodes. As a rule, half as much is out as has been done.

        Larger tasks go further astray for want of news, and smaller ones do not repay their trip.
        """
        least = min(self.work / 3, _LEAST_TASK_WORK)
        work = min(max(self.work / (2 * self._width()), least), _MOST_TASK_WORK)
        return max(int(self.nodes * work / max(self.work, 1)), _LEAST_BUDGET)

    def _deal(self, dispatcher: Dispatcher) -> None:
        promised = sum(task.options.split_after or 0 for task in dispatcher.tasks)
        nodes_left = self._nodes_left() - promised
        count = min(self._width() - len(dispatcher.tasks), self.open.waiting, nodes_left)
        if count <= 0:
            return
        budget = min(self._budget(), nodes_left // count)
        self.counts["rounds"] = self.round + 1
        for share in self.open.deal(count, 1 + budget // 2):
            subtrees = self.open.descriptions(share)
            options = self._part(subtrees, split_after=budget, threads=1, node_limit=None)
            dispatcher.start(Task(options, share, self.round + 1))
            self.counts["tasks"] += 1

    def _await_oldest(self, dispatcher: Dispatcher) -> bool:
        """Get the oldest task its answer, unless the search must stop first."""
        task = dispatcher.tasks[0]
        while task.answer is None:
            dispatcher.listen()
            if task.answer is None and self._must_stop():
                return False
            if not task.future.done() and dispatcher.is_silent():
                self._stand_in(task)
        return True

    def _stand_in(self, task: Task) -> None:
        if not self.counts["local_tasks"]:
            message = "the executor has gone silent; searching locally until it answers"
            warnings.warn(message, RuntimeWarning, stacklevel=7)
        self.counts["local_tasks"] += 1
        task.future.cancel()
        task.answer = outcome = self.solve(task.options, lambda *_: self._must_stop())
        if outcome["fault"] is None and outcome["status"] == "interrupted":
            self.stop = self.stop or "interrupted"

    def _merge_oldest(self, tasks: deque[Task]) -> None:
        before = self.value, self.round
        self._merge(tasks.popleft())
        self.least_open = self.open.least_bound(task.share for task in tasks)
        if (self.value, self.round) != before:
            self.history.append(self._progress())
        if self.losses >= 2 * self._width():
            message = f"the executor finishes no task ({self.failure}); searching on locally"
            warnings.warn(message, RuntimeWarning, stacklevel=6)
            self.must_finish_locally = True

    def _merge(self, task: Task) -> None:
        self.round = task.round
        outcome = task.answer
        assert outcome is not None
        if isinstance(outcome, Exception):
            return self._lose(task, repr(outcome))
        fault, status = outcome["fault"], outcome["status"]
        if fault is not None and fault["kind"] == "subtree":
            return self._lose(task, "a worker has another build of slr")
        if fault is not None or status in _BEYOND_BOUNDS or self.is_stuck(outcome):
            self.must_finish_locally = True
            return self.open.take_back(task.share)
        if status not in _PROOFS and not (outcome["subtrees"] and outcome["nodes"]):
            self._record(outcome)
            return self._lose(task, f"a task ended with {status}")
        self.losses = 0
        return self.absorb(outcome, task.share)

    def _lose(self, task: Task, reason: str) -> None:
        self.open.take_back(task.share)
        if self.stop is None and self._time_left() > 0:
            self.counts["lost_tasks"] += 1
            self.losses += 1
            self.failure = reason

    def _record(self, outcome: Outcome) -> None:
        if outcome["x"] is not None and self.sign * outcome["fun"] < self.value:
            self.x, self.value = outcome["x"], self.sign * outcome["fun"]
        if has_shares(outcome["blame"]):
            self.blame = outcome["blame"]
        self.nodes += outcome["nodes"]
        self.work += outcome["search_work"]
        threads = max(self.counts["threads"], outcome["counts"].get("threads", 1))
        self.counts.update(outcome["counts"])
        self.counts["threads"] = threads
        for phase, seconds in outcome["seconds"].items():
            self.seconds[phase] += seconds

    def _part(self, subtrees: tuple[bytes, ...], **changes: Any) -> Options:
        return dataclasses.replace(
            self.options,
            subtrees=subtrees,
            x0=self.x,
            warm_start=self.warm_start,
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
        elif self.open.bytes > self.options.memory_limit:
            self.stop = "memory_limit"
        return self.stop is not None

    def _cutoff(self, value: float) -> float:
        """The least bound that proves `value` optimal."""
        if value == math.inf:
            return value
        return value - max(self.options.eps, self.options.rel_eps * abs(value))

    def _progress(self) -> tuple[float, int, float, float]:
        bound = min(self.open.settled, self.value, self.least_open)
        return self.elapsed(), self.nodes, self.sign * self.value, self.sign * bound

    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    def _time_left(self) -> float:
        return max(self.options.time_limit - self.elapsed(), 0.0)

    def _nodes_left(self) -> int:
        limit = self.options.node_limit
        return 2**62 if limit is None else max(limit - self.nodes, 0)
