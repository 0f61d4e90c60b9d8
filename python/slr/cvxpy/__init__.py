"""Importing this lets CVXPY's `problem.solve(method="slr")` solve problems that are not DCP."""

from slr._support.extras import require as _require

__all__: list[str] = []


def _register() -> None:
    _require("cvxpy", "cvxpy", "slr.cvxpy")
    import cvxpy

    from slr.cvxpy._solve import solve

    cvxpy.Problem.register_solve("slr", solve)


_register()
