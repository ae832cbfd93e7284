"""Runs a problem file against the known answers that it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...models.parts.evaluation import evaluate
from ...studies.analyze import analyze
from ...studies.lifetime import lifetime
from ...studies.optimize import optimize
from ...studies.results import NoAnswerError, plain
from .assess import assessments
from .problem_file import load, read


@dataclass(frozen=True)
class Outcome:
    case: str
    quantity: str
    expected: float | None
    found: float | str | None
    passed: bool


def compare_with_references(path: Path, allow_code: bool) -> Iterator[Outcome]:
    file = read(path)
    if not file.reference:
        yield Outcome(path.stem, "reference", None, "the file has no [[reference]] values", False)
    for reference in file.reference:
        problem = load(path, allow_code=allow_code).with_values(reference.set)
        run = " ".join([reference.command, *(f"{name}={value:g}" for name, value in reference.set.items())])
        method, solves = reference.method, reference.command == "solve"
        run += f" by {method}" * (method != "form")
        try:
            if reference.command == "assess":
                result = plain(assessments(problem, file.assess, file.repairs))
            elif reference.command == "evaluate":
                result = {name: evaluate(problem, name) for name in reference.values}
            elif reference.command == "lifetime":
                result = lifetime(problem, method=method).to_dict()
            else:
                result = (optimize(problem, correction=method) if solves else analyze(problem, method=method)).to_dict()
        except NoAnswerError as error:
            yield Outcome(path.stem, run, None, str(error), False)
            continue
        for key, (expected, tolerance) in reference.values.items():
            found = _look_up(result, key)
            yield Outcome(
                path.stem, f"{run}: {key}", expected, found, found is not None and abs(found - expected) <= tolerance
            )


def _look_up(value: Any, path: str) -> float | None:
    for key in path.split("."):
        if isinstance(value, list) and key.isdigit():
            value = dict(enumerate(value)).get(int(key))
        else:
            value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, int | float) else None
