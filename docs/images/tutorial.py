"""Draws the pictures of docs/tutorial.md, by running that page's code."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from PIL import Image

FOLDER = Path(__file__).parent


def draw_peaks(tutorial: dict[str, Any]) -> Axes:
    profit = tutorial["profit"]
    prices = np.linspace(0, 40, 121)
    heights = [[profit(np.array([day, tour])) for day in prices] for tour in prices]
    figure, axes = pyplot.subplots(layout="constrained")
    bands = axes.contourf(prices, prices, heights, np.arange(0, 6.6, 0.5), cmap="Blues")
    figure.colorbar(bands, label="profit per passer-by")
    for start, peak in zip(tutorial["starts"], tutorial["peaks"], strict=True):
        axes.annotate("", peak, start, arrowprops={"arrowstyle": "->", "shrinkB": 7})
    axes.plot(*np.transpose(tutorial["starts"]), "ko", markersize=4, label="start")
    axes.plot(*np.transpose(tutorial["peaks"]), "*", color="C1", markersize=13, label="peak")
    axes.set(xlabel="price of a day ticket", ylabel="price of a tour")
    axes.legend(loc="lower right")
    return axes


def save(axes: Axes, path: Path) -> None:
    axes.figure.set(size_inches=(5.6, 3.8), layout_engine="constrained")
    axes.figure.savefig(path, dpi=120)
    with Image.open(path) as picture:  # a palette makes the file much smaller
        picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def draw(folder: Path) -> None:
    page = (FOLDER.parent / "tutorial.md").read_text(encoding="utf-8")
    tutorial: dict[str, Any] = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), tutorial)
    save(draw_peaks(tutorial), folder / "tutorial-peaks.png")
    save(tutorial["search"], folder / "tutorial-search.png")
    save(tutorial["trade_off"], folder / "tutorial-frontier.png")


if __name__ == "__main__":
    draw(FOLDER)
