"""Entries of a sum whose weights are still to be multiplied by a factor that can change.

Column j + k * FACTOR is column j times factor k, where factor 0 is 1. Column ONE is the number 1.
"""

from __future__ import annotations

from slr._support.formulas.builder import FIRST_TERM

FACTOR = 2 * FIRST_TERM
ONE = FIRST_TERM - 1
