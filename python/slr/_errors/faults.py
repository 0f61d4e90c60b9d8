"""What the core's faults mean to a user, in the user's own names."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from slr._errors.names import IndexNames, Names

if TYPE_CHECKING:
    from slr._core import Fault
    from slr._problem import Problem, Vector

_MOST_SHOWN = 6  # entries of a point


class DenominatorError(ValueError):
    """A denominator takes both signs in the region, or is zero throughout it.

    `ratio` is its index, within the constraint that the message names if it names one, or -1 for
    a ratio inside a function. Each sign is taken at a feasible point. `point` makes the denominator
    zero or, where integers or nonlinear constraints keep its zeros out, is feasible and makes it
    negative.
    """

    _is_always_zero = False

    def __init__(self, message: str, ratio: int, point: Vector | None) -> None:
        super().__init__(message)
        self.ratio = ratio
        self.point = point

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.ratio, self.point), self.__dict__


def error_from(fault: Fault, problem: Problem, names: Names, method: str) -> Exception:
    """The exception to raise for a problem that the core refused."""
    match fault["kind"]:
        case "denominator_sign" | "denominator_zero":
            return _denominator_error(fault, problem, names)
        case "needs_bound":
            return ValueError(_missing_bound_message(fault, names))
        case "curvature":
            return ValueError(
                f"{names.atom(fault['atom'])} is used where its curvature gives no bound"
                f"{_detail(fault)}. A concave function can be maximised or bounded from below, and "
                "a convex one minimised or bounded from above; in a denominator, the reverse."
            )
        case "method":
            return ValueError(
                f'method="{method}" does not cover {fault["detail"]}. Use method="auto".'
            )
        case "subtree":
            return RuntimeError(
                "a part of the search belongs to another problem or another build of slr"
            )


def describe_obstacle(fault: Fault | None, names: Names) -> str:
    """What held a search's bound back, if it was more than rounding."""
    if fault is None:
        return ""
    place = "" if fault["point"] is None else f" near {_describe_point(fault['point'], names)}"
    if fault["ratio"] >= 0 and fault["variable"] < 0:
        ratio = names.ratio(fault["constraint"], fault["ratio"])
        return f"nothing bounds {ratio} where its denominator vanishes{place}"
    if fault["atom"] >= 0 and fault["detail"]:
        return f"{names.atom(fault['atom'])} has {fault['detail']}{place}"
    if fault["atom"] >= 0:
        return f"nothing bounds {names.atom(fault['atom'])} closely enough{place}"
    if fault["variable"] >= 0:
        return f"{names.variable(fault['variable'])} needs a bound"
    return f"the gap could not be closed{place}"


def _denominator_error(fault: Fault, problem: Problem, names: Names) -> DenominatorError:
    point = fault["point"]
    if fault["ratio"] >= 0:
        subject = f"the denominator of {names.ratio(fault['constraint'], fault['ratio'])}"
    else:
        subject = f"the denominator in {names.atom(fault['atom'])}"
    if fault["kind"] == "denominator_zero":
        error = DenominatorError(f"{subject} is zero throughout the region", fault["ratio"], point)
        error._is_always_zero = True
        return error

    message = f"{subject} takes both signs in the region"
    if point is not None:
        sign = "negative" if fault["negative"] else "zero"
        message += f", and is {sign} at {_describe_point(point, names)}"
        message += " (see the error's `point`)" if point.size > _MOST_SHOWN else ""
    message += "."
    if np.isinf(problem.lower).all() and np.isinf(problem.upper).all():
        remedy = "bounds=(0, None)" if isinstance(names, IndexNames) else "lb=0"
        message += f" Variables are free unless bounded: for x >= 0, pass {remedy}."
    message += (
        ' To optimise only where every denominator is positive, pass denominators="positive".'
    )
    return DenominatorError(message, fault["ratio"], point)


def _describe_point(point: Vector, names: Names) -> str:
    shown = ", ".join(
        f"{names.variable(j)} = {v + 0.0:.6g}" for j, v in enumerate(point[:_MOST_SHOWN])
    )
    return shown if point.size <= _MOST_SHOWN else f"{shown}, ..."


def _missing_bound_message(fault: Fault, names: Names) -> str:
    if fault["variable"] >= 0:
        subject, remedy = names.variable(fault["variable"]), "Give it finite bounds"
    elif fault["ratio"] >= 0:
        subject = names.ratio(fault["constraint"], fault["ratio"])
        remedy = "Bound its variables, or keep its denominator away from zero"
    elif fault["atom"] >= 0:
        subject, remedy = names.atom(fault["atom"]), "Bound its arguments"
    else:
        subject, remedy = "the region", "Give the variables finite bounds"
    return f"{subject} needs a bound: nothing can be proven without one{_detail(fault)}. {remedy}."


def _detail(fault: Fault) -> str:
    return f" ({fault['detail']})" if fault["detail"] else ""
