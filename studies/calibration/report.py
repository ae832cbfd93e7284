"""β and material in every situation, for each set of factors. It reads assessments, and searches for nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...analysis.assessment import Assessment
from ...formulations.model import Model
from ...models.expressions import Expression, Operation, Symbol
from ...models.quantities import Derived, DesignVariable, Quantity, SituationColumn, Solved
from ...models.situations import Column
from ...solvers.mapping import Floats
from ..results import finite
from ..solving.check import FEASIBILITY
from ..solving.summary import reported
from .results import CalibrationReport, FactorSet, Spread, WorstSituation

_WORST = 5


def has_report(model: Model) -> bool:
    return bool(model.problem.situations.tables) or model.problem.calibrated is not None


def report(after: Assessment, before: Assessment | None = None, rounded: Assessment | None = None) -> CalibrationReport:
    model = after.model
    targets, material = _targets(after), _material(model)
    assessments = {".before": before, "": after, ".rounded": rounded}
    rows = {key: _Rows.of(it, targets, material) for key, it in assessments.items() if it is not None}
    sets = {key: it.summary(targets, rows.get(".before") if key != ".before" else None) for key, it in rows.items()}
    table = dict(model.problem.situations.columns)
    for heading, column in _columns(model, targets, rows):
        while heading in table:  # a column of labels may have any heading
            heading += "_"
        table[heading] = column
    return CalibrationReport(before=sets.get(".before"), after=sets[""], rounded=sets.get(".rounded"), table=table)


def overlooked_columns(model: Model) -> Iterator[str]:
    """Warnings of columns that look like weights or targets, and are not used as such."""
    problem, calibration = model.problem, model.problem.calibrated
    if calibration is None:
        return
    stated = [it for part in problem.tables().values() for it in vars(part).values() if isinstance(it, Expression)]
    used = model.traced.dependencies.of(*stated) | ({"weight"} if calibration.weight is None else set())
    if calibration.target_beta is None and calibration.target_rate is None:
        used |= {"target_beta" for mode in problem.modes.values() if mode.target_beta is None}
    for heading, column in problem.situations.columns.items():
        if heading in used or not heading.casefold().startswith(("weight", "target")):
            continue
        usual = "weight" if heading.casefold().startswith("weight") else "target_beta"
        steps = ["fill it with plain numbers"] * (column.dtype != float)
        if not heading.isidentifier():
            steps.append(f"rename it, for example to {usual}")
        else:
            steps.append("name it in a formula of [calibration]")
        yield f"the situations' column {heading!r} is not used; to use it, {' and '.join(steps)}"


@dataclass(frozen=True)
class _Rows:
    assessment: Assessment
    beta: dict[str, Floats]
    material: dict[str, Floats]

    @classmethod
    def of(cls, assessment: Assessment, targets: dict[str, Floats], material: dict[str, Expression]) -> "_Rows":
        model = assessment.model
        beta = {name: _beta(assessment, name, targets.get(name)) for name in model.modes}
        amounts = {name: model.in_situations(formula, assessment.design) for name, formula in material.items()}
        return cls(assessment, beta, amounts)

    def summary(self, targets: dict[str, Floats], before: "_Rows | None") -> FactorSet:
        assessment, model = self.assessment, self.assessment.model
        means = {name: _mean(values, model.weights) for name, values in self.material.items()}
        earlier = {name: _mean(values, model.weights) for name, values in before.material.items()} if before else {}
        return FactorSet(
            design=dict(zip(model.bounds.names, assessment.design.tolist(), strict=True)),
            objective=finite(assessment.objective),
            meets_limits=assessment.violation <= FEASIBILITY,
            beta={name: _spread(beta, model.weights) for name, beta in self.beta.items()},
            worst=list(self._worst(targets)),
            material={name: finite(mean) for name, mean in means.items()},
            material_change={
                name: finite((means[name] - it) / abs(it)) if it else None for name, it in earlier.items()
            },
        )

    def _worst(self, targets: dict[str, Floats]) -> Iterator[WorstSituation]:
        situations, names = self.assessment.model.problem.situations, list(self.beta)
        excess = np.concatenate([beta - targets.get(name, 0.0) for name, beta in self.beta.items()])
        for place in np.argsort(excess, kind="stable")[:_WORST].tolist():
            mode, row = names[place // len(situations)], place % len(situations)
            if excess[place] < np.inf:
                yield WorstSituation(
                    situation=situations.describe(row),
                    mode=mode,
                    beta=finite(self.beta[mode][row]),
                    target=float(targets[mode][row]) if targets else None,
                )


def _columns(model: Model, targets: dict[str, Floats], rows: dict[str, _Rows]) -> Iterator[tuple[str, Column]]:
    yield "calibration.weight", model.weights
    for name in model.modes:
        if targets:
            yield f"{name}.target", targets[name]
        yield from ((f"{name}.beta{suffix}", it.beta[name]) for suffix, it in rows.items())
    for name in rows[""].material:
        yield from ((name + suffix, it.material[name]) for suffix, it in rows.items())


def _targets(assessment: Assessment) -> dict[str, Floats]:
    model, calibration = assessment.model, assessment.model.problem.calibrated
    if calibration is None or (calibration.penalty == "cost" and calibration.max_shortfall is None):
        return {}
    return {name: model.in_situations(mode.target, assessment.design) for name, mode in model.modes.items()}


def _beta(assessment: Assessment, name: str, target: Floats | None) -> Floats:
    """The β that is compared with the target, which may be that of a period or of a rate. With no target, FORM's."""
    model, calibration = assessment.model, assessment.model.problem.calibrated
    if target is None:
        found = reported(assessment, model.modes[name])
        return np.full(len(found.beta), np.nan) if model.modes[name].kind == "rate" else found.index
    found = assessment.groups[name]
    if (shortfall := found.lifts.get("shortfall")) is None:
        assert calibration is not None
        assert calibration.max_shortfall is not None
        shortfall = model.in_situations(calibration.max_shortfall, assessment.design) - found.margins["max_shortfall"]
    return np.where(np.isfinite(found.beta), target - shortfall, found.beta)


def _material(model: Model) -> dict[str, Expression]:
    """The construction cost or else what the factors size: the formulas that hold them, but nothing random or aged."""
    problem = model.problem
    if problem.costed is not None:
        return {"construction cost": problem.costed.construction}
    factors, columns = set(problem.named(DesignVariable)), set(problem.named(SituationColumn))
    held = {name: model.traced.dependencies.of(Symbol(name)) for name in problem.named(Solved) + problem.named(Derived)}
    equations = [set(it.margin.names()) for it in problem.quantities.values() if isinstance(it, Solved)]
    held = {name: it for name, it in held.items() if {name} not in equations}  # RF == 1 leaves RF as it was
    sized = (name for name, it in held.items() if it & factors and it <= factors | columns)
    return {name: Symbol(name) for name in sized if not _chooses(problem.quantities[name])}


def _chooses(quantity: Quantity) -> bool:
    """Whether it only picks one of several factors, and so is a factor itself."""
    if not isinstance(quantity, Derived):
        return False
    stack = [quantity.formula]
    while stack:
        if isinstance(node := stack.pop(), Operation):
            if node.operator != "where":
                return False
            stack += node.operands[1:]
    return isinstance(quantity.formula, Operation)


def _mean(values: Floats, weights: Floats) -> float:
    counted = values[weights > 0]
    return float(counted @ weights[weights > 0]) if np.isfinite(counted).all() else np.nan


def _spread(beta: Floats, weights: Floats) -> Spread:
    mean = _mean(beta, weights)
    std = np.sqrt(_mean((beta - mean) ** 2, weights))
    return Spread(mean=finite(mean), std=finite(std), least=finite(beta.min()), greatest=finite(beta.max()))
