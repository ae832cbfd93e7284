"""How one kind of result is shown. A terminal, a notebook and a report all show the same view."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter, methodcaller
from typing import Generic, Literal, NamedTuple, TypeVar

from rich.console import RenderableType

from .terminal import text

R = TypeVar("R")

_STYLES = {"good": "bold green", "mixed": "bold yellow", "none": "bold red"}
_METHODS = {
    "form": "first-order approximations (FORM)",
    "sorm": "second-order approximations (SORM)",
    "sampling": "sampled",
}


class Verdict(NamedTuple):
    """How far a result can be relied on, in the words that head every view of it."""

    grade: Literal["good", "mixed", "none"]
    headline: str
    detail: str = ""


@dataclass(frozen=True)
class View(Generic[R]):
    """`tables` is told whether to give all, as for a report, or what fits a screen. `as_json` is for `--json`."""

    verdict: Callable[[R], Verdict]
    tables: Callable[[R, bool], Iterator[RenderableType]]
    warnings: Callable[[R], Sequence[str]] = attrgetter("warnings")
    as_json: Callable[[R], object] = methodcaller("to_dict")

    def on_screen(self, result: R) -> Iterator[RenderableType]:
        """The heading and the tables, without the warnings."""
        grade, headline, detail = self.verdict(result)
        heading = text(f"{title(result)}: ", "bold") + text(headline, _STYLES[grade])
        yield heading.append("\n").append(text(detail)) if detail else heading
        yield from self.tables(result, False)


def title(result: object) -> str:
    return str(getattr(result, "title", "") or "betapoint")


def by_method(method: str) -> str:
    return f"Probabilities are {_METHODS.get(method, method)}."


def verdict_on_many(answered: int, total: int, things: str) -> Verdict:
    if not answered:
        return Verdict(
            "none", "NOT AN ANSWER: no checked optimum" + f" for any of the {total:,} {things}" * (total > 1)
        )
    if answered < total:
        return Verdict("mixed", f"NO ANSWER for {total - answered:,} of the {total:,} {things}")
    return Verdict("good", "Checked optimum" + f" for all {total:,} {things}" * (total > 1))
