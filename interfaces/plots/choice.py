"""Which plots fit a result."""

from collections.abc import Iterator

from ...models.external.calls import calls_in
from ...studies.comparing.rows import Comparison
from ...studies.lifetime import Lifetime
from ...studies.origin import origin_of
from ...studies.results import Result
from ...studies.sensitivities import Sensitivities
from ...studies.simulate import Simulation
from ...studies.surroundings import Surroundings
from ...studies.sweep import SweepResult
from ..views.kinds import view_of
from .canvas import RED, Plot, styled
from .costs import cost_plots
from .lives import lifetime_plot, simulation_plot
from .modes import ageing_plot, alpha_plot
from .situations import situations_plot
from .slopes import sensitivity_plots
from .solving import convergence_plot, profile_plot
from .sweeps import sweep_plot


def plots_of(result: object) -> list[Plot]:
    with styled():
        found = list(_plots(result))
        if view_of(result).verdict(result).grade == "none":
            for plot in found:
                plot.figure.suptitle("NOT AN ANSWER", color=RED, fontweight="bold")
    return found


def _plots(result: object) -> Iterator[Plot]:
    match result:
        case Result():
            yield from _of_design(result)
        case SweepResult():
            yield from sweep_plot(result)
        case Sensitivities():
            yield from sensitivity_plots(result)
        case Lifetime():
            yield from lifetime_plot(result)
        case Simulation():
            yield from simulation_plot(result)
        case Comparison():
            yield from profile_plot(result)


def _of_design(result: Result) -> Iterator[Plot]:
    if view_of(result).verdict(result).grade != "none":
        origin = origin_of(result)
        problem = next(iter(origin.problems.values()), None) if origin else None
        # An external function may take hours, and must not be run for the sake of a picture.
        around = None if problem is None or calls_in(problem) else Surroundings(problem, result.design)
        note = " The curves are first-order, unlike the result." * (result.method != "form")
        yield from situations_plot(result.calibration)
        if around is not None:
            yield from cost_plots(result, around, note)
            yield from ageing_plot(result, around, note)
        yield from alpha_plot(result)
    yield from convergence_plot(result)
