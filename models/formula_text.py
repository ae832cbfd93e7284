"""Expressions written back as formulas, with only the parentheses that they need."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from .expressions import Expression, flattened

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_REPEATED = 120  # a part that is longer, and used more than once, is written once: in full it may double at each level


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    operator: str = ""
    operands: tuple["_Text", ...] = ()
    """Of what may turn out to be a condition."""

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def number_text(value: float) -> str:
    """With every digit, in the shorter of the two notations."""
    plain = repr(float(value)).removesuffix(".0")
    short = np.format_float_scientific(value, trim="-", exp_digits=1).replace("e+", "e")
    return short if len(short) + 2 < len(plain) or "e" in plain else plain


def formula_text(expression: Expression) -> str:
    """The parser reads it back to the same value, unless it calls an external function or has numbered parts."""
    flat = flattened(expression)
    uses = Counter(place for node in flat if isinstance(node, tuple) for place in node[1:])
    texts: dict[int, _Text] = {}
    shared: list[str] = []
    for place, node in enumerate(flat):
        if isinstance(node, tuple):
            text = _operation(node[0], [texts[it] for it in node[1:]])
            uses.subtract(node[1:])
            for spent in {it for it in node[1:] if not uses[it]}:
                del texts[spent]
        elif isinstance(node, str):
            text = _Text(node)
        else:
            text = _Text("pi" if node == math.pi else number_text(node), _SIGN if math.copysign(1, node) < 0 else _ATOM)
        if uses[place] > 1 and len(text.text) > _REPEATED:
            shared.append(f"#{len(shared) + 1} = {text.text}")
            text = _Text(f"#{len(shared)}")
        texts[place] = text
    return texts[len(flat) - 1].text + (f", with {'; '.join(shared)}" if shared else "")


def _operation(operator: Any, operands: list[_Text]) -> _Text:
    first, last = operands[0], operands[-1]
    if not isinstance(operator, str):
        if hasattr(operator, "index"):  # one output of an external function
            return _Text(f"{first.text}[{operator.index}]")
        operator = getattr(getattr(operator, "external", None), "name", type(operator).__name__)
    elif operator == "+" and "0" in (first.text, last.text):  # `sum`, `min` and `max` begin so
        return last if first.text == "0" else first
    elif operator in _BINDING:
        binding = _BINDING[operator]
        sign = f" {operator} " if binding == _SUM else operator
        text = first.within(binding) + sign + last.within(_POWER if last.binding == _SIGN else binding + 1)
        return _Text(text, binding, operator, (first._replace(operands=()), last._replace(operands=())))
    elif operator == "**":
        return _Text(f"{first.within(_ATOM)}**{last.within(_SIGN)}", _POWER, "square" * (last.text == "2"), (first,))
    elif operator == "neg":
        return _Text(f"-{first.within(_POWER)}", _SIGN, operator, (first,))
    elif operator == "where":
        return _where(*operands)
    elif operator in ("min", "max"):
        opened = first.text[:-1] if first.operator == operator else f"{operator}({first.text}"
        return _Text(f"{opened}, {last.text})", _ATOM, operator)
    return _Text(f"{operator}({', '.join(it.text for it in operands)})")


def _where(margin: _Text, then: _Text, otherwise: _Text) -> _Text:
    relation = ">="
    if margin.operator == "neg" and margin.operands[0].operator in ("-", "square"):
        margin, relation, then, otherwise = margin.operands[0], ">", otherwise, then
        if margin.operator == "square":
            margin, relation, then, otherwise = margin.operands[0], "==", otherwise, then
    left, right = (it.text for it in margin.operands) if margin.operator == "-" else (margin.text, "0")
    return _Text(f"where({left} {relation} {right}, {then.text}, {otherwise.text})")
