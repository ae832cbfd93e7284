"""The tables `assess` and `repairs` of a problem file."""

from collections.abc import Callable, Mapping
from typing import Any

from ...models.errors import InputError, located, suggestion
from ...models.problem import Problem
from ...studies import existing
from ...studies.results import NoAnswerError
from .keywords import Table, argument, bound, of_kind

STUDIES: dict[str, Callable[..., Any]] = {
    kind: getattr(existing, kind)
    for kind in ("reliability", "remaining_life", "rank_repairs", "plan_cost", "best_plan")
}


def assessments(problem: Problem, studies: Mapping[str, Table], repairs: Mapping[str, Table]) -> dict[str, Any]:
    """The result of each of a file's studies, by its name."""
    if not studies:
        raise InputError("assess: the file has no such table; see docs/existing.md")
    options, calls = {}, {}
    for name, table in repairs.items():
        with located(f"repairs.{name}"):
            call = bound(existing.Repair, table, name)
        options[name] = call()

    def repair(name: object) -> object:
        if not isinstance(name, str) or name not in options:
            raise InputError(f"there is no repair {name!r}{suggestion(str(name), options)}")
        return options[name]

    for name, table in studies.items():
        with located(f"assess.{name}"):
            arguments = {key: argument(key, value) for key, value in table.items()}
            if isinstance(arguments.get("repairs"), list):
                arguments["repairs"] = [repair(it) for it in arguments["repairs"]]
            if isinstance(plan := arguments.get("plan"), list) and all(isinstance(it, list) and it for it in plan):
                arguments["plan"] = [(*it[:-1], repair(it[-1])) for it in plan]
            calls[name] = bound(*of_kind(arguments, STUDIES), problem)
    results = {}
    for name, call in calls.items():
        try:
            with located(f"assess.{name}"):
                results[name] = call()
        except NoAnswerError as error:
            raise NoAnswerError(f"assess.{name}: {error}", error.result) from None
    return results
