"""What a solve leaves for the next solve of the same model.

It is only advice. The point is checked against the new problem like any x0, a basis only says
where the simplex method starts, and no bound, sign, cut or factorisation is kept.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from slr._problem import Bases, Vector
from slr._result import Result, Status

# After these, the point may be far out or next to a pole, which is no place to start from.
_WITHOUT_OPTIMUM = Status.UNBOUNDED, Status.NOT_ATTAINED, Status.PRECISION_LIMIT
# A search of more boxes than this takes far longer than rewriting the formulas does.
_FEW_BOXES = 2000
_SPARE_NODES = 20
# With any other option, a search that is given up would be seen, or would count against a limit.
_QUIET_OPTIONS = {"rel_eps", "time_limit", "threads", "reduction", "lp"}
# After a large change of the data, an old basis can be a far worse start than none. If a solve
# takes this many times the pivots of one without bases, the next few go without.
_HARMFUL_GROWTH = 2
_SOLVES_WITHOUT_BASES = 10


class LastSolve(NamedTuple):
    x: Vector | None = None
    box_nodes: int | None = None  # if a few boxes closed the gap, before any LP
    bases: Bases | None = None
    cold_pivots: int = 0  # of the last solve that began without bases, and left some
    pause: int = 0  # how many more solves will leave no bases

    def after(self, result: Result) -> LastSolve:
        is_quick = result.lp_solves == 0 and 0 < result.stats.counts.get("boxes", 0) <= _FEW_BOXES
        box_nodes = result.nodes if result.success and is_quick else None
        x = self.x
        if result.x is not None:
            x = None if result.status in _WITHOUT_OPTIMUM else result.x.copy()
        return self._replace(x=x, box_nodes=box_nodes)

    def with_bases(self, bases: Bases | None, result: Result) -> LastSolve:
        """With those that a search has left, unless bases have lately done harm."""
        pivots = result.stats.counts.get("pivots", 0)
        if self.pause:
            return self._replace(pause=self.pause - 1)
        if not self.bases:
            return self._replace(bases=bases, cold_pivots=pivots)
        if pivots > _HARMFUL_GROWTH * self.cold_pivots:
            return self._replace(bases={}, pause=_SOLVES_WITHOUT_BASES - 1)
        return self._replace(bases=bases)

    def start(self, lower: Vector, upper: Vector) -> Vector | None:
        """The point within new bounds, with 0 for variables that were made since."""
        if self.x is None:
            return None
        return np.concatenate([self.x, np.zeros(lower.size - self.x.size)]).clip(lower, upper)

    def nodes_for_boxes(self, options: Mapping[str, Any]) -> int | None:
        """How long to try without rewriting, which only the LPs gain by. None for not at all."""
        others = (value for name, value in options.items() if name not in _QUIET_OPTIONS)
        if self.box_nodes is None or not all(map(_is_default, others)):
            return None
        return 4 * self.box_nodes + _SPARE_NODES


def _is_default(option: object) -> bool:
    return option is None or option is False or (isinstance(option, str) and option == "auto")
