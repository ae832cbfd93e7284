"""The result of `optimize` or `analyze`."""

from collections.abc import Iterable, Iterator

from rich.console import RenderableType
from rich.table import Table

from ...studies.origin import origin_of
from ...studies.results import DesignPoint, ModeResult, Result
from ...studies.solving.check import ACTIVE, FEASIBILITY
from .calibration import calibration_tables
from .estimates import estimate_tables
from .terminal import Cell, table, text
from .view import Verdict, View, by_method

_MOST_POINTS = 7


def _verdict(result: Result) -> Verdict:
    faults = "; ".join(check.detail for check in result.checks.values() if not check.passed)
    if result.status not in ("optimal", "analyzed"):
        origin = origin_of(result)
        cause = (origin and origin.failure) or faults
        advice = "These numbers show only where the work stopped. Do not size anything with them."
        detail = f"{advice} Cause: {cause}" if cause else advice
        return Verdict("none", f"NOT AN ANSWER: {result.status.replace('_', ' ')}", detail)
    if faults:
        missed = "limits" in result.checks and not result.checks["limits"].passed
        return Verdict("mixed", "This design MISSES ITS LIMITS" if missed else "A CHECK FAILED", faults)
    headline = "Checked optimum" if result.status == "optimal" else "Checked analysis of a given design"
    return Verdict("good", headline, by_method(result.method))


def _tables(result: Result, whole: bool) -> Iterator[RenderableType]:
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
    for name, mode in result.modes.items() if whole or solver is None else ():
        if mode.design_point:
            yield _point(f"Design point of {name}", mode)
        yield from (_point(f"Another of {name}, at β = {it.beta:.4g}", it) for it in mode.other_points[:_MOST_POINTS])
    yield from calibration_tables(result)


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
    return "MISSED" if margin < -FEASIBILITY else "active" if margin < ACTIVE else "holds"


def _point(title: str, point: DesignPoint | ModeResult) -> Table:
    rows: Iterable[list[Cell]] = (
        [name, value, f"{round(point.alpha[name], 4) + 0.0:+.4f}"] for name, value in point.design_point.items()
    )
    return table(title, ["variable", "value", "α"], rows)


VIEW = View(_verdict, _tables)
