"""The check on probabilities by SORM or by sampling, and what a result reports of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...analysis import sorm
from ...analysis.assessment import Assessment
from ...analysis.corrections.corrector import Corrector, hazard
from ...analysis.corrections.cuts import bounds
from ...analysis.corrections.planes import second_order
from ...analysis.corrections.systems import System
from ...analysis.form import Reliability, worst_site
from ...analysis.sampling.estimate import Estimate
from ...models.behaviour import counted_modes
from ...models.problem import Problem
from ...solvers.mapping import Floats
from ..results import Check, ModeResult, NoAnswerError, Result, failure_probability, finite
from .check import place
from .estimates import SamplingReport, SecondOrderValue, SystemReport
from .second_order_error import NOTABLE, WRONG, doubt, factor, sampled
from .summary import reported

_FORMULAS = {"breitung": sorm.breitung, "hohenbichler_rackwitz": sorm.hohenbichler_rackwitz, "tvedt": sorm.tvedt}
_WORST_MISS = 0.02  # in β, of an interpolated shift
_STANDARD_ERRORS = 4.0  # by which two estimates of one probability may differ
_NOTHING = 1e-15
_NOTABLE_UNDEFINED = 0.01
_PROBED_BETAS = (1.5, 3.5)


def reviewed(result: Result, assessment: Assessment) -> Result:
    corrector = assessment.model.correction
    assert isinstance(corrector, Corrector)
    shown = {name: reported(assessment, mode) for name, mode in assessment.model.modes.items()}
    review = Review(assessment, corrector)
    modes = {name: review.mode(result.modes[name], found) for name, found in shown.items()}
    check = review.check(shown)
    warnings = list(dict.fromkeys([*result.warnings, *review.warnings, *_unpaid_members(assessment.model.problem)]))
    result = replace(result, modes=modes, checks={**result.checks, "probabilities": check}, warnings=warnings)
    if not check.passed:
        raise NoAnswerError(check.detail, replace(result, status="check_failed"))
    return result


def survey_faults(corrector: Corrector, design: Floats) -> Iterator[str]:
    for survey in corrector.surveys(design):
        name, reasons = survey.mode.name, "; ".join(sorted(survey.reasons))
        if survey.failed:
            yield f"{corrector.method} gives no probability for mode {name}: {reasons or 'no point'}"
        if survey.knots.miss > _WORST_MISS:
            advice = "; state it as one mode, with min and max in g" * bool(survey.mode.mode.cut_sets)
            yield (
                f"the probability of mode {name} varies too fast between its ages, situations or kept values: "
                f"{len(survey.knots)} of them leave an error of {survey.knots.miss:.2g} in β{advice}"
            )


def _unpaid_members(problem: Problem) -> Iterator[str]:
    counted = counted_modes(problem)
    for name, mode in problem.modes.items():
        if name not in counted and mode.failure_cost is not None:
            yield (
                f"modes.{name}.failure_cost: is left out, since a system stands for its members in the costs; "
                "give it to the system, or keep the modes apart with cost.dependent_modes"
            )


class Review:
    """Gathers the faults and warnings of a corrected model's probabilities, at the sites that are `probed`."""

    def __init__(self, assessment: Assessment, corrector: Corrector) -> None:
        self.assessment, self.model, self.corrector = assessment, assessment.model, corrector
        self.faults: list[str] = []
        self.warnings: list[str] = []
        self._doubts: dict[object, tuple[str | None, Estimate | None]] = {}
        self.miss = max((it.knots.miss for it in corrector.surveys(assessment.design)), default=0.0)

    def mode(self, result: ModeResult, found: Reliability) -> ModeResult:
        mode, site, method = found.sites.mode, worst_site(found), self.corrector.method
        if mode.mode.assigned:
            return result
        if mode.kind == "crossing" and method != "form":
            self.warnings.append(
                f"mode {mode.name}: its crossing rate is the first-order formula, taken at the index by {method}"
            )
        if mode.mode.cut_sets:
            result = replace(result, system=self._system(found, site))
        if method == "sorm" and result.beta is not None:
            result = replace(result, sorm={name: self._second_order(found, site, name) for name in _FORMULAS})
        if method == "sampling":
            it = self._estimate(found, site)
            report = SamplingReport(
                pf=it.pf,
                cov=finite(it.cov),
                interval=it.interval,
                method=it.method,
                evaluations=it.evaluations,
                undefined=it.undefined,
                undefined_pf=it.undefined_pf,
            )
            result = replace(result, sampling=report)
        return result

    def check(self, shown: Mapping[str, Reliability]) -> Check:
        corrector = self.corrector
        for survey in corrector.surveys(self.assessment.design):
            name, reasons = survey.mode.name, "; ".join(sorted(survey.reasons))
            if reasons and not survey.failed:
                self.warnings.append(f"mode {name}: {reasons}, so its value is of first order there; try sampling")
        self.faults += survey_faults(corrector, self.assessment.design)
        if corrector.method == "sampling":
            for found in (*shown.values(), *self.assessment.groups.values()):
                for site in () if found.sites.mode.mode.assigned else self.probed(found):
                    self._confirm(found, site)
        if corrector.method == "sorm":
            for found in (*shown.values(), *self.assessment.groups.values()):
                for site in self.probed(found):
                    self._confirm_paraboloids(found, site)
        detail = {
            "form": "multinormal, from the design points of the modes and of the cut sets",
            "sorm": "the content of the paraboloid at every important design point",
            "sampling": f"to a coefficient of variation of {corrector.sampler.cov:.2g}, with a search for regions",
        }[corrector.method] + (f"; interpolated between sites to {self.miss:.0e} in β" if self.miss else "")
        return Check(passed=not self.faults, detail="; ".join(dict.fromkeys(self.faults)) or detail)

    def _system(self, found: Reliability, site: int) -> SystemReport:
        system, p = System.of(self.model, found.sites.mode), found.p[[site]]
        index = found.index[site]
        if self.corrector.method != "form":
            index = system.indices(p, found.search.of_sites(np.array([site]))).index[0]
        simple, ditlevsen = bounds(system.cuts(p)[0][0]) if np.isfinite(index) else (None, None)
        return SystemReport(pf=finite(failure_probability(index)), simple_bounds=simple, ditlevsen_bounds=ditlevsen)

    def _second_order(self, found: Reliability, site: int, name: str) -> SecondOrderValue:
        search = found.search.of_sites(np.array([site]))
        mode, arguments = found.sites.mode, (found.p[[site]], search, _FORMULAS[name])
        if mode.mode.cut_sets:
            value = System.of(self.model, mode).indices(*arguments)
        else:
            value = second_order(mode.limit_state, *arguments)
        if (reason := value.reason[0]) is not None:
            return SecondOrderValue(pf=None, index=None, reason=reason)
        why, estimate = self._doubted(found, site)
        if estimate is not None and factor(failure_probability(value.index[0]), estimate) > WRONG:
            return SecondOrderValue(pf=None, index=None, reason=f"{why}, and sampling gives Pf = {estimate.pf:.2g}")
        return SecondOrderValue(pf=finite(failure_probability(value.index[0])), index=finite(value.index[0]))

    def _doubted(self, found: Reliability, site: int) -> tuple[str | None, Estimate | None]:
        """An external function is too dear to be sampled unasked."""
        if (key := (found.sites.mode, found.p[site].tobytes())) not in self._doubts:
            why = doubt(found, site)
            affordable = why is not None and not self.model.externals.names
            self._doubts[key] = why, sampled(self.corrector.sampler, found, site) if affordable else None
        return self._doubts[key]

    def _confirm_paraboloids(self, found: Reliability, site: int) -> None:
        (why, it), pf = self._doubted(found, site), failure_probability(found.index[site])
        name = f"mode {found.sites.mode.name}{place(self.assessment, found, site)}"
        if it is not None and (off := factor(pf, it)) > NOTABLE:
            verdict, notes = ("does not hold", self.faults) if off > WRONG else ("is inexact", self.warnings)
            notes.append(f"{name}: SORM {verdict}, since {why}: Pf = {pf:.3g}, sampled {it.pf:.3g}; use sampling")
        elif why is not None and it is None:
            self.warnings.append(f"{name}: SORM may be far off, since {why}; use sampling")

    def _estimate(self, found: Reliability, site: int) -> Estimate:
        return self.corrector.estimate(self.model, found.sites.mode, found.p, found.search, site)

    def probed(self, found: Reliability) -> list[int]:
        """All of a few sites. Of many, the worst and the safest, or the nodes where most of the failures arise."""
        index = np.nan_to_num(found.index, nan=np.inf)
        if self.corrector.one_by_one(found.sites) or len(index) <= 3:
            return list(range(len(index)))
        if found.sites.limited or not found.sites.lifts:
            return [worst_site(found), *np.argsort(index)[[len(index) // 2, -1]].tolist()]
        return [int(abs(index - beta).argmin()) for beta in _PROBED_BETAS]

    def _confirm(self, found: Reliability, site: int) -> None:
        it, target = self._estimate(found, site), self.corrector.sampler.cov
        name = f"mode {found.sites.mode.name}{place(self.assessment, found, site)}"
        pf, (low, high) = failure_probability(found.index[site]), it.interval
        if it.undefined_pf > _NOTABLE_UNDEFINED * it.pf:
            self.warnings.append(
                f"{name}: g is undefined in {it.undefined} samples, which count as failures and make up "
                f"{it.undefined_pf / it.pf:.0%} of Pf; truncate the variable that leaves the formula's domain"
            )
        if max(pf, it.pf) < _NOTHING and not it.converged and not found.search.unresolved[site]:
            self.warnings.append(f"{name}: sampling alone shows only that Pf < {high:.2g}")
        elif not it.converged:
            self.faults.append(
                f"{name} did not reach a coefficient of variation of {target:.2g} in {it.evaluations:,} samples: "
                f"Pf lies between {low:.3g} and {high:.3g}; allow more samples or a larger cov"
            )
        elif not self.corrector.one_by_one(found.sites) and max(pf, it.pf) >= _NOTHING:
            slope = float(hazard(found.index[site]))
            error = slope * found.error[site]
            allowed = _STANDARD_ERRORS * np.hypot(it.cov, error) + slope * self.miss
            if not pf * np.exp(-allowed) <= it.pf <= pf * np.exp(allowed):
                self.faults.append(
                    f"{name} has Pf = {pf:.3g} by lines through its design points, but {it.pf:.3g} by a search for "
                    "failure regions, so the lines miss a part of it; state that part as a mode of its own"
                )
            elif error > target:
                self.faults.append(
                    f"the lines of {name} reach a coefficient of variation of only {error:.2g}; allow a larger cov, "
                    "or analyze trial designs by sampling, which needs no lines"
                )
