"""MATLAB and Octave files, with the names and layouts that people use there."""

import math
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO

import numpy as np

from slr._files import child, keywords, spelling
from slr._files.keywords import Keywords
from slr._files.matlab import classic, hdf5, octave_text
from slr._files.matlab.workspace import SPELLINGS, Unreadable, problem_struct
from slr._support.extras import require

_LOWER_CASE = {"C": "c", "E": "e"}
_HEADER_BYTES = 128


def read(path: Path) -> Keywords:
    variables = _variables(path)
    holder = problem_struct(variables)
    content = spelling.standardised(variables[holder] if holder else variables, SPELLINGS)
    if holder:
        outside = spelling.standardised(variables, SPELLINGS)
        for name in sorted((outside.keys() - content.keys()) & {*keywords.KNOWN, *SPELLINGS}):
            remark = f'"{name}" is ignored, since it is no field of the struct "{holder}"'
            warnings.warn(remark, stacklevel=5)
    _adapt(content, (*keywords.KNOWN, *SPELLINGS), "variable ")
    for k, entry in enumerate(keywords.listed(content.get("constraints"))):
        if isinstance(entry, dict):
            _adapt(entry, keywords.OF_CONSTRAINT, f"constraints({k + 1}).")
    if content.get("bounds") is None:
        lb, ub = content.pop("lb", None), content.pop("ub", None)
        if lb is not None or ub is not None:
            content["bounds"] = SimpleNamespace(lb=lb, ub=ub)
    if content.get("integrality") is None and (indices := content.pop("intcon", None)) is not None:
        content["integrality"] = _integrality(indices, content)
    return content


def write(content: Keywords, file: BinaryIO) -> None:
    from scipy.io import savemat

    variables = _in_lower_case(content)
    if "constraints" in content:
        variables["constraints"] = np.array([_in_lower_case(c) for c in content["constraints"]])
    savemat(file, variables, oned_as="column")  # type: ignore[arg-type]


def _in_lower_case(content: Keywords) -> Keywords:
    return {_LOWER_CASE.get(key, key): value for key, value in content.items()}


def _variables(path: Path) -> Keywords:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if not header:
        raise ValueError("the file is empty")
    mark = header[_HEADER_BYTES - 4 :]
    if mark in (b"\0\2IM", b"\2\0MI"):
        require("h5py", "mat", "Reading a -v7.3 MAT-file")
        return child.read_with(hdf5.read, path, "h5py")
    if mark in (b"\0\1IM", b"\1\0MI"):
        return child.read_with(classic.read_level_5, path, "SciPy")
    if header.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"#", b"%")):
        return octave_text.read(path)
    if 0 in header[:4]:
        return child.read_with(classic.read_level_4, path, "SciPy")
    raise ValueError("this is no MAT-file that slr reads; write it with save -v7")


def _adapt(content: Keywords, names: tuple[str, ...], place: str) -> None:
    """Put None for MATLAB's [], and a ratio in each row."""
    for name in names:
        value = content.get(name)
        if isinstance(value, Unreadable):
            raise ValueError(f"{place}{name}: {value.reason}")
        if _size(value) == 0:
            content[name] = None
    p = _size(content.get("d"))
    for name in ("C", "E"):
        matrix: Any = content.get(name)
        if getattr(matrix, "ndim", 0) == 2 and matrix.shape[0] != p and matrix.shape[1] == p:
            content[name] = matrix.T


def _integrality(indices: Any, content: Keywords) -> Any:
    matrices = (content.get(name) for name in ("C", "A", "A_eq"))
    n = next((m.shape[1] for m in matrices if m is not None and getattr(m, "ndim", 0) == 2), None)
    if n is None:
        raise ValueError("intcon needs c or A beside it, to tell the number of variables")
    flags = np.isin(np.arange(1, n + 1), indices if isinstance(indices, np.ndarray) else [])
    if flags.sum() != _size(indices):
        raise ValueError(
            f"intcon must list the numbers of the integer variables, from 1 to {n}, each once; "
            "for a 0 or 1 per variable, use integrality"
        )
    return flags


def _size(value: Any) -> int | None:
    return math.prod(value.shape) if hasattr(value, "shape") else None
