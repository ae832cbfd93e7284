"""The costs of a fixed design by simulating whole histories, beside those of the cost model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from ..analysis.simulation.from_model import FromModel
from ..analysis.simulation.from_variables import FromVariables
from ..analysis.simulation.history import Histories, longest_life
from ..analysis.simulation.world import Source, World
from ..formulations.model import Model
from ..models.arguments import chosen, whole_number
from ..models.behaviour import needs_shifts
from ..models.errors import InputError
from ..models.parts.base import approximations
from ..models.problem import Problem
from ..solvers.mapping import Floats
from .analyze import analyze
from .life_check import checked_error, refuse_situations
from .origin import recorded
from .results import FORMAT, NoAnswerError, finite, plain

Lives = Literal["model", "variables"]

_BATCH = 25_000
_FEW = 30  # histories that carry a term, below which its standard error is itself uncertain
STANDARD_ERRORS = 4.0
_MODEL_ERROR = 1e-5  # relative; what the model's integrals may differ by from a term that hardly scatters


@dataclass(frozen=True, kw_only=True)
class SimulatedCost:
    """The mean over the histories with its standard error, and the cost `model`'s value.

    It `agrees` if the two lie within four standard errors.
    """

    mean: float
    standard_error: float
    model: float | None
    agrees: bool


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """`costs` are by term, as in a `Result`, and add up to the `objective`."""

    title: str
    design: Mapping[str, float]
    lives: Lives
    histories: int
    seed: int
    objective: SimulatedCost
    costs: Mapping[str, SimulatedCost]
    warnings: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON holds it."""
        return {"format": FORMAT, **plain(self)}


@recorded
def simulate(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    lives: Lives = "model",
    histories: int = 50_000,
    seed: int = 0,
) -> Simulation:
    """Each discounted cost at the design variables' starts, or at the `values` given for them.

    - `values`: other constants or design values, by name.
    - `lives`: "model" draws them from the model's own distributions, which tests the cost formulas. "variables" draws
      the physical variables, which also shows the error of FORM, and that of taking modes and repairs as independent.
    - `histories`: how many to play out. The standard errors fall with the root of this.
    - `seed`: of the random numbers.
    """
    lives = chosen("lives", lives, {it: it for it in get_args(Lives)})
    histories, seed = whole_number("histories", histories, 100, 10**8), whole_number("seed", seed, 0)
    model = Model(problem.with_values(values or {}))
    refuse_situations(model, "a simulation")
    if lives == "variables" and (faults := list(approximations(problem))):
        raise InputError(*faults)
    if lives == "model" and needs_shifts(problem):
        raise InputError('lives: systems and dependent modes are simulated only from the "variables"; choose those')
    if not model.traced.priced:
        raise InputError("cost.failure: missing, so a history has no cost to simulate")
    try:
        reference = analyze(model.problem)
        expected, warnings = dict(reference.costs), []
    except NoAnswerError as error:
        expected, warnings = {}, [f"the cost model has no answer to compare with: {error}"]

    world = World(model, model.bounds.start, seed)
    source: Source = (FromModel if lives == "model" else FromVariables)(world, longest_life(world))
    if isinstance(source, FromModel):
        checked_error(source.survival)
    batches = [Histories(world, source, min(_BATCH, histories - done)).paid for done in range(0, histories, _BATCH)]
    paid = {term: np.concatenate([batch[term] for batch in batches]) for term in [*expected, *batches[0]]}
    for term in (term for term, amounts in paid.items() if not np.isfinite(amounts).all()):
        raise InputError(f"cost: the {term.replace('_', ' ')} term is undefined or overflows at a simulated age")
    costs = {term: _estimate(amounts, expected.get(term)) for term, amounts in paid.items()}
    return Simulation(
        title=problem.title,
        design=dict(zip(model.bounds.names, model.bounds.start.tolist(), strict=True)),
        lives=lives,
        histories=histories,
        seed=seed,
        objective=_estimate(np.sum(list(paid.values()), axis=0), reference.objective if expected else None),
        costs=costs,
        warnings=[*warnings, *_cautions(paid, costs)],
    )


def _estimate(amounts: Floats, expected: float | None) -> SimulatedCost:
    error = float((amounts - amounts[0]).std(ddof=1) / np.sqrt(len(amounts)))
    mean = float(amounts.mean())
    agrees = expected is not None and abs(mean - expected) <= STANDARD_ERRORS * error + _MODEL_ERROR * abs(mean)
    return SimulatedCost(mean=mean, standard_error=error, model=expected and finite(expected), agrees=bool(agrees))


def _cautions(paid: Mapping[str, Floats], costs: Mapping[str, SimulatedCost]) -> Iterator[str]:
    for term, cost in costs.items():
        carrying = abs(paid[term]).sum() ** 2 / ((paid[term] ** 2).sum() + 1e-300)
        if carrying < _FEW and (cost.mean or cost.model != 0):
            yield f"{term}: rests on about {carrying:.0f} histories, so its standard error is unreliable; simulate more"
        elif cost.model is not None and not cost.agrees:
            yield f"{term}: the model's {cost.model:.6g} is more than four standard errors from {cost.mean:.6g}"
