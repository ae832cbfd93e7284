"""Holds a file's content against the schema, and puts each mistake into the user's words."""

import operator
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import ValidationError

from ...models.errors import MOST_MISTAKES, InputError, Mistakes, suggestion
from .schema import Law, ProblemFile

_TAGS = ("[table]", "[value]", "[list]", "[rows]", "[text]")
_WORDS = {
    "missing": "is missing",
    "model_type": "expected a table, such as { key = value }",
    "dict_type": "expected a table",
    "string_type": "expected text in quotes",
    "list_type": "expected a list in [ ]",
    "too_long": "has too many values; write decimals with a point, as in 0.5",
    "tuple_type": "expected a list in [ ]",
}


def checked_file(content: dict[str, Any], mistakes: Mistakes) -> tuple[ProblemFile, set[str]]:
    """The file without the entries that have a mistake, and the names of all entries that it was meant to have."""
    meant = {name for table in content.values() if isinstance(table, dict) for name in table}
    while True:
        try:
            return ProblemFile.model_validate(content), meant | {f"{name}_k" for name in meant}
        except ValidationError as error:
            mistakes.found += _mistakes(error)
            for mistake in error.errors():
                _drop(content, mistake["loc"], only_the_key=mistake["type"] == "extra_forbidden")


def _drop(content: dict[str, Any], path: tuple[int | str, ...], *, only_the_key: bool) -> None:
    known = ProblemFile.model_fields.get(str(path[0]))
    depth = len(path) if only_the_key else 2 if known is not None and get_origin(known.annotation) is dict else 1
    *parents, last = (part for index, part in enumerate(path[:depth]) if index < 2 or part not in _TAGS)
    with suppress(LookupError):  # it went with another
        del reduce(operator.getitem, parents, content)[last]  # type: ignore[arg-type]


def checked_law(content: Mapping[str, Any]) -> Law:
    try:
        return Law.model_validate(content)
    except ValidationError as error:
        raise InputError(
            *(f"{it['loc'][0]}: {it['msg'].removeprefix('Value error, ')}" for it in error.errors())
        ) from None


def _mistakes(error: ValidationError) -> Iterator[str]:
    for mistake in error.errors()[: 2 * MOST_MISTAKES]:
        path = tuple(part for part in mistake["loc"] if part not in _TAGS)
        words = mistake["msg"].removeprefix("Value error, ")
        if mistake["type"] == "extra_forbidden" and path[-1] in ProblemFile.model_fields.keys() - _keys_at(path[:-1]):
            words = "unknown key here; at the top of the file it must stand before the first [table]"
        elif mistake["type"] == "extra_forbidden":
            words = f"unknown key{suggestion(str(path[-1]), _keys_at(path[:-1]))}"
        elif mistake["type"] == "literal_error":
            words = f"expected {mistake.get('ctx', {})['expected']}, got {mistake['input']!r}"
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")
        yield f"{key}: {_WORDS.get(mistake['type'], words[0].lower() + words[1:])}"


def _keys_at(path: tuple[int | str, ...]) -> list[str]:
    table: Any = ProblemFile
    for part in path:
        table = get_args(table)[-1] if get_origin(table) in (dict, list) else table.model_fields[part].annotation
        while get_origin(table) in (Union, types.UnionType, Annotated):
            table = get_args(table)[0]
    return [field.alias or key for key, field in table.model_fields.items()]
