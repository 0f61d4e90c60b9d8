"""JSON: one object with `Solver`'s keywords."""

import json
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from slr._arguments.arrays import is_sparse
from slr._files import limits, triplets
from slr._files.keywords import Keywords
from slr._files.text import read_text

_ESCAPE = re.compile(r"\\.")
_STRING = re.compile(r'"[^"]*"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read(path: Path) -> Keywords:
    text = read_text(path)
    limits.check_depth(_depth(text))
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        reason = f"not valid JSON at {text[error.pos : error.pos + 12]!r} ({error.msg})"
        if error.msg == "Extra data":
            reason = "more follows the first value, and a file holds one problem"
        raise ValueError(f"line {error.lineno}, column {error.colno}: {reason}") from error
    if not isinstance(content, dict):
        raise ValueError("the top level must be an object with the keys C, d, E and f")
    return triplets.restore(content, limits.Budget())


def write(content: Keywords, file: BinaryIO) -> None:
    lines = (
        f'  "{key}": {json.dumps(value, default=as_json, allow_nan=False)}'
        for key, value in content.items()
    )
    file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def as_json(value: Any) -> Any:
    """An array as nested lists. JSON has no infinity, so that becomes null."""
    if is_sparse(value):
        return triplets.of_matrix(value)
    finite = np.isfinite(value)
    return (value if finite.all() else np.where(finite, value, np.array(None))).tolist()


def _depth(text: str) -> int:
    outside_strings = _STRING.sub("", _ESCAPE.sub("", text)).encode("ascii", "ignore")
    brackets = np.frombuffer(outside_strings.translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _without_repeats(pairs: list[tuple[str, Any]]) -> Keywords:
    content: Keywords = {}
    for key, value in pairs:
        if key in content and content[key] != value:
            raise ValueError(f'the key "{key}" appears twice, with different values')
        content[key] = value
    return content
