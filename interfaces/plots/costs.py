"""The cost around a design, with the limits drawn in."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ...solvers.mapping import Floats
from ...studies.results import Result
from ...studies.surroundings import Landscape, Surroundings
from .canvas import BLUE, COLOURS, MOST_PANELS, RED, Plot, first_of, label, legend, panels, pen

_MISSED = {"facecolor": RED, "alpha": 0.13, "linewidth": 0}
_FEWEST, _MOST, _MOST_ON_A_MAP = 7, 21, 11  # values of one variable
_FINE = 81


def cost_plots(result: Result, around: Surroundings, note: str) -> Iterator[Plot]:
    """`note` ends each caption."""
    if result.objective is None:
        return
    sizes, affordable = around.sizes, around.affordable
    if len(sizes) == 2 and (count := min(math.isqrt(affordable), _MOST_ON_A_MAP)) > _FEWEST + 1:
        yield from _map(result, _refined(around.landscape(sizes, count)), note)
    if shown := sizes[: min(MOST_PANELS, affordable // _FEWEST)]:
        count = min(affordable // len(shown), _MOST)
        slices = [around.landscape([name], count) for name in shown]
        caption = "The objective as each design variable changes alone." + first_of(len(shown), len(sizes), "variables")
        yield _curves("cost", result, slices, caption + note)
    if around.intervals and affordable >= _FEWEST and around.model.traced.priced:
        caption = "The objective against the inspection interval, estimated with the rest of the design held."
        yield _curves("inspection", result, list(map(around.over_interval, around.intervals)), caption + note)


def _curves(name: str, result: Result, slices: list[Landscape], caption: str) -> Plot:
    figure, axes = panels(len(slices), height=2.6 if len(slices) < 4 else 1.7, across=3 if len(slices) < 7 else 4)
    entries: dict[str, Artist] = {}
    for panel, found in zip(axes, slices, strict=True):
        ((variable, values),) = found.axes.items()
        panel.plot(values, found.objective, color=BLUE)
        entries |= _mark(panel, result, result.design[variable], result.objective)
        if (missed := ~(found.least_margin >= 0)).any():
            fine = np.union1d(values, np.linspace(values[0], values[-1], 400))
            margin = np.interp(fine, values, np.clip(np.nan_to_num(found.least_margin, nan=-1e3), -1e3, 1e3))
            where = margin < 0 if not missed.all() else None
            across = panel.get_xaxis_transform()
            entries["misses a limit"] = panel.fill_between(fine, 0, 1, where=where, transform=across, **_MISSED)  # type: ignore[arg-type]
        panel.set_xlabel(label(variable))
        panel.margins(x=0.02)
        if name == "inspection":
            _whole_range(panel, found, result)
    axes[0].set_ylabel("objective")
    legend(figure, entries)
    return Plot(name, figure, caption)


def _whole_range(panel: Axes, found: Landscape, result: Result) -> None:
    panel.set_xscale("log")
    panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter(NullFormatter())
    if result.life_cycle is not None and (never := result.life_cycle.without_inspection) is not None:
        panel.axhline(never, color="black", linestyle=":", linewidth=1)
        across = panel.get_yaxis_transform()
        panel.text(0.02, never, "best design without inspection", transform=across, va="bottom", fontsize=8)


def _map(result: Result, found: Landscape, note: str) -> Iterator[Plot]:
    known = found.objective[np.isfinite(found.objective)]
    if not len(known) or np.ptp(known) <= 1e-12 * abs(known).max():
        return
    figure, (panel,) = panels(1, height=3.6)
    (first, x), (second, y) = found.axes.items()
    # Levels by quantile, since the cost of failure grows by orders of magnitude across the plot.
    levels = np.quantile(known, [0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
    steps = 10 ** np.floor(np.log10(np.maximum(np.gradient(levels), 1e-9 * np.ptp(known)) / 1.5))
    lines = panel.contour(x, y, found.objective.T, np.unique(np.round(levels / steps) * steps), colors=BLUE)
    lines.set(linewidth=0.8, linestyle="-")
    panel.clabel(lines, fmt="%.8g", fontsize=8)
    entries: dict[str, Artist] = {"objective": Line2D([], [], color=BLUE, linewidth=0.8)}
    if (least := np.clip(np.nan_to_num(found.least_margin, nan=-1e3), -1e3, 1e3)).min() < 0:
        panel.contourf(x, y, least.T, [-2e3, 0], colors=[RED], alpha=_MISSED["alpha"])
        entries["misses a limit"] = Patch(**_MISSED)  # type: ignore[arg-type]
    crossed = {key: np.clip(it, -1e3, 1e3) for key, it in found.margins.items() if (it < 0).any() and (it > 0).any()}
    for index, (key, margin) in enumerate(list(crossed.items())[:MOST_PANELS]):
        colour, dashes = COLOURS[1 + index % (len(COLOURS) - 1)], pen(index)["linestyle"]
        panel.contour(x, y, margin.T, [0], colors=[colour], linestyles=[dashes], linewidths=1.6)
        entries[label(key.removeprefix("modes."))] = Line2D([], [], color=colour, linestyle=dashes)
    entries |= _mark(panel, result, result.design[first], result.design[second])
    panel.set(xlabel=label(first), ylabel=label(second))
    panel.yaxis.set_major_locator(MaxNLocator(6))
    legend(figure, entries)
    caption = "Lines of equal objective" + " and the limits nearby" * bool(crossed) + ", interpolated on a grid."
    yield Plot("cost_map", figure, caption + note)


def _refined(found: Landscape) -> Landscape:
    """On a finer grid: by splines where all is defined, and the objective through its logarithm, since it soars."""
    from scipy.interpolate import RectBivariateSpline, RegularGridInterpolator

    coarse = list(found.axes.values())
    x, y = (np.linspace(it[0], it[-1], _FINE) for it in coarse)

    def fine(values: Floats) -> Floats:
        if np.isfinite(values).all():
            return np.asarray(RectBivariateSpline(coarse[0], coarse[1], values)(x, y))
        points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
        return np.asarray(RegularGridInterpolator((coarse[0], coarse[1]), np.clip(values, -1e300, 1e300))(points))

    known = found.objective[np.isfinite(found.objective)]
    if not len(known) or np.median(known) == known.min():
        return found
    floor = 2 * known.min() - np.median(known)
    objective = floor + np.exp(fine(np.log(found.objective - floor)))
    margins = {key: fine(it) for key, it in found.margins.items()}
    return Landscape(dict(zip(found.axes, (x, y), strict=True)), objective, margins)


def _mark(panel: Axes, result: Result, x: float, y: float | None) -> dict[str, Artist]:
    (dot,) = panel.plot([x], np.array([y], dtype=float), "o", color="black", clip_on=False, zorder=5)
    return {"optimum" if result.status == "optimal" else "this design": dot}
