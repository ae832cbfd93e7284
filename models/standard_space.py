"""The joint law of some of a problem's random variables, as a transform of independent standard normals."""

from collections.abc import Mapping, Sequence

import casadi as ca

from .behaviour import random_variable
from .errors import located
from .nataf import normal_correlation
from .problem import Problem
from .processes import LAG, GaussianProcess, RectangularWave
from .tracing import Switch, Tracer, switch_by_sign
from .variables import Correlation


class StandardSpace:
    """x = T(z) with z = L·u, where L is the Cholesky factor of the Nataf correlations among `names`.

    The marginal of a Gaussian copula is again one, so the variables left out need no coordinate.
    `known` has the values of the design and of the other names that no formula defines.
    """

    def __init__(self, problem: Problem, names: Sequence[str], known: Mapping[str, ca.SX]) -> None:
        self._problem, self._known = problem, known
        self._value = Tracer(problem.quantities, known)
        self.names = list(names)
        self.u = ca.SX.sym("u", len(names))
        self.correlations = [pair for key, pair in problem.correlations.items() if key <= set(names)]
        self.factor = self._cholesky() if self.correlations else ca.SX.eye(len(names))
        z = ca.mtimes(self.factor, self.u) if self.correlations else self.u
        self._normals = {name: z.nz[i] for i, name in enumerate(names)}
        processes = [random_variable(problem, name).process for name in names]
        self.waves = {i: kind for i, kind in enumerate(processes) if isinstance(kind, RectangularWave)}
        self.gaussians = {i: kind for i, kind in enumerate(processes) if isinstance(kind, GaussianProcess)}

    def tracer(self, switch: Switch = switch_by_sign) -> Tracer:
        """Gives formulas as functions of u."""
        return Tracer(self._problem.quantities, self._known, self._normals, switch)

    def slopes(self, normal: ca.SX) -> ca.SX:
        """The gradient in z of the linear function normal·u. It does not depend on the order of the variables."""
        return ca.solve(self.factor.T, normal) if self.correlations else normal

    def velocity(self, normal: ca.SX) -> ca.SX:
        """A vector whose length is the standard deviation of d(normal·u)/dt from the Gaussian processes.

        Their derivatives are taken to be correlated as the processes are.
        """
        moving = list(self.gaussians)
        frequencies = [central_frequency(self._problem, kind, self._known) for kind in self.gaussians.values()]
        return ca.mtimes(self.factor[moving, moving].T, ca.vertcat(*frequencies) * self.slopes(normal)[moving])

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
