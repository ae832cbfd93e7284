"""β over the design situations, before and after a calibration."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ...solvers.mapping import Floats
from ...studies.calibration.results import CalibrationReport
from .canvas import BLUE, GREEN, GREY, Plot, first_of, label, legend, panels

_SETS = {".before": ("before", GREY, "x"), "": ("after", BLUE, "o"), ".rounded": ("rounded", GREEN, "+")}
_MOST_MODES, _MOST_DOTS, _BINS = 4, 200, 100


def situations_plot(report: CalibrationReport | None) -> Iterator[Plot]:
    if report is None:
        return
    table, weights = report.table, report.table.get("calibration.weight")
    modes = [name for name in report.after.beta if np.isfinite(table[f"{name}.beta"]).any()]
    if not modes or weights is None or len(weights) < 2:
        return
    shown = modes[:_MOST_MODES]
    figure, axes = panels(2 * len(shown), height=2.4, across=2, width_ratios=(3, 2), sharey="row")
    entries: dict[str, Artist] = {}
    for name, each, spread in zip(shown, axes[::2], axes[1::2], strict=True):
        for suffix, (words, colour, marker) in _SETS.items():
            if (column := table.get(f"{name}.beta{suffix}")) is not None:
                beta = np.where(np.isfinite(column), column, np.nan)
                entries[words if report.before else "β"] = _by_situation(each, beta, colour, marker)
                spread.plot(*_shares(column, weights), color=colour, drawstyle="steps-pre")
        if (target := table.get(f"{name}.target")) is not None:
            if np.ptp(target) == 0:
                entries["target"] = each.axhline(target[0], color="black", linestyle="--", linewidth=1)
                spread.axhline(target[0], color="black", linestyle="--", linewidth=1)
            else:
                entries["target"] = _by_situation(each, target, "black", "_")
        each.set(xlabel="situation", ylabel=f"β of {label(name)}")
        each.locator_params(axis="x", integer=True, nbins=6)
        spread.set(xlabel="share of the weight with a lower β", xlim=(-0.01, 1.01))
    legend(figure, entries)
    caption = f"β in the {len(weights):,} situations."
    caption += " A band runs from the least to the greatest β of neighbouring ones." * (len(weights) > _MOST_DOTS)
    yield Plot("situations", figure, caption + first_of(len(shown), len(modes), "modes"))


def _by_situation(panel: Axes, beta: Floats, colour: str, marker: str) -> Artist:
    """Many are drawn as a band, which is small and still hides no outlier."""
    if len(beta) <= _MOST_DOTS:
        return panel.plot(np.arange(1, len(beta) + 1), beta, marker, color=colour, markersize=4)[0]
    edges = np.linspace(0, len(beta), _BINS + 1).astype(int)
    least, greatest = (np.repeat(it.reduceat(beta, edges[:-1]), 2) for it in (np.fmin, np.fmax))
    return panel.fill_between(np.repeat(edges, 2)[1:-1] + 0.5, least, greatest, color=colour, alpha=0.45, linewidth=0.6)


def _shares(beta: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted distribution function, with both extremes."""
    order = np.argsort(beta)
    shares, values = np.cumsum(weights[order]), np.where(np.isfinite(beta[order]), beta[order], np.nan)
    picks = np.arange(len(beta))
    if len(beta) > _MOST_DOTS:
        picks = np.union1d([0, len(beta) - 1], np.searchsorted(shares, np.linspace(0, 1, _MOST_DOTS)[1:-1]))
    return np.append(0.0, shares[picks]), np.append(values[0], values[picks])
