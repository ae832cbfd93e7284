"""The `betapoint` command. Each command imports its work only when it runs, so that `--help` is quick."""

import atexit
import gc
import io
import os
import sys

import typer

from . import cases, design, life, studies

app = typer.Typer(
    help="Reliability-based structural design.\n\nExit status: 0 a checked answer, 1 none, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (*design.COMMANDS, *studies.COMMANDS, *life.COMMANDS, *cases.COMMANDS):
    app.command()(command)


def main() -> None:
    # Searching the libraries' objects for garbage, as they load and again at the end, costs a fifth of a small solve.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a terminal without Greek letters is no reason to fail
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        if os.environ.get("BETAPOINT_DEBUG"):
            raise
        from ...models.errors import BetapointError, InputError
        from ..views.messages import say

        if isinstance(error, InputError):
            say("error", *error.mistakes)
            sys.exit(2)
        if isinstance(error, BetapointError):
            say("error", str(error))
            sys.exit(1)
        say("error", f"betapoint itself failed ({type(error).__name__}: {error}). BETAPOINT_DEBUG=1 shows where.")
        sys.exit(1)
