"""The picture that `slr solve --plot` writes. It needs no display."""

from pathlib import Path

from slr._plot.axes import offscreen_figure
from slr._result import Result
from slr._solver import Solver
from slr._support.atomic import replacing


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps"):
        raise ValueError(f"{path}: the name of a plot must end in .png, .svg, .pdf, .jpg or .eps")


def write(solver: Solver, result: Result, path: Path) -> None:
    """The progress, and beside it the region if there are two variables."""
    panels = 2 if solver._problem.lower.size == 2 else 1
    figure = offscreen_figure(panels)
    result.plot(figure.add_subplot(1, panels, 1))
    if panels == 2:
        solver.plot(result, figure.add_subplot(1, panels, 2))
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
