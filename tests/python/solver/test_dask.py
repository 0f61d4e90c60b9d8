"""A real two-worker Dask cluster on loopback, with a worker killed midway."""

import os
import signal
from concurrent.futures import Executor

import pytest
from distributed import Client, LocalCluster

import slr


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        yield client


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


@pytest.mark.parametrize("branching", ["max"], indirect=True)
def test_a_search_outlives_a_worker(client, branching, tmp_path):
    solver, optimum = branching
    executor = KillsAWorker(client, tmp_path / "killed")
    result = solver.run(executor=executor)
    assert executor.marker.exists()
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum, abs=1e-6)
    assert optimum - 1e-9 <= result.bound <= result.fun + 1e-6


def test_a_client_is_not_an_executor(client, small):
    with pytest.raises(TypeError, match=r"get_executor\(\)"):
        slr.Solver(**small).run(executor=client)
