"""When a first-order probability gives way to sampling.

Given survival, FORM subtracts the probability of one half-space from that of another. That is right only if the region
which survival rules out is also the one that ages. Another region need not show as a design point, so samples decide.
"""

from collections.abc import Callable
from typing import Literal

from ...analysis.ageing import Ageing
from ...models.arguments import chosen
from ...models.errors import InputError
from ...models.parts.base import approximations

Method = Literal["auto", "form", "sampling"]

_UNDERSTATED = 1.2  # a factor on Pf
_NOTABLE_SHARE = 0.1  # of Pf; a difference that takes less away is as good as any first-order Pf
_UNCHECKED = (
    "the first-order Pf leaves out what has been survived, and is far too low if another way of failing ages faster "
    'than the likeliest; method = "sampling" would tell'
)


class Choice:
    """Once it `samples`, it does so for the rest of a study, whose numbers are compared with each other."""

    def __init__(self, method: Method, ageing: Ageing, *, has_evidence: bool = False) -> None:
        method = chosen("method", method, {it: it for it in ("auto", "form", "sampling")})
        self.samples, self.warnings = method == "sampling" or has_evidence, list[str]()
        self._may_sample = method == "auto" and not ageing.model.externals.names
        self._subtracts = ageing.mode.kind == "cumulative" and not ageing.mode.mode.assigned
        if has_evidence and method == "form":
            raise InputError("method: evidence needs sampling; for FORM, update its variables one by one")
        if self.samples and ageing.mode.behaviour.has_rate:
            if has_evidence:
                raise InputError("evidence: the mode fails at a rate; update its variables one by one instead")
            raise InputError("method: the mode fails at a rate, which is not sampled here; lifetime can do that")
        if self.samples and (faults := list(approximations(ageing.model.problem))):
            raise InputError(*faults)

    @property
    def name(self) -> str:
        return "sampling" if self.samples else "form"

    def overturns(self, pf: float, excluded: float, at_least: Callable[[], float]) -> bool:
        """Whether sampling takes over from a first-order `pf`, from which the probability `excluded` was taken away.

        `at_least` gives a lower bound of the true one, by sampling.
        """
        if self.samples or not self._subtracts or excluded <= _NOTABLE_SHARE * pf:
            return False
        if self._may_sample:
            self.samples = at_least() > _UNDERSTATED * pf
        else:
            self.warnings = [_UNCHECKED]
        return self.samples
