"""The places at which one mode has a β-point."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from ..solvers.mapping import Floats
from .mode_model import ModeModel
from .search.nearest import REACH


@dataclass(frozen=True)
class Sites:
    """`data` has a row for each site. Each situation and value of the kept variables has all the `ages` in turn.

    The mode's limits hold at sites that are `limited`, and `lifts` are what the rest of the program reads of them.
    Damage does not heal, so where β rises again a site may stand for the age with the `least` β "so far", or one
    site for that with the least "of all" (Bhattacharya, eq 63).
    """

    name: str
    mode: ModeModel
    data: Floats
    lifts: tuple[str, ...] = ()
    limited: bool = False
    ages: Floats = field(default_factory=lambda: np.zeros(1))
    least: Literal["so far", "of all"] | None = None

    @property
    def reach(self) -> float:
        """The β beyond which a site adds nothing to an integral over a life."""
        if not self.mode.in_course or self.limited or not self.lifts:
            return REACH
        return 12.0 if self.mode.behaviour.has_rate else 8.5

    @property
    def matters(self) -> bool:
        """Whether the optimum depends on them."""
        return bool(self.lifts) or (self.limited and bool(self.mode.margins))


class Source(Protocol):
    """Gives the lifts at sites, by a search for their β-points or by any estimate."""

    def expect(self, groups: Iterable[Sites]) -> None:
        """These very sites will be asked for, so work on them may be shared."""

    def __call__(self, sites: Sites) -> Mapping[str, Floats]: ...
