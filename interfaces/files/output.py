"""The files that we write: where they may lie, and how they are replaced."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ...models.errors import InputError, writing

Name = str | PathLike[str]


def target(path: Name, *suffixes: str) -> Path:
    """Where it will lie, past any links. Call it before the work: it raises InputError unless that can be written."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"path: expected the name of a file, got {type(path).__name__}")
    with writing(path):
        if Path(path).suffix.casefold() not in suffixes:
            raise InputError(f"{path}: the name must end in {suffixes[0]}")
        real = Path(os.path.realpath(Path(path).expanduser()))
        if not real.parent.is_dir():
            raise InputError(f"{path}: there is no folder {Path(path).parent}")
        if real.exists() or real.is_symlink():
            if not real.is_file():
                raise InputError(f"{path}: is not an ordinary file")
            real.open("ab").close()
        with _beside(real):
            return real


def refuse_same(*paths: Name | None) -> None:
    """Of the files that one command is going to write."""
    taken = set()
    for path in filter(None, paths):
        if (real := os.path.realpath(os.path.expanduser(path))) in taken:
            raise InputError(f"{path}: this command uses that file for something else; choose another name")
        taken.add(real)


def replace(path: Path, content: bytes) -> None:
    """All or nothing: a full disk or a crash leaves the old file as it was."""
    with writing(path), _beside(path) as draft:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            path.open("ab").close()  # renaming would get round a write protection
            shutil.copymode(path, draft)
        draft.replace(path)


@dataclass(frozen=True)
class OwnFile:
    """A kind of file, known by the `opening` that each one has. It replaces no file of another kind."""

    noun: str
    suffixes: tuple[str, ...]
    opening: str

    def target(self, path: Name) -> Path:
        real = target(path, *self.suffixes)
        if real.exists():
            with writing(path), real.open(encoding="utf-8-sig", errors="replace") as file:
                if file.read(len(self.opening)) not in ("", self.opening):
                    raise InputError(f"{path}: exists, and is no {self.noun} of betapoint; choose another name")
        return real

    def write(self, path: Name, text: str) -> None:
        assert text.startswith(self.opening)
        replace(self.target(path), text.encode(errors="replace"))


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".betapoint-{secrets.token_hex(6)}")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
