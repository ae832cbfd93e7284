"""The reliability of an existing structure, and how long it stays at a target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ...analysis.ageing import SURE, Ageing, UnresolvedError
from ...analysis.conditional import Conditional
from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.errors import InputError
from ...models.external.calls import begin_run
from ...models.parts.base import approximations
from ...models.parts.evidence import Evidence, pieces
from ...models.problem import Problem
from ..appraisal import Outlook
from ..origin import recorded
from ..results import finite
from .one_mode import answering, cautions_at, single_mode

_LONGEST = 1e4  # years


@recorded
def reliability(
    problem: Problem,
    *,
    years: float | None = None,
    survived: float | None = None,
    evidence: Sequence[Evidence] = (),
    mode: str | None = None,
    cov: float = 0.02,
    seed: int = 0,
) -> Outlook:
    """Of a mode over the next `years`, given the `evidence` and that it has `survived` to that age.

    It is by FORM or, with evidence, by sampling to the coefficient of variation `cov`.
    """
    with answering(alone := single_mode(problem, mode)):
        future = _Future(alone, survived, evidence, cov, seed)
        if (years is None) == future.in_time:
            raise InputError("years: " + ("missing" if years is None else "the mode does not change in time"))
        return future.outlook(None if years is None else positive("years", years))


@recorded
def remaining_life(
    problem: Problem,
    *,
    target_beta: float,
    yearly: bool = False,
    survived: float | None = None,
    evidence: Sequence[Evidence] = (),
    mode: str | None = None,
    cov: float = 0.02,
    seed: int = 0,
) -> Outlook:
    """The `years` over which a mode keeps its `target_beta`; the other arguments are those of `reliability`.

    The target is for all those years together or, if `yearly`, for each one given survival to its start.
    """
    from scipy.optimize import brentq

    with answering(alone := single_mode(problem, mode)):
        future, target = _Future(alone, survived, evidence, cov, seed), within("target_beta", target_beta, -8, 8)
        if not future.in_time:
            raise InputError(f"mode {future.mode} does not change in time, so it has no remaining life")
        least = 1.0 if yearly else 1e-3 * max(1.0, future.now) if survived is not None else 0.0

        @cache
        def excess(years: float) -> float:
            since = future.now + years - 1 if yearly and years > 1 else survived
            if future.conditional is None:
                return float(np.clip(-ndtri(future.failure(years, since)[0]), -SURE, SURE)) - target
            pf = future.conditional.roughly(future.now + years, since, float(ndtr(-target)))
            # Within the sampling error there is nothing more to find.
            return 0.0 if abs(pf / ndtr(-target) - 1) < cov else float(np.clip(-ndtri(pf), -8, 8)) - target

        span = _bracket(excess, least, max(1.0, future.now / 4), steps=1.25 if yearly else 2.0)
        if span is None:
            found = future.outlook(least)
            note = f"it misses the target within {least:g} years" if least else "it misses the target from the start"
            return replace(found, years=0.0, warnings=[*found.warnings, note])
        if math.isinf(span[1]):
            found = future.outlook(span[0])
            return replace(found, warnings=[*found.warnings, f"it still meets the target after {span[0]:g} years"])
        return future.outlook(brentq(excess, *span, rtol=cov / 10 if evidence else 1e-9))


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
        self, problem: Problem, survived: float | None, evidence: Sequence[Evidence], cov: float, seed: int
    ) -> None:
        self.problem, self.survived, self.ageing = problem, survived, Ageing(Model(problem))
        self.now = 0.0 if survived is None else within("survived", survived, 0)
        self.mode, self.in_time = self.ageing.mode.name, self.ageing.mode.kind != "construction"
        if survived is not None and not self.in_time:
            raise InputError("survived: the mode does not change in time; state the load that it bore as evidence")
        self.conditional = None
        if evidence:
            if self.ageing.mode.behaviour.has_rate:
                raise InputError("evidence: the mode fails at a rate; update its variables one by one instead")
            if faults := list(approximations(problem)):
                raise InputError(*faults)
            evidence = pieces(evidence)
            begin_run([piece.formulas(problem.quantities) for piece in evidence])
            self.conditional = Conditional(self.ageing.model, evidence, positive("cov", cov, 0.5), seed)

    def failure(self, years: float, start: float | None) -> tuple[float, float | None]:
        """Within so many `years` from now, given survival to the age `start` unless that is None."""
        if self.conditional is not None:
            return self.conditional.failure(self.now + years, start)
        if start is None:
            return float(ndtr(-self.ageing(np.array([years]))[0][0])), None
        before, after = log_ndtr(self.ageing(np.array([start, self.now + years]))[0])
        if before < -700:
            raise UnresolvedError(f"under the model it cannot have survived to age {start:g}")
        return max(0.0, -math.expm1(after - before)), None

    def outlook(self, years: float | None) -> Outlook:
        pf, cov = self.failure(years or 0.0, self.survived)
        warnings = [] if self.conditional else cautions_at(self.ageing, self.now + (years or 0.0))
        method = "form" if self.conditional is None else "sampling"
        return Outlook(
            mode=self.mode, years=years, pf=pf, beta=finite(-ndtri(pf)), method=method, cov=cov, warnings=warnings
        )
