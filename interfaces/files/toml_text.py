"""TOML as people type and paste it."""

import re
import tomllib
import unicodedata
from typing import Any

from ...models.errors import InputError

MAX_CHARACTERS = 2_000_000
_MOST_BRACKETS = _MOST_DOTS = 32

# Strings and comments, which stay as they are, and then what needs a second look outside them.
_PART = re.compile(
    r'''(?P<kept>"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*)'''
    r"""|[“„”](?P<curly>[^“”"\n]*)[”“"]|(?P<word>[\w-]+)|(?P<other>[^\x00-\x7f])|(?P<open>["'].*)""",
    re.DOTALL,
)
_LIST = re.compile(r"=\s*\[([-+\d\s.,eE]*)\]")


def parse(text: str) -> dict[str, Any]:
    """Unlike strict TOML, a key may hold any letter, and typeset minus signs, spaces and quotes are understood."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"has more than {MAX_CHARACTERS:,} characters; put many situations into a table of their own")
    text = _PART.sub(_plain, unicodedata.normalize("NFC", text))
    _refuse_doubtful(_PART.sub(lambda part: '""' + "\n" * part[0].count("\n") if part["kept"] else part[0], text))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_mistake(str(error), text)) from None
    except RecursionError:
        raise InputError("its tables or lists are nested too deeply") from None
    except ValueError as error:  # Python's own limit on the digits of an integer
        raise InputError(f"is not valid TOML: {str(error).partition(';')[0]}") from None


def _plain(part: re.Match[str]) -> str:
    if part["curly"] is not None:
        return f'"{part["curly"]}"'
    if part["word"] is not None and not part[0].isascii():
        return f'"{part[0]}"'
    if part["other"] is None:
        return part[0]
    return "-" if part[0] in "−–" else " " if part[0].isspace() or part[0] in "\u200b\ufeff" else part[0]


def _refuse_doubtful(bare: str) -> None:
    """In the text without its strings and comments."""
    if re.search(rf"(?:\.[^\n,=\[\].]*){{{_MOST_DOTS}}}|(?:[\[{{][^\[\]{{}}]*){{{_MOST_BRACKETS}}}", bare):
        raise InputError(f"its keys, tables or lists are nested more than {_MOST_BRACKETS} deep")
    for listed in _LIST.finditer(bare):
        items = listed[1]
        if "." not in items and re.search(r"\d,\d", items) and re.search(r",\s+[-\d]|\b0,0\d", items):
            line = bare.count("\n", 0, listed.start()) + 1
            raise InputError(
                f"line {line}: the list seems to have decimal commas; write [0.1, 0.2], or space all commas"
            )


def _syntax_mistake(message: str, text: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip()
    hint = ""
    if re.search(r"=\s*[-+]?\d+,\d", line):
        hint = "; write decimals with a point, as in 1.5, and thousands with no separator"
    elif re.search(r"=\s*[-+]?(\.\d|\d+\.(?!\d))", line):
        hint = "; a decimal point needs a digit on each side, as in 0.5 and 2.0"
    elif re.search("[“”„‘’]", line):
        hint = '; use straight quotes (")'
    elif re.search(r"=\s*(?!true|false)[^\W\d]|=\s*[-\d.]+\s*[*/^×·]", line):
        hint = "; put a formula or a word in quotes"
    elif re.search(r"=\s*[-\d.]+\s*(%|[^\W\d])", line):
        hint = "; write the number alone, with no unit or % sign"
    elif line.count("{") > line.count("}"):
        hint = "; a { } table must stay on one line"
    elif "overwrite" in message or "twice" in message:
        hint = "; this name is stated twice"
    return f"is not valid TOML: {message}, in {line[:120]!r}{hint}"
