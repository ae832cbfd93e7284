"""What a small change of each parameter does."""

from collections.abc import Iterator

from matplotlib.ticker import MaxNLocator

from ...studies.sensitivities import Sensitivities
from .canvas import MOST_PANELS, Plot, first_of, label, panels, tornado

_MOST_BARS = 10


def sensitivity_plots(found: Sensitivities) -> Iterator[Plot]:
    optimum = [("objective", found.objective), *((label(name), it) for name, it in found.design.items())]
    modes = [(f"β of {label(name)}", it) for name, it in found.beta.items()]
    for name, columns, what in (("optimum", optimum, "the optimum"), ("beta", modes, "β at this design")):
        changes = [
            (
                title,
                {key: slope * abs(found.values[key]) / 100 for key, slope in it.items() if slope and found.values[key]},
            )
            for title, it in columns
        ]
        if not (changes := [(title, it) for title, it in changes if it]):
            continue
        shown = changes[:MOST_PANELS]
        bars = min(_MOST_BARS, max(len(it) for _, it in shown))
        figure, axes = panels(len(shown), height=0.65 + 0.16 * bars)
        for panel, (title, change) in zip(axes, shown, strict=True):
            tornado(panel, change, bars)
            panel.xaxis.set_major_locator(MaxNLocator(3))
            panel.set_title(title)
        caption = f"The change of {what} as a parameter rises by 1 % of its size, largest first."
        caption += " Parameters that are zero are left out." * (0 in found.values.values())
        yield Plot(f"{name}_sensitivities", figure, caption + first_of(len(shown), len(changes), "panels"))
