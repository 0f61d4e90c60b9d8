"""JSON: one object with `Solver`'s keywords."""

import json
import math
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from slr._arguments.arrays import is_sparse
from slr._files import limits, spelling, triplets
from slr._files.keywords import Keywords
from slr._files.text import read_text

_ESCAPE = re.compile(r"\\.")
_STRING = re.compile(r'"[^"]*"')
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_LAST_COMMA = re.compile(r",\s*[]}]")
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
        elif text.startswith(("//", "/*", "#"), error.pos):
            reason = "JSON allows no comments"
        elif _LAST_COMMA.match(text, text.rfind(",", 0, error.pos + 1)):
            reason = "JSON allows no comma before a closing bracket"
        raise ValueError(f"line {error.lineno}, column {error.colno}: {reason}") from error
    if not isinstance(content, dict):
        raise ValueError("the top level must be an object with the keys C, d, E and f")
    content = spelling.standardised(content)
    for name, null in ("b", math.inf), ("bounds", None):
        if isinstance(content.get(name), list):
            content[name] = _with_infinities(content[name], null)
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


def _with_infinities(value: Any, null: float | None) -> Any:
    """JSON has no infinity, so programs write null or "Inf" for it."""
    if isinstance(value, list):
        return [_with_infinities(item, null) for item in value]
    if isinstance(value, str) and _INFINITY.fullmatch(value):
        return float(value)
    return null if value is None else value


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
