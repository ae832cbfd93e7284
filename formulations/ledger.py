"""All that is computed from the β-points: costs, sums over time and limits on them.

A ledger is evaluated step by step as it is drawn up. A program then takes over the same steps as families of
blocks, with each intermediate result as a variable of its own, which keeps its derivatives sparse.
"""

import copy
import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import Floats, Indices
from .model import Model
from .sites import Sites, Source

Role = Literal["state", "money", "inequality", "equality", "objective"]


@dataclass(frozen=True)
class Entry:
    """Places in the ledger. A state is scaled by its value, but by `scale` at least; money by the objective's."""

    name: str
    places: Indices
    role: Role
    scale: float


@dataclass(frozen=True)
class Step:
    """Block k reads the design and `reads[k]`, and adds its values to `writes[k]`."""

    name: str
    function: SymbolicFunction
    reads: Indices
    writes: Indices
    data: Floats


class Ledger:
    def __init__(self, model: Model, design: Floats) -> None:
        self.model, self.design = model, design
        self.values = np.empty(0)
        self.entries: list[Entry] = []
        self.steps: list[Step] = []
        self.lifts: dict[str, dict[str, Indices]] = {}
        """By the name of the sites, and by key."""

    def copy(self) -> Self:
        other = copy.copy(self)
        vars(other).update({key: copy.copy(vars(self)[key]) for key in ("values", "entries", "steps", "lifts")})
        return other

    def entry(self, name: str, shape: tuple[int, ...], role: Role = "state", scale: float = 1.0) -> Indices:
        places = np.arange(len(self.values), len(self.values) + math.prod(shape)).reshape(shape)
        self.values = np.concatenate([self.values, np.zeros(places.size)])
        self.entries.append(Entry(name, places, role, scale))
        return places

    def lift(self, sites: Sites, source: Source) -> dict[str, Indices]:
        if sites.name not in self.lifts:
            self.lifts[sites.name] = {}
            for key, values in source(sites).items():
                places = self.lifts[sites.name][key] = self.entry(f"{sites.name}.{key}", values.shape)
                self.values[places] = values
        return self.lifts[sites.name]

    def post(
        self,
        name: str,
        function: SymbolicFunction,
        writes: ArrayLike,
        reads: ArrayLike | None = None,
        data: Floats | None = None,
        turns: int = 1,
    ) -> Floats:
        """Add a step, and return the values of its blocks. They run in `turns`, of which each may read the last."""
        written = np.atleast_2d(np.asarray(writes, dtype=np.intp))
        count = len(written)
        read = np.empty((count, 0), dtype=np.intp) if reads is None else np.atleast_2d(np.asarray(reads, dtype=np.intp))
        step = Step(name, function, read, written, np.empty((count, 0)) if data is None else data)
        self.steps.append(step)
        variables, whole = self.variables(step), self.model.data(step.data)
        outputs, size = np.empty(written.shape), count // turns
        with np.errstate(invalid="ignore", over="ignore"):
            for turn in (slice(first, first + size) for first in range(0, count, size)):
                variables[turn, len(self.design) :] = self.values[read[turn]]
                outputs[turn] = function.values(variables[turn], whole[turn])
                np.add.at(self.values, written[turn], outputs[turn])
        return outputs

    def variables(self, step: Step) -> Floats:
        variables = np.empty((len(step.reads), len(self.design) + step.reads.shape[1]))
        variables[:, : len(self.design)], variables[:, len(self.design) :] = self.design, self.values[step.reads]
        return variables

    @property
    def costs(self) -> dict[str, float]:
        """The terms of the objective."""
        return {it.name: float(self.values[it.places].sum()) for it in self.entries if it.role == "objective"}

    @property
    def later_costs(self) -> float:
        """The size of what is paid after construction."""
        return sum(abs(cost) for term, cost in self.costs.items() if term not in ("construction", "benefit"))

    @property
    def margins(self) -> dict[str, float]:
        """Each limit holds where its margin is >= 0."""
        scaled = ((it, self.values[it.places] / it.scale) for it in self.entries if it.role.endswith("equality"))
        return {it.name: float((values if it.role == "inequality" else -abs(values)).min()) for it, values in scaled}
