"""The reliability of an existing structure, and how long it stays at a target."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ...analysis.ageing import SURE, Ageing, UnresolvedError
from ...analysis.conditional import Conditional
from ...analysis.options import Sampler
from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.errors import InputError
from ...models.external.calls import begin_run
from ...models.parts.evidence import Evidence, pieces
from ...models.problem import Problem
from ..appraisal import Outlook
from ..origin import recorded
from ..results import finite
from .method import Choice, Method
from .one_mode import answering, cautions_at, cautions_of_histories, design_of, single_mode

_LONGEST = 1e4  # years
_MISSES = "it misses the target"


@recorded
def reliability(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    years: float | None = None,
    survived: float | None = None,
    evidence: Sequence[Evidence] = (),
    mode: str | None = None,
    method: Method = "auto",
    cov: float = 0.02,
    seed: int = 0,
) -> Outlook:
    """Of a mode over the next `years`, given the `evidence` and that it has `survived` to that age.

    `values` are those of design variables or constants. The `method` "auto" is FORM, unless there is evidence or
    samples show that FORM understates Pf. Then it is "sampling", to the coefficient of variation `cov`.
    """
    with answering(alone := single_mode(problem, mode, values)):
        future = _Future(alone, survived, evidence, method, cov, seed)
        if (years is None) == future.in_time:
            raise InputError("years: " + ("missing" if years is None else "the mode does not change in time"))
        if years is not None:
            if future.seen >= future.now + positive("years", years) and survived is None:
                raise InputError(
                    f"survived: missing; the evidence is from age {future.seen:g}, but Pf is of ages 0 to {years:g}"
                )
            future.is_overturned(years, survived)
        return future.outlook(None if years is None else float(years))


@recorded
def remaining_life(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    min_beta: float,
    yearly: bool = False,
    survived: float | None = None,
    evidence: Sequence[Evidence] = (),
    mode: str | None = None,
    method: Method = "auto",
    cov: float = 0.02,
    seed: int = 0,
) -> Outlook:
    """The `years` over which a mode keeps its `min_beta`; the other arguments are those of `reliability`.

    The target is for all those years together or, if `yearly`, for each one given survival to its start.
    """
    with answering(alone := single_mode(problem, mode, values)):
        future, target = _Future(alone, survived, evidence, method, cov, seed), within("min_beta", min_beta, -8, 8)
        if not future.in_time:
            raise InputError(f"mode {future.mode} does not change in time, so it has no remaining life")
        years, note = _years_left(future, target, yearly)
        starts = dict.fromkeys([survived, future.start(years, yearly)])
        if any(future.is_overturned(years, start) for start in starts):
            years, note = _years_left(future, target, yearly)
        found = future.outlook(years)
        last = future.failure(years, future.start(years, yearly))[0] if yearly else None
        return replace(
            found,
            years=0.0 if note.startswith(_MISSES) else years,
            yearly_beta=None if last is None else finite(-ndtri(last)),
            min_beta=target,
            warnings=[*found.warnings, *filter(None, [note])],
        )


def _years_left(future: "_Future", target: float, yearly: bool) -> tuple[float, str]:
    """With a note, where they are the shortest or the longest span that is tried."""
    from scipy.optimize import brentq

    least = 1.0 if yearly else 1e-3 * max(1.0, future.now) if future.survived is not None else 0.0

    @cache
    def excess(years: float) -> float:
        since = future.start(years, yearly)
        if not future.choice.samples:
            return float(np.clip(-ndtri(future.failure(years, since)[0]), -SURE, SURE)) - target
        pf = future.conditional.roughly(future.now + years, since, float(ndtr(-target)))
        # Within the sampling error there is nothing more to find.
        return 0.0 if abs(pf / ndtr(-target) - 1) < future.cov / 2 else float(np.clip(-ndtri(pf), -8, 8)) - target

    span = _bracket(excess, least, max(1.0, future.now / 4), steps=1.25 if yearly else 2.0)
    if span is None:
        return least, f"{_MISSES} within {least:g} years" if least else f"{_MISSES} from the start"
    if math.isinf(span[1]):
        return span[0], f"{'each year' if yearly else 'it'} still meets the target after {span[0]:g} years"
    return brentq(excess, *span, rtol=future.cov / 10 if future.choice.samples else 1e-9), ""


def _bracket(excess: Callable[[float], float], least: float, years: float, steps: float) -> tuple[float, float] | None:
    """Around the first zero. The `least` span is tried last, since its probability is the hardest to sample."""
    lower = None
    while excess(years) > 0:
        if years >= _LONGEST:
            return years, math.inf
        lower, years = years, min(_LONGEST, steps * years)
    while lower is None and years > least:
        shorter = years / 2 if years / 2 > max(least, 1e-3) else least
        lower, years = (shorter, years) if excess(shorter) > 0 else (None, shorter)
    return None if lower is None else (lower, years)


class _Future:
    def __init__(
        self,
        problem: Problem,
        survived: float | None,
        evidence: Sequence[Evidence],
        method: Method,
        cov: float,
        seed: int,
    ) -> None:
        self.problem, self.survived, self.ageing = problem, survived, Ageing(Model(problem))
        self.now = 0.0 if survived is None else within("survived", survived, 0)
        self.mode, self.in_time = self.ageing.mode.name, self.ageing.mode.kind != "construction"
        if survived is not None and not self.in_time:
            raise InputError("survived: the mode does not change in time; state the load that it bore as evidence")
        self.evidence, self.cov = pieces(evidence) if evidence else [], positive("cov", cov, 0.5)
        self.seed, self.choice = Sampler(seed=seed).seed, Choice(method, self.ageing, has_evidence=bool(evidence))
        self.seen = 0.0  # the age of the latest evidence
        if self.evidence:
            begin_run([piece.formulas(problem.quantities) for piece in self.evidence])
            self.seen = self.conditional.latest if self.in_time else 0.0

    @cached_property
    def conditional(self) -> Conditional:
        return Conditional(self.ageing.model, self.evidence, self.cov, self.seed)

    def start(self, years: float, yearly: bool) -> float | None:
        """The age to which survival is given, for the target of so many years."""
        return self.now + years - 1 if yearly and years > 1 else self.survived

    def is_overturned(self, years: float, start: float | None) -> bool:
        """Whether the first-order `failure` gives way to sampling."""
        if start is None or self.choice.samples or self.ageing.mode.behaviour.has_rate:
            return False
        pf, excluded = self.failure(years, start)[0], float(ndtr(-self.ageing(np.array([start]))[0][0]))
        return self.choice.overturns(pf, excluded, lambda: self.conditional.at_least(self.now + years, start))

    def failure(self, years: float, start: float | None) -> tuple[float, float | None]:
        """Within so many `years` from now, given survival to the age `start` unless that is None."""
        if self.choice.samples:
            return self.conditional.failure(self.now + years, start)
        if start is None:
            return float(ndtr(-self.ageing(np.array([years]))[0][0])), None
        before, after = log_ndtr(self.ageing(np.array([start, self.now + years]))[0])
        if before < -700:
            raise UnresolvedError(f"under the model it cannot have survived to age {start:g}")
        return max(0.0, -math.expm1(after - before)), None

    def outlook(self, years: float | None) -> Outlook:
        pf, cov = self.failure(years or 0.0, self.survived)
        warnings = [] if self.choice.samples else cautions_at(self.ageing, self.now + (years or 0.0))
        warnings += cautions_of_histories(self.ageing, self.survived, self.now + (years or 0.0))
        if self.seen > self.now:
            warnings.append(
                f"the evidence is from age {self.seen:g}, but the years count from age {self.now:g}; "
                f"if it stood then, give survived = {self.seen:g}"
            )
        return Outlook(
            mode=self.mode,
            design=design_of(self.ageing),
            years=years,
            pf=pf,
            beta=finite(-ndtri(pf)),
            method=self.choice.name,
            cov=cov,
            warnings=[*warnings, *self.choice.warnings],
        )
