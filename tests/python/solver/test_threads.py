"""Threads inside one solve, solves on several threads, and forked workers."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from slr import instances


def outcome(threads):
    result = instances.generate("mixed-sign", 10, 30, 100, 0).solver().run(threads=threads)
    return str(result.status), result.fun, result.x.tobytes(), result.stats.counts


@pytest.fixture(scope="module")
def expected():
    return {threads: outcome(threads) for threads in (1, 2)}


def test_thread_counts_agree_on_the_optimum(expected):
    assert expected[1][0] == expected[2][0] == "optimal"
    assert expected[1][1] == pytest.approx(expected[2][1], abs=1e-6)
    assert [expected[threads][3]["threads"] for threads in (1, 2)] == [1, 2]


def test_solves_on_several_threads_repeat_their_results(expected):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(outcome, [1, 2, 1, 2])) == 2 * [expected[1], expected[2]]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_repeat_the_results(expected):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(outcome, [1, 2]).get(60) == [expected[1], expected[2]]


def test_another_user_of_highs_changes_nothing(expected):
    def after_highs():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVars(1, np.zeros(1), np.ones(1))
        highs.run()
        return outcome(1)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(after_highs).result() == expected[1]
