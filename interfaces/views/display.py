"""Results show themselves: `print` gives tables, and so does a notebook.

The classes lie in studies/, which knows nothing of display, so these hooks are set on them from here.
"""

from collections.abc import Iterator
from typing import Any

from .kinds import KINDS, view_of

_WIDTH = 120


def install() -> None:
    for kind in KINDS.values():
        for name, hook in (("__str__", _text), ("__rich_console__", _rich), ("_repr_html_", _html)):
            setattr(kind, name, hook)
        setattr(kind, "_repr_pretty_", lambda result, printer, cycle: printer.text(_text(result)))  # noqa: B010


def _parts(result: object) -> Iterator[Any]:
    from .terminal import text

    view = view_of(result)
    yield from view.on_screen(result)
    if warnings := view.warnings(result):
        yield text("\n").join(text(f"warning: {warning}", "yellow") for warning in warnings)


def _rich(result: object, *_: object) -> Iterator[Any]:
    heading, *others = _parts(result)
    yield heading
    for part in others:
        yield from ("", part)


def _text(result: object) -> str:
    import io

    from rich.console import Console

    from .terminal import write

    write(Console(file=(written := io.StringIO()), color_system=None, force_jupyter=False), _parts(result), _WIDTH)
    return "\n".join(line.rstrip() for line in written.getvalue().splitlines())


def _html(result: object) -> str:
    from ..report.page import fragment

    return fragment(result)
