"""The optimum across a grid of constants."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ...solvers.mapping import Floats
from ...studies.sweep import SweepResult
from .canvas import MOST_PANELS, RED, Plot, first_of, label, legend, numbers, panels, pen

_MOST_LINES = 8


def sweep_plot(result: SweepResult) -> Iterator[Plot]:
    rows = result.rows
    if (answered := next((row for row in rows if row.status == "optimal"), None)) is None:
        return
    columns = [("objective", numbers(row.objective for row in rows))]
    columns += [(label(name), numbers(row.design.get(name) for row in rows)) for name in answered.design]
    columns += [(f"β of {label(name)}", numbers(row.beta.get(name) for row in rows)) for name in answered.beta]
    columns = [it for it in columns if np.isfinite(it[1]).any()]
    grid = {name: numbers(row.values[name] for row in rows) for name in answered.values}
    along = max(grid, key=lambda name: len(set(grid[name])))
    others = [name for name in grid if name != along and len(set(grid[name])) > 1]
    lines = defaultdict(list)
    for place in np.argsort(grid[along], kind="stable"):
        lines[tuple(grid[name][place] for name in others)].append(place)
    keys = sorted(lines)
    chosen = [keys[round(it)] for it in np.linspace(0, len(keys) - 1, min(len(keys), _MOST_LINES))]
    failed = np.unique(grid[along][[row.status != "optimal" for row in rows]])

    shown = columns[:MOST_PANELS]
    figure, axes = panels(len(shown), height=2.2 if len(shown) < 4 else 1.7)
    entries: dict[str, Artist] = {}
    for panel, (title, values) in zip(axes, shown, strict=True):
        for index, key in enumerate(chosen):
            places = lines[key]
            (line,) = panel.plot(grid[along][places], values[places], marker=".", markersize=4, **pen(index))
            if others:
                entries[", ".join(f"{label(name)} = {it:.6g}" for name, it in zip(others, key, strict=True))] = line
        if len(failed):
            foot = panel.get_xaxis_transform()
            (entries["no answer"],) = panel.plot(failed, 0 * failed, "x", color=RED, transform=foot, clip_on=False)
        panel.set(xlabel=label(along), title=title)
        _scale(panel, grid[along], values)
    legend(figure, entries)
    caption = "The optimum at each point." + " A point with no checked answer leaves a gap." * bool(len(failed))
    yield Plot(
        "sweep",
        figure,
        caption + first_of(len(chosen), len(keys), "lines") + first_of(len(shown), len(columns), "results"),
    )


def _scale(panel: Axes, x: Floats, y: Floats) -> None:
    steps = np.diff(np.unique(x))
    if x.min() > 0 and x.max() > 30 * x.min() and steps[-1] > 2 * steps[0]:
        panel.set_xscale("log")
    middle = np.nanmean(y)
    if np.nanmax(y) - np.nanmin(y) < 1e-5 * abs(middle):  # a β on its limit differs by the tolerance alone
        panel.set_ylim(middle - 0.05 * abs(middle), middle + 0.05 * abs(middle))
