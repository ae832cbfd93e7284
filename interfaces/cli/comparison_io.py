"""What `betapoint compare` reads from its command line, and what it prints and writes."""

import json
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from rich.console import Console

from ...models.errors import InputError, located
from ...models.problem import Problem
from ...studies.comparing.rows import MEASURES, Comparison, Row
from ..files.cases import locate
from ..files.problem_file import load
from ..tables.csv_output import write_csv
from ..views import terminal
from ..views.comparison import comparison_parts
from ..views.messages import say
from .options import setting, solver_option

_WIDTH_OF_A_FILE = 200


def problems(files: Sequence[str], settings: Sequence[str], allow_code: bool) -> dict[str, Problem]:
    """By the file's stem or, where two share it, by the whole path."""
    values, loaded = dict(map(setting, settings)), {file: load(file, allow_code=allow_code) for file in files}
    known = {name for problem in loaded.values() for name in problem.quantities}
    stems, named = Counter(Path(file).stem for file in loaded), {}
    for file, problem in loaded.items():
        own = {name: value for name, value in values.items() if name in problem.quantities or name not in known}
        with located(file):
            named[Path(file).stem if stems[Path(file).stem] == 1 else file] = problem.with_values(own)
    return named


def names(given: Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys(name.strip() for listed in given or () for name in listed.split(",")))


def solver_options(options: Sequence[str], solvers: Sequence[str]) -> dict[str, dict[str, object]]:
    """With only one solver, its name may be left out."""
    by_solver: dict[str, dict[str, object]] = {}
    for key, value in map(solver_option, options):
        solver, _, own = key.partition(".")
        if solver not in solvers or not own:
            if len(solvers) > 1:
                raise InputError(f"--option {key}: expected SOLVER.KEY=VALUE, with one of {', '.join(solvers)}")
            solver, own = solvers[0], key
        by_solver.setdefault(solver, {})[own] = value
    return by_solver


def refuse_clashes(files: Sequence[str], outputs: Sequence[Path | None], resume: Path | None) -> None:
    """Before the study, lest its results have nowhere to go."""
    taken = {os.path.realpath(locate(file)) for file in files}
    for path in filter(None, [resume, *outputs]):
        if (real := os.path.realpath(path)) in taken:
            raise InputError(f"{path}: this study uses that file for something else; choose another name")
        if os.path.isdir(real) or not os.access(real if os.path.exists(real) else os.path.dirname(real), os.W_OK):
            raise InputError(f"{path}: cannot be written; name a file in a folder that exists")
        taken.add(real)


def deliver(comparison: Comparison, as_json: bool, out: Path | None, profiles: Path | None) -> int:
    """The exit status is 0 if every problem has a checked answer in some row."""
    if as_json:
        print(json.dumps(comparison.to_list(), indent=2, allow_nan=False))
    else:
        console = Console(highlight=False)
        terminal.show(console if console.is_terminal else Console(width=_WIDTH_OF_A_FILE), comparison_parts(comparison))
    if out is not None:
        header = [field.name for field in fields(Row) if field.name != "design"]
        write_csv(out, header, ([getattr(row, key) for key in header] for row in comparison.rows))
    if profiles is not None:
        steps = (
            [measure, it.formulation, it.solver, *step]
            for measure in MEASURES
            for it in comparison.profiles(measure)
            for step in zip(it.ratios, it.shares, strict=True)
        )
        write_csv(profiles, ["measure", "formulation", "solver", "ratio", "share"], steps)
    answered = {row.problem for row in comparison.rows if row.status == "optimal"}
    unanswered = dict.fromkeys(row.problem for row in comparison.rows if row.problem not in answered)
    say("error", *(f"{problem}: no row has a checked optimum" for problem in unanswered))
    return int(bool(unanswered))
