"""Runs a trial in a child process, so that a crash or a hang in compiled code costs one row on any executor."""

import faulthandler
import os
import pickle
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

import casadi as ca

from ...formulations.model import Model
from ...solvers.blocks import SymbolicFunction
from ...solvers.builder import ProgramBuilder
from ...solvers.program import OBJECTIVE
from ...solvers.solution import Solver
from ..parallel.processes import Processes, WorkerDied
from .rows import Row
from .trial import Trial, run

_GRACE = 2.0  # seconds in which a trial may still notice by itself that its time is up
_LOADING = 60.0

_idle: SimpleQueue[Processes] = SimpleQueue()
_warm: set[tuple[str, str]] = set()


def isolated(trial: Trial) -> Row:
    """A trial that a fresh interpreter cannot load, such as one with a solver from `__main__`, runs right here."""
    try:
        packed = pickle.dumps(trial)
    except (pickle.PicklingError, AttributeError, TypeError):
        return _here(trial)
    with _child() as child:
        began = None
        try:
            if child.submit(_prepare, packed).result():
                began = time.perf_counter()
                return child.submit(_run, packed).result()
        except WorkerDied as error:
            if began is not None and trial.timeout is not None and time.perf_counter() - began > trial.timeout + _GRACE:
                return trial.timed_out()
            return trial.row("crashed", str(error))
    return _here(trial)


def release() -> None:
    """End this process's idle children. Those of other workers end with them."""
    with suppress(Empty):
        while True:
            _idle.get_nowait().shutdown()


@contextmanager
def _child() -> Iterator[Processes]:
    try:
        child = _idle.get_nowait()
    except Empty:
        child = Processes(1)
    try:
        yield child
    except BaseException:
        child.shutdown(wait=False)
        raise
    _idle.put(child)


def _here(trial: Trial) -> Row:
    _warm_up(trial)
    return run(trial)


def _prepare(packed: bytes) -> bool:
    try:
        trial = pickle.loads(packed)
    except Exception:
        return False
    with _watchdog(trial.timeout, _LOADING):
        _warm_up(trial)
    return True


def _run(packed: bytes) -> Row:
    trial = pickle.loads(packed)
    with _watchdog(trial.timeout, _GRACE):
        return run(trial)


@contextmanager
def _watchdog(timeout: float | None, grace: float) -> Iterator[None]:
    """Ends this process from a thread that needs no interpreter lock, and so works whatever is running."""
    with open(os.devnull, "w") as nowhere:
        if timeout is not None:
            faulthandler.dump_traceback_later(timeout + grace, exit=True, file=nowhere)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


def _warm_up(trial: Trial) -> None:
    """Libraries load on first use, which no row should pay for. What goes wrong here, the trial will meet itself."""
    ours = type(trial.solver).__module__.startswith("betapoint.")
    with suppress(Exception):
        if ("problem", trial.problem_name) not in _warm:
            _warm.add(("problem", trial.problem_name))
            Model(trial.problem)
        if ours and ("solver", trial.solver.name) not in _warm:
            _warm.add(("solver", trial.solver.name))
            _solve_parabola(trial.solver)


def _solve_parabola(solver: Solver) -> None:
    builder, x = ProgramBuilder(), ca.SX.sym("x")
    variable, row = builder.variables("x", [1.0], -2.0, 2.0), builder.rows("x", (1,), -1.0, 2.0)
    builder.family("parabola", SymbolicFunction(x, ca.vertcat(x * x, x)), [variable], [[OBJECTIVE], row])
    solver.solve(builder.build())
