"""Finds the shipped cases."""

from os import PathLike
from pathlib import Path

from ...models.errors import InputError, suggestion

FOLDER = Path(__file__).parents[2] / "cases"


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


def locate(name: str | PathLike[str]) -> Path:
    """A file of that name, or else the case."""
    path = Path(name)
    try:
        if path.exists() and not path.is_dir():
            return path
    except (OSError, ValueError) as error:
        raise InputError(f"{str(name)[:200]}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if str(name) in (known := shipped()):
        return known[str(name)]
    raise InputError(f"{name}: there is no such file or case{suggestion(str(name), known)}")
