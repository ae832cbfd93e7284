"""The tables of a result that go beyond the nearest design point, each as a title, a header and rows."""

from collections.abc import Iterator, Sequence

from ...studies.results import Result

Row = Sequence[str | float | None]
_FORMULAS = {"breitung": "Breitung", "hohenbichler_rackwitz": "Hohenbichler–Rackwitz", "tvedt": "Tvedt"}


def estimate_tables(result: Result) -> Iterator[tuple[str, list[str], list[Row]]]:
    second_order: list[Row] = []
    sampled: list[Row] = []
    systems: list[Row] = []
    for name, mode in result.modes.items():
        second_order += [[name, _FORMULAS[key], it.pf, it.index, it.reason] for key, it in (mode.sorm or {}).items()]
        if (found := mode.sampling) is not None:
            cov = None if found.cov is None else f"{found.cov:.1%}"
            counts = [f"{found.evaluations:,}", f"{found.undefined:,}" if found.undefined else None]
            sampled.append([name, found.pf, _between(found.interval), cov, found.method, *counts])
        if (system := mode.system) is not None:
            systems.append([name, system.pf, _between(system.simple_bounds), _between(system.ditlevsen_bounds)])
    tables = [
        ("Systems, to first order", ["system", "Pf", "simple bounds", "Ditlevsen's bounds"], systems),
        ("Second order", ["mode", "formula", "Pf", "index", "does not hold, since"], second_order),
        ("Sampling", ["mode", "Pf", "95 % interval", "cov", "by", "samples", "undefined"], sampled),
        ("Correction", ["", "first order", f"by {result.method}", "sampling error"], _corrected(result)),
    ]
    return (table for table in tables if table[2])


def _corrected(result: Result) -> list[Row]:
    if (it := result.correction) is None:
        return []
    design = result.design.items() if result.solver else ()
    rows: list[Row] = [[key, it.first_order_design.get(key), value, it.design_error.get(key)] for key, value in design]
    return [*rows, ["objective", it.first_order_objective, result.objective, it.objective_error]]


def _between(ends: tuple[float, float] | None) -> str | None:
    return None if ends is None else f"{ends[0]:.3e} to {ends[1]:.3e}"
