"""A Python callable or a CasADi function, as a function of formulas."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import casadi as ca
import numpy as np

from ..errors import InputError, located
from ..expressions import Operand, apply, number
from .calls import Foreign
from .casadi_function import CasadiFunction
from .differences import Differences, Sizes
from .identity import identity_of
from .nodes import Node
from .runs import Floats, Runs


@dataclass(frozen=True, eq=False)
class External:
    """Call it with variables, expressions or numbers to get an expression, or a tuple of them for several outputs."""

    function: Callable[..., Any]
    gradient: Callable[..., Any] | None
    outputs: int | None
    vectorized: bool
    step: float
    name: str
    known: dict[int, Differences] = field(default_factory=dict, init=False, repr=False)
    """What it has returned in this run, by the number of arguments."""

    def __call__(self, *operands: Operand | Iterable[Operand]) -> Any:
        flat = [it for part in operands for it in (part if _is_sequence(part) else [part])]  # type: ignore[union-attr]
        with located(self.name):
            self._check_count(len(flat))
            call = apply(Call(self, len(flat)), *flat)  # type: ignore[arg-type]
        return call if self.outputs is None else tuple(apply(Output(k), call) for k in range(self.outputs))

    def __reduce__(self) -> tuple[Any, ...]:
        return External, (self.function, self.gradient, self.outputs, self.vectorized, self.step, self.name)

    def identity(self) -> object:
        return [identity_of(self.function), identity_of(self.gradient), self.outputs, self.step]

    @property
    def is_formula(self) -> bool:
        """An SX function is traced like any formula, and never called."""
        return isinstance(self.function, CasadiFunction) and self.function.flat.is_a("SXFunction")

    def differences(self, count: int) -> Differences:
        if count not in (known := self.known):
            outputs, names = self.outputs or 1, _argument_names(self.function)
            values, gradients = Runs(self.name, self.function, (outputs,), self.vectorized, names), None
            if self.gradient is not None:
                gradients = Runs(f"{self.name}.gradient", self.gradient, (outputs, count), self.vectorized, names)
            known[count] = Differences(values, gradients, self.step)
        return known[count]

    def _check_count(self, count: int) -> None:
        if isinstance(self.function, CasadiFunction) and count != self.function.flat.nnz_in():
            raise InputError(f"takes {self.function.flat.nnz_in()} numbers, not {count}")
        if not count:
            raise InputError("needs at least one argument")
        for function in (self.function, self.gradient):
            if (signature := _signature(function)) is not None:
                try:
                    signature.bind(*range(count))
                except TypeError as error:
                    raise InputError(f"cannot be called with {count} argument{'s' * (count != 1)}: {error}") from None


class Call(Foreign):
    """The operator of one call in a formula."""

    def __init__(self, external: External, count: int) -> None:
        self.external, self.count, self.sizes = external, count, Sizes.unknown(count)

    def __call__(self, *operands: ca.SX) -> ca.SX:
        x = ca.vertcat(*operands)
        if self.external.is_formula:
            return cast(CasadiFunction, self.external.function).flat(x)
        if ca.symvar(x):
            return self._node(operands)
        point = ca.evalf(x).full().ravel()
        return ca.SX(self.value(point) if np.isfinite(point).all() else np.full(self.external.outputs or 1, np.nan))

    def __reduce__(self) -> tuple[Any, ...]:
        return Call, (self.external, self.count)

    def identity(self) -> object:
        return self.external

    def value(self, x: Floats) -> Floats:
        return self.external.differences(self.count).value(x)

    def slope(self, i: int, x: Floats) -> Floats:
        return self.external.differences(self.count).slope(x, self.sizes, i)

    def bends(self, i: int, x: Floats, wanted: Floats) -> Floats:
        return self.external.differences(self.count).bends(x, self.sizes, i, wanted)

    @cached_property
    def _node(self) -> Node:
        return Node(self, self.count, self.external.outputs or 1)


@dataclass(frozen=True)
class Output:
    index: int

    def __call__(self, outputs: ca.SX) -> ca.SX:
        return outputs[self.index]


def external(
    function: Callable[..., Any],
    *,
    gradient: Callable[..., Any] | None = None,
    outputs: int | None = None,
    vectorized: bool = False,
    step: float = 1e-4,
    name: str | None = None,
) -> External:
    """Your own code, or a `casadi.Function`, as a function that any formula may hold.

    `function` takes one number for each argument, and returns one number, or as many as `outputs`. `gradient` takes
    the same, and returns a slope for each argument, in a row for each output. If `vectorized`, both get and return
    arrays in place of numbers. `step` is the relative step of the differences: the cube root of the values' relative
    precision, so 0.01 for six digits.
    """
    if not callable(function) or not (gradient is None or callable(gradient)):
        raise InputError("external: the function and its gradient must be callable")
    if outputs is not None and (isinstance(outputs, bool) or not isinstance(outputs, int) or outputs < 1):
        raise InputError(f"external: outputs must be a whole number from 1 up, got {outputs!r}")
    with located("external: step"):
        if not 1e-5 <= number(step) <= 0.05:
            raise InputError(f"must be between 1e-5 and 0.05, got {step:g}")
    if isinstance(function, ca.Function):
        if gradient is not None or vectorized or outputs not in (None, function.nnz_out()):
            raise InputError("external: a CasADi function needs no gradient, outputs or vectorized")
        name, outputs = name or function.name(), outputs if function.nnz_out() == 1 else function.nnz_out()
        function = CasadiFunction(function)
        gradient = function.gradient()
    return External(function, gradient, outputs, bool(vectorized), float(step), str(name or _name_of(function)))


def _is_sequence(part: object) -> bool:
    return isinstance(part, Iterable) and not isinstance(part, str)


def _name_of(function: object) -> str:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return "function" if name == "<lambda>" else str(name)


def _signature(function: Any) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):
        return None


def _argument_names(function: object) -> list[str]:
    parameters = () if (signature := _signature(function)) is None else signature.parameters.values()
    return [it.name for it in parameters if it.kind in (it.POSITIONAL_ONLY, it.POSITIONAL_OR_KEYWORD)]
