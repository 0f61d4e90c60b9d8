"""The caller's arguments, checked and turned into a `Problem` and `Options`.

Stored pickles look for `RatioConstraint` here.
"""

from slr._arguments.problem import RatioConstraint

__all__ = ["RatioConstraint"]
