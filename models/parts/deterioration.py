"""Ready laws of corrosion and fatigue. See docs/deterioration.md."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import casadi as ca

from .. import functions
from ..arguments import whole_number
from ..distributions import Distribution
from ..errors import InputError, located
from ..expressions import Expression, Symbol
from ..formulas import Formula
from ..problem import Problem
from ..quantities import Derived
from ..tracing import Tracer
from ..variables import age
from .arguments import formulas
from .base import Part, ageing_faults, require
from .crack import CrackLife, CrackSize
from .power_law import PowerLaw

__all__ = ["chloride", "corrosion", "crack_life", "miner_sum"]

_STEPS = {1: 32, 2: 16}


def chloride(
    problem: Problem,
    name: str,
    *,
    surface: Formula,
    depth: Formula,
    diffusion: Formula,
    initial: Formula = 0.0,
    ageing_exponent: Formula | None = None,
    reference_age: Formula | None = None,
) -> Symbol:
    """The concentration at a `depth`, by Fick's second law: initial + (surface − initial)·erfc(depth/(2√(D·age))).

    D is the `diffusion` coefficient, per year, times (reference_age/age)^ageing_exponent if those are given.
    """
    with located(f"parts.{name}"):
        it = formulas(surface=surface, depth=depth, diffusion=diffusion, initial=initial)
        it |= formulas(ageing_exponent=ageing_exponent, reference_age=reference_age)
        if (ageing_exponent is None) != (reference_age is None):
            raise InputError("give both ageing_exponent and reference_age, or neither")
        spread = it["diffusion"] * age
        if ageing_exponent is not None:
            spread = spread * (it["reference_age"] / age) ** it["ageing_exponent"]
        share = functions.erfc(it["depth"] / (2 * functions.sqrt(spread)))
        return problem.define(name, _Formulated(it["initial"] + (it["surface"] - it["initial"]) * share, it))


def corrosion(
    problem: Problem, name: str, *, rate: Formula, exponent: Formula = 1.0, initiation: Formula | None = None
) -> Symbol:
    """The depth lost, rate·(age − initiation)^exponent, and nothing before the `initiation`."""
    with located(f"parts.{name}"):
        it = formulas(rate=rate, exponent=exponent, initiation=initiation)
        exposed = age if initiation is None else age - it["initiation"]
        loss = it["rate"] * exposed ** it["exponent"]
        return problem.define(
            name, _Formulated(loss if initiation is None else functions.where(exposed > 0, loss, 0), it)
        )


def miner_sum(
    problem: Problem,
    name: str,
    *,
    stress_range: Distribution | Formula,
    cycles: Formula,
    K: Formula,
    m: Formula,
    knee_cycles: Formula | None = None,
    m_low: Formula | None = None,
    cutoff: Formula | None = None,
) -> Symbol:
    """Miner's sum of so many `cycles` on the S-N curve N = K/S^m. `cycles` is the total, such as "1e6*age".

    Beyond `knee_cycles` the curve goes on with the exponent `m_low`. Ranges below the `cutoff` do no damage.
    A distribution as the `stress_range` is that from cycle to cycle.
    """
    with located(f"parts.{name}"):
        it = formulas(cycles=cycles, K=K, m=m, knee_cycles=knee_cycles, m_low=m_low, cutoff=cutoff)
        if (knee_cycles is None) != (m_low is None):
            raise InputError("give both knee_cycles and m_low, or neither")
        parameters = {"C": 1 / it["K"], "m": it["m"]} | ({} if cutoff is None else {"threshold": it["cutoff"]})
        if m_low is not None:
            low = (it["knee_cycles"] / it["K"]) ** (it["m_low"] / it["m"]) / it["knee_cycles"]
            parameters |= {"C_low": low, "m_low": it["m_low"]}
        return problem.define(name, _MinerSum(PowerLaw(_ranges(stress_range), parameters), it))


def crack_life(
    problem: Problem,
    name: str,
    *,
    initial: Formula,
    final: Formula,
    stress_range: Distribution | Formula,
    C: Formula,
    m: Formula,
    C_low: Formula | None = None,
    m_low: Formula | None = None,
    threshold: Formula | None = None,
    geometry: Formula = 1.0,
    initial_half_length: Formula | None = None,
    surface_geometry: Formula | None = None,
    depth: str = "a",
    half_length: str = "c",
    steps: int | None = None,
) -> Symbol:
    """The cycles in which a crack grows from the `initial` to the `final` depth, at da/dN = C·ΔK^m.

    ΔK = stress_range·geometry·√(πa), where `geometry` is the product Y·Mk·U as a formula in the name `depth`.
    Below their intersection C_low·ΔK^m_low holds instead, and below the `threshold` the crack rests.
    A distribution as the `stress_range` is that from cycle to cycle.

    With an `initial_half_length` and a `surface_geometry` the crack is a half ellipse that grows both ways.
    Then both formulas may hold the name `half_length` too, and ΔK is divided by √Q.
    """
    with located(f"parts.{name}"):
        if (initial_half_length is None) != (surface_geometry is None):
            raise InputError("a semi-elliptical crack needs both initial_half_length and surface_geometry")
        law = PowerLaw(_ranges(stress_range), formulas(C=C, m=m, C_low=C_low, m_low=m_low, threshold=threshold))
        sizes = formulas(initial=initial, final=final, initial_half_length=initial_half_length)
        factors = tuple(formulas(geometry=geometry, surface_geometry=surface_geometry).values())
        running = (depth, half_length)[: len(factors)]
        count = _STEPS[len(factors)] if steps is None else whole_number("steps", steps, 4, 1000)
        if depth == half_length:
            raise InputError("depth and half_length must be different names")
        for key, size in zip(("depth", "half_length"), running, strict=False):
            if not (isinstance(size, str) and isinstance(problem.quantities.get(size), CrackSize)):
                with located(f"{key} = {size!r}"):
                    problem.define(size, CrackSize())
        return problem.define(name, CrackLife(law, sizes, factors, running, count))


@dataclass(frozen=True, eq=False)
class _Formulated(Derived):
    """A ready formula, with the parameters that must not be negative."""

    table = "parts"
    not_negative: Mapping[str, Expression]

    def check(self, name: str, value: Tracer) -> None:
        require(value, self.not_negative, zero=True)


@dataclass(frozen=True, eq=False)
class _MinerSum(Part):
    law: PowerLaw
    stated: dict[str, Expression]

    def formulas(self) -> list[Expression]:
        return [self.stated["cycles"], *self.law.formulas()]

    def fixed_formulas(self) -> list[Expression]:
        return self.law.fixed_formulas()

    def faults(self, problem: Problem) -> Iterator[str]:
        yield from ageing_faults(problem, self.law.formulas())

    def check(self, name: str, value: Tracer) -> None:
        require(value, self.stated)
        self.law.check(value)

    def trace(self, name: str, value: Tracer) -> ca.SX:
        if isinstance(stress := self.law.ranges, Distribution):
            return value(self.stated["cycles"]) * ca.exp(self.law.log_rate(value)(ca.SX(0.0)))
        # As a formula, so that the search knows of its kink and its jump.
        it = self.law.parameters
        rate = it["C"] * stress ** it["m"]
        if "m_low" in it:
            rate = rate * functions.min(1, it["C_low"] / it["C"] * stress ** (it["m_low"] - it["m"]))
        if "threshold" in it:
            rate = functions.where(stress >= it["threshold"], rate, 1e-30 * rate)
        return value(self.stated["cycles"] * rate)


def _ranges(stated: Distribution | Formula) -> Distribution | Expression:
    return stated if isinstance(stated, Distribution) else formulas(stress_range=stated)["stress_range"]


def __dir__() -> list[str]:
    return __all__
