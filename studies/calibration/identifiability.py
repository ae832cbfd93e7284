"""Which factors the situations leave open: the directions in which no β, no price and no equation changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...analysis.assessment import Assessment
from ...formulations.limit_state import LimitState
from ...formulations.model import Model
from ...formulations.search.points import Flags
from ...models.behaviour import is_priced
from ...models.distributions import Distribution
from ...models.expressions import Expression, Symbol
from ...models.processes import LAG
from ...models.quantities import AGE, RandomVariable
from ...solvers.mapping import Floats, Mapped

_FLAT = 1e-7  # a singular value, relative to the largest
_NOISE = 1e-5
_NUDGE = 1e-3
_PAST = 1e-6  # a relative step that leaves a rounded kink behind


@dataclass(frozen=True)
class Freedom:
    """The `idle` factors change nothing. Of the `tied` ones, only the `determined` combinations matter."""

    idle: list[str]
    tied: list[str]
    determined: list[str]

    def warnings(self) -> Iterator[str]:
        for name in self.idle:
            yield f"near this optimum {name} changes no β that counts, so the situations do not determine it"
        if self.tied:
            yield (
                f"the situations determine only {' and '.join(self.determined)}, so other values of "
                f"{', '.join(self.tied)} are as good; fix {len(self.tied) - len(self.determined)} of them"
            )


def freedom(assessment: Assessment) -> Freedom:
    bounds, design = assessment.model.bounds, assessment.design
    free = bounds.lower < bounds.upper
    sizes = np.copysign(bounds.scale(design), design)
    rows = _row_space(np.vstack([_slopes(assessment, design) * sizes * free, np.eye(len(free))[~free]]))
    if len(rows) < len(free):
        rows = _row_space(np.vstack([rows, *_kinks(assessment, _null_space(rows), sizes)]))
    if len(rows) == len(free) or not (free := _movable(assessment, _null_space(rows), sizes)).any():
        return Freedom([], [], [])
    names, scale, rows = np.array(bounds.names)[free], sizes[free], _row_space(rows[:, free], _NOISE, 1.0)
    combinations = [row for row in _echelon(rows) if np.count_nonzero(row) > 1]
    idle, tied = abs(rows).max(axis=0, initial=0.0) < _NOISE, np.any(combinations, axis=0)
    if not combinations:
        return Freedom(names[idle].tolist(), [], [])
    # Slopes at a second design tell a product, whose exponents stay the same, from a sum, whose coefficients do.
    other = design * (1 + _NUDGE * np.random.default_rng(0).uniform(0.5, 1.5, len(design)) * (-1) ** free.cumsum())
    others = _echelon(_row_space(_slopes(assessment, other)[:, free] * scale))
    stretch = np.divide(other, design, out=np.ones(len(design)), where=design != 0)[free]
    words = [_words(row, others, stretch, scale, names) for row in combinations]
    return Freedom(names[idle].tolist(), names[tied].tolist(), words)


def _kinks(assessment: Assessment, directions: Floats, sizes: Floats) -> Iterator[Floats]:
    """The normals of kinks at the optimum. Across one the slope averages out to zero, though β changes to each side."""
    for direction in directions:
        up, down = (_slopes(assessment, assessment.design + it * direction * sizes) * sizes for it in (_PAST, -_PAST))
        if min(abs(up @ direction).max(), abs(down @ direction).max()) > _NUDGE:
            yield _row_space(up - down, _NUDGE)


def _movable(assessment: Assessment, directions: Floats, sizes: Floats) -> Flags:
    """Marks the factors that some combination of the directions moves, without crossing a bound."""
    from scipy.optimize import linprog

    bounds, design = assessment.model.bounds, assessment.design
    moves = np.where(abs(directions) < _NOISE, 0.0, directions * np.sign(sizes)).T
    at_lower, at_upper = (room < _NOISE * abs(sizes) for room in (design - bounds.lower, bounds.upper - design))
    if not (walls := np.vstack([-moves[at_lower], moves[at_upper]])).any():
        return np.asarray(moves.any(axis=1))
    reach = [[linprog(side * it, walls, np.zeros(len(walls)), bounds=(-1, 1)).fun for side in (-1, 1)] for it in moves]
    return np.asarray(np.min(np.array(reach, dtype=float), axis=1) < -_NOISE)


def _words(row: Floats, others: Floats, stretch: Floats, scale: Floats, names: NDArray[np.str_]) -> str:
    used = np.flatnonzero(row)
    twin = next((it for it in others if np.flatnonzero(it)[0] == used[0]), np.zeros(len(row)))
    if np.allclose(twin * stretch / stretch[used[0]], row, rtol=1e-6, atol=1e-9):
        powers = [(name, f"{abs(it):.4g}", it > 0) for name, it in zip(names[used], row[used], strict=True)]
        return "".join(f"{'*' if up else '/'}{name}{f'**{n}' * (n != '1')}" for name, n, up in powers)[1:]
    slopes = (row / scale * scale[used[0]])[used]
    terms = [(name, f"{abs(it):.4g}", it > 0) for name, it in zip(names[used], slopes, strict=True)]
    total = "".join(f" {'+' if up else '-'} {f'{n}*' * (n != '1')}{name}" for name, n, up in terms)[3:]
    return total if np.allclose(twin, row, rtol=1e-6, atol=1e-9) else f"{total} (to first order)"


def _slopes(assessment: Assessment, design: Floats) -> Floats:
    """Gradients in the design, as rows. Those of g are taken at the assessment's own points."""
    model, rows = assessment.model, [np.zeros((1, len(design)))]
    for found in assessment.groups.values():
        sites, state, points = found.sites, found.sites.mode.limit_state, found.search.points
        points = points[points.is_first & (model.weights[points.site * len(model.weights) // len(sites.data)] > 0)]
        function = sites.mode.once("design slopes", lambda state=state: _design_slopes(model, state))  # type: ignore[misc]
        rows.append(function(points.u, model.p(design, sites.data[points.site]))[0])
    if formulas := list(_other_formulas(model)):
        inputs = model.inputs
        medians = {name: ca.SX(0.0) for name in model.problem.named(RandomVariable)}
        value = inputs.value.given({AGE: ca.SX(1.0)}, medians)
        gradients = [ca.densify(ca.gradient(value(formula), inputs.design)) for formula in formulas]
        sites_data = inputs.sites(model.situations[model.weights > 0])
        rows += Mapped([inputs.p], gradients)(model.p(design, sites_data))
    # Each block has units of its own.
    blocks = (np.nan_to_num(block, posinf=0.0, neginf=0.0) for block in rows)
    return np.vstack([block / (abs(block * model.bounds.scale(design)).max(initial=0.0) or 1.0) for block in blocks])


def _design_slopes(model: Model, state: LimitState) -> Mapped:
    slopes = ca.gradient(state.smooth.g, model.inputs.design) / ca.norm_2(state.smooth.gradient)
    return Mapped([state.u, state.p], [ca.densify(slopes)])


def _other_formulas(model: Model) -> Iterator[Expression]:
    """Those through which a factor may matter without moving a design point: rates, prices and equations."""
    problem = model.problem
    unpaid = () if is_priced(problem) else ("cost", "obsolescence")  # as prefixes, so the cost terms too
    stated = [it for key, part in problem.tables().items() if not key.startswith(unpaid) for it in _formulas_of(part)]
    stated += [it.margin for it in problem.constraints.values() if it.relation == "=="]
    for quantity in problem.quantities.values():
        if isinstance(quantity, RandomVariable) and quantity.process is not None:
            stated += quantity.process.formulas().values()
    dependencies, factors = model.traced.dependencies, set(model.bounds.names)
    for formula in stated:
        if LAG in (held := dependencies.of(formula)):
            yield from map(Symbol, sorted(held & factors))
        elif held & factors:
            yield formula


def _formulas_of(part: object) -> Iterator[Expression]:
    for key, stated in vars(part).items():
        if isinstance(stated, Distribution):
            yield from stated.formulas()
        elif isinstance(stated, Expression) and key != "g":
            yield stated


def _null_space(rows: Floats) -> Floats:
    """Of orthonormal rows."""
    return np.linalg.eigh(rows.T @ rows)[1].T[: rows.shape[1] - len(rows)]


def _row_space(matrix: Floats, flat: float = _FLAT, unit: float = 0.0) -> Floats:
    _, sizes, rows = np.linalg.svd(np.linalg.qr(matrix, mode="r"), full_matrices=False)
    spanning: Floats = rows[sizes > flat * sizes.max(initial=unit)]
    return spanning


def _echelon(rows: Floats) -> Floats:
    """The reduced row echelon form, in which each row holds as few factors as it can."""
    rows, done = rows.copy(), 0
    for column in range(rows.shape[1]):
        if done == len(rows) or abs(rows[done:, column]).max() < _NOISE:
            continue
        pivot = done + int(abs(rows[done:, column]).argmax())
        leading = rows[pivot] / rows[pivot, column]
        rows[pivot] = rows[done]
        rows -= np.outer(rows[:, column], leading)
        rows[done], done = leading, done + 1
    return np.where(abs(rows) < _NOISE, 0.0, rows)
