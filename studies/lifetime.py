"""How long a fixed design lasts if it is left alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..analysis.life import laplace
from ..analysis.life.curve import Curve
from ..analysis.life.renewal_density import renewal_density
from ..analysis.life.survival import Survival
from ..analysis.options import Method, Sampler
from ..formulations.model import Model
from ..models.errors import InputError, located
from ..models.expressions import number
from ..models.problem import Problem
from ..solvers.mapping import Floats
from .life_check import checked_error, checked_probabilities, refuse_situations
from .origin import recorded
from .results import FORMAT, finite, plain
from .solving.check import TIME_ERROR
from .solving.corrected import model_for
from .solving.external_slopes import refuse_rough

_LEVELS = (0.01, 0.05, 0.5, 0.95)
_MOST_AGES = 2000
_USUAL_SPAN = 100.0  # years

Column = Sequence[float | None]


@dataclass(frozen=True, kw_only=True)
class Life:
    """The time T to the first failure. The first five have a value for each of the result's `ages`.

    `pf` is F, and `beta` is −Φ⁻¹(F). The `renewal_density` is the failure rate at that time if every failure is
    followed at once by a new structure; its peak is None if it has none. `mean` and `std` are None where the tail is
    too heavy for them. `transform` is E[exp(−γT)], and `laplace_mean` is Laplace's estimate of the mean.
    """

    beta: Column
    pf: Column
    density: Column
    hazard: Column
    renewal_density: Column
    mean: float | None
    std: float | None
    quantiles: Mapping[float, float | None]
    transform: float | None
    renewal_peak: float | None
    renewal_peak_age: float | None
    laplace_mean: float | None


@dataclass(frozen=True, kw_only=True)
class Lifetime:
    """`structure` is the life under all modes that need rebuilding, where a system stands for its members.

    `error` is that of the integrals alone, which run up to the `horizon`. It leaves out the error of the `method`.
    """

    title: str
    method: str
    design: Mapping[str, float]
    ages: Sequence[float]
    structure: Life | None
    modes: Mapping[str, Life]
    discount_rate: float | None
    horizon: float
    error: float
    warnings: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON holds it."""
        content: dict[str, Any] = {"format": FORMAT, **plain(self)}
        for life in filter(None, [content["structure"], *content["modes"].values()]):
            life["quantiles"] = {repr(level): age for level, age in life["quantiles"].items()}
        return content


@recorded
def lifetime(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    method: Method = "form",
    seed: int = 0,
    cov: float = 0.02,
    ages: Iterable[float] | None = None,
    quantiles: Iterable[float] = _LEVELS,
    discount_rate: float | None = None,
    initial_failure: bool = True,
    laplace_mean: bool = False,
) -> Lifetime:
    """The life at the design variables' starts, or at the `values` given, without inspection or obsolescence.

    - `values`: other constants or design values, by name.
    - `method`, `seed`, `cov`: how probabilities are computed, as in `analyze`.
    - `ages`: in years, at which the curves are given. By default some twenty round ones.
    - `quantiles`: the probabilities of failure whose ages are wanted.
    - `discount_rate`: of the Laplace transform. By default the problem's own.
    - `initial_failure`: whether a crossing mode's Pf at age zero counts.
    - `laplace_mean`: whether to add Laplace's estimate of the mean.

    Raises BetapointError if the integrals do not settle, or if a check on the probabilities fails.
    """
    model = model_for(problem.with_values(values or {}), "method", method, Sampler(seed=seed, cov=cov), sloped=False)
    _refuse_unsuited(model)
    refuse_rough(model)
    levels = _numbers("quantiles", quantiles, "between 0 and 1", 1e-6, 1 - 1e-6)
    if ages is None and model.problem.reported_age is not None:
        ages = [model.problem.reported_age]
    shown = None if ages is None else np.array(_numbers("ages", ages, "from 0 to 1e10 years", 0.0, 1e10))
    if discount_rate is None and problem.costed is not None and problem.costed.discount_rate is not None:
        discount_rate = model.number(problem.costed.discount_rate)
    rates = [] if discount_rate is None else _numbers("discount_rate", [discount_rate], "positive", 1e-8, 1e8)

    survival = Survival(model, model.bounds.start, list(model.modes.values()), initial_failure=initial_failure)
    survival.refine(np.empty(0) if shown is None else shown, rates)
    if shown is None:
        shown = _round_ages(survival.together or next(iter(survival.curves.values())))
        survival.refine(shown, rates)
    warnings = [] if survival.undefined else checked_probabilities(survival, shown)
    error = checked_error(survival)

    def life(curve: Curve, *names: str) -> Life:
        estimate = laplace.laplace_mean(survival, names) if laplace_mean else np.nan
        return _life(curve, shown, levels, rates, estimate)

    modes = {name: life(curve, name) for name, curve in survival.curves.items()}
    ending, together = [mode.name for mode in survival.ending], survival.together
    structure = None if together is None else modes[ending[0]] if len(ending) == 1 else life(together, *ending)
    return Lifetime(
        title=problem.title,
        method=model.method,
        design=dict(zip(model.bounds.names, model.bounds.start.tolist(), strict=True)),
        ages=shown.tolist(),
        structure=structure,
        modes=modes,
        discount_rate=discount_rate,
        horizon=float(next(iter(survival.curves.values())).edges[-1]),
        error=error,
        warnings=[*_cautions(survival, modes, laplace_mean), *warnings],
    )


def _refuse_unsuited(model: Model) -> None:
    refuse_situations(model, "a lifetime")
    if all(mode.kind == "construction" for mode in model.modes.values()):
        raise InputError("modes: none fails in time; a life needs the age, a rate, a process or an assigned life")
    for name, mode in model.problem.modes.items():
        if mode.interarrival is not None:
            raise InputError(
                f"modes.{name}.interarrival: disturbances that are not Poisson do not restart with the structure, "
                "so its lives have no single law; give an occurrence_rate"
            )


def _numbers(key: str, given: Iterable[float], words: str, least: float, most: float) -> list[float]:
    with located(key):
        if not isinstance(given, Iterable):
            raise InputError("expected a list of numbers")
        numbers = [number(value) for value in given]
        if not 0 < len(numbers) <= _MOST_AGES:
            raise InputError(f"give from 1 to {_MOST_AGES} values")
        if bad := [value for value in numbers if not least <= value <= most]:
            raise InputError(f"must be {words} ({least:g} to {most:g}), got {bad[0]:g}")
    return numbers


def _round_ages(curve: Curve) -> Floats:
    """About twenty, which cover nine in ten of the failures after age zero."""
    last = curve.quantiles([0.1 * curve.failed[0, 0] + 0.9 * curve.failed[-1, -1]])[0]
    last = last if last > 0 else _USUAL_SPAN
    steps = 10 ** np.floor(np.log10(last / 25)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= last / 25)]
    return np.array([float(f"{age:.6g}") for age in step * np.arange(np.ceil(last / step) + 1)])


def _life(curve: Curve, ages: Floats, levels: Sequence[float], rates: Sequence[float], laplace_mean: float) -> Life:
    failed, survival, density = (curve.at_edges(it, ages) for it in (curve.failed, curve.survival, curve.density))
    mean, square = (moment if cut < TIME_ERROR else np.nan for moment, cut in map(curve.moment, (1, 2)))
    renewals, peak = renewal_density(curve, ages)
    with np.errstate(all="ignore"):
        beta, hazard = np.where(failed < 0.5, -ndtri(failed), ndtri(survival)), density / survival
    return Life(
        beta=list(map(finite, beta)),
        pf=list(map(finite, np.minimum(failed, 1.0))),
        density=list(map(finite, density)),
        hazard=list(map(finite, hazard)),
        renewal_density=list(map(finite, renewals)),
        mean=finite(mean),
        std=finite(np.sqrt(np.maximum(square - mean**2, 0.0))),
        quantiles=dict(zip(levels, map(finite, curve.quantiles(levels)), strict=True)),
        transform=curve.transform(rates[0]) if rates else None,
        renewal_peak_age=peak and peak[0],
        renewal_peak=peak and peak[1],
        laplace_mean=finite(laplace_mean),
    )


def _cautions(survival: Survival, lives: Mapping[str, Life], laplace_mean: bool) -> Iterator[str]:
    kept = {name for mode in survival.modes for name in mode.behaviour.kept}
    cost = survival.model.problem.costed
    if cost is not None and cost.dependent_modes and not survival.model.traced.priced and len(survival.ending) > 1:
        yield "cost.dependent_modes: has no effect without cost.failure, so the structure's modes count as independent"
    for mode in survival.modes:
        life, curve, name = lives[mode.name], survival.curves[mode.name], f"mode {mode.name}"
        if life.std is None and mode.kind != "construction":
            yield (
                f"{name}: a share of {curve.survival[-1, -1]:.2g} outlasts {curve.edges[-1]:.2g} years, so the life's "
                f"{'standard deviation' if life.mean is not None else 'mean'} may not exist and is not given"
            )
        if mode.name in survival.recovering:
            yield f"{name}: β rises again with age, so the least β so far is used, and F is only a lower bound"
        if laplace_mean and life.laplace_mean is None and mode.kind != "construction":
            yield f"{name}: t·f(t) has no single smooth peak, so there is no Laplace estimate of the mean"
        if not mode.behaviour.has_rate and (shared := sorted(kept & set(mode.behaviour.random))):
            yield f"{name}: it holds the kept variable {shared[0]}, but is taken as independent of the other modes"
