"""Commented problem files to begin with, and the JSON Schema by which an editor checks one."""

import json
from pathlib import Path

from ...models.errors import InputError, suggestion, writing
from .cases import FOLDER
from .schema import ProblemFile

SCHEMA = FOLDER / "problem.schema.json"


def starters() -> dict[str, Path]:
    return {path.stem: path for path in sorted((FOLDER / "starters").glob("*.toml"))}


def write_starter(kind: str, file: str | None) -> Path:
    if kind not in (known := starters()):
        raise InputError(f"there is no kind of problem {kind!r}{suggestion(kind, known)}")
    path = Path(file or f"{kind}.toml")
    with writing(path):
        if path.exists():
            raise InputError(f"{path}: exists already; name another file")
        with path.open("x", encoding="utf-8") as out:
            out.write(f"#:schema {SCHEMA.resolve().as_uri()}\n{known[kind].read_text(encoding='utf-8')}")
    return path


def json_schema() -> str:
    """What `SCHEMA` holds."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ProblemFile.model_json_schema()}
    return json.dumps(schema | {"title": "betapoint problem file"}, indent=1, ensure_ascii=False) + "\n"
