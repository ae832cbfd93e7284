"""Finished rows, saved as they come, so that a study can go on where it stopped.

The file has one JSON value a line: the study's identity, and then a key and a row for each finished task.
"""

import errno
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ...models.errors import InputError, writing

_MARK = {"betapoint_journal": 1}


class Journal:
    """`rows` has the latest row of each key, and `history` every row saved. Open one with `journal`."""

    def __init__(self, path: Path | None = None, file: IO[bytes] | None = None) -> None:
        self.rows: dict[str, Any] = {}
        self.history: list[Any] = []
        self._path, self._file = path, file

    def add(self, key: str, row: Any) -> None:
        """`row` is anything that strict JSON holds. It is on the disk when this returns."""
        line = _line([key, row])
        self._write(line)
        self._keep(line)

    def clear(self) -> None:
        """Forget every row. A journal that is closed without rows leaves no file."""
        self.rows, self.history = {}, []

    def _keep(self, line: bytes) -> None:
        key, row = json.loads(line)
        self.rows[key] = row
        self.history.append(row)

    def _write(self, line: bytes) -> None:
        if self._file is not None:
            with writing(self._path):
                while line:
                    line = line[self._file.write(line) :]
                os.fsync(self._file.fileno())

    def _load(self, identity: Mapping[str, Any], afresh: bool) -> None:
        assert self._file is not None
        header = _line({**_MARK, **identity})
        self._file.seek(0)
        content = self._file.read()
        if afresh and content.startswith(_line(_MARK)[:-2]):
            self._file.truncate(0)
            content = b""
        if len(content) < len(header) and header.startswith(content):  # new, or cut off while it was begun
            self._write(header[len(content) :])
            return
        first, *lines = content.split(b"\n")
        self._refuse_other(first if lines else b"", json.loads(header))
        for line in lines[:-1]:
            with suppress(ValueError, TypeError):  # a damaged row is computed again
                self._keep(line)
        self._file.truncate(len(content) - len(lines[-1]))  # a line without its end was torn

    def _refuse_other(self, line: bytes, ours: Mapping[str, Any]) -> None:
        theirs = None
        with suppress(ValueError):
            theirs = json.loads(line)
        if not isinstance(theirs, dict) or not _MARK.items() <= theirs.items():
            raise InputError(f"{self._path}: is no journal of betapoint's, and was left alone; choose another name")
        if changed := [key for key in {**ours, **theirs} if ours.get(key) != theirs.get(key)]:
            raise InputError(
                f"{self._path}: holds the rows of another study, which differs in its {' and '.join(changed)}; "
                "choose another name, or delete that study's output to start afresh"
            )


@contextmanager
def journal(path: str | Path | None, identity: Mapping[str, Any], *, afresh: bool = False) -> Iterator[Journal]:
    """The journal at `path`, new or resumed, and locked against other runs. Without a path it is kept in memory.

    `identity` has all that the rows depend on, under keys that a message can name, such as "problem" and "options".
    `afresh` discards what an earlier study saved there.
    """
    if path is None:
        yield Journal()
        return
    path = Path(path)
    with writing(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file")
        file = path.open("a+b", buffering=0)
    with file:
        opened = Journal(path, file)
        with writing(path):
            if not _lock(file) or not path.exists() or not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                raise InputError(f"{path}: another run is writing it; wait for that one, or choose another name")
            opened._load(identity, afresh)
        try:
            yield opened
        finally:
            if not opened.rows:
                if sys.platform == "win32":  # which deletes no open file
                    file.close()
                with suppress(OSError):
                    path.unlink()


def described(value: Any) -> Any:
    """Options as an identity can hold them: the same in every run. An object, such as a solver, is its public state."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if hasattr(value, "__qualname__"):
        return value.__qualname__
    if hasattr(value, "__dict__"):
        state = {key: item for key, item in vars(value).items() if not key.startswith("_")}
        return [type(value).__qualname__, described(state)]
    return repr(value)


def _lock(file: IO[bytes]) -> bool:
    """The system frees the lock when its holder ends, so none is ever stale."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)  # some network file systems have no locks
    return True


def _line(value: object) -> bytes:
    return json.dumps(value, allow_nan=False).encode() + b"\n"
