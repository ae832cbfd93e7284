"""What governs each mode, and how it ages."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Patch

from ...solvers.mapping import Floats
from ...studies.results import Result
from ...studies.surroundings import Surroundings
from .canvas import BLUE, GREY, MOST_PANELS, RED, Plot, first_of, label, legend, logarithmic, panels, pen, tornado

_MOST_BARS = 12
_MOST_SITUATIONS = 100
_BEYOND = 1.5  # the ages shown, as a multiple of the one that is reported


def alpha_plot(result: Result) -> Iterator[Plot]:
    modes = {name: it for name, it in result.modes.items() if it.alpha}
    if not (shown := sorted(modes, key=lambda name: modes[name].beta or 0.0)[:MOST_PANELS]):
        return
    bars = min(_MOST_BARS, max(len(modes[name].alpha) for name in shown))
    figure, axes = panels(len(shown), height=0.65 + 0.15 * bars, across=3 if len(shown) < 7 else 4)
    for panel, name in zip(axes, shown, strict=True):
        mode = modes[name]
        tornado(panel, mode.alpha, bars)
        panel.set(xlim=(-1, 1), title=f"{label(name)}: β = {mode.beta:.2f}")
    legend(figure, {"α < 0: a load": Patch(color=RED), "α > 0: a resistance": Patch(color=BLUE)})
    caption = "The sensitivity factors α, least safe mode first." + first_of(len(shown), len(modes), "modes")
    yield Plot("alpha", figure, caption + first_of(bars, max(len(modes[it].alpha) for it in shown), "variables"))


def ageing_plot(result: Result, around: Surroundings, note: str) -> Iterator[Plot]:
    ages = {name: it.age for name, it in result.modes.items() if it.age is not None}
    if not ages or len(around.model.situations) > _MOST_SITUATIONS:
        return
    shown = list(ages)[:MOST_PANELS]
    curves = {name: around.over_age(name, _BEYOND * max(*ages.values(), 1.0)) for name in shown}
    caption = "β at each age, and the hazard rate, with no inspection or repair. Dotted: the age that is reported."
    caption += " Each curve is of the worst situation at that age." * (len(around.model.situations) > 1)
    if any(around.model.modes[name].behaviour.kept for name in shown):
        caption += (
            " The rate is averaged over the kept variables too, as if the weaker structures had not failed first."
        )
    yield age_plot(curves, caption + first_of(len(shown), len(ages), "ageing modes") + note, set(ages.values()))


def age_plot(curves: Mapping[str, tuple[Floats, Floats, Floats]], caption: str, marks: set[float]) -> Plot:
    """By name, the ages with β and the hazard rate at each."""
    figure, (left, right) = panels(2, height=2.6)
    entries: dict[str, Artist] = {}
    for index, (name, (ages, beta, hazard)) in enumerate(curves.items()):
        style = {**pen(index), "marker": "." * (len(ages) < 30)}
        (entries[label(name)],) = left.plot(ages, np.where(np.isfinite(beta), beta, np.nan), **style)
        right.plot(ages, np.where(np.isfinite(hazard) & (hazard > 0), hazard, np.nan), **style)
    if left.get_ylim()[0] < 8 and left.get_ylim()[1] > 10:
        left.set_ylim(top=10)
    logarithmic(right, 8)
    for panel, title in ((left, "β"), (right, "hazard rate, per year")):
        panel.set(xlabel="age, years", ylabel=title)
        panel.set_xlim(left=0)
        for age in marks:
            panel.axvline(age, color=GREY, linestyle=":", linewidth=1)
    legend(figure, entries)
    return Plot("ageing", figure, caption)
