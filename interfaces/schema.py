"""The tables and keys of a problem file. Their meaning is `Problem`'s."""

import types
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, WithJsonSchema

from ..models.errors import InputError, suggestion


def _formula(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("expected a number, or a formula in quotes")
    return value


def _number(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(
            "expected a number, without quotes and with a decimal point; a formula belongs under [derived]"
        )
    return value


Formula = Annotated[float | str, PlainValidator(_formula), WithJsonSchema({"type": ["number", "string"]})]
Number = Annotated[float, PlainValidator(_number), WithJsonSchema({"type": "number"})]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    def given(self) -> dict[str, Any]:
        """The keys that the file states."""
        return {key: value for key, value in self if key in self.model_fields_set}


class Interval(Table):
    lower: Formula | None = None
    upper: Formula | None = None


class Design(Interval):
    start: Formula | None = None


class Process(Table):
    kind: Literal["rectangular", "gaussian"]
    rate: Formula | None = None
    autocorrelation: Formula | None = None
    central_frequency: Formula | None = None


class Law(Table):
    """Any other key is a parameter of the distribution."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Formula] = Field(init=False)

    distribution: str
    shift: Formula | None = None
    truncate: Interval | None = None
    max_of: Formula | None = None


class Random(Law):
    process: Process | None = None


class Mode(Table):
    g: Formula
    min_beta: Formula | None = None
    max_pf: Formula | None = None
    max_rate: Formula | None = None
    period: Formula | None = None
    occurrence_rate: Formula | None = None
    failure_cost: Formula | None = None
    repair_cost: Formula | None = None


class System(Table):
    max_rate: Formula | None = None


class Cost(Table):
    construction: Formula
    failure: Formula | None = None
    benefit: Formula | None = None
    discount_rate: Formula | None = None
    after_failure: Literal["rebuild", "abandon"] = "rebuild"
    initial_failure: bool = False


class Obsolescence(Table):
    rate: Formula
    cost: Formula = 0.0


class Reference(Table):
    """Known answers, which `betapoint cases --check` compares with: a JSON path -> [value, absolute tolerance]."""

    source: str
    command: Literal["solve", "analyze"] = "solve"
    set: dict[str, Number] = {}
    values: dict[str, tuple[Number, Number]]


class ProblemFile(Table):
    title: str = ""
    correlation: list[tuple[str, str, Formula]] = []
    constants: dict[str, Number] = {}
    derived: dict[str, Formula] = {}
    design: dict[str, Design] = {}
    random: dict[str, Random] = {}
    modes: dict[str, Mode] = {}
    system: System | None = None
    constraints: dict[str, str] = {}
    cost: Cost | None = None
    obsolescence: Obsolescence | None = None
    reference: list[Reference] = []


_WORDS = {
    "missing": "is missing",
    "model_type": "expected a table, such as { key = value }",
    "dict_type": "expected a table",
    "string_type": "expected text in quotes",
    "list_type": "expected a list in [ ]",
    "tuple_type": "expected a list in [ ]",
}


def problem_file(content: dict[str, Any]) -> ProblemFile:
    try:
        return ProblemFile.model_validate(content)
    except ValidationError as error:
        raise InputError(*_mistakes(error)) from None


def _mistakes(error: ValidationError) -> Iterator[str]:
    for mistake in error.errors():
        path, words = mistake["loc"], mistake["msg"].removeprefix("Value error, ")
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
        if get_origin(table) in (Union, types.UnionType):
            table = get_args(table)[0]
    return list(table.model_fields)
