"""Plots that fit a result. Matplotlib loads only when one is asked for."""

from typing import TYPE_CHECKING

from ..views.kinds import checked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(result: object) -> "dict[str, Figure]":
    """The Matplotlib figures that fit this result, by name. They are new, and unknown to pyplot."""
    from .choice import plots_of

    return {plot.name: plot.figure for plot in plots_of(checked(result))}
