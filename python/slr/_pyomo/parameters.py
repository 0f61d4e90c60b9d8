"""The mutable parameters of a Pyomo model, as factors that are left open in its sums.

A *source* is a `Param` or a formula of them alone, and a *factor* is a product of a few sources.
Where a value decides how a formula is read, as an exponent does, its sources are *pinned*: they
are read as numbers, and the translation lasts only while they keep their values.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from slr._problem import Vector
from slr._support.formulas.factors import FACTOR, ONE
from slr._support.formulas.sums import Sum, number, scaled, total

# Without a limit, a recurrence such as s = p * s + x[i] would take cubic time.
_MOST_SOURCES = 3


class Parameters:
    """`new_reader` makes a `Reader` of numbers, for the sources that are not plain `Param`s.

    One reads them all, since they may share their parts, as the powers in d = d * p do.
    """

    def __init__(self, new_reader: Callable[[], Any]) -> None:
        self._new_reader, self._reader = new_reader, new_reader()
        self._sources: list[Any] = []
        self._values: list[float] = []
        self._rounded: dict[int, Sum] = {}  # the values of the formulas, with their errors
        self._pinned: set[int] = set()
        self._factors: list[tuple[int, ...]] = [()]
        self._numbers: dict[tuple[int, ...], int] = {(): 0}  # of the factors

    def source(self, node: Any) -> Sum:
        k = len(self._sources)
        value = self._evaluate(k, node)
        self._sources.append(node)
        self._values.append(value)
        part = Sum({ONE + FACTOR * self._factor((k,)): 1.0})
        return part if math.isfinite(value) else self.pinned(part)

    def refresh(self) -> bool:
        """Take the present values. False if the model must be read anew for them."""
        before, self._reader = self._values, self._new_reader()
        self._values = values = [self._evaluate(k, node) for k, node in enumerate(self._sources)]
        changed = (k for k, value in enumerate(values) if value != before[k])
        return all(k not in self._pinned and math.isfinite(values[k]) for k in changed)

    def factors(self) -> Vector:
        value_of = self._values.__getitem__
        return np.array([math.prod(map(value_of, factor)) for factor in self._factors], float)

    def product(self, left: Sum, right: Sum) -> Sum | None:
        """Of a single factor and a sum, if the factor can stay open."""
        if len(left.weights) != 1 or left.constant or left.error:
            return None
        # Only a number remembers a fixed variable's share, or the rounding of what has cancelled.
        if not right.is_given or (right.error and not right.constant):
            return None
        ((column, weight),) = left.weights.items()
        own = self._factors[column // FACTOR]
        # A zero drops what it multiplies.
        if any(k in self._pinned or not self._values[k] for k in own):
            return None
        entries = right.gathered().weights | ({ONE: right.constant} if right.constant else {})
        weights = {}
        for other, value in entries.items():
            sources = own + self._factors[other // FACTOR]
            if len(sources) > _MOST_SOURCES:
                return None
            weights[other % FACTOR + FACTOR * self._factor(tuple(sorted(sources)))] = weight * value
        return Sum(weights)

    def present(self, part: Sum) -> Sum:
        """The sum, with the present value of its constant."""
        terms, weights = [], {}
        for column, weight in part.gathered().weights.items():
            if column % FACTOR != ONE:
                weights[column] = weight
                continue
            term = number(weight)
            for k in self._factors[column // FACTOR]:
                value = self._rounded.get(k) or number(self._values[k])
                term = value if term.constant == 1 else scaled(value, term)
            terms.append(term)
        if not terms:
            return part
        if not (weights or terms[1:] or part.constant or part.error or part.given):
            return terms[0]
        return total([Sum({}, part.constant, part.error, part.given), *terms], weights)

    def pinned(self, part: Sum) -> Sum:
        """The same, for good."""
        for column in part.gathered().weights:
            if column % FACTOR == ONE:
                self._pinned.update(self._factors[column // FACTOR])
        return self.present(part)

    def _factor(self, sources: tuple[int, ...]) -> int:
        k = self._numbers.setdefault(sources, len(self._factors))
        if k == len(self._factors):
            self._factors.append(sources)
        return k

    def _evaluate(self, k: int, node: Any) -> float:
        if not node.is_expression_type():
            return float(node.value)
        self._rounded[k] = self._reader.read(node, None)
        return self._rounded[k].constant


def is_data(part: Sum) -> bool:
    """Whether the sum has no variables, but open factors."""
    if any(column % FACTOR != ONE for column in part.weights):
        return False
    weights = part.gathered().weights
    return bool(weights) and all(column % FACTOR == ONE for column in weights)


def constant_of(part: Sum) -> Sum:
    """The sum without its variables."""
    weights = {j: weight for j, weight in part.gathered().weights.items() if j % FACTOR == ONE}
    return Sum(weights, part.constant, part.error, part.given)
