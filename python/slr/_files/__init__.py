"""Problems in files. Each format maps to and from a dict of `Solver`'s keywords."""

from __future__ import annotations

import errno
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from slr._files import json_file, keywords, limits, mat_file, npz_file, region_file
from slr._files.keywords import Keywords
from slr._problem import Problem
from slr._support.atomic import replacing

Built = TypeVar("Built")


class _Format(NamedTuple):
    read: Callable[[Path], Keywords]
    write: Callable[[Keywords, BinaryIO], None]
    largest: int


_JSON = _Format(json_file.read, json_file.write, limits.TEXT_BYTES)
_FORMATS = {
    ".json": _JSON,
    ".jsonl": _JSON,
    ".npz": _Format(npz_file.read, npz_file.write, limits.BINARY_BYTES),
    ".mat": _Format(mat_file.read, mat_file.write, limits.BINARY_BYTES),
}


def load(path: str | os.PathLike[str], arguments: Keywords, build: Callable[..., Built]) -> Built:
    """Call `build` with the keywords in a file and `arguments`. Its errors name the file too."""
    path = _as_path(path)
    for name in arguments.keys() - keywords.KNOWN:
        raise TypeError(f"load() got an unexpected keyword argument {name!r}")
    try:
        found = {"region": path} if region_file.handles(path) else _read(path)
        for doubt in keywords.doubts(found):
            warnings.warn(f"{path}: {doubt}", stacklevel=3)
        keywords.check_version(found)
        return build(**keywords.for_solver(_with_region(found | arguments)))
    except (TypeError, ValueError) as error:
        message = str(error).removeprefix(f"{path}: ")
        raise ValueError(f"{path}: {message}") from error


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    path = _as_path(path)
    try:
        file_format = _format_of(path, "")
        content = keywords.of_problem(problem)
        limits.Budget().charge_all(content)
        with replacing(path) as file:
            file_format.write(content, file)
            if file.seekable():
                limits.check_file_size(file.tell(), file_format.largest)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, not a {type(path).__name__}")
    return Path(path)


def _format_of(path: Path, others: str) -> _Format:
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"the name must end in .json, .npz or .mat{others}")
    return _FORMATS[path.suffix.lower()]


def _read(path: Path) -> Keywords:
    size = path.stat().st_size
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    file_format = _format_of(path, ", or in .mps or .lp for a region")
    limits.check_file_size(size, file_format.largest)
    found = file_format.read(path)
    if isinstance(found.get("region"), str):
        found["region"] = path.parent / found["region"]
    return found


def _with_region(found: Keywords) -> Keywords:
    region = found.get("region")
    if region is None:
        return found
    if not isinstance(region, str | os.PathLike) or not region_file.handles(Path(region)):
        raise ValueError("region must be the name of an .mps or .lp file")
    try:
        given = region_file.read(Path(region), found.get("variables"))
    except ValueError as error:
        raise ValueError(f"{region}: {error}") from error
    for name in given:
        if found.get(name) is not None:
            raise ValueError(f"{name} is given twice: directly, and by the region in {region}")
    return found | given
