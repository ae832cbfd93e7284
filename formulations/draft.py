"""The part of a program that every formulation shares: the design, the ledger, and each mode's limits."""

import casadi as ca
import numpy as np

from ..solvers.blocks import SymbolicFunction
from ..solvers.builder import ProgramBuilder
from ..solvers.mapping import Floats, Indices
from ..solvers.program import OBJECTIVE, Program
from .formulation import Start
from .inputs import column
from .model import Model
from .search.points import Points
from .sites import Sites


class Draft(ProgramBuilder):
    """A program under construction. A formulation adds the β of the start's points, and hands them to `limits`."""

    def __init__(self, model: Model, start: Start) -> None:
        super().__init__()
        self.model, self.start = model, start
        scale = model.bounds.scale(start.design)
        named = zip(model.bounds.names, start.design, start.lower, start.upper, scale, strict=True)
        self.design = np.array([self.variables(*values) for values in named], dtype=np.intp)
        ledger = start.ledger
        self._column, self._row = np.full((2, len(ledger.values)), OBJECTIVE)
        # Each state's row is what is added to it, less itself. A lift that no point is followed for keeps its value.
        self._kept = np.zeros(len(ledger.values))
        self._limits: dict[tuple[str, SymbolicFunction], list[tuple[Indices, Indices, Floats]]] = {}
        self._balanced: list[tuple[Indices, Indices]] = []
        for lifts in ledger.lifts.values():
            for places in lifts.values():
                self._kept[places] = ledger.values[places]
        enveloped = {
            int(places[0]) for name in start.points if self._envelops(name) for places in ledger.lifts[name].values()
        }
        for entry in ledger.entries:
            places, values = entry.places, ledger.values[entry.places]
            if entry.role in ("inequality", "equality"):
                upper = np.inf if entry.role == "inequality" else 0.0
                self._row[places] = self.rows(entry.name, places.shape, upper=upper, scale=entry.scale)
            elif places.size == 1 and int(places.flat[0]) in enveloped:
                self._column[places] = self.variables(entry.name, values)
            elif entry.role != "objective":
                floor = start.objective_scale if entry.role == "money" else entry.scale
                self._column[places], self._row[places] = self.states(entry.name, values, np.fmax(abs(values), floor))
                self._balanced.append((places.ravel(), self._row[places].ravel()))

    def data(self, name: str, points: Points) -> Floats:
        """What a function of a limit state's p needs besides the design."""
        return self.model.data(self.start.sites[name].data[points.site])

    def measured(self, name: str, points: Points) -> list[Floats]:
        """`ModeModel.measure` at the starting design."""
        sites = self.start.sites[name]
        p = self.model.p(self.start.design, sites.data[points.site])
        return sites.mode.measure(sites.lifts, sites.limited)(p, points.beta[:, None], points.normal)

    def limits(self, name: str, points: Points, beta: Indices, components: Indices, apart: bool = False) -> None:
        """Add the limits at each point, and lift what the ledger needs of the worst point of each site.

        Modes that are alike make one family, unless these limits are to stay `apart`, as `name.limits`.
        """
        sites, count = self.start.sites[name], len(points)
        rows = [self.rows(f"{name}.{key}", (count, 1), upper=np.inf) for key in sites.mode.margins if sites.limited]
        if not rows and not sites.lifts:  # only an exported program follows such points
            return
        counts = np.ones(count)
        for key, places in self.start.ledger.lifts[name].items():
            self._kept[places[points.site]] = 0.0
            if self._envelops(name):  # The cost or the limit presses the variable down onto the worst point.
                rows.append(self.rows(f"{name}.{key}", (count, 1), lower=-np.inf))
                self._balanced.append((places[points.site], rows[-1][:, 0]))
            else:
                rows.append(self._row[places[points.site], None])
        if sites.lifts and not self._envelops(name) and not points.is_first.all():
            order = np.lexsort((-self.measured(name, points)[-1][:, 0], points.site))
            counts[order] = np.diff(points.site[order], prepend=-1) != 0
        function = sites.mode.alike.once(("limits", sites.lifts, sites.limited), lambda: _limits(sites))
        data = np.column_stack([self.data(name, points), counts])
        parts = self._limits.setdefault((f"{name}.limits" if apart else "limits", function), [])
        parts.append((np.hstack([beta, components]), np.hstack(rows), data))

    def finish(self) -> Program:
        for (name, function), parts in self._limits.items():
            read, written, data = map(np.vstack, zip(*parts, strict=True))
            self.family(name, function, [self.design, read], [written], data)
        for step in self.start.ledger.steps:
            columns, rows = [self.design, self._column[step.reads]], [self._row[step.writes]]
            self.family(step.name, step.function, columns, rows, self.model.data(step.data))
        if self._balanced:
            places, balanced = (np.concatenate(part)[:, None] for part in zip(*self._balanced, strict=True))
            self.family(
                "balance",
                self.model.traced.once("balance", _balance),
                [self._column[places]],
                [balanced],
                self._kept[places],
            )
        return self.build(self.start.objective_scale)

    def _envelops(self, name: str) -> bool:
        sites = self.start.sites[name]
        return len(sites.data) == 1 and len(self.start.points[name]) > 1 and "shortfall" not in sites.lifts


def _limits(sites: Sites) -> SymbolicFunction:
    mode, inputs, counts = sites.mode, sites.mode.limit_state.inputs, ca.SX.sym("counts")
    lifts = (ca.SX.binary(ca.OP_MUL, counts, mode.lift(key)) for key in sites.lifts)
    outputs = column([*(mode.margins.values() if sites.limited else ()), *lifts])
    return SymbolicFunction(
        ca.vertcat(inputs.design, mode.beta, mode.components), outputs, ca.vertcat(inputs.data, counts)
    )


def _balance() -> SymbolicFunction:
    state, kept = ca.SX.sym("state"), ca.SX.sym("kept")
    return SymbolicFunction(state, kept - state, kept)
