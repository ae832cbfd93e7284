"""The tables `assess` and `repairs` of a problem file."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ...models.errors import InputError, Mistakes, located, suggestion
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
    mistakes, options, results, failure = Mistakes(), dict[str, object](), {}, None
    for name, table in repairs.items():
        with mistakes.gather():
            with located(f"repairs.{name}"):
                call = bound(existing.Repair, table, name)
            options[name] = call()

    def repair(name: object) -> object:
        if not isinstance(name, str) or name not in repairs:
            raise InputError(f"there is no repair {name!r}{suggestion(str(name), repairs)}")
        return options.get(name)

    # Some mistakes show only in a study's run, so each sound table is run even if another has one.
    for name, table in studies.items():
        try:
            with mistakes.gather(), located(f"assess.{name}"):
                call = _study(problem, table, repair)
                if not _named_repairs(table) & (repairs.keys() - options.keys()):
                    results[name] = call()
        except NoAnswerError as error:
            failure = failure or NoAnswerError(f"assess.{name}: {error}", error.result)
    mistakes.raise_any()
    if failure is not None:
        raise failure
    return results


def _study(problem: Problem, table: Table, repair: Callable[[object], object]) -> Callable[[], Any]:
    def step(stated: object) -> object:
        if not isinstance(stated, list) or len(stated) != 2 or isinstance(stated[0], str):
            raise InputError(f'plan: expected each step as [age, "repair"], not {stated!r}')
        return stated[0], repair(stated[1])

    mistakes, arguments = Mistakes(), dict(table)
    readers: dict[str, Callable[[object], object]] = {"repairs": repair, "plan": step}
    for key, value in table.items():
        read, items = readers.get(key, partial(argument, key)), []
        for item in value if isinstance(value, list) else [value]:
            with mistakes.gather():
                items.append(read(item))
        arguments[key] = items if isinstance(value, list) else next(iter(items), None)
    with mistakes.gather():
        call = bound(*of_kind(arguments, STUDIES), problem)
    mistakes.raise_any()
    return call


def _named_repairs(table: Table) -> set[str]:
    """Of a table that has been read without a mistake."""
    listed = {key: value if isinstance(value := table.get(key), list) else [] for key in ("repairs", "plan")}
    return {*listed["repairs"], *(name for _, name in listed["plan"])}
