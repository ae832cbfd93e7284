"""Where the tasks of a study run, and how their results come back."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from ...models.arguments import whole_number
from ...models.errors import BetapointError, InputError
from .processes import Processes, WorkerDied

T = TypeVar("T")
R = TypeVar("R")

_ATTEMPTS = 2
_CONNECT_SECONDS = 10


class WorkersError(BetapointError):
    """The executor as a whole has stopped working."""


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a task whose worker died at every attempt."""

    message: str


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[Executor]:
    """This process, `jobs` processes on this machine, or the Dask cluster at the address `scheduler`."""
    jobs = whole_number("jobs", jobs, 1)
    if scheduler is not None and jobs != 1:
        raise InputError("give jobs or a scheduler, not both; a cluster has its own number of workers")
    if scheduler is not None:
        with _dask_client(scheduler) as client:
            yield client.get_executor(pure=False)
    else:
        with Processes(jobs) if jobs > 1 else InProcess() as executor:
            yield executor


def checked_executor(executor: Executor) -> Executor:
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor: expected a concurrent.futures.Executor, not {executor!r}")
    return executor


def completed(
    executor: Executor | None, function: Callable[[T], R], tasks: Iterable[T], *, in_flight: int = 256
) -> Iterator[tuple[T, R | Lost]]:
    """Each task with `function(task)`, in the order of finishing. What `function` raises is raised here.

    Tasks are drawn only as there is room. If they are a deque, they are taken off it, and the caller may add more
    between results. Without an executor they run in this process.
    """
    executor = InProcess() if executor is None else checked_executor(executor)
    waiting: deque[T] = tasks if isinstance(tasks, deque) else deque()
    source = iter([] if waiting is tasks else tasks)
    flying: dict[Future[R], tuple[T, int]] = {}
    landed: SimpleQueue[Future[R]] = SimpleQueue()

    def launch(task: T, attempt: int) -> None:
        try:
            future = executor.submit(function, task)
        except Exception as error:  # each kind of executor has its own way to say that it is closed
            raise WorkersError(f"the workers take no tasks ({_told(error)})") from error
        flying[future] = task, attempt
        future.add_done_callback(landed.put)

    try:
        while True:
            while len(flying) < in_flight and landed.empty():
                if not waiting:
                    waiting.extend(islice(source, 1))
                if not waiting:
                    break
                launch(waiting.popleft(), 1)
            if not flying:
                return
            future = landed.get()
            task, attempt = flying.pop(future)
            if not isinstance(result := _result(future), Lost) or attempt == _ATTEMPTS:
                yield task, result
            else:
                launch(task, attempt + 1)
    finally:
        for future in flying:
            future.cancel()


class InProcess(Executor):
    """Runs each task at once."""

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        future: Future[R] = Future()
        with _interruptible():
            try:
                future.set_result(fn(*args, **kwargs))
            except Exception as error:
                future.set_exception(error)
        return future


@contextmanager
def _interruptible() -> Iterator[None]:
    """CasADi turns Ctrl-C into a failed solve, which must not be kept as the task's result."""
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


def _result(future: Future[R]) -> R | Lost:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError) as error:
        raise WorkersError(f"the workers have stopped ({_told(error)})") from error
    except Exception as error:
        if isinstance(error, WorkerDied):
            return Lost(str(error))
        if type(error).__name__ == "KilledWorker":  # Dask's, known by name because Dask is an extra
            return Lost("its Dask workers died")
        raise


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: a cluster needs Dask; install it with pip install 'betapoint[dask]'") from None
    connect: Callable[..., Any] = Client
    try:
        if not address.strip():
            raise ValueError("expected an address such as tcp://HOST:8786")
        return connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler: no Dask scheduler answers at {address!r} ({error})") from None


def _told(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
