"""What the pictures read of a `Result`, which stands above them because it offers them."""

from collections.abc import Sequence
from typing import Protocol

from slr._problem import Vector


class Summary(Protocol):
    @property
    def status(self) -> str: ...

    @property
    def success(self) -> bool: ...

    @property
    def x(self) -> Vector | None: ...

    @property
    def fun(self) -> float: ...

    @property
    def bound(self) -> float: ...

    @property
    def gap(self) -> float: ...

    @property
    def nodes(self) -> int: ...

    @property
    def time(self) -> float: ...

    @property
    def history(self) -> Sequence[tuple[float, int, float, float]]: ...
