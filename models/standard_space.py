"""The joint law of some of a problem's random variables, as a transform of independent standard normals."""

from collections.abc import Mapping, Sequence

import casadi as ca

from .behaviour import random_variable
from .errors import located
from .nataf import normal_correlation
from .problem import Problem
from .processes import LAG, GaussianProcess, RectangularWave
from .quantities import Constant, Derived, DesignVariable, SituationColumn, names_behind
from .tracing import Switch, Tracer, switch_by_sign
from .variables import Correlation


class Marginals:
    """Traces the transform of a variable, and the frequency of a process, once for all the modes that hold it."""

    def __init__(self, problem: Problem, value: Tracer) -> None:
        self._problem, self._value = problem, value
        self._traced: dict[str, tuple[ca.SX, ca.SX] | None] = {}
        self._frequencies: dict[GaussianProcess, ca.SX] = {}

    def __getitem__(self, name: str) -> tuple[ca.SX, ca.SX] | None:
        """z and x, or None if its parameters hold more than constants, the design and the situation."""
        if name not in self._traced:
            quantities, self._traced[name] = self._problem.quantities, None
            held = (used for it in quantities[name].formulas() for used in names_behind(it, quantities, Derived))
            if all(isinstance(quantities.get(used), Constant | DesignVariable | SituationColumn) for used in held):
                z = ca.SX.sym(name)
                self._traced[name] = z, random_variable(self._problem, name).distribution.from_standard(z, self._value)
        return self._traced[name]

    def frequency(self, process: GaussianProcess) -> ca.SX:
        if process not in self._frequencies:
            self._frequencies[process] = central_frequency(self._problem, process, self._value.known)
        return self._frequencies[process]


class StandardSpace:
    """x = T(z) with z = L·u, where L is the Cholesky factor of the Nataf correlations among `names`.

    The marginal of a Gaussian copula is again one, so the variables left out need no coordinate.
    `known` has the values of the design and of the other names that no formula defines.
    """

    def __init__(
        self, problem: Problem, names: Sequence[str], known: Mapping[str, ca.SX], marginals: Marginals | None = None
    ) -> None:
        self._problem, self._value = problem, Tracer(problem.quantities, known)
        self._marginals = marginals or Marginals(problem, self._value)
        self.names = list(names)
        self.correlations = [pair for key, pair in problem.correlations.items() if key <= set(names)]
        self.factor = self._cholesky() if self.correlations else ca.SX.eye(len(names))
        shared = {} if self.correlations else {name: it for name in names if (it := self._marginals[name])}
        self._traced = {name: x for name, (_, x) in shared.items()}
        self.u = ca.vertcat(ca.SX(0, 1), *(shared[name][0] if name in shared else ca.SX.sym(name) for name in names))
        z = ca.mtimes(self.factor, self.u) if self.correlations else self.u
        self._normals = {name: shared[name][0] if name in shared else z.nz[i] for i, name in enumerate(names)}
        processes = [random_variable(problem, name).process for name in names]
        self.waves = {i: kind for i, kind in enumerate(processes) if isinstance(kind, RectangularWave)}
        self.gaussians = {i: kind for i, kind in enumerate(processes) if isinstance(kind, GaussianProcess)}

    def tracer(self, switch: Switch = switch_by_sign) -> Tracer:
        """Gives formulas as functions of u."""
        return Tracer(self._problem.quantities, self._value.known, self._normals, switch, self._traced)

    def slopes(self, normal: ca.SX) -> ca.SX:
        """The gradient in z of the linear function normal·u. It does not depend on the order of the variables."""
        return ca.solve(self.factor.T, normal) if self.correlations else normal

    def velocity(self, normal: ca.SX) -> ca.SX:
        """A vector whose length is the standard deviation of d(normal·u)/dt from the Gaussian processes.

        Their derivatives are taken to be correlated as the processes are.
        """
        moving = list(self.gaussians)
        frequencies = [self._marginals.frequency(process) for process in self.gaussians.values()]
        speeds = (frequencies[0] if len(moving) == 1 else ca.vertcat(*frequencies)) * self.slopes(normal).nz[moving]
        return ca.mtimes(self.factor[moving, moving].T, speeds) if self.correlations else speeds

    def _cholesky(self) -> ca.SX:
        matrix = ca.SX.eye(len(self.names))
        for pair in self.correlations:
            i, j = self.names.index(pair.first), self.names.index(pair.second)
            matrix[i, j] = matrix[j, i] = nataf_correlation(self._problem, pair, self._value)
        return ca.chol(matrix).T


def nataf_correlation(problem: Problem, pair: Correlation, value: Tracer) -> ca.SX:
    first, second = (random_variable(problem, name).distribution for name in (pair.first, pair.second))
    with located(pair.key):
        return normal_correlation(first, second, value(pair.rho), value)


def central_frequency(problem: Problem, process: GaussianProcess, known: Mapping[str, ca.SX]) -> ca.SX:
    """ω₀ = sqrt(−ρ''(0))."""
    if process.key == "central_frequency":
        return Tracer(problem.quantities, known)(process.formula)
    return ca.sqrt(-autocorrelation_series(problem, process, known)[2])


def autocorrelation_series(problem: Problem, process: GaussianProcess, known: Mapping[str, ca.SX]) -> list[ca.SX]:
    """ρ and its first two derivatives at a lag of zero, from the right."""
    lag = ca.SX.sym(LAG)
    rho = Tracer(problem.quantities, {**known, LAG: lag})(process.formula)
    slope = ca.jacobian(rho, lag)
    return list(ca.substitute([rho, slope, ca.jacobian(slope, lag)], [lag], [ca.SX(0.0)]))
