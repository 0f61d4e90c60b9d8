"""The open subtrees of a spread search. Bounds are those of the minimisation."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable
from typing import TypeAlias

Subtree: TypeAlias = tuple[float, bytes, int]  # a bound, the core's description, its open nodes

_SHARE_BYTES = 2**21


class OpenSubtrees:
    """Every feasible point lies in one of these, or has a value of at least `settled`.

    That holds wherever Ctrl-C lands: a subtree stays while a task has it, and goes only after what
    replaces it has come.
    """

    def __init__(self) -> None:
        self.settled = math.inf
        self.bytes = 0
        self._all: dict[int, Subtree] = {}
        self._waiting: list[tuple[float, int]] = []  # a heap of those that no task has
        self._keys = itertools.count(0, -1)  # among equal bounds, the newest comes first

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def least_bound(self, shares: Iterable[list[int]] | None = None) -> float:
        """The least bound of all. It is found quickly if given every share that is out."""
        if shares is None:
            return min((subtree[0] for subtree in self._all.values()), default=math.inf)
        bounds = [self._all[share[0]][0] for share in shares]
        return min([*bounds, self._waiting[0][0] if self._waiting else math.inf])

    def descriptions(self, keys: Iterable[int] | None = None) -> tuple[bytes, ...]:
        return tuple(self._all[key][1] for key in (self._all if keys is None else keys))

    def deal(self, shares: int, nodes: int) -> list[list[int]]:
        """Shares of the best waiting subtrees, of about so many nodes, and least bound first."""
        best: list[int] = []
        nodes, room = shares * nodes, shares * _SHARE_BYTES
        while self._waiting and (len(best) < shares or (nodes > 0 and room > 0)):
            best.append(heapq.heappop(self._waiting)[1])
            _, description, count = self._all[best[-1]]
            nodes, room = nodes - count, room - len(description)
        return [best[k::shares] for k in range(shares)]

    def best(self) -> tuple[bytes, ...]:
        """The description of the subtree with the least bound, if there is any."""
        return (min(self._all.values())[1],) if self._all else ()

    def take_back(self, share: list[int]) -> None:
        for key in share:
            heapq.heappush(self._waiting, (self._all[key][0], key))

    def replace(self, share: list[int], subtrees: list[Subtree], settled: float) -> None:
        self.settled = min(self.settled, settled)
        for subtree, key in zip(subtrees, self._keys, strict=False):
            self._all[key] = subtree
            self.bytes += len(subtree[1])
            heapq.heappush(self._waiting, (subtree[0], key))
        self._remove(share)

    def prune(self, cutoff: float) -> None:
        """Settle the waiting subtrees whose bounds reach the cutoff."""
        if closed := [entry for entry in self._waiting if entry[0] >= cutoff]:
            self.settled = min(self.settled, min(closed)[0])
            self._waiting = sorted(entry for entry in self._waiting if entry[0] < cutoff)
            self._remove(key for _, key in closed)

    def _remove(self, keys: Iterable[int]) -> None:
        for key in keys:
            self.bytes -= len(self._all.pop(key)[1])
