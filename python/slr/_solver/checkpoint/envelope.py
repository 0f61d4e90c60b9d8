"""The checkpoint's file format, which docs/checkpoints.md describes and later releases keep."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import Any, BinaryIO

_MAGIC = b"slr checkpoint\n"
_FORMAT = 1  # new keys need no new number
_CHECKSUM_BYTES = 32


@dataclasses.dataclass(frozen=True)
class Header:
    """What every release can read."""

    build: str
    problem: str
    compiler: str | None  # None if the problem was given as matrices
    variables: int
    sense: str
    x: list[float] | None
    fun: float | None
    bound: float | None  # None if it is infinite


def write(file: BinaryIO, header: Header, search: bytes) -> None:
    line = json.dumps({"format": _FORMAT, **vars(header)}, allow_nan=False).encode() + b"\n"
    checksum = hashlib.sha256()
    for part in (_MAGIC, line, search):
        checksum.update(part)
        file.write(part)
    file.write(checksum.digest())


def read(path: Path) -> tuple[Header, bytes]:
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise refusal(path, "is damaged, or is not a checkpoint of slr")
        line, rest = file.readline(), file.read()
    search = rest[:-_CHECKSUM_BYTES]
    checksum = hashlib.sha256(_MAGIC + line)
    checksum.update(search)
    if checksum.digest() != rest[-_CHECKSUM_BYTES:]:
        raise refusal(path, "is damaged: its checksum does not match")
    try:
        fields = json.loads(line)
        if fields["format"] == _FORMAT:
            return _header_from(fields), search
    except (ValueError, TypeError, KeyError) as error:
        raise refusal(path, "is damaged: its header cannot be read") from error
    raise refusal(path, f"has format {fields['format']}, which needs a later release of slr")


def refusal(path: Path, reason: str) -> ValueError:
    return ValueError(f"checkpoint {path} {reason}. To start anew, delete it or name another file")


def _header_from(fields: dict[str, Any]) -> Header:
    header = Header(**{field.name: fields[field.name] for field in dataclasses.fields(Header)})
    if header.x is not None and len([float(entry) for entry in header.x]) != header.variables:
        raise ValueError("x has the wrong length")
    return header
