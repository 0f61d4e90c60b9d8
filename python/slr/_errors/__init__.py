"""Errors, in the user's own names.

Stored pickles look for `DenominatorError` and `IndexNames` here.
"""

from slr._errors.faults import DenominatorError, describe_obstacle, error_from
from slr._errors.names import IndexNames, Names

__all__ = ["DenominatorError", "IndexNames", "Names", "describe_obstacle", "error_from"]
