"""The first-order reliability of one mode at one design."""

from dataclasses import dataclass

import numpy as np

from ..formulations.mode_model import ModeModel
from ..formulations.search.nearest import Search, find_points
from ..formulations.search.probes import Starts
from ..solvers.mapping import Floats

_CERTAIN = 1e3  # a β that stands for ±inf in the formulas, far beyond any probability that a double holds


@dataclass(frozen=True)
class Reliability:
    """Arrays by site. Where a site has several design points, each value is that of the worst."""

    search: Search
    p: Floats
    log_intensity: Floats
    log_period_hazard: Floats
    margins: dict[str, Floats]
    lifts: dict[str, Floats]

    @property
    def beta(self) -> Floats:
        return self.search.beta


def reliability(mode: ModeModel, p: Floats, hints: Starts | None = None, *, thorough: bool = True) -> Reliability:
    state = mode.limit_state
    search = find_points(state.smooth, state.pieces, p, hints, thorough=thorough)
    points, bare = search.rivals, np.flatnonzero(~np.isfinite(search.beta))
    sites = np.concatenate([points.site, bare])
    beta = np.concatenate([points.beta, np.clip(search.beta[bare], -_CERTAIN, _CERTAIN)])
    size = points.u.shape[1]
    normal = np.vstack([points.normal, np.full((len(bare), size), size**-0.5)])
    _, intensity, hazard, margins, lifts = mode.measure(p[sites], beta[:, None], normal)

    def largest(values: Floats) -> Floats:
        by_site = np.full(len(p), -np.inf)
        with np.errstate(invalid="ignore"):
            np.maximum.at(by_site, sites, values)
        return by_site

    return Reliability(
        search,
        p,
        largest(intensity[:, 0]),
        largest(hazard[:, 0]),
        {key: -largest(-values) for key, values in zip(mode.margins, margins.T, strict=True)},
        {key: largest(values) for key, values in zip(mode.lifts, lifts.T, strict=True)},
    )
