from collections.abc import Callable
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from slr._problem import Bases, Options, Problem, Vector

TECHNIQUES: tuple[str, ...]  # the names that `Debug` switches

class Fault(TypedDict):
    kind: Literal[
        "denominator_sign",  # takes both signs; `point` makes it zero, unless `negative`
        "denominator_zero",  # is zero throughout the region
        "needs_bound",  # nothing can be proven without a bound on this ratio or variable
        "curvature",  # this atom is used on the side where its curvature gives no bound
        "method",  # the named method does not cover `detail`, a noun phrase
        "subtree",  # a subtree belongs to another problem or another build
    ]
    constraint: int  # -1 for the objective
    ratio: int  # this and the next two are -1 where they do not apply
    variable: int
    atom: int
    point: Vector | None
    negative: bool
    detail: str

class BlamedTerm(TypedDict):
    """A ratio, an atom, the terms that have a variable, or else the ratios of `constraint`."""

    constraint: int
    ratio: int
    atom: int
    with_others: bool  # that are bounded together with the atom
    variable: int
    share: float

class Blame(TypedDict):
    """What held the gap open at a limit. Shares are of the relaxation's error at late nodes."""

    terms: list[BlamedTerm]
    integer_share: float
    integer: int  # the variable that was most often the farthest from whole
    variable: int  # whose range does most to widen the terms' arguments
    variable_share: float
    range: tuple[float, float]  # after presolve
    unbounded: Fault  # names what has no finite range, if the search has no finite bound

class Outcome(TypedDict):
    fault: Fault | None  # when set, the other fields mean nothing
    obstacle: Fault | None  # what, beyond rounding, left the search undecided, and where
    blame: Blame | None
    status: str
    x: Vector | None
    fun: float  # without x, the worst value: inf when minimising
    bound: float
    ratios: Vector | None  # the objective's, unweighted
    nodes: int
    history: list[tuple[float, int, float, float]]  # time, nodes, value, bound
    counts: dict[str, int]  # lp_solves, pivots, lp_failures, branchings, cuts, probes, threads, ...
    seconds: dict[str, float]  # by phase, summed over threads
    subtrees: list[tuple[float, bytes, int]]  # left by `split_after`: bound, bytes, open nodes
    settled_bound: float  # holds outside `subtrees`, for the minimisation
    warm_start: Vector | None  # what another part of the search can use, such as pseudocosts
    bases: Bases | None  # for the next solve of a sweep, if the options had any
    search_work: float  # roughly nanoseconds, but the same in every run; without the set-up

class Proof(TypedDict):
    unbounded_variable: int  # if this or the next is not -1, no proof covers the problem
    unbounded_ratio: int
    conflict: dict[int, float]  # with an unbounded variable: multipliers of rows that seem to clash
    steps: bytes
    bound: float  # that they prove
    status: str  # "optimal" if that is the target, and otherwise why it is not
    nodes: int
    lp_solves: int

class Searcher:
    """Solves a problem part by part, on one thread at a time, and keeps the set-up in between."""

    def __init__(self, problem: Problem) -> None: ...
    def solve(
        self, options: Options, observer: Callable[[float, int, float, float], bool] | None
    ) -> Outcome: ...

def solve(
    problem: Problem,
    options: Options,
    observer: Callable[[float, int, float, float], bool] | None,
) -> Outcome:
    """Run the search without the GIL.

    The observer gets (time, nodes, value, bound) on the calling thread after each better point,
    between nodes and about ten times a second, and returns True to stop. Ctrl-C stops too. Any
    other exception from the observer or an atom is raised as it is.
    """

def local_optimum(problem: Problem, x: Vector) -> tuple[Vector, Vector] | None:
    """The local solver's point from x, which is near it, with x's integers, and its multipliers.

    Those are of the constraints, the rows and the equalities, and go with the minimised objective.
    None if the solver fails, or declines a very large problem or the caller's own functions.
    """

def linearise(problem: Problem, x: Vector) -> list[tuple[float, NDArray[np.int64], Vector]]:
    """The value, and the gradient's columns and slopes, of the objective and of each constraint."""

def prove(
    problem: Problem,
    options: Options,
    target: float,
    observer: Callable[[float, int, float, float], bool] | None,
) -> Proof:
    """The steps of a certificate that no point is better than the target, or as near as it gets.

    The problem is a sum of linear ratios, without a constant, over linear rows.
    """
