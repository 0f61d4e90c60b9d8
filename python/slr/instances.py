"""Seeded random problems, for trying the solver and for comparing methods.

The same arguments always give the same problem.
"""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slr._arguments.arrays import as_vector
from slr._arguments.problem import as_choice
from slr._problem import Matrix, Vector
from slr._solver import Solver

if TYPE_CHECKING:
    from slr._model import Model

__all__ = [
    "FAMILIES",
    "Instance",
    "QuadraticInstance",
    "assortment",
    "concave_convex",
    "generate",
    "transportation",
]

FAMILIES = ("small-constants", "wide", "mixed-sign", "unit", "constant-ten")
"""The families of `generate`."""

# A family's place here is part of its seed, so new ones go last.
_STREAMS = (*FAMILIES, "transportation", "assortment", "concave-convex")


@dataclass(frozen=True, eq=False)
class Instance:
    """sum((C @ x + d) / (E @ x + f)) over A @ x <= b and x >= 0."""

    A: Matrix
    b: Vector
    C: NDArray[np.float64]
    d: Vector
    E: NDArray[np.float64]
    f: Vector
    binary: bool = False
    """Whether each variable is 0 or 1."""
    sense: str = "min"
    """The sense in which the family is usually stated."""

    def value(self, x: ArrayLike) -> float:
        """The objective at `x`."""
        point = as_vector("x", x, self.C.shape[1], "variable")
        return float(np.sum((self.C @ point + self.d) / (self.E @ point + self.f)))

    def solver(self, sense: str | None = None) -> Solver:
        """A solver for this problem, in the family's own sense unless one is given."""
        return Solver(
            self.A,
            self.b,
            self.C,
            self.d,
            self.E,
            self.f,
            bounds=(0, 1 if self.binary else None),
            integrality=1 if self.binary else None,
            sense=self.sense if sense is None else sense,
        )


@dataclass(frozen=True, eq=False)
class QuadraticInstance:
    """Maximise the sum of (x @ Q[i] @ x - c[i]) / (x @ P[i] @ x).

    The region is A @ x <= b, sum(x) == 1 and 0 <= x <= 1.
    """

    A: NDArray[np.float64]
    b: Vector
    Q: NDArray[np.float64]
    c: Vector
    P: NDArray[np.float64]

    def value(self, x: ArrayLike) -> float:
        """The objective at `x`."""
        point = as_vector("x", x, self.A.shape[1], "variable")
        return float(np.sum((self.Q @ point @ point - self.c) / (self.P @ point @ point)))

    def model(self) -> Model:
        """The problem as formulas."""
        from slr._model import Model

        model = Model()
        x = model.variables(self.A.shape[1], lb=0, ub=1, name="x")
        model.add(x.sum() == 1)
        model.add(self.A @ x <= self.b)
        terms = zip(self.Q, self.c, self.P, strict=True)
        model.maximize(sum((x @ Q @ x - c) / (x @ P @ x) for Q, c, P in terms))
        return model

    def solver(self) -> Solver:
        """A solver for this problem."""
        return self.model().solver()


def generate(family: str, p: int, m: int, n: int, seed: int = 0) -> Instance:
    """A dense problem with p ratios, m rows and n variables, from a family in the literature.

    Ranges are uniform draws:

    ===============  =========  =======  ===========  =======================================
    family           A          b        C and E      d and f
    ===============  =========  =======  ===========  =======================================
    small-constants  0 to 10    0 to 10  0 to 10      0 to 1
    wide             0 to 10    10       0 to 10      0 to 1
    mixed-sign       0.01 to 1  10       -0.1 to 0.1  make 1 the least value of N and of D
    unit             0 to 1     1        0 to 1       one draw from 1 to 100, shared by all
    constant-ten     0 to 10    10       0 to 10      10
    ===============  =========  =======  ===========  =======================================
    """
    family = as_choice("family", family, FAMILIES)
    draw = _generator(family, seed, p=p, m=m, n=n).uniform
    mixed = family == "mixed-sign"
    scale = 1.0 if family == "unit" else 10.0
    A = draw(0.01, 1, (m, n)) if mixed else draw(0, scale, (m, n))
    low, high = (-0.1, 0.1) if mixed else (0.0, scale)
    C, E = draw(low, high, (p, n)), draw(low, high, (p, n))
    b = draw(0, scale, m) if family == "small-constants" else np.full(m, scale)
    match family:
        case "mixed-sign":
            d, f = 1 - _row_minima(C, A, b), 1 - _row_minima(E, A, b)
        case "unit":
            d = np.full(p, draw(1, 100))
            f = d.copy()
        case "constant-ten":
            d, f = np.full(p, scale), np.full(p, scale)
        case _:
            d, f = draw(0, 1, p), draw(0, 1, p)
    return Instance(A, b, C, d, E, f)


def transportation(p: int, sources: int, sinks: int, seed: int = 0) -> Instance:
    """Minimise p ratios of cost to benefit over the routes from every source to every sink.

    `x[i * sinks + j]` is shipped from source i to sink j. A is sparse: its rows cap each source's
    supply, then meet each sink's demand. Demands run from 10 to 100 and supplies exceed them by a
    fifth in all. Costs, benefits and their constants run from 1 to 10.
    """
    from scipy.sparse import csr_array

    draw = _generator("transportation", seed, p=p, sources=sources, sinks=sinks).uniform
    supply, demand = draw(10, 100, sources), draw(10, 100, sinks)
    supply *= 1.2 * demand.sum() / supply.sum()
    routes = np.arange(sources * sinks)
    rows = np.concatenate([routes // sinks, sources + routes % sinks])
    signs = np.repeat([1.0, -1.0], routes.size)
    A = csr_array((signs, (rows, np.tile(routes, 2))), shape=(sources + sinks, routes.size))
    C, E = draw(1, 10, (p, routes.size)), draw(1, 10, (p, routes.size))
    return Instance(A, np.concatenate([supply, -demand]), C, draw(1, 10, p), E, draw(1, 10, p))


def assortment(p: int, n: int, seed: int = 0, *, capacity: int | None = None) -> Instance:
    """Offer at most `capacity` of n products to p classes of logit customers, for most revenue.

    Each class's utility for each product is an independent standard normal draw, and prices run
    from 1 to 10. Buying nothing is as attractive as n / 10 products of utility 0.
    """
    generator = _generator("assortment", seed, p=p, n=n)
    if capacity is not None:
        _check_integer("capacity", capacity, least=1)
    attraction = np.exp(generator.standard_normal((p, n)))
    prices, shares = generator.uniform(1, 10, n), generator.dirichlet(np.ones(p))
    b = np.array([] if capacity is None else [capacity], dtype=np.float64)
    revenue = shares[:, None] * prices * attraction
    A, no_purchase = np.ones((b.size, n)), np.full(p, n / 10)
    return Instance(A, b, revenue, np.zeros(p), attraction, no_purchase, binary=True, sense="max")


def concave_convex(m: int, n: int, seed: int = 0) -> QuadraticInstance:
    """Two concave over convex quadratic ratios on a simplex in n variables, cut by m rows.

    Each Q is -M.T @ M and each P is M.T @ M, for a new square M. Entries of M and A run from 0 to
    1. The simplex's centre meets each row with up to 0.1 to spare. Each c makes 1 the least value
    of its numerator on the simplex.
    """
    draw = _generator("concave-convex", seed, m=m, n=n).uniform
    factors = draw(0, 1, (4, n, n))
    grams = factors.transpose(0, 2, 1) @ factors
    Q, P = -grams[:2], grams[2:]
    A = draw(0, 1, (m, n))
    b = A.mean(axis=1) + draw(0, 0.1, m)
    # A concave function is least at a vertex, where x @ Q @ x is a diagonal entry.
    c = np.diagonal(Q, axis1=1, axis2=2).min(axis=1) - 1
    return QuadraticInstance(A, b, Q, c, P)


def _generator(family: str, seed: int, **sizes: int) -> np.random.Generator:
    for name, size in sizes.items():
        _check_integer(name, size, least=1)
    _check_integer("seed", seed, least=0)
    return np.random.default_rng([_STREAMS.index(family), *sizes.values(), seed])


def _check_integer(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")


def _row_minima(M: NDArray[np.float64], A: NDArray[np.float64], b: Vector) -> Vector:
    """The least value of each row of M over A @ x <= b and x >= 0."""
    from scipy.optimize import linprog

    return np.array([linprog(row, A_ub=A, b_ub=b).fun for row in M], dtype=np.float64)
