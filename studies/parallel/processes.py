"""Worker processes on this machine.

The standard library's pool breaks for good when one worker dies, cannot say which task that one held, and leaves
its workers behind when the parent is killed. Here each worker is a fresh interpreter that a thread of the parent
talks to through pipes: a death costs one task, and a closed pipe ends the worker.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from ...models.errors import BetapointError

R = TypeVar("R")

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class WorkerDied(BetapointError):
    """The process ended while it held the task."""


class Processes(Executor):
    """Up to `jobs` workers, started as needed. Functions go by name, so they must come from an importable module."""

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._stopped = False

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        return self._threads.submit(self._run, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Without `wait`, running tasks are ended too."""
        try:
            self._threads.shutdown(wait, cancel_futures=cancel_futures or not wait)
        finally:
            with self._lock:
                self._stopped = True
            for worker in self._workers.values():
                worker.kill()
            self._threads.shutdown(cancel_futures=True)
            for worker in self._workers.values():
                _bury(worker)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.shutdown(wait=kind is None)

    def _run(self, call: object) -> Any:
        request, worker = pickle.dumps(call), self._worker()
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            _send(worker.stdin, request)
            reply = _receive(worker.stdout)
        except (OSError, EOFError):
            code = _bury(worker)
            cause = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            raise WorkerDied(f"its worker {cause}") from None
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def _worker(self) -> "subprocess.Popen[bytes]":
        """This thread's own."""
        with self._lock:
            if self._stopped:
                raise WorkerDied("the workers were stopped")
            worker = self._workers.get(threading.get_ident())
            if worker is not None and worker.poll() is not None:
                _bury(worker)
            if worker is None or worker.returncode is not None:
                worker = self._workers[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD,
                    start_new_session=True,  # Ctrl-C is for the parent alone
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            return worker


def serve() -> None:
    """The life of a worker."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a task prints must not get among the replies
    inbox: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(_receive(requests))
        finally:  # the parent has gone, however it ended
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            reply = _answer(inbox.get())
            sys.stdout.flush()
            _send(replies, reply)
    finally:
        os._exit(1)


def _answer(request: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(request)
        return pickle.dumps((function(*args, **kwargs), None))
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        with suppress(Exception):
            pickle.loads(reply := pickle.dumps((None, error)))
            return reply
        return pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8))
    message = pipe.read(size)
    if not message or len(message) < size:
        raise EOFError
    return message


def _bury(worker: "subprocess.Popen[bytes]") -> int:
    for pipe in filter(None, (worker.stdin, worker.stdout)):
        with suppress(OSError):
            pipe.close()
    return worker.wait()
