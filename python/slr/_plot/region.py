"""A two-variable problem's region, contours and optimum."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from slr._arguments.arrays import Array
from slr._errors import Names
from slr._plot import geometry
from slr._plot.axes import as_axes
from slr._plot.summary import Summary
from slr._problem import Problem

_GRID = 300
_LEVELS = 14
_MOST_LATTICE_LINES = 60


def plot_region(problem: Problem, names: Names, result: Summary | None, ax: Axes | None) -> Axes:
    if problem.lower.size != 2:
        raise ValueError(
            f"plot needs a problem with 2 variables, but this one has {problem.lower.size}; "
            "result.plot() draws the progress of any problem"
        )
    x = None if result is None else result.x
    if x is not None and x.size != 2:
        raise ValueError(f"result belongs to another problem: its x has {x.size} entries, not 2")
    low, high = geometry.window(problem, x)
    corners = geometry.corners(problem, low, high)

    ax = as_axes(ax)
    _draw_objective(ax, problem, corners, low, high)
    if problem.integer is not None:
        _draw_lattice(ax, problem, corners, low, high)
    if result is not None and x is not None:
        label = f"{'optimum' if result.success else 'best point'}: {result.fun:.7g}"
        ax.plot(*x, "*", color="crimson", mec="white", ms=18, zorder=5, label=label)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set(xlabel=names.variable(0), ylabel=names.variable(1))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def _draw_objective(ax: Axes, problem: Problem, corners: Array, low: Array, high: Array) -> None:
    grid = np.stack(np.meshgrid(*np.linspace(low, high, _GRID).T), axis=-1)
    values = geometry.objective(problem, grid)
    inside = geometry.in_polygon(corners, grid)
    is_flat = inside.sum() < _GRID
    # Levels follow the values in the region, whatever poles lie outside it or on its edge.
    sample = values[np.isfinite(values) & (inside | is_flat)]
    levels = (
        np.unique(np.quantile(sample, np.linspace(0, 1, _LEVELS + 1))) if sample.size else sample
    )

    outline = Polygon(corners, fill=False, color="black", lw=3 if is_flat else 1.5, zorder=3)
    if corners.size:
        ax.add_patch(outline)
    else:
        ax.set_title("the region is empty")
    if levels.size < 4:  # the objective is constant, or nowhere defined
        outline.set(fill=True, facecolor="0.85", zorder=1)
        return
    colours = "viridis" if problem.sense == "max" else "viridis_r"
    style: dict[str, Any] = {"levels": levels[1:-1], "cmap": colours, "extend": "both"}
    style["norm"] = BoundaryNorm(levels[1:-1], 256, extend="both")
    filled = ax.contourf(grid[..., 0], grid[..., 1], values, alpha=0.4 if is_flat else 1, **style)
    lines = ax.contour(filled, colors="white", linewidths=0.5, linestyles="solid")
    if not is_flat:
        filled.set_clip_path(outline)
        lines.set_clip_path(outline)
    label = f"objective ({problem.sense}imised)"
    ax.figure.colorbar(filled, ax=ax, label=label, format=f"%.{_digits(levels)}g")


def _digits(levels: Array) -> int:
    """Enough significant digits to tell neighbouring levels apart."""
    return next((d for d in range(3, 17) if len({f"{v:.{d}g}" for v in levels}) == levels.size), 17)


def _draw_lattice(ax: Axes, problem: Problem, corners: Array, low: Array, high: Array) -> None:
    """Mark the integer points, or the lines on which the one integer variable is whole."""
    assert problem.integer is not None
    if (high - low)[problem.integer].max() > _MOST_LATTICE_LINES:
        return
    ticks = [np.linspace(low[j], high[j], _GRID) for j in range(2)]
    for j in np.flatnonzero(problem.integer):
        ticks[j] = np.arange(np.ceil(low[j]), np.floor(high[j]) + 1)
        (ax.xaxis, ax.yaxis)[j].set_major_locator(MaxNLocator(integer=True))
    points = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 2)
    feasible = geometry.in_polygon(corners, points) & np.isfinite(
        geometry.objective(problem, points)
    )
    style = {"ms": 6, "mec": "white"} if problem.integer.all() else {"ms": 1}
    ax.plot(*points[feasible].T, "o", color="black", zorder=4, label="feasible points", **style)
