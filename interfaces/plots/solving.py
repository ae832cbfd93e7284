"""How solvers fared."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator

from ...studies.comparing.rows import Comparison
from ...studies.results import Result
from .canvas import BLUE, Plot, first_of, label, legend, logarithmic, numbers, panels, pen

_MEASURES = {"objective": "objective", "violation": "violation of the constraints"}
_COSTS = {"evaluations": "fewest evaluations of g", "seconds": "least time"}
_MOST_METHODS = 28  # as many as there are pens


def convergence_plot(result: Result) -> Iterator[Plot]:
    log = result.solver.log if result.solver else ()
    columns = {key: numbers(row.get(key) for row in log) for key in _MEASURES}
    if len(log) < 2 or not (shown := {key: it for key, it in columns.items() if np.nan_to_num(it).any()}):
        return
    figure, axes = panels(len(shown), height=1.9)
    for panel, (key, values) in zip(axes, shown.items(), strict=True):
        panel.plot(np.arange(1, len(log) + 1), values, color=BLUE, marker="." if len(log) < 60 else "")
        panel.set(xlabel="iteration", title=_MEASURES[key])
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
        if key == "violation":
            logarithmic(panel, 18)
    yield Plot("convergence", figure, "The solver's last run, by its own account.")


def profile_plot(comparison: Comparison) -> Iterator[Plot]:
    by_measure = {measure: comparison.profiles(measure) for measure in _COSTS}
    solved = Counter((row.formulation, row.solver) for row in comparison.solved())
    if not (shown := [method for method, _ in solved.most_common(_MOST_METHODS)]):
        return
    figure, axes = panels(len(_COSTS), height=2.6 + 0.04 * len(shown), sharey=True)
    entries: dict[str, Artist] = {}
    for panel, (measure, profiles) in zip(axes, by_measure.items(), strict=True):
        methods = {(it.formulation, it.solver): it for it in profiles}
        end = max(2.0, 1.3 * max(methods[method].ratios[-1] for method in shown))
        for index, method in enumerate(shown):
            ratios, shares = methods[method].ratios, methods[method].shares
            (line,) = panel.step([*ratios, end], [*shares, shares[-1]], where="post", **pen(index))
            entries[", ".join(map(label, method))] = line
        panel.set_xscale("log", base=2)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set(xlim=(1, end), ylim=(-0.02, 1.02), xlabel=f"multiple of the {_COSTS[measure]}")
    axes[0].set_ylabel("share of instances solved")
    legend(figure, entries)
    caption = "Performance profiles: higher is better. A method that solved nothing has no line."
    yield Plot("profiles", figure, caption + first_of(len(shown), len(solved), "other methods"))
