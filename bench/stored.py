"""Reads a public instance for the peers and the checks. slr loads the file itself."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from bench.problem import Array, Limit, Problem


def from_npz(path: Path) -> Problem:
    """An equality becomes two rows, and a linear term a last ratio."""
    with np.load(path) as opened:
        file = dict(opened)
    lower, upper = file["bounds"].T.astype(np.float64)
    A, A_eq = (_matrix(file, key, lower.size) for key in ("A", "A_eq"))
    b, b_eq = (file.get(key, np.empty(0)) for key in ("b", "b_eq"))
    prefixes = takewhile(lambda key: f"{key}d" in file, (f"constraints.{k}." for k in count()))
    limits = tuple(
        Limit(*_ratios(file, key, lower.size), float(file[f"{key}lb"]), float(file[f"{key}ub"]))
        for key in prefixes
    )
    A, b = np.vstack([A, A_eq, -A_eq]), np.concatenate([b, b_eq, -b_eq])
    C, d, E, f = _ratios(file, "", lower.size)
    sense, integer = str(file["sense"]), file.get("integrality", np.zeros(lower.size)) != 0
    return Problem(A, b, C, d, E, f, lower, upper, sense, integer, limits=limits, path=path)


def _ratios(file: Mapping[str, Any], prefix: str, n: int) -> tuple[Array, Array, Array, Array]:
    weights = file.get(f"{prefix}weights", np.ones(1))
    C, d = weights[:, None] * _matrix(file, f"{prefix}C", n), weights * file[f"{prefix}d"]
    E, f = _matrix(file, f"{prefix}E", n), file[f"{prefix}f"].astype(np.float64)
    if (linear := file.get(f"{prefix}linear")) is None:
        return C, d, E, f
    return np.vstack([C, linear]), np.append(d, 0), np.vstack([E, np.zeros(n)]), np.append(f, 1)


def _matrix(file: Mapping[str, Any], key: str, n: int) -> Array:
    if f"{key}.shape" not in file:
        return np.asarray(file.get(key, np.empty((0, n))), dtype=np.float64)
    matrix = np.zeros(file[f"{key}.shape"])
    np.add.at(matrix, (file[f"{key}.row"], file[f"{key}.col"]), file[f"{key}.data"])
    return matrix
