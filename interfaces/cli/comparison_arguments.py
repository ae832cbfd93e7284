"""What `betapoint compare` reads from its command line."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...models.errors import InputError, located
from ...models.problem import Problem
from .options import setting, solver_option
from .run import opened


def problems(files: Sequence[str], settings: Sequence[str], allow_code: bool) -> dict[str, Problem]:
    """By the file's stem or, where two share it, by the whole path."""
    values, loaded = dict(map(setting, settings)), {file: opened(file, None, allow_code) for file in files}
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
