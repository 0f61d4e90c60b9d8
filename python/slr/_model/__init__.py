"""Problems written as formulas.

An `Expression` gives a shape and operators to a `Form`, which is linear in the variables and in
nonlinear terms. `Model` collects expressions, and `compiler` turns them into a `Problem`:
by way of a `graph` and its `rewrite` rules, if they are more than linear ratios.
"""

from slr._model.functions import concave, convex, exp, log, sqrt
from slr._model.model import Model

__all__ = ["Model", "concave", "convex", "exp", "log", "sqrt"]
