"""Which LP engine does the work."""

import pytest

from slr import instances


def run(**options):
    return instances.generate("mixed-sign", 4, 10, 20, seed=0).solver().run(threads=1, **options)


def test_highs_takes_the_first_solve_and_the_kernel_most_others():
    stats = run().stats
    assert 1 <= stats.counts["highs_runs"] < stats.counts["kernel_runs"]


def test_highs_alone_gives_the_same_answer():
    alone = run(lp="highs")
    assert alone.status == "optimal"
    assert alone.stats.counts["kernel_runs"] == 0
    assert alone.fun == pytest.approx(run().fun, abs=1e-6)
