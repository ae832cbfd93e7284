"""Text files as people save them."""

import codecs
from pathlib import Path

from ...models.errors import InputError

MAX_BYTES = 50_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than {MAX_BYTES // 10**6} MB")
    return content


def decode(content: bytes) -> str:
    """By its byte-order mark; else UTF-16 if it looks so, UTF-8 if it is valid, and Windows-1252 as the last resort."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and 4 * content[:200].count(0) > len(content[:200]):
        encodings = ["utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8":
                _refuse_mixed(content, error.start)
            continue
        return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in a known encoding; save it as UTF-8")


def _refuse_mixed(content: bytes, first_stray: int) -> None:
    """Read as Windows-1252 for the sake of a few bytes, UTF-8 would lose all its other letters and signs."""
    text = content.decode("utf-8", errors="replace")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * text.count("\ufffd"):
        line = content.count(b"\n", 0, first_stray) + 1
        raise InputError(f"line {line}: holds a character that is not UTF-8, unlike the rest; type it again")
