"""How a load varies in time. Its distribution is the one at an arbitrary instant."""

from .errors import InputError, located
from .expressions import Expression
from .formulas import Formula, expression

LAG = "tau"


class RectangularWave:
    """A load that keeps its value until it jumps to a new, independent one, `rate` times a year on average."""

    def __init__(self, *, rate: Formula) -> None:
        with located("rate"):
            self.rate = expression(rate)

    def formulas(self) -> dict[str, Expression]:
        return {"rate": self.rate}


class GaussianProcess:
    """A differentiable process, by its `autocorrelation` in the lag `tau` (years) or its `central_frequency`.

    The frequency is circular, in radians a year. With a non-normal marginal, both describe the underlying
    Gaussian process, so the load crosses its median upwards central_frequency/2π times a year.
    """

    def __init__(self, *, autocorrelation: Formula | None = None, central_frequency: Formula | None = None) -> None:
        given = {"autocorrelation": autocorrelation, "central_frequency": central_frequency}
        stated = {key: formula for key, formula in given.items() if formula is not None}
        if len(stated) != 1:
            raise InputError("a Gaussian process needs either autocorrelation or central_frequency")
        ((self.key, formula),) = stated.items()
        with located(self.key):
            self.formula = expression(formula)

    def formulas(self) -> dict[str, Expression]:
        return {self.key: self.formula}


Process = RectangularWave | GaussianProcess
