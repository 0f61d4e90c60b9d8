"""Ctrl-C and SIGTERM during a solve. Python gives signals only to the main thread."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType

_SECOND_PRESS_SECONDS = 2.0


class CtrlC:
    """A solve turns Ctrl-C into a result. This raises a quick second one, which stops a loop.

    Every solve comes here, so it calls `_signal`, of which `signal` is a far slower wrapper.
    """

    last_press = -math.inf  # in any solve of the process

    def __enter__(self) -> None:
        self._is_second = False
        # A program's own handler is left to decide, as is that of a solve around this one.
        self._listens = (
            _is_main_thread() and _signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listens:
            _signal.signal(signal.SIGINT, self._press)

    def _press(self, *_: object) -> None:
        now = time.monotonic()
        self._is_second |= now - CtrlC.last_press <= _SECOND_PRESS_SECONDS
        CtrlC.last_press = -math.inf if self._is_second else now
        raise KeyboardInterrupt

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # A callback may have set a handler, which then stays.
        if self._listens and _signal.getsignal(signal.SIGINT) == self._press:
            _signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._is_second and kind is None:
            raise KeyboardInterrupt


@contextlib.contextmanager
def handling(
    number: signal.Signals, handler: Callable[[int, FrameType | None], object]
) -> Iterator[None]:
    """Sets the handler for a while, unless the signal is ignored or is not Python's to handle."""
    before = signal.getsignal(number)
    if not _is_main_thread() or before in (signal.SIG_IGN, None):
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        if signal.getsignal(number) is handler:  # one that a callback has set stays
            signal.signal(number, before)


@contextlib.contextmanager
def postponed() -> Iterator[list[int]]:
    """Lists SIGINT and SIGTERM as they come, and lets them take their course after the block.

    Then a KeyboardInterrupt has done its work, and is dropped. Ctrl-C twice does not wait.
    """
    received: list[int] = []
    insists = False

    def receive(number: int, _: FrameType | None) -> None:
        nonlocal insists
        if number not in received:
            received.append(number)
        elif number == signal.SIGINT:
            insists = True
            raise KeyboardInterrupt

    try:
        with handling(signal.SIGINT, receive), handling(signal.SIGTERM, receive):
            yield received
    finally:
        if signal.SIGTERM in received:
            signal.raise_signal(signal.SIGTERM)
        if signal.SIGINT in received and not insists:
            with contextlib.suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
    if insists:
        raise KeyboardInterrupt


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
