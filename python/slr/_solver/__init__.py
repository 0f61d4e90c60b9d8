"""Running the core: here, spread over an executor, or on many problems.

Stored pickles look for `Solver` here.
"""

from slr._solver.solver import Solver

__all__ = ["Solver"]
