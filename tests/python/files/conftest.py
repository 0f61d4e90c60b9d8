"""What the tests of all formats share."""

import pytest


@pytest.fixture
def in_process(monkeypatch):
    """Read sound files without a child process, which takes far longer than the reading."""
    monkeypatch.setattr("slr._files.child.read_with", lambda reader, path, _: reader(path))
    monkeypatch.setattr("slr._files.child.limit_memory", lambda _: None)


@pytest.fixture
def ratios():
    """The ratios of the problem `small`, with a third variable that they do not use."""
    return {"C": [[-1, 2, 0], [4, -3, 0]], "d": [2, 4], "E": [[3, -4, 0], [-2, 1, 0]], "f": [5, 3]}
