"""Writes the rows and the performance profiles of a solver study."""

from dataclasses import fields

from ...studies.comparing.rows import MEASURES, Comparison, Row
from ..files.output import OwnFile
from .csv_output import csv_text

ROWS = OwnFile("table of a comparison", (".csv",), "problem,formulation,solver,")
PROFILES = OwnFile("table of profiles", (".csv",), "measure,formulation,solver,")


def write_rows(path: str, comparison: Comparison) -> None:
    header = [field.name for field in fields(Row) if not field.name.endswith("design")]
    ROWS.write(path, csv_text(header, ([getattr(row, key) for key in header] for row in comparison.rows)))


def write_profiles(path: str, comparison: Comparison) -> None:
    steps = (
        [measure, it.formulation, it.solver, *step]
        for measure in MEASURES
        for it in comparison.profiles(measure)
        for step in zip(it.ratios, it.shares, strict=True)
    )
    PROFILES.write(path, csv_text(["measure", "formulation", "solver", "ratio", "share"], steps))
