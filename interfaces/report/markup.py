"""HTML in which every string is text, unless it was made here."""

import html
from collections.abc import Iterable, Sequence

from rich.console import RenderableType
from rich.table import Table

from ..views.messages import harmless

_ALARMS = ("FAILED", "MISSED", "NO")
_EMPTY = ("img", "meta")


class Html(str):
    """Markup, which needs no escaping."""


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(harmless(part)) for part in parts))


def tag(element: str, /, *content: str, **attributes: str) -> Html:
    """`class_` stands for class, and `http_equiv` for http-equiv."""
    named = (f' {key.rstrip("_").replace("_", "-")}="{joined([it])}"' for key, it in attributes.items() if it)
    closing = "" if element in _EMPTY else f"{joined(content)}</{element}>"
    return Html(f"<{element}{''.join(named)}>{closing}" + "\n" * (element in ("tr", "div", "section", "p", "figure")))


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], classes: Sequence[str]) -> Html:
    """`classes` are by column."""

    def row(element: str, cells: Sequence[str]) -> Html:
        kinds = (kind + " alarm" * (cell in _ALARMS) for cell, kind in zip(cells, classes, strict=True))
        return tag("tr", *(tag(element, cell, class_=kind.strip()) for cell, kind in zip(cells, kinds, strict=True)))

    body = [row("td", cells) for cells in rows]
    head = tag("thead", row("th", header)) if any(header) else ""
    whole = tag("table", tag("caption", title) if title else "", head, tag("tbody", *body))
    return tag("div", whole, class_="table" + " short" * (len(body) < 20) + " dense" * (len(header) > 9))


def from_terminal(part: RenderableType) -> Html:
    """A table or a text, as `terminal` makes them."""
    if not isinstance(part, Table):
        return joined(tag("p", line, class_="note") for line in str(part).split("\n"))
    columns = part.columns
    rows = zip(*([str(cell) for cell in column.cells] for column in columns), strict=True)
    classes = ["number" * (column.justify == "right") for column in columns]
    return (
        table(str(part.title or ""), [str(column.header) for column in columns], rows, classes) if columns else Html()
    )
