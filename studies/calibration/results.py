"""The part of a result that covers all design situations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...models.situations import Column


@dataclass(frozen=True, kw_only=True)
class Spread:
    """Of one mode's β. `mean` and `std` are weighted; the extremes cover the situations without weight too."""

    mean: float | None
    std: float | None
    least: float | None
    greatest: float | None


@dataclass(frozen=True, kw_only=True)
class WorstSituation:
    situation: str
    mode: str
    beta: float | None
    target: float | None


@dataclass(frozen=True, kw_only=True)
class FactorSet:
    """How one set of factors performs. `worst` begins with the largest shortfall or, with no target, the least β.

    `material` has weighted means, and `material_change` their relative change from the starts: -0.05 saves 5 %.
    """

    design: Mapping[str, float]
    objective: float | None
    meets_limits: bool
    beta: Mapping[str, Spread]
    worst: Sequence[WorstSituation]
    material: Mapping[str, float | None]
    material_change: Mapping[str, float | None]


@dataclass(frozen=True, kw_only=True)
class CalibrationReport:
    """`after` is the result's own design, `before` has the starts, and `rounded` the best multiples of the `step`.

    `undetermined` names the factors of which other values are as good, and `determined` the combinations of them
    that the situations do fix. `table` has columns with a row for each situation, ready for a DataFrame.
    """

    before: FactorSet | None
    after: FactorSet
    rounded: FactorSet | None = None
    step: float | None = None
    undetermined: Sequence[str] = ()
    determined: Sequence[str] = ()
    table: Mapping[str, Column] = field(repr=False, compare=False)
