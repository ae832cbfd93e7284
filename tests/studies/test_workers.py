import os
import signal
import subprocess
import sys
from collections import deque
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import get_context

import pytest
from worker_tasks import die_on_three, die_once, square, wait_until

from betapoint.models.errors import InputError
from betapoint.studies.parallel.workers import Lost, WorkersError, completed, workers


@pytest.mark.parametrize("jobs", [1, 2])
def test_every_task_comes_back_once_and_errors_are_raised(jobs):
    with workers(jobs) as executor:
        assert sorted(completed(executor, square, range(20))) == [(n, n * n) for n in range(20)]
        with pytest.raises(TypeError, match="unsupported operand"):
            list(completed(executor, square, ["text"]))


def test_a_result_in_this_process_comes_before_the_next_task_runs():
    ran = []
    assert next(completed(None, ran.append, range(5))) == (0, None)
    assert ran == [0]


def test_tasks_are_drawn_only_as_there_is_room():
    drawn = []
    with ThreadPoolExecutor(2) as executor:
        tasks = (drawn.append(n) or n for n in range(50))
        for returned, _ in enumerate(completed(executor, abs, tasks, in_flight=3)):
            assert len(drawn) <= returned + 3
    assert len(drawn) == 50


def test_a_deque_may_grow():
    tasks, seen = deque([2]), []
    for _, result in completed(None, square, tasks):
        seen.append(result)
        if result < 100:
            tasks.append(result)
    assert seen == [4, 16, 256]


def test_a_lost_worker_costs_only_the_task_that_kills_it_again(tmp_path):
    with workers(2) as executor:
        assert [result for _, result in completed(executor, die_once, [tmp_path / "died"])] == ["survived"]
        results = dict(completed(executor, die_on_three, range(8)))
    assert results == {n: n * n for n in range(8)} | {3: Lost("its worker ended with status 7")}


def test_a_pool_that_breaks_for_good_stops_the_study():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor, pytest.raises(WorkersError):
        list(completed(executor, die_on_three, range(8)))


def test_workers_have_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with workers(2) as executor:
        assert executor.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"


def test_an_interrupt_that_the_task_swallows_still_stops_the_study():
    def swallow(_):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return "not converged"

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            next(completed(None, swallow, [1]))
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_no_worker_outlives_its_parent(tmp_path, name):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.path[:] = {sys.path!r}
from worker_tasks import announce_and_sleep
from betapoint.studies.parallel.workers import completed, workers
with workers(2) as executor:
    list(completed(executor, announce_and_sleep, ["a", "b", "c"]))
"""
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stderr=subprocess.PIPE) as parent:
        wait_until(lambda: (tmp_path / "a").exists() and (tmp_path / "b").exists())
        parent.send_signal(getattr(signal, name))
        parent.communicate(timeout=60)  # the workers share this pipe, so it closes only when the last has ended
    assert not (tmp_path / "c").exists()


@pytest.mark.parametrize(("jobs", "scheduler"), [(0, None), (1.5, None), (True, None), (2, "tcp://127.0.0.1:1")])
def test_bad_requests_are_refused(jobs, scheduler):
    with pytest.raises(InputError, match="jobs"), workers(jobs, scheduler):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"betapoint\[dask\]"), workers(scheduler="unused"):
        pass
