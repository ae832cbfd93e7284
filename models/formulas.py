"""The formula parser. A formula's text is never run as code."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import FunctionType
from typing import NoReturn

from .errors import InputError, suggestion
from .expressions import Comparison, Expression, Number, Symbol, apply, operand
from .functions import FUNCTIONS

Formula = Expression | float | str
"""What a user may give wherever a value is asked for."""

MAX_NESTING, MAX_CHARACTERS = 100, 200_000

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[<>=!]=|\S)|(?P<end>\Z))"
)
_TYPESET = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "\u200b": " ", "≤": "<=", "≥": ">="}
)
_RAISED = re.compile("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 4, "^": 4}
_SIGN_BINDING = 3  # so -x**2 is -(x**2)

_Functions = Mapping[str, tuple[Callable[..., Expression], int | None]]
_functions: ContextVar[_Functions] = ContextVar("functions", default=FUNCTIONS)


@contextmanager
def knowing(functions: _Functions) -> Iterator[None]:
    """The formulas that are parsed inside may call these too."""
    token = _functions.set({**FUNCTIONS, **functions})
    try:
        yield
    finally:
        _functions.reset(token)


def expression(formula: Formula) -> Expression:
    """A number, a formula's text or an expression, as an expression."""
    if isinstance(formula, FunctionType):
        raise InputError("expected a formula, got a function; call it with the symbols, or wrap it in bp.external")
    return operand(_Parser(formula).whole() if isinstance(formula, str) else formula)  # type: ignore[arg-type]


def comparison(formula: Comparison | str) -> Comparison:
    parsed = _Parser(formula).whole() if isinstance(formula, str) else formula
    if not isinstance(parsed, Comparison):
        raise InputError("expected a comparison of variables, such as b >= h")
    return parsed


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    start: int


class _Parser:
    """Precedence climbing over the tokens of one formula."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"the formula has more than {MAX_CHARACTERS:,} characters; name its parts under derived")
        self.text = _RAISED.sub(lambda power: f"^({power[0].translate(_LOWERED)})", text.translate(_TYPESET))
        self.position = 0
        self.depth = 0
        self.token = self._scan()

    def whole(self) -> Expression | Comparison:
        parsed = self._relation()
        if self.token.kind != "end":
            self._unexpected("an operator")
        return parsed

    def _scan(self) -> _Token:
        match = _TOKEN.match(self.text, self.position)
        assert match is not None, "any character is a token"
        kind = str(match.lastgroup)
        self.position = match.end()
        return _Token(kind, match[kind], match.start(kind))

    def _take(self) -> _Token:
        token, self.token = self.token, self._scan()
        return token

    def _relation(self) -> Expression | Comparison:
        left = self._arithmetic(0)
        if self.token.text not in _RELATIONS:
            return left
        relation = self._take().text
        return Comparison(left, relation, self._arithmetic(0))

    def _arithmetic(self, floor: int) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self._fail(f"nested more than {MAX_NESTING} deep", self.token)
        left = self._term()
        while (binding := _BINDING.get(self.token.text, 0)) > floor:
            sign = self._take().text
            if sign in ("**", "^"):  # groups from the right
                left = apply("**", left, self._arithmetic(binding - 1))
            else:
                left = apply(sign, left, self._arithmetic(binding))
        self.depth -= 1
        return left

    def _term(self) -> Expression:
        if self.token.kind not in ("number", "name") and self.token.text not in ("(", "+", "-"):
            self._unexpected("a number, a name or '('")
        token = self._take()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                self._fail("the number is too large for floating point", token)
            return Number(float(token.text))
        if token.kind == "name":
            if self.token.text == "(":
                return self._call(token)
            return Number(math.pi) if token.text == "pi" else Symbol(token.text)
        if token.text == "(":
            inner = self._arithmetic(0)
            self._close()
            return inner
        signed = self._arithmetic(_SIGN_BINDING)
        return -signed if token.text == "-" else signed

    def _call(self, name: _Token) -> Expression:
        if name.text not in (functions := _functions.get()):
            hint = suggestion(name.text, functions)
            self._fail(f"{name.text!r} is no function (a product is {name.text}*(...)){hint}", name)
        function, count = functions[name.text]
        arguments: list[Expression | Comparison] = []
        commas = []
        while not arguments or self.token.text == ",":
            commas.append(self._take())
            arguments.append(self._relation())
        self._close()
        if count not in (None, len(arguments)):
            self._fail(f"{name.text} takes {count} argument{'' if count == 1 else 's'}, not {len(arguments)}", name)
        if count is None and len(arguments) > 2:
            self._refuse_decimal_comma(commas[1:])
        return function(*arguments)

    def _refuse_decimal_comma(self, commas: list[_Token]) -> None:
        """Among any number of arguments, 1,25 might be one or two."""
        spaced = any(self.text[comma.start + 1].isspace() for comma in commas)
        for comma in (comma for comma in commas if self.text[comma.start + 1].isdigit()):
            before = self.text[max(0, comma.start - 30) : comma.start]
            if re.search(r"(?<![\w.])\d+$" if spaced else r"[(,]-?\d+$", before):
                self._fail("write decimals with a point, as in 1.5, or put a space after this comma", comma)

    def _close(self) -> None:
        if self.token.text != ")":
            self._unexpected("an operator or ')'")
        self._take()

    def _unexpected(self, wanted: str) -> NoReturn:
        token = self.token
        if token.kind == "end":
            self._fail(f"the formula ends where {wanted} should follow", token)
        hint = ""
        if token.kind in ("number", "name") or token.text == "(":
            hint = "; write a product with *, as in 2*x"
        elif token.text == ",":
            hint = "; write decimals with a point, as in 1.5"
        elif token.text == "=":
            hint = "; compare with ==, <= or >="
        elif token.text in _RELATIONS:
            hint = "; a comparison stands alone, in a constraint or first in where(condition, a, b)"
        self._fail(f"expected {wanted}, found {token.text!r}{hint}", token)

    def _fail(self, cause: str, token: _Token) -> NoReturn:
        first, last = max(0, token.start - 40), token.start + 40
        excerpt = "..." * (first > 0) + self.text[first:last] + "..." * (last < len(self.text))
        raise InputError(f"in {excerpt!r} at character {token.start + 1}: {cause}")
