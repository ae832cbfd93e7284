"""Results as tables for a terminal. Users' text is never read as markup or as control codes."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ..studies.results import Result
from .estimate_tables import estimate_tables
from .messages import harmless

Cell = str | float | None


def text(content: str, style: str = "") -> Text:
    return Text(harmless(content), style)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Table:
    """Columns with nothing in them are left out."""
    cells = [list(row) for row in rows]
    shown = [i for i in range(len(header)) if any(row[i] is not None for row in cells)]
    grid = Table(title=text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, min_width=30)
    for i in shown:
        numeric = not any(isinstance(row[i], str) for row in cells)
        grid.add_column(text(header[i]), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        grid.add_row(*(text(figure(row[i])) for i in shown))
    return grid


def figure(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    return f"{value:.3e}" if 0 < abs(value) < 1e-2 else f"{value:,.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:.6g}"


def show(console: Console, parts: Iterable[RenderableType]) -> None:
    for index, part in enumerate(parts):
        if index:
            console.print()
        console.print(part)


def result_parts(result: Result, *, points: bool) -> Iterator[RenderableType]:
    answered = result.status in ("optimal", "analyzed")
    status = result.status if answered else f"{result.status.replace('_', ' ')}: NOT AN ANSWER"
    yield text(f"{result.title or 'Result'}: ", "bold") + text(status, "bold green" if answered else "bold red")
    if result.design:
        yield table("Design", ["variable", "value"], result.design.items())
    if result.costs:
        uninspected = result.life_cycle and result.life_cycle.without_inspection
        alternative = [] if uninspected is None else [("best total without inspection", uninspected)]
        yield table(
            "Cost",
            ["term", "value"],
            [
                *((key.replace("_", " "), it) for key, it in result.costs.items()),
                ("total", result.objective),
                *alternative,
            ],
        )
    yield table(
        "Modes",
        ["mode", "at age", "β", "Pf", "rate / year", "years", "β over them", "Pf over them", "worst in"],
        [
            [name, it.age, it.beta, it.pf, it.rate, it.period, it.period_beta, it.period_pf, it.situation]
            for name, it in result.modes.items()
        ],
    )
    yield from (table(*it) for it in estimate_tables(result))
    for name, mode in result.modes.items() if points else ():
        if mode.design_point:
            rows = [[variable, value, round(mode.alpha[variable], 4)] for variable, value in mode.design_point.items()]
            yield table(f"Design point of {name}", ["variable", "value", "α"], rows)
    rows = [
        [name.replace("_", " "), "passed" if it.passed else "FAILED", it.detail] for name, it in result.checks.items()
    ]
    yield table("Checks", ["check", "outcome", "detail"], rows)
    if result.calls:
        yield table("External functions", ["function", "calls"], [[name, str(n)] for name, n in result.calls.items()])
    if (solver := result.solver) is not None:
        runs = f"{solver.runs} run{'s' * (solver.runs != 1)}"
        yield text(
            f"{solver.name}, {solver.formulation}: {solver.iterations} iterations in {runs}, {solver.seconds:.2f} s"
        )
