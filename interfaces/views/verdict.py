"""How far a result can be relied on, in the words that head every view of it."""

from typing import Literal, NamedTuple

from ...studies.comparing.rows import Comparison
from ...studies.existing.appraisal import Appraisal
from ...studies.lifetime import Lifetime
from ...studies.origin import origin_of
from ...studies.results import Result
from ...studies.sensitivities import Sensitivities
from ...studies.simulate import Simulation
from ...studies.sweep import SweepResult

_METHODS = {
    "form": "first-order approximations (FORM)",
    "sorm": "second-order approximations (SORM)",
    "sampling": "sampled",
}


class Verdict(NamedTuple):
    grade: Literal["good", "mixed", "none"]
    headline: str
    detail: str = ""


def verdict(result: object) -> Verdict:
    match result:
        case Result():
            return _of_design(result)
        case SweepResult(rows=rows):
            return _of_many(sum(row.status == "optimal" for row in rows), len(rows), "points")
        case Comparison(rows=trials):
            answered, problems = {it.problem for it in trials if it.status == "optimal"}, {it.problem for it in trials}
            found = _of_many(len(answered), len(problems), "problems")
            return found._replace(detail="Only a row whose status is optimal has passed the check.")
        case Appraisal(studies=studies) if studies:
            return Verdict("good", "Studies of an existing structure")
        case Appraisal():
            return Verdict("none", "NOT AN ANSWER", origin.failure if (origin := origin_of(result)) else "")
        case Sensitivities():
            return Verdict("good", "Derivatives at a checked result", _by("form"))
        case Lifetime():
            return Verdict("good", "Life in years of a given design, with no inspection", _by(result.method))
        case Simulation():
            detail = f"{result.histories:,} histories, with lives from the {result.lives}."
            if all(it.agrees for it in (result.objective, *result.costs.values())):
                return Verdict("good", "The simulation agrees with the cost model", detail)
            return Verdict("mixed", "The simulation DOES NOT CONFIRM the cost model", detail)
    raise NotImplementedError(f"{type(result).__name__} has no verdict")


def _by(method: str) -> str:
    return f"Probabilities are {_METHODS.get(method, method)}."


def _of_design(result: Result) -> Verdict:
    faults = "; ".join(check.detail for check in result.checks.values() if not check.passed)
    if result.status not in ("optimal", "analyzed"):
        origin = origin_of(result)
        cause = (origin and origin.failure) or faults
        advice = "These numbers show only where the work stopped. Do not size anything with them."
        detail = f"{advice} Cause: {cause}" if cause else advice
        return Verdict("none", f"NOT AN ANSWER: {result.status.replace('_', ' ')}", detail)
    if faults:
        missed = "limits" in result.checks and not result.checks["limits"].passed
        return Verdict("mixed", "This design MISSES ITS LIMITS" if missed else "A CHECK FAILED", faults)
    headline = "Checked optimum" if result.status == "optimal" else "Checked analysis of a given design"
    return Verdict("good", headline, _by(result.method))


def _of_many(answered: int, total: int, things: str) -> Verdict:
    if not answered:
        return Verdict(
            "none", "NOT AN ANSWER: no checked optimum" + f" for any of the {total:,} {things}" * (total > 1)
        )
    if answered < total:
        return Verdict("mixed", f"NO ANSWER for {total - answered:,} of the {total:,} {things}")
    return Verdict("good", "Checked optimum" + f" for all {total:,} {things}" * (total > 1))
