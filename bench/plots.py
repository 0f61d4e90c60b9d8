"""The two pictures of the benchmarks page."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from bench.entrants import PEERS, columns
from bench.page import beside_scip
from bench.rows import Row

_FIRST_COUNT = re.compile(r"(?<=\()\d+")


def draw(results: Mapping[str, Sequence[Row]], folder: Path) -> None:
    """Write overview.png and ratios.png, where there are results for them."""
    folder.mkdir(parents=True, exist_ok=True)
    if compared := beside_scip(results):
        figure = Figure(figsize=(7.6, 5), layout="constrained")
        _against_scip(figure.add_subplot(), {name: results[name] for name in compared})
        figure.savefig(folder / "overview.png", dpi=110)
    families: dict[str, list[Row]] = defaultdict(list)
    for row in results.get("ratios", []):
        if _FIRST_COUNT.search(row.shape):
            families[_FIRST_COUNT.sub("p", row.shape)].append(row)
    if families:
        figure = Figure(figsize=(0.8 + 2.3 * len(families), 3.2), layout="constrained")
        axes = figure.subplots(1, len(families), sharey=True, squeeze=False)[0]
        for ax, (family, rows) in zip(axes, families.items(), strict=True):
            _against_ratios(ax, rows)
            ax.set_title(family, fontsize="small")
        axes[0].set_ylabel("seconds (x: not proven)")
        axes[0].legend()
        figure.savefig(folder / "ratios.png", dpi=110)


def _against_scip(ax: Axes, results: Mapping[str, Sequence[Row]]) -> None:
    for k, (name, rows) in enumerate(results.items()):
        found = columns(rows)
        ours, colour = found["slr"], f"C{k}"
        both = [(row, ours[key]) for key, row in found[PEERS["scip"]].items() if key in ours]
        ax.plot([], [], "o", color=colour, label=name)
        for theirs, own in both:
            marker = "x" if not own.solved else "o" if theirs.solved else ">"
            ax.loglog(theirs.charged, own.charged, marker, color=colour, markersize=5, alpha=0.8)
    ax.plot([], [], "k>", label="SCIP: not proven")
    ax.plot([], [], "kx", label="slr: not proven")
    ends, limits = np.array(ax.get_xlim()), ax.get_ylim()
    for factor, style in ((1, "-"), (10, "--"), (100, "-."), (1000, ":")):
        label = f"slr {factor:,} times faster" if factor > 1 else "equal times"
        ax.plot(ends, ends / factor, style, color="grey", linewidth=0.8, label=label)
    ax.set(xlim=ends, ylim=limits, xlabel="SCIP, seconds", ylabel="slr, seconds")
    _label_plainly(ax.xaxis)
    _label_plainly(ax.yaxis)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def _against_ratios(ax: Axes, rows: Sequence[Row]) -> None:
    for label, column in columns(rows).items():
        by_count: dict[int, list[Row]] = defaultdict(list)
        for row in column.values():
            by_count[int(_FIRST_COUNT.findall(row.shape)[0])].append(row)
        counts = np.array(sorted(by_count))
        times = np.array([geometric_mean(row.charged for row in by_count[p]) for p in counts])
        unsolved = np.array([not all(row.solved for row in by_count[p]) for p in counts])
        ax.loglog(counts, times, "o-", markersize=4, label=label, color=_colour(label))
        ax.loglog(counts[unsolved], times[unsolved], "kx", markersize=9)
    ax.set_xlabel("ratios, p")
    _label_plainly(ax.xaxis)
    _label_plainly(ax.yaxis)
    ax.grid(alpha=0.3)


def _label_plainly(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter(NullFormatter())


def _colour(label: str) -> str | None:
    labels = ["slr", *PEERS.values()]
    return f"C{labels.index(label)}" if label in labels else None
