"""The checked problem and options, in the form that the core reads.

A problem has n variables x and one further column z[k] for each nonlinear function, or atom. Rows
and bounds are over x. Sums of ratios are over (x, z), and an atom's arguments over x and the z
before its block.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Contiguous and finite, unless a field says otherwise.
Vector: TypeAlias = NDArray[np.float64]
# A C-contiguous 2-D array, or CSR with sorted, distinct int32 indices.
Matrix: TypeAlias = "NDArray[np.float64] | csr_array[np.float64]"
# LP bases under the names that the core gave them. They are only places to start from.
Bases: TypeAlias = dict[int, bytes]

AtomKind: TypeAlias = Literal[
    "sqrt", "log", "exp", "power", "abs", "xlogx", "product", "quotient", "max", "squares", "norm",
    "logsumexp", "monomial", "square_over", "harmonic", "relative_entropy", "residual", "convex",
    "concave", "expm1", "sigmoid", "tanh", "arcsinh", "sin", "cos", "tan", "arctan",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Atom:
    """A block of `count` like functions, with a column each.

    The arguments are M @ v + offset, where v is the first M.shape[1] entries of (x, z). Each
    function takes as many consecutive ones, called a here.

    ==================  ================================================================
    sqrt, log, exp      of one argument, as are abs and xlogx, which is 0 at 0
    expm1, arcsinh      likewise, as are tanh and sigmoid, which is 1 / (1 + exp(-a))
    sin, cos, tan       likewise, as is arctan
    power               a ** parameters[0]; a >= 0 unless the exponent is whole
    product, quotient   a[0] * a[1] and a[0] / a[1]
    max, logsumexp      of any number of arguments
    squares, norm       a @ a and its root
    monomial            prod(a ** parameters) for a >= 0, if that is concave or convex
    square_over         a[0] ** 2 / a[1] for a[1] > 0
    harmonic            1 / sum(1 / a) for a > 0
    relative_entropy    a[0] * log(a[0] / a[1]) for a[0] >= 0 and a[1] > 0
    residual            what rounding left of a factorised quadratic form, or of its root
    convex, concave     `evaluate(a)` gives the value and the gradient, which may be
                        non-finite outside the domain
    ==================  ================================================================

    The problem is over the points where every atom is defined, whether anything uses it or not.
    A monomial or harmonic has at most 6 arguments. A residual counts as 0 in values, and in bounds
    as anything within error * (a @ a) of 0, or with parameters [1] within error * norm(a).
    """

    kind: AtomKind
    M: Matrix
    offset: Vector
    error: float = 0.0
    evaluate: Callable[[Vector], tuple[float, Vector]] | None = None
    # A residual may also be known to lie within relative_error times z[partner].
    partner: int = -1
    relative_error: float = 0.0
    count: int = 1
    parameters: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class RatioSum:
    """constant + linear @ v + sum(weights * (C @ v + d) / (E @ v + f)), where v = (x, z).

    There may be no ratios. As a constraint, the sum lies within [lb, ub].
    """

    C: Matrix
    d: Vector
    E: Matrix
    f: Vector
    weights: Vector
    linear: Vector | Matrix | None = None  # as a matrix, it is sparse and has one row
    constant: float = 0.0
    lb: float = -math.inf
    ub: float = math.inf


@dataclass(frozen=True, eq=False)
class Problem:
    """Optimise `objective` over A @ x <= b, A_eq @ x == b_eq, the bounds and `constraints`."""

    objective: RatioSum
    A: Matrix  # may have no rows, as may A_eq
    b: Vector
    A_eq: Matrix
    b_eq: Vector
    lower: Vector  # may hold -inf
    upper: Vector  # may hold inf
    integer: NDArray[np.bool_] | None = None
    constraints: tuple[RatioSum, ...] = ()
    atoms: tuple[Atom, ...] = ()
    sense: Literal["min", "max"] = "min"
    aggregate: Literal["sum", "max", "min"] = "sum"
    denominators: Literal["nonzero", "positive"] = "nonzero"
    # If the formulas were rewritten: the same problem over the same x, as the user wrote it. It
    # alone decides a point's value and feasibility, and wherever it is defined the two agree.
    stated: Problem | None = None

    @property
    def columns(self) -> int:
        """The length of (x, z)."""
        return self.lower.size + sum(atom.count for atom in self.atoms)


@dataclass(frozen=True, eq=False)
class Debug:
    """For tests of the solver itself. `slr._arguments.options.debugging` puts it to use."""

    # A feasible point, best an optimal one. A step that cuts it off raises RuntimeError.
    solution: Vector | None = None
    # Among `slr._core.TECHNIQUES`. A forced one runs wherever it is valid, whether it pays or not.
    off: Collection[str] = ()
    forced: Collection[str] = ()
    # Filled in: how often each technique ran, and the "checks" against the solution.
    runs: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True, eq=False)
class Checkpoints:
    """Where a search goes on from, and how it is saved: now and then, and when it ends."""

    # Gets the best point, its value, the bound, and the rest in a form that only this build reads.
    save: Callable[[Vector | None, float, float, bytes], None]
    least_period: float  # in seconds
    x: Vector | None = None
    search: bytes = b""


@dataclass(frozen=True, eq=False)
class Options:
    """What one call of the core is asked to do."""

    eps: float = 1e-6
    rel_eps: float = 0.0
    time_limit: float = math.inf
    node_limit: int | None = None
    memory_limit: int = 2**31  # bytes of open nodes
    threads: int = 1
    method: str = "auto"
    lp: str = "auto"
    reduction: bool = True
    x0: Vector | None = None  # ignored where it is infeasible and beyond repair
    bases: Bases | None = None  # in a sweep, those that the last solve left
    debug: Debug | None = None
    checkpoints: Checkpoints | None = None  # not for a search in parts
    # A search in parts. Bounds here are those of the minimisation: negated when sense is "max".
    split_after: int | None = None  # stop after this many nodes and hand back the open subtrees
    subtrees: tuple[bytes, ...] | None = None  # search these in place of the root
    settled_bound: float = math.inf  # holds everywhere outside `subtrees`
    warm_start: Vector | None = None  # from the outcome of another part
