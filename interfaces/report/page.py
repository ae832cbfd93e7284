"""The sections of a report."""

import base64
import io
import warnings
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from ...studies.origin import Origin
from ..views.kinds import view_of
from ..views.provenance import provenance
from ..views.statement import Statement, words
from ..views.view import title
from . import style
from .file import REPORT
from .markup import Html, from_terminal, joined, table, tag

if TYPE_CHECKING:
    from ..plots.canvas import Plot

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONG = 40
_TITLES = {
    "design": "Design variables",
    "random": "Random variables",
    "characteristic": "Characteristic values",
    "derived": "Derived quantities",
    "solved": "Solved quantities",
    "modes": "Failure modes, which fail where g ≤ 0",
    "situations": "Situations: each row of a list with every row of any other",
}


def page(result: object, command: str) -> str:
    view, origin = view_of(result), provenance(result)
    unanswered = view.verdict(result).grade == "none"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", "NOT AN ANSWER: " * unanswered + title(result)),
        tag("style", Html(style.SHARED + style.PAGE + style.UNANSWERED * unanswered)),
    )
    sections = {
        "result": (
            "Where the work stopped" if unanswered else "Result",
            map(from_terminal, view.tables(result, True)),
        ),
        "plots": ("Plots", _figures(result)),
        "problem": ("The problem as understood", _problems(origin)),
        "run": ("To repeat the run", _run(origin, command)),
    }
    filled = [(key, heading, joined(parts)) for key, (heading, parts) in sections.items()]
    body = tag(
        "body",
        tag("h1", title(result)),
        tag("p", f"Written by betapoint on {datetime.now().astimezone():%Y-%m-%d at %H:%M %z}", class_="note"),
        *_standing(result),
        *(tag("section", tag("h2", heading), content, id=key) for key, heading, content in filled if content),
        class_="betapoint" + " unanswered" * unanswered,
    )
    return REPORT.opening + tag("html", head, body, lang="en") + "\n"


def fragment(result: object) -> str:
    """The tables alone, for a notebook. Its classes keep MathJax from reading a user's dollar signs."""
    parts = [tag("style", Html(style.SHARED)), tag("h3", title(result)), *_standing(result)]
    return str(
        tag(
            "div",
            *parts,
            *map(from_terminal, view_of(result).tables(result, False)),
            class_="betapoint tex2jax_ignore mathjax_ignore",
        )
    )


def _standing(result: object) -> Iterator[Html]:
    view = view_of(result)
    grade, headline, detail = view.verdict(result)
    yield tag("div", tag("p", tag("strong", headline)), tag("p", detail) if detail else "", class_=f"verdict {grade}")
    if cautions := view.warnings(result):
        listed = tag("ul", *(tag("li", it) for it in cautions))
        yield tag("div", tag("p", tag("b", "Warnings")), listed, class_="verdict warnings")


def _figures(result: object) -> Iterator[Html]:
    from ..plots.choice import plots_of

    try:
        figures = [_figure(plot) for plot in plots_of(result)]
    except Exception as error:  # the numbers may have taken hours, and must not be lost for a picture
        figures = [tag("p", f"The plots could not be drawn ({type(error).__name__}: {error}).", class_="alarm")]
    yield from figures


def _figure(plot: "Plot") -> Html:
    """As an image, an SVG can run nothing, and its styles stay its own."""
    from matplotlib import rc_context

    picture = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "betapoint"}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support"
        )  # the browser draws them
        plot.figure.savefig(picture, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return tag("figure", tag("img", src=source, alt=plot.caption), tag("figcaption", plot.caption), id=plot.name)


def _problems(origin: Origin | None) -> Iterator[Html]:
    if origin is None or not origin.statements:
        yield tag("p", "It is not known, since the result was changed or pickled after the run.")
        return
    for name, stated in origin.statements.items():
        if len(origin.statements) > 1:
            yield tag("h3", name)
        yield from _statement(stated)


def _statement(stated: Statement) -> Iterator[Html]:
    for key, entries in stated.items():
        caption = _TITLES.get(key, key.replace("_", " ").capitalize())
        header = ["", *dict.fromkeys(column for entry in entries.values() for column in entry)]
        rows = [[name, *(entry.get(column, "") for column in header[1:])] for name, entry in entries.items()]
        if list(entries) == [""]:
            header, rows = ["", ""], [list(item) for item in entries[""].items()]
        yield _formulas(caption, header if len(header) > 2 else ["", ""][: len(header)], rows)


def _formulas(caption: str, header: list[str], rows: list[list[str]]) -> Html:
    longest = [max((len(row[i]) for row in rows), default=0) for i in range(len(header))]
    classes = [("formula" * (i > 0) + " long" * (it > _LONG)).strip() for i, it in enumerate(longest)]
    return table(caption, header, rows, classes)


def _run(origin: Origin | None, command: str) -> Iterator[Html]:
    if command:
        yield tag("pre", command)
    if origin is not None:
        options = [[key, words(it)] for key, it in origin.options.items() if it is not None and it != {}]
        yield (
            _formulas(f"Options of {origin.verb}", ["", ""], options)
            if options
            else tag("p", f"{origin.verb}, with no options")
        )
        yield _formulas("Versions", ["", ""], [list(item) for item in origin.versions.items()])
