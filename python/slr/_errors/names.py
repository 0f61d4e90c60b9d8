"""What messages and plots call the parts of a problem."""

from typing import Protocol


class Names(Protocol):
    """How messages refer to the parts of a problem."""

    def variable(self, j: int, /) -> str: ...

    def ratio(self, constraint: int, i: int, /) -> str:
        """Name ratio i of a constraint, or of the objective where `constraint` is -1."""

    def atom(self, k: int, /) -> str: ...


class IndexNames:
    """The names of a problem given as matrices."""

    def variable(self, j: int) -> str:
        return f"x[{j}]"

    def ratio(self, constraint: int, i: int) -> str:
        return f"ratio {i}" if constraint < 0 else f"ratio {i} of constraints[{constraint}]"

    def atom(self, k: int) -> str:
        return f"nonlinear function {k}"
