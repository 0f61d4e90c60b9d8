"""The rows, bounds and integer variables of an MPS or LP file."""

import reprlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slr._files.keywords import Keywords
from slr._problem import Vector


class Region(NamedTuple):
    """row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    names: list[str]
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    matrix: Any  # sparse
    row_lower: Vector
    row_upper: Vector
    is_maximised: bool
    remarks: list[str]

    def as_keywords(self, variables: object) -> Keywords:
        """With the columns in the file's order, or in that of the names in `variables`."""
        from scipy.sparse import vstack

        if not self.names:
            raise ValueError("it declares no variables")
        order = self._column_order(variables)
        matrix = self.matrix.tocsc()[:, order].tocsr()
        lower, upper = self.row_lower, self.row_upper
        equal = np.flatnonzero(lower == upper)
        below, above = (np.flatnonzero(np.isfinite(b) & (lower != upper)) for b in (upper, lower))
        content: Keywords = {"bounds": np.column_stack([self.lower, self.upper])[order]}
        if self.integer.any():
            content["integrality"] = self.integer[order]
        if below.size or above.size:
            content["A"] = vstack([matrix[below], -matrix[above]])
            content["b"] = np.concatenate([upper[below], -lower[above]])
        if equal.size:
            content |= {"A_eq": matrix[equal], "b_eq": upper[equal]}
        return content

    def _column_order(self, variables: Any) -> list[int]:
        if variables is None:
            return list(range(len(self.names)))
        is_list = isinstance(variables, list | tuple | np.ndarray)
        listed = list(variables) if is_list else [variables]
        if not all(isinstance(n, str) for n in listed) or sorted(listed) != sorted(self.names):
            raise ValueError(
                f"variables must name each of the file's columns once: {reprlib.repr(self.names)}"
            )
        column = {name: j for j, name in enumerate(self.names)}
        return [column[name] for name in listed]
