"""The rows, bounds and integer variables of an MPS or LP file, read by HiGHS."""

import re
import reprlib
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from slr._files.keywords import Keywords
from slr._files.text import read_text
from slr._support.extras import require

_READER = Path(__file__).with_name("highs_reader.py")
_REMARK = re.compile(r"^(?:ERROR|WARNING): +(.*)(?:\n *--> .*:(\d+):(\d+)$)?", re.MULTILINE)
_MOST_REMARKS = 4


def handles(path: Path) -> bool:
    return path.suffix.lower() in (".mps", ".lp")


def read(path: Path, variables: object) -> Keywords:
    """The region, with its columns in the file's order or in that of the names in `variables`."""
    from scipy.sparse import csc_array, vstack

    lp = _parse(path)
    names, kinds, (lower, upper) = lp["names"].tolist(), lp["kinds"], lp["sides"]
    if not names:
        raise ValueError("it declares no variables")
    if kinds.max() > 1:
        raise ValueError(f"{names[kinds.argmax()]} is semi-continuous, which slr cannot take")
    order = _column_order(names, variables)
    columns = csc_array((lp["values"], lp["rows"], lp["starts"]), shape=(lower.size, len(names)))
    matrix = columns[:, order].tocsr()

    equal = np.flatnonzero(lower == upper)
    below, above = (np.flatnonzero(np.isfinite(side) & (lower != upper)) for side in (upper, lower))
    region = {"bounds": lp["bounds"][order]}
    if kinds.any():
        region["integrality"] = kinds[order]
    if below.size or above.size:
        region["A"] = vstack([matrix[below], -matrix[above]])
        region["b"] = np.concatenate([upper[below], -lower[above]])
    if equal.size:
        region |= {"A_eq": matrix[equal], "b_eq": upper[equal]}
    return region


def _parse(path: Path) -> Keywords:
    require("highspy", "mps", "Reading an MPS or LP file")
    text = read_text(path)
    with tempfile.TemporaryDirectory() as folder:
        plain, arrays = Path(folder, "region" + path.suffix.lower()), Path(folder, "region.npz")
        plain.write_bytes(text.encode() + b"\n")
        try:
            reader = subprocess.run(
                [sys.executable, _READER, plain, arrays],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=60 + len(text) / 1e6,
            )
        except subprocess.TimeoutExpired as error:
            raise ValueError("HiGHS does not finish reading it") from error
        remarks = _remarks(reader.stdout.decode(errors="replace"))
        summary = "; ".join(remarks[:_MOST_REMARKS])
        if reader.returncode or not arrays.exists():
            failure = reader.stderr.decode(errors="replace").splitlines()[-1:]
            raise ValueError(f"HiGHS cannot read it: {''.join(failure) or summary or 'it crashes'}")
        for remark in remarks:
            # A negligible coefficient may go with a warning, but nothing else.
            if "ignored" in remark and "tolerance" not in remark:
                raise ValueError(f"HiGHS would skip a part of it: {remark}")
        if remarks:
            warnings.warn(f"{path}: {summary}", stacklevel=6)
        with np.load(arrays) as archive:
            return dict(archive)


def _remarks(log: str) -> list[str]:
    return [
        f"line {line}, column {column}: {text}" if line else text
        for text, line, column in _REMARK.findall(log)
        if not text.startswith("Parser error")
    ]


def _column_order(names: list[str], variables: Any) -> list[int]:
    if variables is None:
        return list(range(len(names)))
    listed = list(variables) if isinstance(variables, list | tuple | np.ndarray) else [variables]
    if not all(isinstance(name, str) for name in listed) or sorted(listed) != sorted(names):
        raise ValueError(
            f"variables must name each of the file's columns once: {reprlib.repr(names)}"
        )
    column = {name: j for j, name in enumerate(names)}
    return [column[name] for name in listed]
