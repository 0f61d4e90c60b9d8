"""What a result says about the worth of each limit. `slr._explain` works it out, when asked."""

from __future__ import annotations

import warnings
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slr._problem import Vector
from slr._result.display import abridged, as_text

Part: TypeAlias = Literal["ineqlin", "eqlin", "constraints", "lower", "upper"]


class Multipliers(NamedTuple):
    """Lagrange multipliers, as changes of the optimal value by the limits."""

    values: Vector  # NaN at an infinite slope
    drift: Vector  # a random direction in which they can move and stay valid

    @property
    def exists(self) -> NDArray[np.bool_]:
        """A multiplier is a derivative only if it is unique."""
        return np.asarray(self.drift == 0)

    def derivatives(self, subject: str) -> Vector:
        if not self.exists.all():
            warnings.warn(
                f"{np.count_nonzero(self.drift):,} of the {self.drift.size:,} marginals of "
                f"{subject} do not exist, and are NaN: the optimum is degenerate, so raising and "
                "lowering these limits change it at different rates",
                stacklevel=3,
            )
        return np.where(self.exists, self.values + 0.0, np.nan)


class Explanation(Protocol):
    def residual(self, part: Part) -> Vector: ...

    def multipliers(self, part: Part) -> Multipliers: ...

    def to_store(self) -> Explanation | None:
        """What a pickle should hold of it."""


class Sensitivity:
    """The limits of one kind at a result's `x`, as in `scipy.optimize.linprog`."""

    def __init__(self, result: Explained, part: Part) -> None:
        self._result, self._part = result, part

    @property
    def residual(self) -> Vector:
        """The room that each limit leaves."""
        return self._result._explained().residual(self._part)

    @property
    def marginals(self) -> Vector:
        """The derivative of the optimal value by each limit, or NaN where there is none."""
        return self._result._multipliers(self._part).derivatives(self._part)

    def __repr__(self) -> str:
        try:
            values, drift = self._result._multipliers(self._part)
        except ValueError as error:
            return f"<{error}>"
        marginals = abridged(np.where(drift == 0, values, np.nan))
        return as_text([("residual", abridged(self.residual)), ("marginals", marginals)])


class Explained:
    """The part of a `Result` that is not among its fields."""

    __slots__ = ("_explanation",)
    _explanation: Explanation | None
    x: Vector | None
    status: Any

    @property
    def ineqlin(self) -> Sensitivity:
        """`residual` and `marginals` of the rows of `A`."""
        return Sensitivity(self, "ineqlin")

    @property
    def eqlin(self) -> Sensitivity:
        """Those of the rows of `A_eq`."""
        return Sensitivity(self, "eqlin")

    @property
    def constraints(self) -> Sensitivity:
        """Those of the constraints on ratios, whose `lb` and `ub` move together."""
        return Sensitivity(self, "constraints")

    @property
    def lower(self) -> Sensitivity:
        """Those of the lower bounds."""
        return Sensitivity(self, "lower")

    @property
    def upper(self) -> Sensitivity:
        """Those of the upper bounds."""
        return Sensitivity(self, "upper")

    def _explain_by(self, explanation: Explanation | None) -> None:
        object.__setattr__(self, "_explanation", explanation)

    def _explained(self) -> Explanation:
        if self.x is None:
            raise ValueError(
                f'there are no marginals without a point: the status is "{self.status}"'
            )
        explanation: Explanation | None = getattr(self, "_explanation", None)
        if explanation is None:
            raise ValueError(
                "this result has no marginals: it was stored by slr 0.1, or without its large "
                "problem or its Python functions. Solve again, or read a marginal before pickling"
            )
        return explanation

    def _multipliers(self, part: Part) -> Multipliers:
        return self._optimal().multipliers(part)

    def _optimal(self) -> Explanation:
        explanation = self._explained()
        if self.status != "optimal":
            raise ValueError(
                f'there are no marginals without an optimum: the status is "{self.status}"'
            )
        return explanation

    def __getstate__(self) -> dict[str, Any]:
        explanation = getattr(self, "_explanation", None)
        return vars(self) | {"_explanation": explanation and explanation.to_store()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._explain_by(vars(self).pop("_explanation", None))
