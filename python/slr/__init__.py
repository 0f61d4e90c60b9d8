"""Sum-of-ratios problems, solved to proven global optimality.

State a problem as matrices with `Solver`, as formulas with `Model`, or by functions to `minimize`.
"""

import importlib as _importlib
import typing as _typing

import _slr_pyomo_hook  # noqa: F401  (for installs that skip .pth files)
from slr._arguments import RatioConstraint
from slr._errors import DenominatorError
from slr._explain import Conflict
from slr._result import Progress, Result, Status
from slr._solver import Solver

__version__ = "0.3.0"

__all__ = [
    "Conflict",
    "DenominatorError",
    "Model",
    "Progress",
    "RatioConstraint",
    "Result",
    "Solver",
    "Status",
    "concave",
    "convex",
    "exp",
    "instances",
    "load",
    "log",
    "minimize",
    "solve_many",
    "sqrt",
    "verify",
]

if _typing.TYPE_CHECKING:
    from slr import instances
    from slr._loading import load
    from slr._model import Model, concave, convex, exp, log, sqrt
    from slr._scipy import minimize
    from slr._solver.batch import solve_many
    from slr._verify import verify
else:
    # These import SciPy or tqdm, which would make `import slr` several times slower.
    _LAZY = {
        "load": "slr._loading",
        "minimize": "slr._scipy",
        "solve_many": "slr._solver.batch",
        "verify": "slr._verify",
        **dict.fromkeys(["Model", "concave", "convex", "exp", "log", "sqrt"], "slr._model"),
    }

    def __getattr__(name):
        if name == "instances":
            return _importlib.import_module("slr.instances")
        if name in _LAZY:
            return getattr(_importlib.import_module(_LAZY[name]), name)
        raise AttributeError(f"module 'slr' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
