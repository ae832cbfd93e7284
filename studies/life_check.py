"""Whether the law of a life may be reported, and what its probabilities do not cover."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from ..analysis.assessment import Assessment
from ..analysis.corrections.corrector import Corrector
from ..analysis.form import Reliability
from ..analysis.geometry import important
from ..analysis.life.survival import Survival
from ..formulations.ledger import Ledger
from ..formulations.model import Model
from ..models.errors import BetapointError, InputError
from ..solvers.mapping import Floats
from .solving.cautions import NOTABLE_SHARE, search_cautions
from .solving.check import HISTORY_ERROR, TIME_ERROR, place
from .solving.external_slopes import check_slopes
from .solving.first_order_error import first_order_error
from .solving.review import Review

_PROBED_BETAS = (3.5, 1.5, 0.0)
_PROBED_SHOWN = {"form": 1, "sorm": 8, "sampling": 1}  # SORM is sampled only where it is doubtful
_SAFEST = {"form": 6.0, "sorm": 8.0, "sampling": 6.0}  # the β beyond which a shown age is not probed
_REACHED = 1e-3  # the share of the lives that makes an age matter


def refuse_situations(model: Model, study: str) -> None:
    if len(model.situations) > 1:
        raise InputError(f"situations: {study} is of one structure; state the situation's values as constants")


def checked_error(survival: Survival) -> float:
    """Of the integrals over the age and the kept variables. Raises BetapointError if it is too large."""
    for name, age in survival.undefined.items():
        raise BetapointError(
            f"mode {name} has no β at age {age:.4g}, which some lives reach: g is undefined there at the medians, "
            "or no nearest design point could be confirmed"
        )
    if not survival.error <= TIME_ERROR:
        raise BetapointError(
            f"the time nodes leave an error of {survival.error:.0e} in the life; look for an age at which β jumps, "
            "as where g stops having any safe state"
        )
    error = 0.0
    for curve in survival.curves.values():
        coarse = np.tensordot(curve.weights * survival.histories.coarser.T, np.exp(-curve.hazard), 1)
        error = max(error, float(abs(coarse - curve.survival).max()))
    if not error <= HISTORY_ERROR:
        raise BetapointError(f"the kept variables' average is uncertain by {error:.0%}; raise time_grid.histories")
    return survival.error + error


def checked_probabilities(survival: Survival, shown: Floats) -> list[str]:
    """The checks of `analyze`, at some of the `shown` ages and where most lives end. Returns their warnings.

    Raises BetapointError if one fails.
    """
    model, design = survival.model, survival.design
    assessment = Assessment(model, design, survival.groups, Ledger(model, design), {})
    probed = {name: _probed(survival, found, shown) for name, found in survival.groups.items()}
    checks = list(check_slopes(assessment, in_design=False).values())
    warnings = [it for name, found in survival.groups.items() for it in _cautions(assessment, found, probed[name])]
    if isinstance(model.correction, Corrector):
        review = _LifeReview(assessment, model.correction, probed)
        checks.append(review.check({}))
        warnings += review.warnings
    if faults := [check.detail for check in checks if not check.passed]:
        raise BetapointError("; ".join(faults) + model.externals.advice)
    return list(dict.fromkeys([*warnings, *model.externals.failures]))


class _LifeReview(Review):
    def __init__(self, assessment: Assessment, corrector: Corrector, probed: dict[str, list[int]]) -> None:
        super().__init__(assessment, corrector)
        self._sites = probed

    def probed(self, found: Reliability) -> list[int]:
        return self._sites[found.sites.name]


def _probed(survival: Survival, found: Reliability, shown: Floats) -> list[int]:
    """Each site is that of the kept values which fail most at its age."""
    ages, curve, method = found.sites.ages, survival.curves[found.sites.name], survival.model.method
    index = np.nan_to_num(found.index, nan=np.inf).reshape(-1, len(ages))
    history = (curve.weights[: len(index), None] * ndtr(-index)).argmax(axis=0)
    index = index[history, np.arange(len(ages))]
    reached = np.flatnonzero((curve.between(curve.survival, ages) > _REACHED) | (ages == ages[0]))
    nodes = [reached[abs(index[reached] - beta).argmin()] for beta in _PROBED_BETAS]
    asked = np.unique(abs(ages - shown[:, None]).argmin(axis=1))
    asked = asked[abs(index[asked]) < _SAFEST[method]]
    nodes += [*asked[:: 1 + (len(asked) - 1) // _PROBED_SHOWN[method]]] if len(asked) else []
    return [int(history[node] * len(ages) + node) for node in dict.fromkeys(nodes) if np.isfinite(index[node])]


def _cautions(assessment: Assessment, found: Reliability, sites: list[int]) -> Iterator[str]:
    mode, method = found.sites.mode, assessment.model.method
    yield from (f"mode {mode.name}: {caution}" for caution in search_cautions(found))
    if mode.kind == "crossing" and method != "form":
        yield f"mode {mode.name}: its crossing rate is the first-order formula, taken at the index by {method}"
    for site in sites if method == "form" and not mode.mode.cut_sets else ():
        cautions = list(first_order_error(found, site))
        pf = ndtr(-abs(important(found.search.of_sites(np.array([site]))).beta))
        if len(pf) > 1 and pf[1:].max() > NOTABLE_SHARE * pf[0] > 0:
            cautions.append("there are other design points, and the first-order Pf counts only the nearest")
        if cautions:
            yield from (f"mode {mode.name}{place(assessment, found, site)}: {caution}" for caution in cautions)
            return
