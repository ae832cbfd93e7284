"""Existing structures: evidence, remaining life, repairs and maintenance plans. See docs/existing.md."""

from ...models.parts.evidence import Measured, NotDetected, Observed, Specimens
from ...models.parts.predictive import predictive
from ...models.parts.repairs import Repair
from ...models.parts.updating import update
from .maintenance import best_plan, plan_cost, rank_repairs
from .remaining import reliability, remaining_life

__all__ = [  # noqa: RUF022
    "Observed", "Measured", "NotDetected", "Specimens", "update", "predictive",
    "reliability", "remaining_life", "Repair", "rank_repairs", "plan_cost", "best_plan",
]  # fmt: skip


def __dir__() -> list[str]:
    return __all__
