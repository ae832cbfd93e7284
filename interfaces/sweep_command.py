"""What `betapoint sweep` does."""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from fractions import Fraction
from typing import Any

from rich.console import Console, RenderableType

from ..models.errors import InputError
from ..models.quantities import DesignVariable
from ..studies.grid import MAX_POINTS
from ..studies.sweep import Sweep, SweepResult, SweepRow
from ..studies.workers import WorkersError, workers
from . import terminal
from .messages import say
from .problem_file import load
from .progress import progress
from .report_option import deliver_report, refuse_same
from .sweeps import run

_SHOWN_ROWS = 40
_SHOWN_MESSAGES = 10


def sweep(
    file: str,
    ranges: Sequence[str],
    out: str,
    *,
    values: Mapping[str, float],
    jobs: int,
    scheduler: str | None,
    warm_start: bool,
    as_json: bool,
    allow_code: bool = False,
    page: str | None,
    **options: Any,
) -> int:
    """`values` are those of --set. Returns the exit status."""
    refuse_same(page, out)
    vary: dict[str, list[float]] = {}
    for name, axis in map(parsed_range, ranges):
        if name in vary or name in values:
            raise InputError(f"--vary {name}: it is {'varied twice' if name in vary else 'also given by --set'}")
        vary[name] = axis
    with redirect_stdout(sys.stderr):  # what the user's code prints is no part of the result
        study = Sweep(load(file, allow_code=allow_code).with_values(values), vary, warm_start, options)
    try:
        with workers(jobs, scheduler) as executor, progress("Sweep") as report, redirect_stdout(sys.stderr):
            result = run(study, out, executor, report)
    except (KeyboardInterrupt, WorkersError) as error:
        say("error", f"{str(error) or 'interrupted'}. The finished rows are saved, and the same command goes on")
        return 1 if isinstance(error, WorkersError) else 130
    failed = [row for row in result.rows if row.status != "optimal"]
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        terminal.show(Console(highlight=False), _parts(study, result, len(failed), out))
    say("warning", *grouped((warning, row) for row in result.rows for warning in row.warnings))
    say("error", *grouped((row.message, row) for row in failed))
    deliver_report(result, page)
    return int(bool(failed))


def parsed_range(text: str) -> tuple[str, list[float]]:
    """NAME=FROM:TO:COUNT, evenly spaced with both ends, or NAME=A,B,C."""
    name, _, values = text.replace("−", "-").partition("=")
    try:
        if not name.strip():
            raise ValueError
        if ":" not in values:
            return name.strip(), [float(_decimal(value)) for value in values.split(",")]
        first, last, number = values.split(":")
        start, stop, count = _decimal(first), _decimal(last), int(number)
    except ValueError:
        raise InputError(
            f"--vary {text}: expected NAME=FROM:TO:COUNT with a whole COUNT, as in h=16:24:5, "
            "or a list of numbers, as in h=16,20,25"
        ) from None
    if not (1 if start == stop else 2) <= count <= MAX_POINTS:
        raise InputError(f"--vary {text}: COUNT is the number of values with both ends, from 2 to {MAX_POINTS:,}")
    return name.strip(), [float(start + (stop - start) * step / max(count - 1, 1)) for step in range(count)]


def _decimal(text: str) -> Fraction:
    """Exact, so that 0.1:0.5:5 holds 0.3 and not 0.30000000000000004."""
    if not math.isfinite(number := float(text)):
        raise ValueError
    return Fraction(repr(number))


def _parts(study: Sweep, result: SweepResult, failed: int, out: str) -> Iterator[RenderableType]:
    rows, design = result.rows, study.problem.named(DesignVariable)
    if len(rows) <= _SHOWN_ROWS:
        yield terminal.table(
            result.title or "Sweep",
            [*study.grid.axes, "status", "objective", *design, "least β"],
            [
                [*row.values.values(), row.status, row.objective, *map(row.design.get, design), _least_beta(row)]
                for row in rows
            ],
        )
    yield terminal.text(f"{len(rows) - failed} of {len(rows)} points have a checked answer. The table is in {out}")


def _least_beta(row: SweepRow) -> float | None:
    return min((beta for beta in row.beta.values() if beta is not None), default=None)


def grouped(messages: Iterable[tuple[str, SweepRow]]) -> Iterator[str]:
    """Each message once, with the first point that it is about."""
    groups = defaultdict(list)
    for message, row in messages:
        groups[message].append(row)
    for message, (first, *others) in list(groups.items())[:_SHOWN_MESSAGES]:
        point = ", ".join(f"{name} = {value:.12g}" for name, value in first.values.items())
        yield f"at {point}{f' and {len(others)} more' if others else ''}: {message}"
    if len(groups) > _SHOWN_MESSAGES:
        yield f"and {len(groups) - _SHOWN_MESSAGES} more; the same command with --json gives all"
