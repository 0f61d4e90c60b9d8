"""How large a file may be, and how much it may declare."""

import math
from typing import Any

from slr._arguments.arrays import is_sparse

TEXT_BYTES = 256 * 2**20
BINARY_BYTES = 2 * 2**30
SIDE = 10_000_000
DEPTH = 32


def check_file_size(size: int, largest: int) -> None:
    if size > largest:
        hint = "; .npz and .mat files hold more" if largest < BINARY_BYTES else ""
        raise ValueError(f"{size:,} bytes is beyond the limit of {largest // 2**20:,} MiB{hint}")


def check_depth(depth: int) -> None:
    if depth > DEPTH:
        raise ValueError(f"the nesting is beyond the limit of {DEPTH} levels")


def check_sides(name: str, shape: tuple[int, ...]) -> None:
    if not all(0 <= side <= SIDE for side in shape):
        raise ValueError(f"{name} has shape {shape}; the limit is 0 to {SIDE:,} a side")


class Budget:
    """The memory that one file's arrays may take, charged before each is allocated."""

    def __init__(self) -> None:
        self._left = BINARY_BYTES

    def charge_dense(self, name: str, shape: tuple[int, ...], item_bytes: int = 8) -> None:
        check_sides(name, shape)
        self.charge(name, math.prod(shape) * max(item_bytes, 8))  # all become doubles

    def charge_sparse(self, name: str, shape: tuple[int, ...]) -> None:
        check_sides(name, shape)
        self.charge(name, 8 * sum(shape))  # index pointers, and a vector along each side

    def charge_value(self) -> None:
        """So that a flood of tiny arrays also meets the limit."""
        self.charge("the array", 1024)

    def charge_all(self, value: Any, name: str = "") -> None:
        """Charge arrays that are about to be saved at least what loading them will."""
        if is_sparse(value):
            self.charge_sparse(name, value.shape)
            self.charge(name, 24 * value.nnz)
        elif hasattr(value, "shape"):
            self.charge_dense(name, value.shape)
        elif isinstance(value, dict):
            for key, item in value.items():
                self.charge_all(item, key)
        elif isinstance(value, list):
            for item in value:
                self.charge_all(item)

    def charge(self, name: str, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise ValueError(
                f"{name} takes the arrays beyond the limit of {BINARY_BYTES // 2**30} GiB in memory"
            )
