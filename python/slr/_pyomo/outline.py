"""All that a translation has read of a Pyomo model, but for its parameters and its bounds.

Pyomo signals no changes. But its expressions are immutable, except that a named one can be given
another. So, as in its persistent interfaces, an edit shows in the identity of some expression.
"""

from __future__ import annotations

import operator
from typing import Any

from pyomo.core import value as pyomo_value

from slr._pyomo.reader import Reader


class Outline:
    def __init__(self, objective: Any, constraints: list[Any], reader: Reader) -> None:
        owners = [objective, *constraints, *reader.named]
        # Holding the objects keeps their identities from being reused.
        self._objects = [*owners, *(getattr(owner, "expr", None) for owner in owners)]
        fixed = reader.variables.fixed
        free = [owner for owner in reader.variables.owners if owner is not None]
        self._states = (
            objective is not None and objective.is_minimizing(),
            [(v.fixed, v.is_continuous(), v.is_integer()) for v in free + fixed],
            [(v.value, v.bounds) for v in fixed],
            [pyomo_value(node) if node.is_fixed() else None for node in reader.opaque],
        )

    def is_same(self, other: Outline) -> bool:
        return (
            len(self._objects) == len(other._objects)
            and all(map(operator.is_, self._objects, other._objects))
            and self._states == other._states
        )
