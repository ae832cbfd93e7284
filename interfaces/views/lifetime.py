"""The result of `lifetime`."""

from collections.abc import Iterator

from rich.console import RenderableType

from ...studies.lifetime import Lifetime
from .terminal import table
from .view import Verdict, View, by_method


def _verdict(result: Lifetime) -> Verdict:
    return Verdict("good", "Life in years of a given design, with no inspection", by_method(result.method))


def _tables(result: Lifetime, whole: bool) -> Iterator[RenderableType]:
    if result.design:
        yield table("Design", ["variable", "value"], result.design.items())
    lives = list(result.modes.items())
    if result.structure is not None and result.structure not in result.modes.values():
        lives.insert(0, ("the structure", result.structure))
    each = [life for _, life in lives]
    rows = {
        "mean": [it.mean for it in each],
        "mean by Laplace's method": [it.laplace_mean for it in each],
        "standard deviation": [it.std for it in each],
        **{f"{100 * level:g} % quantile": [it.quantiles[level] for it in each] for level in each[0].quantiles},
        "E[exp(−γT)]": [it.transform for it in each],
        "peak renewal density": [it.renewal_peak for it in each],
        "time of that peak": [it.renewal_peak_age for it in each],
    }
    given = ([label, *cells] for label, cells in rows.items() if any(cell is not None for cell in cells))
    yield table("Life", ["", *(name for name, _ in lives)], given)
    for name, life in lives:
        columns = result.ages, life.beta, life.pf, life.density, life.hazard, life.renewal_density
        header = ["age", "β", "F", "density", "hazard", "renewal density"]
        yield table(f"Over the age: {name}", header, zip(*columns, strict=True))


VIEW = View(_verdict, _tables)
