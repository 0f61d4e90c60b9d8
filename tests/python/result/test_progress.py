"""What `verbose=True` prints."""

import io
import math
import sys

import pytest

import slr
from slr._result.progress import ProgressLog


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_silent_by_default(small, capfd):
    slr.Solver(**small).run()
    assert capfd.readouterr() == ("", "")


def test_plain_lines_go_to_standard_error(small, capfd):
    slr.Solver(**small).run(1e-9, verbose=True)
    out, err = capfd.readouterr()
    header, *_, last, verdict = err.splitlines()
    assert out == ""
    assert "\r" not in err
    assert header.split() == ["time", "nodes", "value", "bound", "gap"]
    assert float(last.split()[2]) == pytest.approx(1.6231834)
    assert verdict.startswith("optimal")


def test_a_log_gets_few_lines_even_in_an_hour():
    stream = io.StringIO()
    log = ProgressLog(stream)
    for tick in range(36_000):
        log.update(slr.Progress(tick / 10, tick, math.inf, 1.0))
    assert 60 < stream.getvalue().count("\n") < 100
    assert stream.getvalue().splitlines()[1].split() == ["0.00s", "0", "-", "1", "-"]


def test_a_terminal_gets_one_live_line(small, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("COLUMNS", "40")
    slr.Solver(**small).run(verbose=True)
    _, live, _, _ = sys.stderr.getvalue().split("\n")
    assert live.count("\r") >= 2
    assert max(map(len, live.split("\r"))) == 39


def test_an_error_ends_the_live_line(small, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(ZeroDivisionError):
        slr.Solver(**small).run(verbose=True, callback=lambda progress: 1 / 0)
    assert sys.stderr.getvalue().count("\n") == 2


def test_a_closed_pipe_does_not_stop_the_search(small, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stderr", Closed())
    assert slr.Solver(**small).run(verbose=True).success
