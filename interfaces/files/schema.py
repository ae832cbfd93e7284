"""The tables and keys of a problem file. Their meaning is `Problem`'s."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    StrictBool,
    Tag,
    WithJsonSchema,
)

from ...models.costs import AfterFailure, Approximation
from ...models.expectation import ExpectationMethod
from ...models.situations import MAX_SITUATIONS, Penalty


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
AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)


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
    kind: Annotated[Literal["rectangular", "gaussian"], AnyCase]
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


Duration = Annotated[
    Annotated[Law, Tag("[table]")] | Annotated[Formula, Tag("[value]")],
    Discriminator(lambda value: "[table]" if isinstance(value, dict | Law) else "[value]"),
]
"""A distribution, or a fixed time."""


class Characteristic(Table):
    quantile: Formula | None = None
    bias: Formula | None = None
    value: Formula | None = None


class Random(Law):
    process: Process | None = None
    kept: StrictBool = False
    characteristic: Annotated[
        Characteristic | None,
        BeforeValidator(
            lambda given: given if isinstance(given, dict) else {"value": given},
            json_schema_input_type=Characteristic | Formula,
        ),
    ] = None


class Solved(Table):
    equation: str
    lower: Formula
    upper: Formula


class Expectation(Table):
    formula: Formula
    method: ExpectationMethod = "sampling"
    samples: int = 1024


class Range(Table):
    first: Number = Field(alias="from")
    to: Number
    count: Annotated[int, Field(strict=True, ge=1, le=MAX_SITUATIONS)]


def _shape(value: object) -> str:
    if isinstance(value, list):
        return "[rows]" if value and isinstance(value[0], dict) else "[list]"
    return "[text]" if isinstance(value, str) else "[table]" if isinstance(value, dict) else "[list]"


Situation = Annotated[
    Annotated[Range, Tag("[table]")]
    | Annotated[list[Number], Tag("[list]")]
    | Annotated[list[dict[str, Formula]], Tag("[rows]")]
    | Annotated[str, Tag("[text]")],
    Discriminator(_shape),
]
"""The values of one name; or `rows`, a list of tables; or the `file` of a table, and its `sheet`."""


class Mode(Table):
    g: Formula | None = None
    series: list[Formula] | None = None
    parallel: list[Formula] | None = None
    cut_sets: list[list[Formula]] | None = None
    sequences: dict[str, dict[str, Formula]] | None = None
    life: Duration | None = None
    failure_rate: Formula | None = None
    min_beta: Formula | None = None
    max_pf: Formula | None = None
    max_rate: Formula | None = None
    target_beta: Formula | None = None
    period: Formula | None = None
    occurrence_rate: Formula | None = None
    interarrival: Duration | None = None
    first_arrival: Duration | None = None
    failure_cost: Formula | None = None
    repair_cost: Formula | None = None


class Structure(Table):
    max_rate: Formula | None = None


class Cost(Table):
    construction: Formula
    failure: Formula | None = None
    benefit: Formula | None = None
    discount_rate: Formula | None = None
    after_failure: Annotated[AfterFailure, AnyCase] = "rebuild"
    initial_failure: StrictBool = False
    rebuild_time: Duration | None = None
    first_life: Duration | None = None
    approximation: Annotated[Approximation, AnyCase] = "none"
    dependent_modes: StrictBool = False


class Inspection(Table):
    interval: Formula
    cost: Formula = 0.0
    repair_cost: Formula
    repair_probability: Formula | None = None
    repair_if: str | None = None
    delay: Formula | None = None


class TimeGrid(Table):
    horizon: Number | None = None
    nodes: int | None = None
    tolerance: Number = 1e-6
    histories: int | None = None


class Calibration(Table):
    target_beta: Formula | None = None
    target_rate: Formula | None = None
    weight: Formula | None = None
    max_shortfall: Formula | None = None
    penalty: Annotated[Penalty, AnyCase] = "squared"
    k: Formula = 4.35
    step: Formula | None = None


class CostTerm(Table):
    per_year: Formula | None = None
    per_failure: Formula | None = None


class Obsolescence(Table):
    rate: Formula
    cost: Formula = 0.0


class Reference(Table):
    """Known answers, which `betapoint cases --check` compares with: a JSON path -> [value, absolute tolerance]."""

    source: str
    command: Literal["solve", "analyze", "assess", "evaluate", "lifetime"] = "solve"
    method: Literal["form", "sorm", "sampling"] = "form"
    """Of the analysis, or of the optimum's correction."""
    set: dict[str, Number] = {}
    values: dict[str, tuple[Number, Number]]


class Function(Table):
    call: str
    gradient: str | None = None
    outputs: list[str] | None = None
    vectorized: StrictBool = False
    step: Number | None = None


def _function(value: object) -> object:
    return {"call": value} if isinstance(value, str) else value


class ProblemFile(Table):
    title: str = ""
    correlation: list[tuple[str, str, Formula]] = []
    constants: dict[str, Number] = {}
    functions: dict[str, Annotated[Function, BeforeValidator(_function, json_schema_input_type=Function | str)]] = {}
    derived: dict[str, Formula] = {}
    solved: dict[str, Solved] = {}
    expectations: dict[str, Expectation] = {}
    situations: dict[str, Situation] = {}
    design: dict[str, Design] = {}
    random: dict[str, Random] = {}
    parts: dict[str, dict[str, Any]] = {}
    modes: dict[str, Mode] = {}
    structure: Structure | None = None
    constraints: dict[str, str] = {}
    cost: Cost | None = None
    cost_terms: dict[str, CostTerm] = {}
    obsolescence: Obsolescence | None = None
    inspection: Inspection | None = None
    time_grid: TimeGrid | None = None
    calibration: Calibration | None = None
    repairs: dict[str, dict[str, Any]] = {}
    assess: dict[str, dict[str, Any]] = {}
    reference: list[Reference] = []
