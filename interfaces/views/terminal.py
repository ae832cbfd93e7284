"""Results as tables for a terminal. Users' text is never read as markup or as control codes."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ...studies.results import DesignPoint, ModeResult, Result
from ...studies.solving.check import FEASIBILITY
from .estimates import estimate_tables
from .messages import harmless
from .verdict import verdict

Cell = str | float | None
STYLES = {"good": "bold green", "mixed": "bold yellow", "none": "bold red"}

_ACTIVE = 1e-4
_MOST_POINTS = 7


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
    """The heading first, and then the tables."""
    grade, headline, _ = verdict(result)
    status = {"good": result.status, "mixed": f"{result.status}. {headline}"}.get(grade, headline)
    yield text(f"{result.title or 'Result'}: ", "bold") + text(status, STYLES[grade])
    if result.design:
        yield table("Design", ["variable", "value"], result.design.items())
    if result.costs:
        yield _costs(result)
    beta = "β" if result.method == "form" else "β (FORM)"
    yield table(
        "Modes",
        ["mode", "at age", beta, "Pf", "rate / year", "years", "β over them", "Pf over them", "worst in"],
        [
            [name, it.age, it.beta, it.pf, it.rate, it.period, it.period_beta, it.period_pf, it.situation]
            for name, it in result.modes.items()
        ],
    )
    yield from (table(*it) for it in estimate_tables(result))
    # β >= 0 on a crossing mode is our own limit, and of interest only where it acts.
    margins = {key: it for key, it in result.margins.items() if not key.endswith(".standing") or _state(it) != "holds"}
    if margins:
        yield table(
            "Limits",
            ["limit", "margin", "state"],
            ([key, it and round(it, 6) + 0.0, _state(it)] for key, it in margins.items()),
        )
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
    for name, mode in result.modes.items() if points else ():
        if mode.design_point:
            yield _point(f"Design point of {name}", mode)
        yield from (_point(f"Another of {name}, at β = {it.beta:.4g}", it) for it in mode.other_points[:_MOST_POINTS])


def _costs(result: Result) -> Table:
    """Shares are of what is paid, so a benefit has none."""
    paid = {term: it for term, it in result.costs.items() if it is not None and term != "benefit"}
    shared = len(paid) > 1 and min(paid.values()) >= 0 < sum(paid.values()) and result.objective is not None
    shares = {term: round(100 * it / sum(paid.values()), 1) for term, it in paid.items() if shared}
    rows: list[list[Cell]] = [[term.replace("_", " "), it, shares.get(term)] for term, it in result.costs.items()]
    rows.append(["total", result.objective, None])
    if result.life_cycle is not None and result.life_cycle.without_inspection is not None:
        rows.append(["best total without inspection", result.life_cycle.without_inspection, None])
    return table("Cost", ["term", "value", "%"], rows)


def _state(margin: float | None) -> str:
    if margin is None:  # infinite or undefined; the checks say which
        return "no margin"
    return "MISSED" if margin < -FEASIBILITY else "active" if margin < _ACTIVE else "holds"


def _point(title: str, point: DesignPoint | ModeResult) -> Table:
    rows: Iterable[list[Cell]] = (
        [name, value, f"{round(point.alpha[name], 4) + 0.0:+.4f}"] for name, value in point.design_point.items()
    )
    return table(title, ["variable", "value", "α"], rows)
