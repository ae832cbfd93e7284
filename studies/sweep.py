"""The optimum at each point of a grid of constants."""

import inspect
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from ..models.errors import InputError, suggestion
from ..models.fingerprint import fingerprint
from ..models.problem import Problem
from ..models.quantities import Constant
from .grid import Grid, Point
from .optimize import optimize
from .parallel.journal import Journal, described
from .parallel.workers import Lost, completed
from .results import FORMAT, NoAnswerError, plain

_TRIED_AGAIN = ("worker_lost", "crashed")  # in the next run, since the cause may lie in the machine
_ONE_AT_A_TIME = threading.RLock()  # an executor may run tasks in threads, and CasADi's expressions are not made for it


@dataclass(frozen=True, kw_only=True)
class SweepRow:
    """`values` are the varied constants. Unless `status` is "optimal" there are no results, and `message` says why."""

    values: Mapping[str, float]
    status: str
    objective: float | None = None
    design: Mapping[str, float] = field(default_factory=dict)
    beta: Mapping[str, float | None] = field(default_factory=dict)
    message: str = ""
    warnings: Sequence[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class SweepResult:
    """The `rows` are in the grid's order, the last name changing fastest."""

    title: str
    rows: Sequence[SweepRow]

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON holds it."""
        return {"format": FORMAT, **plain(self)}


class _Task(NamedTuple):
    values: Mapping[str, float]
    start: Mapping[str, float]

    @property
    def point(self) -> Point:
        return tuple(self.values.values())


class Sweep:
    """What is to be computed. `options` are those of `optimize`."""

    def __init__(
        self, problem: Problem, vary: Mapping[str, Iterable[float]], warm_start: bool, options: Mapping[str, Any]
    ) -> None:
        self.grid, self.warm_start, self.options = Grid(vary), warm_start, _with_defaults(options)
        constants = problem.named(Constant)
        for name in self.grid.axes:
            if name not in constants:
                raise InputError(f"cannot vary {name}: it is no constant{suggestion(str(name), constants)}")
        self.problem = problem.with_values(self.grid.values(self.grid.points[0]))

    def identity(self) -> dict[str, Any]:
        """All that the rows depend on."""
        return {
            "problem": fingerprint(self.problem.with_values(dict.fromkeys(self.grid.axes, 1.0))),
            "grid": list(self.grid.axes.items()),
            "options": described({**self.options, "warm_start": self.warm_start}),
            "format": FORMAT,
        }

    def resume(self, journal: Journal, executor: Executor | None) -> tuple[list[SweepRow], Iterator[SweepRow]]:
        """The saved rows that still hold, and the others as they are finished and saved."""
        waiting: deque[_Task] = deque()

        def release(parent: Point | None, start: Mapping[str, float]) -> Iterator[SweepRow]:
            for point in self.grid.children[parent]:
                saved = journal.rows.get(repr(point))
                # A row from another start was computed while an ancestor was lost, which has since been solved.
                if saved and saved["start"] == start and saved["row"]["status"] not in _TRIED_AGAIN:
                    yield (row := SweepRow(**saved["row"]))
                    yield from release(point, self._passed_on(row, start))
                else:
                    waiting.append(_Task(self.grid.values(point), start))

        def rest() -> Iterator[SweepRow]:
            for task, row in completed(executor, partial(_solve, self.problem, self.options), waiting):
                if isinstance(row, Lost):
                    row = SweepRow(values=task.values, status="worker_lost", message=f"{row.message}, twice")
                journal.add(repr(task.point), {"start": task.start, "row": plain(row)})
                yield row
                yield from release(task.point, self._passed_on(row, task.start))

        return list(release(None, {})), rest()

    def _passed_on(self, row: SweepRow, start: Mapping[str, float]) -> Mapping[str, float]:
        return row.design if self.warm_start and row.status == "optimal" else start


def saved_rows(journal: Journal) -> list[SweepRow]:
    """Also those that later ones have replaced."""
    return [SweepRow(**saved["row"]) for saved in journal.history]


def _with_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(optimize).parameters.values()
    defaults = {it.name: it.default for it in parameters if it.default is not it.empty}
    for name in options:
        if name not in defaults:
            raise InputError(f"there is no option {name!r}{suggestion(name, defaults)}")
    return {**defaults, **options}


def _solve(problem: Problem, options: Mapping[str, Any], task: _Task) -> SweepRow:
    values = task.values
    with _ONE_AT_A_TIME:
        if task.start:
            with suppress(Exception):  # a poor warm start must never cost the answer that the user's own start gives
                return _optimum(problem.with_values({**values, **task.start}), options, values)
        try:
            return _optimum(problem.with_values(values), options, values)
        except NoAnswerError as error:
            return SweepRow(values=values, status=error.result.to_dict()["status"], message=str(error))
        except InputError as error:
            return SweepRow(values=values, status="invalid", message=str(error))
        except Exception as error:
            return SweepRow(values=values, status="crashed", message=f"{type(error).__name__}: {error}")


def _optimum(problem: Problem, options: Mapping[str, Any], values: Mapping[str, float]) -> SweepRow:
    result = optimize(problem, **options).to_dict()
    if rounded := (result["calibration"] or {}).get("rounded"):
        factors = ", ".join(f"{name} = {value:g}" for name, value in rounded["design"].items())
        result["warnings"].append(f"the row has the continuous factors; the best rounded ones are {factors}")
    return SweepRow(
        values=values,
        beta={name: mode["beta"] for name, mode in result["modes"].items()},
        **{key: result[key] for key in ("status", "objective", "design", "warnings")},
    )
