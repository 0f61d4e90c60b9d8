"""Ctrl-C, SIGTERM and SIGKILL, in this process and in real ones."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import slr
from slr._solver.signals import CtrlC

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

PROGRAM = "import slr; print(slr.load('p.npz').run(checkpoint='search', verbose=True).status)"
COMMAND = ["-m", "slr", "solve", "p.npz", "-o", "out.json", "--threads=1"]


@pytest.fixture
def searching(endless, tmp_path, monkeypatch):
    """Starts Python on the endless problem, and waits until it has a point and a bound."""
    monkeypatch.chdir(tmp_path)
    endless.save("p.npz")

    @contextlib.contextmanager
    def start(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, *arguments], **pipes) as process:
            try:
                next(process.stderr)  # the header
                next(line for line in process.stderr if "-" not in line.split())
                yield process
            finally:
                process.kill()

    return start


def sends(*numbers):
    """A callback that sends the signals once."""
    left = list(numbers)

    def callback(_):
        while left:
            signal.raise_signal(left.pop())

    return callback


@pytest.mark.parametrize(
    ("name", "code", "output"), [("SIGINT", 0, "interrupted\n"), ("SIGTERM", -15, "")]
)
def test_a_program_saves_before_the_signal_takes_its_course(searching, endless, name, code, output):
    # With no periodic save, the file can only come from the signal.
    never = "from slr._solver.checkpoint import search; search._LEAST_PERIOD = 1e9; "
    with searching("-c", never + PROGRAM) as process:
        process.send_signal(getattr(signal, name))
        assert (process.communicate()[0], process.returncode) == (output, code)
    assert endless.run(time_limit=0, checkpoint="search").gap < np.inf


def test_a_killed_search_goes_on_from_its_last_save(searching, endless, tmp_path):
    path = tmp_path / "search"
    with searching("-c", PROGRAM) as process:
        while not (path.exists() and json.loads(path.read_bytes().split(b"\n")[1])["bound"]):
            assert process.poll() is None
            time.sleep(0.01)
        with pytest.raises(OSError, match="Another search is using this checkpoint"):
            endless.run(time_limit=0, checkpoint=path)
    assert process.returncode == -signal.SIGKILL
    saved = json.loads(path.read_bytes().split(b"\n")[1])
    (tmp_path / ".search.draft").write_bytes(b"half a save")
    result = endless.run(node_limit=1, checkpoint=path)
    assert saved["fun"] <= result.fun < result.bound <= saved["bound"]
    assert {file.name for file in tmp_path.iterdir()} == {"p.npz", "search"}


@pytest.mark.parametrize(
    ("name", "code", "saves"),
    [("SIGTERM", 143, False), ("SIGTERM", 143, True), ("SIGINT", 130, True)],
)
def test_the_command_writes_its_answer(searching, endless, tmp_path, name, code, saves):
    with searching(*COMMAND, *["--checkpoint=search"] * saves) as process:
        process.send_signal(getattr(signal, name))
        assert "interrupted" in process.communicate()[0]
    answer = json.loads((tmp_path / "out.json").read_text())
    assert (process.returncode, answer["status"], len(answer["x"])) == (code, "interrupted", 150)
    if saves:
        result = endless.run(time_limit=0, checkpoint="search")
        assert (result.fun, result.bound) == (answer["fun"], answer["bound"])


def test_a_programs_own_handler_runs_after_the_save(endless, tmp_path):
    path, calls = tmp_path / "search", []

    def handler(*_):
        calls.append(path.exists())

    before = signal.signal(signal.SIGTERM, handler)
    try:
        result = endless.run(checkpoint=path, callback=sends(signal.SIGTERM))
        assert signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, before)
    assert (result.status, calls) == ("interrupted", [True])


def test_a_handler_that_a_callback_sets_stays(endless, tmp_path):
    def ignore_and_stop(_):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        return True

    before = signal.getsignal(signal.SIGTERM)
    endless.run(checkpoint=tmp_path / "search", callback=ignore_and_stop)
    assert signal.signal(signal.SIGTERM, before) is signal.SIG_IGN


@pytest.mark.parametrize("saves", [False, True])
def test_a_quick_second_ctrl_c_stops_a_loop(endless, tmp_path, monkeypatch, saves):
    def interrupt():
        path = tmp_path / "search" if saves else None
        return endless.run(callback=sends(signal.SIGINT), checkpoint=path).status

    now = 0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    assert interrupt() == "interrupted"
    now += 2.1
    assert interrupt() == "interrupted"
    now += 1.9
    with pytest.raises(KeyboardInterrupt):
        interrupt()
    assert interrupt() == "interrupted"  # the count starts again
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_two_ctrl_c_in_one_solve_raise_and_save(endless, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        endless.run(callback=sends(signal.SIGINT, signal.SIGINT), checkpoint=tmp_path / "search")
    assert (tmp_path / "search").exists()


def test_a_second_ctrl_c_stops_a_loop_of_batches(endless, monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0)
    monkeypatch.setattr(CtrlC, "last_press", 0)
    with pytest.raises(KeyboardInterrupt):
        slr.solve_many([endless], callback=sends(signal.SIGINT))


def test_a_callback_that_raises_is_no_key_press(endless):
    def stop(_):
        raise KeyboardInterrupt

    assert [endless.run(callback=stop).status for _ in range(2)] == ["interrupted"] * 2
