"""The value and the bound over time."""

import numpy as np
from matplotlib.axes import Axes

from slr._plot.axes import as_axes
from slr._plot.summary import Summary
from slr._problem import Vector


def plot_history(result: Summary, ax: Axes | None) -> Axes:
    ax = as_axes(ax)
    table = np.array([*result.history, (result.time, result.nodes, result.fun, result.bound)])
    time, _, value, bound = np.where(np.isfinite(table), table, np.nan).T
    unit, scale = ("ms", 1e3) if result.time < 1 else ("s", 1.0)
    ax.fill_between(time * scale, value, bound, step="post", color="0.92", label="gap")
    for series, label in ((value, "value"), (bound, "bound")):
        ax.step(time * scale, series, where="post", label=label, marker="o", markevery=[-1])
    ax.set_xlim(left=0)
    _clip_far_values(ax, value, bound)
    ax.set(xlabel=f"time ({unit})", ylabel="objective")
    ax.set_title(f"{result.status}: value {result.fun:.7g}, gap {result.gap:.2g}")
    ax.legend()
    return ax


def _clip_far_values(ax: Axes, value: Vector, bound: Vector) -> None:
    """A very weak first bound or point would flatten all the rest."""
    ends, shown = (
        part[np.isfinite(part)]
        for part in (np.array([value[-1], bound[-1]]), np.concatenate([value, bound]))
    )
    if ends.size == 0:
        return
    distances = np.abs(np.unique(shown) - ends[0])
    typical = np.quantile(distances, 0.5, method="lower")
    reach = max(abs(ends[0]) / 2, 2 * np.ptp(ends), 4 * typical)
    if 0 < 2 * reach < distances.max():
        low, high = np.clip([shown.min(), shown.max()], ends[0] - reach, ends[0] + reach)
        ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
