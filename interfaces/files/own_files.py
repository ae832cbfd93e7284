"""Files that we write whole, and replace only if we wrote them."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ...models.errors import InputError


@dataclass(frozen=True)
class OwnFile:
    """A kind of file, known by the `opening` that each one has."""

    noun: str
    suffixes: tuple[str, ...]
    opening: str

    def target(self, path: str | PathLike[str]) -> Path:
        """Where it will lie, past any links. Raises InputError unless it can and may be written."""
        if not isinstance(path, str | PathLike):
            raise InputError(f"path: expected the name of a file, got {type(path).__name__}")
        with _writing(path):
            if Path(path).suffix.casefold() not in self.suffixes:
                raise InputError(f"{path}: the name of a {self.noun} must end in {self.suffixes[0]}")
            real = Path(os.path.realpath(Path(path).expanduser()))
            if not real.parent.is_dir():
                raise InputError(f"{path}: there is no folder {Path(path).parent}")
            if real.exists() or real.is_symlink():
                if not stat.S_ISREG(real.stat().st_mode):
                    raise InputError(f"{path}: is not an ordinary file")
                with real.open("r+", encoding="utf-8", errors="replace") as file:
                    if file.read(len(self.opening)) != self.opening:
                        raise InputError(f"{path}: exists, and is no {self.noun} of betapoint; choose another name")
            with _beside(real):
                return real

    def write(self, path: str | PathLike[str], text: str) -> None:
        """All or nothing: a full disk leaves the old file as it was."""
        assert text.startswith(self.opening)
        real = self.target(path)
        with _writing(path), _beside(real) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")
            if real.exists():
                shutil.copymode(real, draft)
            draft.replace(real)


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".betapoint-{secrets.token_hex(6)}")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', None) or error}") from None
