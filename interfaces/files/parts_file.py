"""The tables `parts`, `repairs` and `assess` of a problem file. Their keys are the arguments of Python's functions."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from ...models.arguments import chosen
from ...models.distributions import Distribution
from ...models.errors import InputError, located, suggestion
from ...models.parts import deterioration, loads
from ...models.problem import Problem
from ...studies import existing
from ...studies.results import NoAnswerError

Table = Mapping[str, Any]
ReadLaw = Callable[[Table], Distribution]

PARTS: dict[str, Callable[..., object]] = {
    # In the order in which they are stated, since some need the variables of others.
    "predictive": existing.predictive,
    **{kind: getattr(deterioration, kind) for kind in deterioration.__all__},
    **{kind: getattr(loads, kind) for kind in ("combination", "worst_pulse", "intermittent")},
    "update": existing.update,
    "turkstra": loads.turkstra,
    "coincidences": loads.coincidences,
}
STUDIES: dict[str, Callable[..., Any]] = {
    kind: getattr(existing, kind)
    for kind in ("reliability", "remaining_life", "rank_repairs", "plan_cost", "best_plan")
}
_EVIDENCE: dict[str, Callable[..., object]] = {
    "observed": existing.Observed,
    "measured": existing.Measured,
    "not_detected": existing.NotDetected,
    "specimens": existing.Specimens,
}


def part_calls(problem: Problem, tables: Mapping[str, Table], read_law: ReadLaw) -> Iterator[Callable[[], object]]:
    def state(name: str, table: Table) -> None:
        with located(f"parts.{name}"):
            arguments = {key: _value(key, value, read_law) for key, value in table.items()}
            call = _bound(*_of_kind(arguments, PARTS), problem, name)
        call()

    order = {kind: place for place, kind in enumerate(PARTS)}
    for name in sorted(tables, key=lambda name: order.get(str(tables[name].get("kind")).casefold(), 0)):
        yield partial(state, name, tables[name])


def assessments(problem: Problem, studies: Mapping[str, Table], repairs: Mapping[str, Table]) -> dict[str, Any]:
    """The result of each of a file's studies, by its name."""
    if not studies:
        raise InputError("assess: the file has no such table; see docs/existing.md")
    options, calls = {}, {}
    for name, table in repairs.items():
        with located(f"repairs.{name}"):
            call = _bound(existing.Repair, table, name)
        options[name] = call()

    def repair(name: object) -> object:
        if not isinstance(name, str) or name not in options:
            raise InputError(f"there is no repair {name!r}{suggestion(str(name), options)}")
        return options[name]

    for name, table in studies.items():
        with located(f"assess.{name}"):
            arguments = {key: _value(key, value, None) for key, value in table.items()}
            if isinstance(arguments.get("repairs"), list):
                arguments["repairs"] = [repair(it) for it in arguments["repairs"]]
            if isinstance(plan := arguments.get("plan"), list) and all(isinstance(it, list) and it for it in plan):
                arguments["plan"] = [(*it[:-1], repair(it[-1])) for it in plan]
            calls[name] = _bound(*_of_kind(arguments, STUDIES), problem)
    results = {}
    for name, call in calls.items():
        try:
            with located(f"assess.{name}"):
                results[name] = call()
        except NoAnswerError as error:
            raise NoAnswerError(f"assess.{name}: {error}", error.result) from None
    return results


def _value(key: str, value: Any, read_law: ReadLaw | None) -> Any:
    if isinstance(value, list):
        return [_value(key, item, read_law) for item in value]
    with located(key):
        if isinstance(value, dict) and key == "evidence":
            return _bound(*_of_kind(value, _EVIDENCE))()
        if isinstance(value, dict) and "distribution" in value and read_law is not None:
            return read_law(value)
    return value


def _of_kind(table: Table, kinds: Mapping[str, Callable[..., Any]]) -> tuple[Callable[..., Any], Table]:
    if "kind" not in table:
        raise InputError(f"kind: is missing{suggestion('', kinds)}")
    return chosen("kind", table["kind"], kinds), {key: value for key, value in table.items() if key != "kind"}


def _bound(function: Callable[..., Any], table: Table, *first: object) -> Callable[[], Any]:
    parameters = list(inspect.signature(function).parameters.values())
    taken, named = parameters[: len(first)], [it for it in parameters[len(first) :] if it.kind != it.VAR_KEYWORD]
    keys, is_open = [it.name for it in named], parameters[-1].kind == parameters[-1].VAR_KEYWORD
    unknown = [key for key in table if key not in keys and (not is_open or key in (it.name for it in taken))]
    mistakes = [f"{key}: unknown key{suggestion(key, keys)}" for key in unknown]
    if mistakes := mistakes + [
        f"{it.name}: is missing" for it in named if it.default is it.empty and it.name not in table
    ]:
        raise InputError(*mistakes)
    return partial(function, *first, **table)
