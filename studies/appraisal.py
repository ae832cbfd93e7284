"""The results of the studies of an existing structure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """`pf` and `beta` are over the `years` ahead. `cov` is the relative error of a pf that was sampled.

    A remaining life holds `min_beta` against `beta` or, if it is yearly, against `yearly_beta`, that of its last year.
    """

    mode: str
    design: Mapping[str, float]
    years: float | None
    pf: float
    beta: float | None
    yearly_beta: float | None = None
    min_beta: float | None = None
    method: str
    cov: float | None
    warnings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`repairs` are (age, name). `pf` and `beta` are over the service life. The expected `costs` add up to `total`."""

    mode: str
    design: Mapping[str, float]
    repairs: Sequence[tuple[float, str]]
    pf: float
    beta: float | None
    total: float
    costs: Mapping[str, float]
    method: str
    cov: float | None
    warnings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Option:
    """`ratio` is the `risk_reduction` over the repair's cost to the owner and the public."""

    name: str
    pf: float
    risk_reduction: float
    ratio: float


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The best option comes first. `pf` is without a repair, and `cov` the largest relative error of a pf."""

    mode: str
    design: Mapping[str, float]
    pf: float
    options: Sequence[Option]
    method: str
    cov: float | None
    warnings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """All that one file asks for. There are no `studies` if one of them had no answer."""

    title: str
    studies: Mapping[str, Outlook | Ranking | Plan]

    @property
    def warnings(self) -> list[str]:
        return [f"assess.{name}: {warning}" for name, it in self.studies.items() for warning in it.warnings]
