"""Writing a file so that a failure leaves the old one as it was."""

import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once the block has ended well.

    Until then it is `draft`, in the same folder, or else has a name of its own.
    """
    if path.exists() and not path.is_file():  # a device or a pipe must be written, not replaced
        with path.open("wb") as device:
            yield device
        return
    target = path.resolve()
    draft = draft or _draft_of(target)
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_writable(path: Path) -> None:
    """Raise now what `replacing` would raise after a long search."""
    try:
        with contextlib.suppress(FileNotFoundError):
            mode = path.stat().st_mode
            if stat.S_ISDIR(mode) or not os.access(path, os.W_OK):
                code = errno.EISDIR if stat.S_ISDIR(mode) else errno.EACCES
                raise OSError(code, os.strerror(code))
            if not stat.S_ISREG(mode):
                return
        draft = _draft_of(path.resolve())
        try:
            with draft.open("xb") as file:
                file.write(b"\0")  # a full disk may still take an empty file
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _draft_of(target: Path) -> Path:
    return target.with_name(f".slr-{os.urandom(8).hex()}.tmp")


def _sync_folder(folder: Path) -> None:
    """Makes a new name outlast a power cut, on the systems that allow it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
