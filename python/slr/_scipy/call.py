"""`slr.minimize`, which is called as `scipy.optimize.minimize` is, or by it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from slr._model import Model
from slr._model.constants import as_constant
from slr._model.expression import Expression
from slr._result import Status
from slr._scipy import arguments
from slr._scipy.tracing import Traced, sample_points

# As in scipy.optimize.milp.
_CODES = {
    Status.OPTIMAL: 0,
    Status.TIME_LIMIT: 1,
    Status.NODE_LIMIT: 1,
    Status.MEMORY_LIMIT: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
}
_OTHER_CODE = 4


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    **options: Any,
) -> OptimizeResult:
    """The global minimum of a NumPy function, also as a `method` of `scipy.optimize.minimize`.

    Parameters
    ----------
    fun, args
        `fun(x, *args)` gives one number. It is traced, so it must not branch on the value of x.
    x0
        A vector with an entry for each variable. It need not be feasible.
    bounds, constraints
        As for `scipy.optimize.minimize`.
    integrality
        1 for an integer variable and 0 for a continuous one: one for all, or one for each.
    **options
        Those of `Solver.run`, `denominators`, and SciPy's `tol`, `maxiter`, `disp` and `callback`.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `bound`, `gap`, `success`, `status`, `message` and `nit`.

    Raises
    ------
    TypeError
        A function cannot be traced.
    ValueError
        A function differs from its traced formula.
    """
    start = np.atleast_1d(as_constant(x0, "x0"))
    if start.ndim != 1 or not start.size:
        raise ValueError(f"x0 must be a vector of one entry or more, but has shape {start.shape}")
    lower, upper = arguments.as_bounds(bounds, start.size)
    integer = as_constant(0 if integrality is None else integrality, "integrality")
    if integer.shape not in ((), (1,), start.shape) or not np.isin(integer, (0, 1)).all():
        raise ValueError("integrality must be 0 or 1, once or for each entry of x0")
    model = Model(denominators=options.pop("denominators", "nonzero"))
    x = model.variables(start.size, lower, upper, integer=integer, name="x")

    objective = Traced("fun", arguments.as_objective(fun, args, options.get("jac")), model, x)
    if objective.formula.size != 1:
        raise ValueError(f"fun must return one number, but returns {objective.formula.size}")
    model.minimize(objective.formula)
    functions = [objective]
    for constraint in arguments.as_constraints(constraints, start.size):
        functions.append(Traced(constraint.name, constraint.function, model, x))
        _constrain(model, functions[-1].formula, constraint)

    start = np.clip(start, lower, upper)
    points = sample_points(start, lower, upper, integer)
    for function in functions:
        function.check(points)
    result = model.solve(x0=start, **arguments.as_solve_options(options))
    if result.x is not None:
        for function in functions:
            function.check_answer(result.x)
    return arguments.scipy_result(
        x=result.x,
        fun=result.fun,
        bound=result.bound,
        gap=result.gap,
        success=result.success,
        status=_CODES.get(result.status, _OTHER_CODE),
        message=result.message,
        nit=result.nodes,
    )


def _constrain(model: Model, formula: Expression, constraint: arguments.Limited) -> None:
    name = constraint.name
    # SciPy compares one value with each of several limits.
    size = formula.size if formula.size != 1 else max(map(np.size, constraint[2:]))
    lower, upper = arguments.as_ranges(name, constraint.lower, constraint.upper, size)
    values, is_equation = formula._broadcast((size,)), lower == upper
    has_lower, has_upper = np.isfinite([lower, upper]) & ~is_equation
    sides = (
        values[is_equation] == lower[is_equation],
        values[has_lower] >= lower[has_lower],
        values[has_upper] <= upper[has_upper],
    )
    model.add([side for side in sides if side.shape != (0,)], name=name)
