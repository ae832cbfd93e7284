"""A life over the age, and simulated costs."""

from collections.abc import Iterator

from ...studies.lifetime import Lifetime
from ...studies.simulate import STANDARD_ERRORS, Simulation
from .canvas import BLUE, GREY, MOST_PANELS, RED, Plot, first_of, label, numbers, panels
from .modes import age_plot


def lifetime_plot(result: Lifetime) -> Iterator[Plot]:
    lives = dict(list(result.modes.items())[:MOST_PANELS])
    caption = "β = −Φ⁻¹(F) of failing by each age, and the hazard rate." + first_of(
        len(lives), len(result.modes), "modes"
    )
    if result.structure is not None and result.structure not in result.modes.values():
        lives["(the structure)"] = result.structure
    ages = numbers(result.ages)
    order = ages.argsort()
    curves = {name: (ages[order], numbers(it.beta)[order], numbers(it.hazard)[order]) for name, it in lives.items()}
    if len(ages) > 1:
        yield age_plot(curves, caption, set())


def simulation_plot(result: Simulation) -> Iterator[Plot]:
    terms = {**result.costs, "total": result.objective}
    # A term that differs by rounding alone has no scatter to measure against.
    scattered = {name: it for name, it in terms.items() if it.standard_error > 1e-9 * abs(it.mean)}
    gaps = {name: (it.mean - it.model) / it.standard_error for name, it in scattered.items() if it.model is not None}
    if not gaps:
        return
    figure, (panel,) = panels(1, height=0.4 + 0.25 * len(gaps))
    panel.axvspan(-STANDARD_ERRORS, STANDARD_ERRORS, color=GREY, alpha=0.15, linewidth=0)
    panel.axvline(0, color=GREY, linewidth=0.8)
    colours = [BLUE if terms[name].agrees else RED for name in gaps]
    panel.scatter(list(gaps.values()), range(len(gaps)), color=colours, zorder=3)
    panel.set_yticks(range(len(gaps)), [label(name.replace("_", " ")) for name in gaps])
    panel.set(ylim=(len(gaps) - 0.5, -0.5), xlabel="simulated less model, in standard errors")
    yield Plot("simulation", figure, "How far each simulated cost lies from the model's. Within the band they agree.")
