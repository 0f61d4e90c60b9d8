"""Calls in a process of their own, for libraries that a damaged file can crash or hang."""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Content = TypeVar("Content")


def read_with(reader: Callable[[Path], Content], path: Path, library: str) -> Content:
    """Return `reader(path)`. Whatever goes wrong in `library` becomes a ValueError."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer")
        try:
            process = subprocess.run(
                [sys.executable, __file__, answer],
                input=pickle.dumps(sys.path) + pickle.dumps((reader, path)),
                capture_output=True,
                timeout=60 + path.stat().st_size / 1e6,
            )
        except subprocess.TimeoutExpired as error:
            raise ValueError(f"{library} does not finish reading it") from error
        if process.returncode or not answer.exists():
            last_words = process.stderr.decode(errors="replace").splitlines()[-1:]
            raise ValueError(f"{library} cannot read it: {''.join(last_words) or 'it crashes'}")
        with answer.open("rb") as file:
            content: Content | ValueError = pickle.load(file)
    if isinstance(content, ValueError):
        raise content
    return content


def limit_memory(further_bytes: int) -> None:
    """In the child, on Linux: make allocations fail once they add up to this much."""
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(OSError, ValueError):  # no /proc, or a lower limit already
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            limit = pages * os.sysconf("SC_PAGE_SIZE") + further_bytes
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def _serve(answer: Path) -> None:
    sys.path[:] = pickle.load(sys.stdin.buffer)
    reader, path = pickle.load(sys.stdin.buffer)
    warnings.simplefilter("ignore")
    try:
        content = reader(path)
    except ValueError as error:
        content = ValueError(str(error))
    with answer.open("wb") as file:
        pickle.dump(content, file, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
