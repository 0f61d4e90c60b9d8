"""The value and the bound over time."""

import numpy as np
from matplotlib.axes import Axes

from slr._plot.axes import as_axes
from slr._plot.summary import Summary


def plot_history(result: Summary, ax: Axes | None) -> Axes:
    ax = as_axes(ax)
    table = np.array([*result.history, (result.time, result.nodes, result.fun, result.bound)])
    time, _, value, bound = np.where(np.isfinite(table), table, np.nan).T
    unit, scale = ("ms", 1e3) if result.time < 1 else ("s", 1.0)
    ax.fill_between(time * scale, value, bound, step="post", color="0.92", label="gap")
    for series, label in ((value, "value"), (bound, "bound")):
        ax.step(time * scale, series, where="post", label=label, marker="o", markevery=[-1])
    ax.set_xlim(left=0)
    ax.set(xlabel=f"time ({unit})", ylabel="objective")
    ax.set_title(f"{result.status}: value {result.fun:.7g}, gap {result.gap:.2g}")
    ax.legend()
    return ax
