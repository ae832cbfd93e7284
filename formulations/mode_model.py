"""What follows from a mode's β-point: its rate, its probability over a period, and its distance from its limits."""

from collections.abc import Callable
from functools import cached_property

import casadi as ca

from ..models.behaviour import Behaviour
from ..models.expressions import Expression, Symbol
from ..models.fingerprint import fingerprint
from ..models.modes import Mode
from ..models.problem import Problem
from ..models.special import from_log_hazard, log_hazard, log_ndtr, ndtr, ndtri_exp
from ..solvers.mapping import Floats, Mapped
from .inputs import NOTHING, column
from .life.arrivals import discounted_rate
from .limit_state import LimitState
from .memo import Memo
from .rates import log_crossing_rate, log_sum

STANDING = "standing"
"""The key of the limit β >= 0 that a stationary crossing mode has: below it the crossing rate falls again."""


class ModeModel(Memo):
    """Expressions in the inputs, in `beta`, and in the `components` that a crossing rate needs of the point.

    A mode that is `in_course` is seen at one age of one life, which goes on until β is well below zero.
    `counted` says that its rate enters a cost or a sum of rates.
    """

    def __init__(
        self, problem: Problem, name: str, mode: Mode, behaviour: Behaviour, limit_state: LimitState, counted: bool
    ) -> None:
        super().__init__()
        self.name, self.mode, self.behaviour, self.limit_state = name, mode, behaviour, limit_state
        self.kind = behaviour.kind
        self._problem, self._value, self._counted = problem, limit_state.inputs.value, counted
        self.in_course = behaviour.ageing or len(limit_state.space.names) < len(behaviour.random)
        processes = len(limit_state.space.waves) + len(limit_state.space.gaussians)
        self.beta = ca.SX.sym("beta")
        self.components = ca.SX.sym("components", processes + behaviour.ageing if self.kind == "crossing" else 0)
        shift = limit_state.inputs.shift(0)
        self.index = self.beta if shift is None else self.beta + shift
        """β, corrected if the model is."""

    @property
    def has_period_course(self) -> bool:
        """Whether its probability over the period is an integral over ages or kept variables."""
        varies = self.behaviour.ageing or bool(self.behaviour.kept)
        return self.mode.period is not None and self.behaviour.has_rate and varies

    def components_of(self, normal: ca.SX) -> ca.SX:
        """In terms of the limit state's own u."""
        if self.kind != "crossing":
            return NOTHING
        components = self.limit_state.process_components(normal)
        return ca.vertcat(components, self.limit_state.drift) if self.behaviour.ageing else components

    @cached_property
    def log_intensity(self) -> ca.SX:
        """The logarithm of the failure rate or, for a mode that has none, of the hazard −log(1 − Pf)."""
        return self._log_intensity(self.index)

    @cached_property
    def log_period_hazard(self) -> ca.SX:
        """log(−log(1 − Pf)) over the period: eq 28 of Streicher & Rackwitz, with Pf(0) for crossings as in eq 30."""
        if self.mode.period is None or not self.behaviour.has_rate:
            return log_hazard(self.index)
        events = self.log_intensity + ca.log(self._value(self.mode.period))
        return log_sum([events, log_hazard(self.index)]) if self.kind == "crossing" else events

    @cached_property
    def margins(self) -> dict[str, ca.SX]:
        """Each limit holds where its margin is >= 0. A margin is a difference of β or of logarithms."""
        mode, value, margins = self.mode, self._value, {}
        instant = mode.period is None or not self.behaviour.has_rate
        if mode.min_beta is not None and not self.has_period_course:
            least = value(mode.min_beta)
            margins["min_beta"] = self.index - least if instant else log_hazard(least) - self.log_period_hazard
        if mode.max_pf is not None and not self.has_period_course:
            most = value(mode.max_pf)
            margins["max_pf"] = (
                self.index + ndtri_exp(ca.log(most)) if instant else ca.log(-ca.log1p(-most)) - self.log_period_hazard
            )
        if mode.max_rate is not None and not self.behaviour.ageing:
            margins["max_rate"] = ca.log(value(mode.max_rate)) - self.log_intensity
        if (calibration := self._problem.calibrated) is not None and calibration.max_shortfall is not None:
            margins["max_shortfall"] = value(calibration.max_shortfall) - self.lift("shortfall")
        by_rate = "max_rate" in margins or (margins and not instant) or self._counted
        if self.kind == "crossing" and not self.in_course and by_rate:
            margins[STANDING] = self.beta
        return margins

    def lift(self, key: str) -> ca.SX:
        """What the rest of a program may need of the mode. Each is the larger the less safe the mode is."""
        builders = {
            "intensity": lambda: self.log_intensity,
            "hazard": lambda: log_hazard(self.index),
            "cost": self._log_cost_intensity,
            "shortfall": self._shortfall,
        }
        return self.once(("lift", key), builders[key])

    def measure(self, keys: tuple[str, ...], limited: bool) -> Callable[[Floats, Floats, Floats], list[Floats]]:
        """(p, β, normal) -> the components, the log intensity, the log hazard over the period, margins and lifts."""
        size = self.limit_state.u.numel() if self.components.numel() else 0
        function = (self if size else self.alike).once(
            ("measure", keys, limited), lambda: self._measure(keys, limited, size)
        )
        return lambda p, beta, normal: function(p, beta, normal[:, :size])

    @cached_property
    def alike(self) -> Memo:
        """Keeps what does not depend on g, for all modes that are the same apart from it."""
        space = self.limit_state.space
        facts = [self.kind, self.in_course, self.behaviour.ageing, bool(self.behaviour.kept), self._counted]
        key = fingerprint([vars(self.mode) | {"g": None}, facts, list(space.waves.values()), len(space.gaussians)])
        return self.limit_state.inputs.once(key, Memo)

    @cached_property
    def target(self) -> ca.SX:
        """The β that a calibration aims at."""
        rate = self._target_rate
        calibration = self._problem.calibrated
        assert calibration is not None
        stated = (it for it in (self.mode.target_beta, calibration.target_beta) if it is not None)
        return (
            self._value(next(stated, Symbol("target_beta")))
            if rate is None
            else from_log_hazard(ca.log(self._value(rate)))
        )

    @property
    def _target_rate(self) -> Expression | None:
        calibration = self._problem.calibrated
        return calibration.target_rate if calibration is not None and self.mode.target_beta is None else None

    def _shortfall(self) -> ca.SX:
        if self._target_rate is not None:
            return self.target - from_log_hazard(self.log_intensity)
        instant = self.mode.period is None or not self.behaviour.has_rate
        return self.target - (self.index if instant else from_log_hazard(self.log_period_hazard))

    def _measure(self, keys: tuple[str, ...], limited: bool, size: int) -> Mapped:
        state = self.limit_state
        normal = ca.SX.sym("normal", size)
        margins, lifts = column(self.margins.values() if limited else ()), column(map(self.lift, keys))
        outputs = [self.components, self.log_intensity, self.log_period_hazard, margins, lifts]
        if self.components.numel():
            components = self.components_of(normal)
            if self.behaviour.ageing:
                components = ca.substitute(components, state.u, -self.beta * normal)
                components = ca.if_else(ca.fabs(components) < 1e100, components, 0)  # where there is no point
            outputs = list(ca.substitute(outputs, [self.components], [components]))
        return Mapped([state.p, self.beta, normal], outputs)

    def _log_intensity(self, beta: ca.SX) -> ca.SX:
        mode, value = self.mode, self._value
        if mode.failure_rate is not None:
            return ca.log(value(mode.failure_rate) + 1e-300)
        if self.kind == "disturbance":
            rate = 1 / mode.interarrival.mean(value) if mode.interarrival else value(mode.occurrence_rate)  # type: ignore[arg-type]
            return ca.log(rate + 1e-300) + log_ndtr(-beta)
        if self.kind != "crossing":
            return log_hazard(beta)
        jump_rates = [value(wave.rate) for wave in self.limit_state.space.waves.values()]
        parts = [self.components.nz[i] for i in range(self.components.numel())]
        drift = parts.pop() if self.behaviour.ageing else None
        rate = log_crossing_rate(beta, jump_rates, parts[: len(jump_rates)], parts[len(jump_rates) :], drift)
        # Below β = 0 few structures are left to cross. The rate of those few, continuous at 0, keeps growing.
        return rate - ca.if_else(beta < 0, log_ndtr(beta) + ca.log(2), 0) if self.in_course else rate

    def _log_cost_intensity(self) -> ca.SX:
        cost, shift = self._problem.costed, self.limit_state.inputs.shift(1)
        assert cost is not None
        beta = self.index if shift is None else self.index + shift
        if self.mode.interarrival is not None:
            log_pf = log_ndtr(-beta)
            return log_pf + ca.log(discounted_rate(self.mode, cost, self._value, ca.exp(log_pf)))
        intensity = self.log_intensity if shift is None else self._log_intensity(beta)
        if cost.initial_failure and self.kind == "crossing" and self.mode.collapses and not self.in_course:
            return intensity + ca.log1p(ndtr(-beta))  # Rackwitz (2000), eq 46
        return intensity
