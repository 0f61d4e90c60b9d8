"""Where a picture is drawn."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def as_axes(ax: object) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be matplotlib Axes or None, not a {type(ax).__name__}")
    return ax


def offscreen_figure(panels: int) -> Figure:
    return Figure(figsize=(6 * panels, 4.5), layout="constrained")
