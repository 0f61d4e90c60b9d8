"""Watching a search: the user's callback, and the lines that `verbose` prints."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
from collections.abc import Callable
from typing import TextIO, TypeAlias

from slr._result.result import Progress, Result

Callback: TypeAlias = Callable[[Progress], object]
Observer: TypeAlias = Callable[[float, int, float, float], bool]

_HEADER = f"{'time':>9} {'nodes':>11} {'value':>17} {'bound':>17} {'gap':>9}"
_REDRAW_SECONDS = 0.1


class ProgressLog:
    """One live line on a terminal, and plain lines at growing intervals anywhere else."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stderr
        self._live = self._stream is not None and self._stream.isatty()
        self._due = 0.0
        self._line_is_open = False
        self._write(_HEADER + "\n")

    def update(self, progress: Progress) -> None:
        if progress.time >= self._due:
            pause = _REDRAW_SECONDS if self._live else min(max(progress.time / 5, 1.0), 60.0)
            self._due = progress.time + pause
            self._show(progress)

    def finish(self, result: Result) -> None:
        self._show(Progress(result.time, result.nodes, result.fun, result.bound))
        self.close()
        self._write(f"{result.status}: {result.message}\n")

    def close(self) -> None:
        if self._line_is_open:
            self._write("\n")
        self._line_is_open = False

    def _show(self, progress: Progress) -> None:
        line = (
            f"{progress.time:8.2f}s {progress.nodes:11,} {_figure(progress.value, 10):>17} "
            f"{_figure(progress.bound, 10):>17} {_figure(progress.gap, 2):>9}"
        )
        if self._live:
            # A line that wraps cannot be redrawn.
            self._write("\r" + line[: shutil.get_terminal_size().columns - 1])
            self._line_is_open = True
        else:
            self._write(line + "\n")

    def _write(self, text: str) -> None:
        # A closed pipe or a full disk must not cost the user the search.
        if self._stream is not None:
            with contextlib.suppress(OSError):
                self._stream.write(text)
                self._stream.flush()


def observer_for(callback: Callback | None, log: ProgressLog | None) -> Observer | None:
    """What the core calls as it goes, or None if nobody watches."""
    if callback is None and log is None:
        return None

    def observe(time: float, nodes: int, value: float, bound: float) -> bool:
        progress = Progress(time, nodes, value, bound)
        if log is not None:
            log.update(progress)
        return callback is not None and bool(callback(progress))

    return observe


def _figure(value: float, digits: int) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "-"
