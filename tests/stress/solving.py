"""How every check calls the solver, so that the command line's options reach them all."""

import re
import zlib
from dataclasses import dataclass

import numpy as np

import slr
from slr._arguments.options import debugging

from .certifying import certify
from .resuming import solve_in_pieces
from .switching import BOX_MODES, solve_again, with_boxes

EPS = 1e-6
# x may miss a constraint by this share of its limit, and by this share of its continuous terms.
FEASIBILITY = 1e-9
ROUNDING = 8 * 2.0**-52


@dataclass
class Settings:
    time_limit: float = 10
    lp: str | None = None
    boxes: str | None = None  # one of `BOX_MODES` for every case
    verbose: bool = False
    switched: bool = False  # each problem is solved again, as `switching` says
    resumed: bool = False  # each problem is solved again, as `resuming` says
    certified: bool = False  # each problem is solved again, as `certifying` says
    case: tuple = ()


settings = Settings()


def show(*things):
    """Prints with every digit, when a single case is being run."""
    if settings.verbose:
        with np.printoptions(floatmode="unique", threshold=10_000, linewidth=120):
            print(*things, flush=True)


def solve(problem, eps=EPS, known=None, box_modes=BOX_MODES, forced=(), **options):
    """Solves a `Solver` or a `Model`, on one thread unless told otherwise.

    `known` is an optimal point, if the check has one that owes nothing to the solver.
    Boxes would finish most small problems before the first LP, so each case draws one of
    `box_modes`. `forced` names other techniques that are to run.
    """
    options = {"threads": 1, "time_limit": settings.time_limit, **options}
    if settings.lp:
        options["lp"] = settings.lp
    seed = zlib.crc32(repr(settings.case).encode())
    boxes = settings.boxes or box_modes[seed % len(box_modes)]
    show(problem, f"\nwith eps={eps}, boxes {boxes}, forced {forced} and", options)

    def run(**limits):
        method = problem.solve if isinstance(problem, slr.Model) else problem.run
        return method(eps, **options | limits)

    with debugging(with_boxes(boxes, forced)):
        result = run()
        if settings.resumed:
            rng = np.random.default_rng(seed)
            result = solve_in_pieces(run, result, sign_of(problem), rng, show)
        if settings.certified:
            tolerance = max(eps, options.get("rel_eps", 0) * abs(result.fun))
            rng = np.random.default_rng(seed)
            result = certify(problem, run, result, sign_of(problem), tolerance, rng, show)
    show(result, f"\nfun={result.fun!r}, bound={result.bound!r}, x =", repr(result.x))
    if settings.switched:
        rng = np.random.default_rng(seed)
        solve_again(run, result, known, sign_of(problem), rng, show)
    return result


def sign_of(problem):
    sense = problem._sense if isinstance(problem, slr.Model) else problem._problem.sense
    return 1 if sense == "min" else -1


def judge_refusal(error, check_error, problem, bounds, true_outcomes):
    """The outcome of a solve that raised. Any error but these two kinds is a fault."""
    if isinstance(error, slr.DenominatorError):
        check_error(problem, error, true_outcomes)
        return "denominator error"
    if "needs a bound" not in str(error):
        raise error
    named = re.match(r"x\[(\d+)\] needs a bound", str(error))
    blamed = np.asarray(bounds, float)[int(named[1]) if named else slice(None)]
    assert np.isinf(blamed).any(), f"a request for a bound that is there: {error}"
    return "needs a bound"
