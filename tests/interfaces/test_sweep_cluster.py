"""A real Dask scheduler and workers, on loopback."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from sweep_problems import Killer, bar

from betapoint.interfaces.tables.sweeps import sweep
from betapoint.models.errors import InputError
from betapoint.studies.parallel import workers as module
from betapoint.studies.parallel.workers import WorkersError, completed, workers

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
WORKER = f"""
import asyncio, sys
from distributed import Worker
async def main():
    async with Worker(sys.argv[1], nthreads=1, local_directory=sys.argv[2], **{LOOPBACK}) as worker:
        await worker.finished()
asyncio.run(main())
"""


@pytest.fixture
def cluster():
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=LOOPBACK, protocol="tcp://"
    ) as started:
        yield started


def test_the_table_is_whole_although_a_worker_dies(cluster, tmp_path):
    problem, vary, out = bar(tmp_path), {"load": range(10, 19)}, tmp_path / "out.csv"
    with ExitStack() as stack:
        command = [sys.executable, "-c", WORKER, cluster.scheduler_address, str(tmp_path)]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        processes = [stack.enter_context(subprocess.Popen(command, env=environment)) for _ in range(2)]
        for process in processes:
            stack.callback(process.kill)
        with workers(scheduler=cluster.scheduler_address) as executor:
            sweep(problem, vary, out=out, executor=executor, solver=Killer(str(out)))
        assert {process.poll() for process in processes} == {None, 9}
    sweep(problem, vary, out=tmp_path / "alone.csv")
    assert out.read_text().count("optimal") == 9
    assert out.read_text() == (tmp_path / "alone.csv").read_text()


def test_losing_the_scheduler_stops_the_study(cluster, monkeypatch):
    def tasks():
        yield 1
        cluster.close()
        yield 2

    monkeypatch.setattr(module, "_CONNECT_SECONDS", 2)
    with workers(scheduler=cluster.scheduler_address) as executor, pytest.raises(WorkersError):
        list(completed(executor, abs, tasks()))


def test_an_address_without_a_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), workers(scheduler=address):
            pass
