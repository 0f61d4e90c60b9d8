"""Finds the checks. To add one, put a module in this folder that defines

    CHECKS = {"name": (function, variants, seeds)}

`function(variant, seed)` builds a problem, solves it by `solving.solve`, raises on a fault, and
returns the outcome for the tally, usually the status. In the long run each variant gets `seeds`
seeds. Aim at 10 ms a problem.
"""

import importlib
import pkgutil
from pathlib import Path

# Any other outcome is undecided. The published methods are meant to stop early, and SCIP may.
DECIDED = {
    "optimal",
    "infeasible",
    "unbounded",
    "not_attained",
    "denominator error",
    "a limit called optimal",  # which claims only the gap
    "stopped as asked",
    "SCIP timed out",
    "not covered",  # by certificates
}


def find_checks():
    checks = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name not in ("__main__", "checks"):
            found = getattr(importlib.import_module(f"{__package__}.{module.name}"), "CHECKS", {})
            assert not found.keys() & checks.keys(), f"{module.name} repeats the name of a check"
            checks |= found
    return checks
