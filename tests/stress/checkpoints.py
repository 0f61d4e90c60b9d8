"""The problems of other checks, stopped and resumed again and again, under their own verdicts."""

from unittest import mock

from . import blocks, boxes, domains, eigenvalues, exact, nested, troubles
from .solving import settings

OTHERS = {
    name: check
    for module in (blocks, boxes, domains, eigenvalues, exact, nested, troubles)
    for name, check in module.CHECKS.items()
    if "scip" not in name and name != "methods"  # whose node limits end no search
}


def check_resumed(name, seed):
    check, variants, _ = OTHERS[name]
    with mock.patch.multiple(settings, resumed=True, switched=False):
        return check(variants[seed % len(variants)], seed // len(variants))


CHECKS = {"checkpoints": (check_resumed, tuple(OTHERS), 200)}
