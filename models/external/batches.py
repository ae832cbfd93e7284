"""Runs the user's code between the passes of a compiled evaluation, on all the points that a pass asked for."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .runs import Runs

CALLBACK = "external"
"""The name of every callback, by which a compiled function can be seen to hold one."""


class Postponed(Exception):
    """The values were asked for, and will be there when the evaluation is repeated."""


class _Agenda(threading.local):
    waiting: "dict[Runs, dict[bytes, None]] | None" = None
    error: BaseException | None = None


agenda = _Agenda()


def in_batches(evaluate: Callable[[], object]) -> None:
    """Repeat a compiled evaluation until it lacks nothing. The user's code runs between the passes, outside CasADi."""
    trimmed: set[Runs] = set()
    while True:
        waiting: dict[Runs, dict[bytes, None]] = {}
        agenda.waiting, agenda.error = waiting, None
        try:
            evaluate()
        finally:
            agenda.waiting = None
        if (error := agenda.error) is not None:
            raise error
        if not waiting:
            return
        for runs, keys in waiting.items():
            if runs not in trimmed:  # a second time, and the passes might never end
                trimmed.add(runs)
                runs.trim()
            runs.compute(list(keys))
