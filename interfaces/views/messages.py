"""Errors and warnings, on standard error."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")  # and what is no character


def harmless(content: str) -> str:
    """Without the control codes by which a user's text could steer a terminal."""
    return _CONTROL.sub(" ", content)


def say(kind: str, *lines: str) -> None:
    for line in lines:
        print(f"{kind}: {harmless(line)}", file=sys.stderr)
