"""What a user adds to a Pyomo model: calls of `Problem`'s methods, kept until the model is solved."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.var import Var

from ...models.errors import InputError, suggestion
from ...models.functions import FUNCTIONS
from ...models.problem import Problem
from ...models.quantities import AGE
from ...studies.results import Result
from .functions import CHARACTERISTIC, Call

_ATTRIBUTE = "_betapoint_declarations"
_IN_PYOMO = {"design": "Var", "constant": "Param", "derived": "Expression", "constraint": "Constraint"}
_NO_STATEMENTS = ("with_values", "named", "define", "parts", *_IN_PYOMO)


@dataclass(frozen=True)
class Statement:
    """A call of a method of `Problem`. If it says what a Var or Param stands for, that is its `subject`."""

    method: str
    arguments: tuple[Any, ...]
    options: Mapping[str, Any]
    subject: Any = None


class Declarations:
    """Takes the methods of `Problem`, such as `correlation` and `costs`, with Pyomo expressions for their values.

    It also has betapoint's functions, such as `erf` and `max`, for use in Pyomo expressions.
    `result` is that of the last solve, or None if it gave no checked answer.
    """

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self.result: Result | None = None

    @property
    def age(self) -> Any:
        """The structure's age, for use in Pyomo expressions."""
        return self.symbol(AGE)

    def symbol(self, name: str) -> Any:
        """A name of the problem that is no Pyomo component, for use in Pyomo expressions."""
        return Call((), name)

    def random(self, component: Any, distribution: Any, **options: Any) -> None:
        """Makes a Var or a mutable Param random.

        If it is indexed, its members are independent, and any argument may be a dict or a rule of the index.
        """
        if not isinstance(component, ComponentBase):
            raise InputError(f"random: expected a Var or a Param with mutable=True, got {type(component).__name__}")
        self._state("random", component, distribution, **options)

    def characteristic(self, component: Any, **options: Any) -> Any:
        """Gives the characteristic value of one random component, for use in Pyomo expressions."""
        self._state(CHARACTERISTIC, component, **options)
        return Call((component,), CHARACTERISTIC)

    def mode(self, name: Any, g: Any = None, **options: Any) -> None:
        """A failure mode, which fails where g <= 0: a name and an expression, or an `Expression` alone.

        An indexed `Expression` or a dict gives a mode for each index. Then any option may be a dict, an indexed
        Param or a rule of the index.
        """
        if g is None and isinstance(name, ComponentBase):
            name, g = None, name
        elif not isinstance(name, str):
            raise InputError("mode: expected a name and an expression, or an Expression of the model")
        _check_call("mode", (name, g), options)
        self.statements.append(Statement("mode", (name, g), options))

    def __getattr__(self, name: str) -> Callable[..., Any]:
        methods = [it for it in dir(Problem) if not it.startswith("_") and it not in _NO_STATEMENTS]
        if name in methods:
            return partial(self._state, name)
        if name in FUNCTIONS:
            return partial(_call, name)
        hint = f"; use a Pyomo {_IN_PYOMO[name]}" if name in _IN_PYOMO else suggestion(name, [*methods, *FUNCTIONS])
        raise AttributeError(f"there is no declaration {name!r}{hint}")

    def _state(self, method: str, /, *arguments: Any, **options: Any) -> None:
        parameters = _check_call(method, arguments, options)
        if parameters[1:2] != ["name"] or not arguments or not isinstance(component := arguments[0], ComponentBase):
            self.statements.append(Statement(method, arguments, options))
            return
        whole = component.parent_component()
        if not whole.is_constructed():
            raise InputError(f"{whole.name}: declare it on a ConcreteModel, on an instance, or in a BuildAction")
        if not (whole.ctype is Var or getattr(whole, "mutable", False)):
            raise InputError(f"{component.name}: {method} needs a Var, or a Param with mutable=True")
        if not component.is_indexed():
            self.statements.append(Statement(method, arguments[1:], options, component))
            return
        for index in component.index_set() if component.index_set().isfinite() else component:
            own = tuple(at_index(value, index, component.name) for value in arguments[1:])
            chosen = {key: at_index(value, index, component.name) for key, value in options.items()}
            self.statements.append(Statement(method, own, chosen, component[index]))


def declarations_of(block: Any) -> Declarations:
    if not isinstance(block, BlockData):
        raise InputError(f"expected a Pyomo model or one block of it, got {type(block).__name__}")
    if (found := existing(block)) is None:
        setattr(block, _ATTRIBUTE, found := Declarations())
    return found


def existing(block: Any) -> Declarations | None:
    found: Declarations | None = vars(block).get(_ATTRIBUTE)
    return found


def is_indexed(value: Any) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, ComponentBase) and value.is_indexed())


def at_index(value: Any, index: Any, owner: str) -> Any:
    if is_indexed(value):
        try:
            return value[index]
        except (KeyError, ValueError):
            raise InputError(f"{owner}: an argument has no value for the index {index!r}") from None
    if inspect.isroutine(value) or isinstance(value, partial):
        return value(*index) if isinstance(index, tuple) else value(index)
    return value


def _check_call(method: str, arguments: tuple[Any, ...], options: Mapping[str, Any]) -> list[str]:
    """A misspelt option is refused on the user's own line. Gives the names of the method's parameters."""
    signature = inspect.signature(getattr(Problem, method))
    try:
        signature.bind(None, *arguments, **({"construction": 0, **options} if method == "costs" else options))
    except TypeError as error:
        raise InputError(f"{method}: {error}") from None
    return list(signature.parameters)


def _call(name: str, *arguments: Any) -> Any:
    count = FUNCTIONS[name][1]
    if not arguments or count not in (None, len(arguments)):
        raise InputError(f"{name} takes {count or 'one or more'} arguments, got {len(arguments)}")
    return Call(arguments, name)
