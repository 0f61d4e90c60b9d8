"""A real two-worker Dask cluster on loopback, with mishaps put in its way."""

import os
import signal
import time
from concurrent.futures import Executor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import slr
from slr._problem import Problem

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
one_search = pytest.mark.parametrize("branching", ["max"], indirect=True)


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK)
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def frail_client(monkeypatch):
    """A cluster whose one worker lives in this process, and is not restarted."""
    monkeypatch.setattr("slr._solver.executors.PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr("slr._solver.executors._CENSUS_SECONDS", 0.1)
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def assert_proven(result, optimum):
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum, abs=1e-6)
    assert optimum - 1e-9 <= result.bound <= result.fun + 1e-6


def count_arrivals():
    """From now on, have this worker count the problems that it unpickles."""

    def arrive(problem, state):
        Problem.arrivals += 1
        vars(problem).update(state)

    Problem.arrivals, Problem.__setstate__ = 0, arrive


@one_search
def test_each_worker_gets_the_problem_once(client, branching):
    solver, optimum = branching
    client.run(count_arrivals)
    result = solver.run(executor=client.get_executor())
    assert_proven(result, optimum)
    assert result.stats.counts["tasks"] > 10
    assert list(client.run(lambda: Problem.arrivals).values()) == [1, 1]
    with ThreadPoolExecutor(1) as pool:
        assert solver.run(executor=pool).nodes == result.nodes


def set_clock(ahead):
    time.time = lambda: time.time_ns() / 1e9 + ahead


@one_search
def test_clocks_need_not_agree(client, branching):
    solver, optimum = branching
    client.run(set_clock, 120)
    result = solver.run(time_limit=60, executor=client.get_executor())
    client.restart(wait_for_workers=True)  # timers do not survive a clock that jumps back
    assert_proven(result, optimum)
    assert "lost_tasks" not in result.stats.counts


def fail_once(marker):
    if not marker.exists():
        marker.touch()
        raise ConnectionError("the disk has gone")


def test_a_failed_problem_can_be_run_again(client, small, tmp_path):
    def callback(progress):
        fail_once(tmp_path / "failed")

    solver, executor = slr.Solver(**small), client.get_executor()
    (error,) = slr.solve_many([solver], executor, callback=callback)
    assert isinstance(error, ConnectionError)
    (result,) = slr.solve_many([solver], executor, callback=callback)
    assert result.success


class Unwell(Executor):
    """Dask's executor, on workers that fail the first six calls that they really make."""

    def __init__(self, client, folder):
        self.executor, self.folder = client.get_executor(), folder

    def submit(self, function, /, *arguments):
        return self.executor.submit(fail_at_first, self.folder, function, *arguments)


def fail_at_first(folder, function, *arguments):
    for k in range(6):
        fail_once(folder / str(k))
    return function(*arguments)


@one_search
def test_failed_tasks_are_run_again(client, branching, tmp_path):
    solver, optimum = branching
    result = solver.run(executor=Unwell(client, tmp_path))
    assert_proven(result, optimum)
    assert result.stats.counts["lost_tasks"] >= 6


@one_search
def test_a_search_outlives_every_worker(frail_client, branching):
    def lose_workers(progress):
        if progress.nodes > 30 and frail_client.cluster.workers:
            frail_client.cluster.scale(0)

    solver, optimum = branching
    with pytest.warns(RuntimeWarning, match="gone silent"):
        result = solver.run(callback=lose_workers, executor=frail_client.get_executor())
    assert_proven(result, optimum)
    assert 0 < result.stats.counts["local_tasks"] < result.stats.counts["tasks"]


def test_a_batch_outlives_every_worker(frail_client, small):
    frail_client.retire_workers(list(frail_client.nthreads()))
    solvers = [slr.Solver(**small, weights=[k, k]) for k in range(1, 5)]
    with pytest.warns(RuntimeWarning, match="no workers") as caught:
        results = slr.solve_many(solvers, frail_client.get_executor())
    assert __file__ in [warning.filename for warning in caught]
    assert [r.fun for r in results] == pytest.approx([1.6231834 * k for k in range(1, 5)])


def die_once(marker, function, *arguments):
    """Kill the worker that first runs this task, as the kernel does when memory runs out."""
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return function(*arguments)


class KillsAWorker(Executor):
    """Dask's executor, except that the sixth task takes its worker down."""

    def __init__(self, client, marker):
        client.wait_for_workers(2)
        self.executor, self.marker, self.tasks = client.get_executor(), marker, 0

    def submit(self, function, /, *arguments):
        self.tasks += 1
        if self.tasks == 6:
            return self.executor.submit(die_once, self.marker, function, *arguments)
        return self.executor.submit(function, *arguments)


def test_a_batch_outlives_a_worker(client, small, tmp_path):
    solvers = [slr.Solver(**small, weights=[k, k]) for k in range(1, 13)]
    broken = slr.Solver(None, None, [1], 1, [1], 0, bounds=(-1, 1))
    executor = KillsAWorker(client, tmp_path / "killed")
    *results, error = slr.solve_many([*solvers, broken], executor)
    assert executor.marker.exists()
    assert [r.fun for r in results] == pytest.approx([1.6231834 * k for k in range(1, 13)])
    assert isinstance(error, slr.DenominatorError)
    assert error.point == pytest.approx([0])


@one_search
def test_a_search_outlives_a_worker(client, branching, tmp_path):
    solver, optimum = branching
    executor = KillsAWorker(client, tmp_path / "killed")
    result = solver.run(executor=executor)
    assert executor.marker.exists()
    assert_proven(result, optimum)


def test_a_client_is_not_an_executor(client, small):
    with pytest.raises(TypeError, match=r"get_executor\(\)"):
        slr.Solver(**small).run(executor=client)
