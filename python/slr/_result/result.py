"""What a search reports, while it runs and when it ends."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from slr._problem import Vector
from slr._result.display import Rows, abridged, as_html, as_text, duration
from slr._result.marginals import Explained

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from slr._core import Outcome


class Status(str, enum.Enum):
    """Why a search ended. Each member equals its value: `result.status == "optimal"`."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NOT_ATTAINED = "not_attained"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    PRECISION_LIMIT = "precision_limit"

    def __str__(self) -> str:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec)


_PROOFS = {
    Status.OPTIMAL: "x is globally optimal to within the tolerance.",
    Status.INFEASIBLE: (
        "No point meets the constraints. conflict(), on the model or the solver, tells which clash."
    ),
    Status.UNBOUNDED: "The objective improves without limit.",
    Status.NOT_ATTAINED: "The best value is only approached, at infinity or at a zero denominator.",
}
_STOPS = {
    Status.TIME_LIMIT: "The time limit was reached",
    Status.NODE_LIMIT: "The node limit was reached",
    Status.MEMORY_LIMIT: "The open nodes reached the memory limit",
    Status.INTERRUPTED: "The search was interrupted",
    Status.PRECISION_LIMIT: "Double precision cannot prove this tolerance for this problem",
}


class Progress(NamedTuple):
    """One moment of a search: an entry of `Result.history`, and the argument of a callback."""

    time: float
    """Seconds since the start."""
    nodes: int
    value: float
    """The objective at the best point so far, or infinite without one."""
    bound: float
    """No feasible point is better than this."""

    @property
    def fun(self) -> float:
        """`value`, under the name that it has in `Result`."""
        return self.value

    @property
    def gap(self) -> float:
        """The distance from `value` to `bound`, or inf without a point."""
        return _gap(self.value, self.bound)


@dataclass(frozen=True, repr=False)
class Stats:
    """Where the work went."""

    counts: dict[str, int]
    """LP solves, pivots, branchings and other events."""
    seconds: dict[str, float]
    """Time per phase, summed over threads."""

    def __repr__(self) -> str:
        return as_text(stats_rows(self))

    def _repr_html_(self) -> str:
        return as_html(stats_rows(self))


@dataclass(frozen=True, eq=False, repr=False)
class Result(Explained):
    """The best point that a search found, and what it proved."""

    status: Status
    success: bool
    """Whether `status` is "optimal"."""
    message: str
    x: Vector | None
    """The best feasible point, or None if none was found."""
    fun: float
    """The objective at `x`. Without `x` it is inf when minimising and -inf when maximising."""
    bound: float
    """No feasible point is better than this."""
    gap: float
    """The distance from `fun` to `bound`, or inf without `x`."""
    ratios: Vector | None
    """The objective's ratios at `x`, without their weights."""
    nodes: int
    lp_solves: int
    time: float
    """Wall-clock seconds."""
    history: list[Progress]
    """Time, nodes, value and bound as the search went on."""
    stats: Stats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the value and the bound over time, on `ax` or a new figure. Needs `slr[plot]`."""
        from slr._plot.history import plot_history

        return plot_history(self, ax)

    def __repr__(self) -> str:
        return as_text(result_rows(self))

    def _repr_html_(self) -> str:
        return as_html(result_rows(self))


def result_from(
    outcome: Outcome, seconds: float, eps: float = 0, obstacle: str = "", gap: str = ""
) -> Result:
    """`obstacle` says what but rounding left it undecided, and `gap` what was open at a limit."""
    status, x = Status(outcome["status"]), outcome["x"]
    if status in _PROOFS:
        message = _PROOFS[status]
    else:
        found = "no feasible point was found" if x is None else "x and bound are the best known"
        cause = f"The search ended undecided: {obstacle}" if obstacle else _STOPS[status]
        message = f"{cause}; {found}. {gap}".rstrip()
        if (
            status is Status.PRECISION_LIMIT
            and not obstacle
            and math.inf > abs(outcome["fun"]) > 1e6 * eps > 0
        ):
            message += " For so large a value, use rel_eps."
    if status in (Status.OPTIMAL, Status.NOT_ATTAINED) and 0 < abs(outcome["fun"]) < eps:
        message += (
            f" But eps = {eps:g} exceeds the objective's size: unless that is meant to be 0, pass "
            "eps=0 and a rel_eps."
        )
    return Result(
        status=status,
        success=status is Status.OPTIMAL,
        message=message,
        x=x,
        fun=outcome["fun"],
        bound=outcome["bound"],
        gap=_gap(outcome["fun"], outcome["bound"]),
        ratios=outcome["ratios"],
        nodes=outcome["nodes"],
        lp_solves=outcome["counts"].get("lp_solves", 0),
        time=seconds,
        history=[Progress(*entry) for entry in outcome["history"]],
        stats=Stats(outcome["counts"], outcome["seconds"]),
    )


def result_rows(result: Result) -> Rows:
    return [
        ("status", str(result.status)),
        ("message", result.message),
        ("fun", f"{result.fun:.10g}"),
        ("bound", f"{result.bound:.10g}"),
        ("gap", f"{result.gap:.3g}"),
        ("x", abridged(result.x)),
        ("ratios", abridged(result.ratios)),
        ("nodes", f"{result.nodes:,}"),
        ("lp_solves", f"{result.lp_solves:,}"),
        ("time", duration(result.time)),
    ]


def stats_rows(stats: Stats) -> Rows:
    total = sum(stats.seconds.values()) or 1.0
    phases = sorted(stats.seconds.items(), key=lambda phase: -phase[1])
    return [
        *((f"time in {name}", f"{duration(t)} ({t / total:.0%})") for name, t in phases),
        *((name, f"{count:,}") for name, count in stats.counts.items()),
    ]


def _gap(value: float, bound: float) -> float:
    return abs(value - bound) if math.isfinite(value) else math.inf
