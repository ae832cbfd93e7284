"""What all plots share. A figure belongs to its caller: pyplot never hears of it."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...solvers.mapping import Floats
from ..views.messages import harmless

# Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
COLOURS = BLUE, RED, GREEN, *_ = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
GREY = "#777777"
WIDTH = 7.2  # inches: the text of an A4 page
MOST_PANELS = 12

_DASHES = "-", "--", ":", "-."
_LONGEST = 32
_STYLE: dict[Any, Any] = {
    "text.usetex": False,
    "text.parse_math": True,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "legend.frameon": False,
}


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        """Without this a notebook shows only those figures that follow a use of pyplot."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


@dataclass(frozen=True)
class Plot:
    name: str
    figure: Figure
    caption: str


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE):
        yield


def label(text: str) -> str:
    """A user's text, which is never mathtext, and never so long that it crowds the plot out."""
    short = text if len(text) <= _LONGEST else f"{text[: _LONGEST - 9]}…{text[-8:]}"
    return harmless(short).replace("$", r"\$")


def panels(count: int, *, height: float = 2.4, across: int = 3, **shared: Any) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 and across == 3 else min(count, across)
    rows = math.ceil(count / columns)
    figure = Chart(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def pen(index: int) -> dict[str, Any]:
    """Lines differ in black and white too."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Below the panels. Given in full, since Matplotlib would drop a name that begins with an underscore."""
    if entries:
        columns = max(1, min(5, 115 // (8 + max(map(len, entries)))))
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def numbers(values: Iterable[Any]) -> Floats:
    """NaN, which leaves a gap, for what is missing or infinite."""
    array = np.array([np.nan if it is None else it for it in values], dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def logarithmic(axes: Axes, decades: float = 12) -> None:
    """A log scale that leaves out what is too small to matter, if there is anything to show on one."""
    values = np.concatenate([np.empty(0), *(np.asarray(line.get_ydata(), dtype=float) for line in axes.lines)])
    if len(values := values[np.isfinite(values) & (values > 0)]):
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(values.min(), values.max() * 10.0**-decades) / 2, values.max() * 2)


def tornado(panel: Axes, values: Mapping[str, float], bars: int) -> None:
    """The values of largest size, from the top down."""
    largest = dict(sorted(values.items(), key=lambda item: -abs(item[1]))[:bars])
    colours = [BLUE if it > 0 else RED for it in largest.values()]
    panel.barh(range(len(largest)), list(largest.values()), color=colours, height=0.7)
    panel.set_yticks(range(len(largest)), list(map(label, largest)))
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.set_ylim(bars - 0.4, -0.6)


def first_of(shown: int, total: int, things: str) -> str:
    return f" Only {shown} of the {total:,} {things} are shown." * (shown < total)
