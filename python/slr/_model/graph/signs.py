"""The signs that interval arithmetic on the variables' bounds proves.

A range holds wherever its node is defined. It is rounded outwards by a share of its size, so an end
at 0 stays there.
"""

from __future__ import annotations

import numpy as np

from slr._atoms import function_values
from slr._model.graph.graph import Graph
from slr._model.graph.rows import FEW_ROUNDINGS, Growing, Rows, is_whole, totals
from slr._model.indices import Indices, Mask, starts_of
from slr._problem import AtomKind, Vector

_TINY, _HUGE = float(np.finfo(np.float64).tiny), float(np.finfo(np.float64).max)
# LPs cannot follow an exponential beyond the first, and the second stands for no bound.
_VAST_EXPONENT, _OPEN_EXPONENT = 25.0, 1e9
_KEEPING_POSITIVE = "sqrt", "power", "product", "quotient", "monomial", "harmonic"
_NONNEGATIVE: tuple[AtomKind, ...] = "squares", "monomial", "harmonic", "square_over"


class SignedGraph(Graph):
    """A graph that works out the ranges of its nodes when it is first asked."""

    def __init__(self, lower: Vector, upper: Vector, positive_denominators: bool) -> None:
        super().__init__(lower.size)
        self.positive_denominators = positive_denominators
        # A column such as exp(x) is positive though its range may start at 0.
        self._ranges = Growing(lo=lower, hi=upper, positive=lower > 0)
        self._ranged_batches = 0

    def bounds(self, variables: Indices) -> tuple[Vector, Vector]:
        return self._ranges["lo"][variables], self._ranges["hi"][variables]

    def range_of(self, rows: Rows) -> tuple[Vector, Vector]:
        self._catch_up(rows)
        return self._range(rows)

    def is_nonnegative(self, rows: Rows) -> Mask:
        self._catch_up(rows)
        return self._least(rows) >= 0

    def is_plainly_nonnegative(self, rows: Rows) -> Mask:
        """By the kinds of their nodes, which takes no ranges."""
        fits = self.is_kind(rows.columns, "sqrt", "abs", "norm", *_NONNEGATIVE) & (rows.values > 0)
        return rows.all(fits) & (rows.constant >= 0)

    def is_positive(self, rows: Rows) -> Mask:
        return self.signs_of(rows)[1]

    def signs_of(self, rows: Rows) -> tuple[Mask, Mask]:
        """Which rows are nonnegative, and which are positive."""
        self._catch_up(rows)
        least = self._least(rows)
        return least >= 0, self._is_positive(rows, least)

    def is_positive_denominator(self, rows: Rows) -> Mask:
        """Whether dividing by each row restricts the problem to just where that is positive."""
        return np.ones(rows.size, bool) if self.positive_denominators else self.is_nonnegative(rows)

    def is_extreme_exponent(self, rows: Rows) -> Mask:
        """Not on an open range, where only a ratio's own bounds reach to infinity."""
        lo, hi = self.range_of(rows)
        return np.asarray((np.maximum(-lo, hi) > _VAST_EXPONENT) & (hi < _OPEN_EXPONENT))

    def _is_positive(self, rows: Rows, least: Vector) -> Mask:
        if least.all():
            return least > 0
        is_open = self._ranges["positive"][rows.columns] & (self._ranges["lo"][rows.columns] == 0)
        has_open_end = rows.count(is_open & (rows.values > 0)) > 0
        return np.asarray((least > 0) | ((least == 0) & has_open_end))

    def _range(self, rows: Rows) -> tuple[Vector, Vector]:
        least = self._least(Rows.stack([rows, rows * -1.0]))
        return least[: rows.size], -least[rows.size :]

    def _least(self, rows: Rows) -> Vector:
        if rows.size == 0:
            return rows.constant
        owners, size = rows.owners, rows.size
        lo, hi = self._ranges["lo"][rows.columns], self._ranges["hi"][rows.columns]
        ends = np.where(rows.values > 0, lo, hi)
        terms = _times(rows.values, ends)
        least = totals(owners, terms, size) + rows.constant
        sizes = totals(owners, np.abs(terms), size) + np.abs(rows.constant)
        # 1 - x is not negative for x <= 1, and nor is 3 - 2 x - y for x, y <= 1.
        rounds_once = (rows.lengths == 1) & rows.all(np.abs(rows.values) == 1)
        is_exact = _is_short(rows.constant) & (sizes < 2.0**30)
        if np.count_nonzero(is_exact):
            is_exact &= rows.all((terms == 0) | (_is_short(rows.values) & _is_short(ends)))
        sizes = np.where(rounds_once | is_exact, np.abs(least), sizes)
        least -= FEW_ROUNDINGS * (rows.lengths + 1) * sizes
        return np.asarray(np.fmax(least, -np.inf))

    def _catch_up(self, rows: Rows) -> None:
        """As far as the last column of these rows."""
        last = rows.columns.max(initial=-1)
        while self._ranges.size <= last:
            kind, nodes = self.batches[self._ranged_batches]
            arguments, firsts = self.arguments(nodes), starts_of(self.counts[nodes])[:-1]
            lo, hi = self._range(arguments)
            exponents = self.exponents(nodes)
            # What is divided by is not 0, so it is positive unless it may be negative.
            divides = exponents < 0
            divides[1::2] |= kind == "quotient"
            divides &= (lo >= 0) | self.positive_denominators
            positive = np.logical_and.reduceat(self._is_positive(arguments, lo) | divides, firsts)
            positive = (positive & (kind in _KEEPING_POSITIVE)) | (kind in ("exp", "sigmoid"))
            lo, hi = _image(kind, np.where(divides, np.maximum(lo, 0), lo), hi, firsts, exponents)
            lo, negated_hi = _rounded_down(np.array([lo, -hi]))
            lo = np.where(positive, np.maximum(lo, 0), lo)
            self._ranges.extend(nodes.size, lo=lo, hi=-negated_hi, positive=positive)
            self._ranged_batches += 1


def _image(
    kind: AtomKind, lo: Vector, hi: Vector, firsts: Indices, exponents: Vector
) -> tuple[Vector, Vector]:
    nearest, farthest = np.maximum(np.maximum(lo, -hi), 0), np.maximum(-lo, hi)
    endless = np.full(firsts.size, np.inf)
    match kind:
        case "sqrt":
            return np.sqrt(np.maximum(lo, 0)), np.sqrt(hi)
        case "log":
            return np.log(np.maximum(lo, 0)), np.log(hi)
        case "exp":
            return np.exp(lo), np.maximum(np.exp(hi), _TINY)
        case "sigmoid":
            lo, hi = (function_values(kind, end[:, None], exponents[:, None]) for end in (lo, hi))
            return lo, np.maximum(hi, _TINY)
        case "expm1" | "tanh" | "arcsinh" | "arctan":
            return getattr(np, kind)(lo), getattr(np, kind)(hi)
        case "sin" | "cos":
            return -np.ones(firsts.size), np.ones(firsts.size)
        case "abs":
            return nearest, farthest
        case "power":
            is_odd = exponents % 2 == 1
            lo, hi = np.where(is_odd, lo, nearest), np.where(is_odd, hi, farthest)
            lo, hi = _raised(lo, np.abs(exponents)), _raised(hi, np.abs(exponents))
            inverse = _reciprocal(lo, hi)
            return np.where(exponents < 0, inverse[0], lo), np.where(exponents < 0, inverse[1], hi)
        case "product":
            return _product((lo[::2], hi[::2]), (lo[1::2], hi[1::2]))
        case "quotient":
            return _product((lo[::2], hi[::2]), _reciprocal(lo[1::2], hi[1::2]))
        case "max":
            return np.maximum.reduceat(lo, firsts), np.maximum.reduceat(hi, firsts)
        case "logsumexp":  # the 1 covers rounding where the upper end cancels
            return np.maximum.reduceat(lo, firsts), np.logaddexp.reduceat(hi, firsts) + 1
        case "norm":
            return np.maximum.reduceat(nearest, firsts), endless
        case _:
            return np.zeros(firsts.size) if kind in _NONNEGATIVE else -endless, endless


def _product(a: tuple[Vector, Vector], b: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
    corners = _times(np.array(a)[:, None], np.array(b)).reshape(4, -1)
    return corners.min(axis=0), corners.max(axis=0)


def _reciprocal(lo: Vector, hi: Vector) -> tuple[Vector, Vector]:
    one_sign = (lo >= 0) | (hi <= 0)
    return (
        np.where(one_sign & (hi != 0), 1 / hi, -np.inf),
        np.where(one_sign & (lo != 0), 1 / lo, np.inf),
    )


def _times(a: Vector, b: Vector) -> Vector:
    """0 * inf is 0, and underflow keeps the sign."""
    signs = np.sign(a) * np.sign(b)
    return np.where(signs == 0, 0.0, signs * np.maximum(np.abs(a * b), _TINY))


def _raised(base: Vector, exponents: Vector) -> Vector:
    return np.asarray(np.sign(base) * np.maximum(np.abs(base) ** exponents, _TINY))


def _rounded_down(values: Vector) -> Vector:
    values = np.minimum(np.fmax(values, -np.inf), _HUGE)
    lowered = values - FEW_ROUNDINGS * np.abs(values)
    # What `_times` and `_raised` lifted out of underflow is no lower bound.
    return np.where((values > 0) & (values <= _TINY), 0.0, lowered)


def _is_short(values: Vector) -> Mask:
    """Sums of products of multiples of 2**-10 are exact, while they stay below 2**30."""
    return is_whole(values * 1024)
