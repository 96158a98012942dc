"""The same tasks, in this process, in others, and on a Dask cluster on the loopback."""

import os
import socket
from functools import partial

import pytest
from click.testing import CliRunner
from distributed import LocalCluster

from ospfd.errors import UserError
from oteg import jobs
from oteg.jobs import open_executor
from oteg.plan.load.command import load
from oteg.plan.optimize.command import optimize


def loopback_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    )


@pytest.fixture(scope="module")
def scheduler():
    with loopback_cluster(2) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["processes", "cluster"])
def elsewhere(request):
    if request.param == "processes":
        return {"jobs": 2}
    return {"scheduler": request.getfixturevalue("scheduler")}


def test_tasks_run_elsewhere_and_results_and_errors_come_back_in_order(elsewhere):
    with open_executor(**elsewhere) as executor:
        assert executor.workers == 2
        assert os.getpid() not in executor.run([os.getpid] * 4)
        results = executor.run([partial(int, text) for text in ("1", "2", "three")])
        assert (next(results), next(results)) == (1, 2)
        with pytest.raises(ValueError, match="three"):
            next(results)


@pytest.mark.parametrize(
    ("command", "line"),
    [(load, "abilene --router-failures --json"), (optimize, "abilene --iterations 200 --json")],
    ids=["load", "optimize"],
)
def test_the_result_is_the_same_wherever_the_work_is_done(command, line, elsewhere):
    def output(*more):
        return CliRunner().invoke(command, [*line.split(), *more], catch_exceptions=False).stdout

    ((option, value),) = elsewhere.items()
    assert "ofib_bound" in output()
    assert output(f"--{option}", str(value)) == output()


def test_a_worker_that_dies_is_reported():
    with open_executor(2) as executor, pytest.raises(UserError, match="a worker process died"):
        list(executor.run([partial(os._exit, 1)]))


def test_an_address_with_no_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr(jobs, "CLUSTER_PATIENCE", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(UserError, match="no Dask scheduler"), open_executor(scheduler=address):
            pass


def test_a_cluster_with_no_workers_is_reported(monkeypatch):
    monkeypatch.setattr(jobs, "CLUSTER_PATIENCE", 5)
    with (
        loopback_cluster(0) as cluster,
        pytest.raises(UserError, match="no workers"),
        open_executor(scheduler=cluster.scheduler_address),
    ):
        pass
