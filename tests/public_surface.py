"""Everything public, a line each. `python tests/public_surface.py > tests/promises/public.txt` renews the list."""

import inspect
import json
from dataclasses import fields, is_dataclass
from importlib.resources import files
from types import ModuleType
from typing import get_args, get_type_hints

import typer

import betapoint as bp
from betapoint.interfaces.cli import app
from betapoint.interfaces.views.kinds import KINDS


def called(name, function):
    """Defaults are promised too, and the order of the arguments that may be given by position."""

    def stated(parameter):
        default = parameter.default
        plain = default is parameter.empty or isinstance(default, bool | int | float | str | tuple | None)
        return parameter.replace(annotation=parameter.empty, default=default if plain else ...)

    parameters = [stated(it) for it in inspect.signature(function).parameters.values() if it.name != "self"]
    return f"{name}{inspect.Signature(parameters)}"


def names(prefix, module):
    for name in module.__all__:
        it = getattr(module, name)
        if isinstance(it, ModuleType):
            yield from names(f"{prefix}.{name}", it)
        elif callable(it) and not (isinstance(it, type) and (issubclass(it, Exception) or it in KINDS.values())):
            yield called(f"{prefix}.{name}", it)
        else:
            yield f"{prefix}.{name}"


def methods():
    for name, method in inspect.getmembers(bp.Problem, inspect.isfunction):
        if not name.startswith("_") and name not in ("define", "named", "tables"):
            yield called(f"Problem.{name}", method)
    for name in ("shifted", "truncated", "max_of"):
        yield called(f"distribution.{name}", getattr(bp.Normal, name))


def result_fields(path, hint):
    if is_dataclass(hint):
        hints = get_type_hints(hint)
        yield f"{path}: {' '.join(field.name for field in fields(hint))}"
        for field in fields(hint):
            yield from result_fields(f"{path}.{field.name}", hints[field.name])
    for part in get_args(hint):
        yield from result_fields(path, part)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"betapoint {name}: {' '.join(flag for it in command.params for flag in it.opts + it.secondary_opts)}"


def file_keys(path, node, definitions, within=()):
    if (name := node.get("$ref", "").rpartition("/")[2]) and name not in within:
        yield from file_keys(path, definitions[name], definitions, (*within, name))
    if keys := node.get("properties", {}):
        yield f"{path}: {' '.join(keys)}"
    for key, part in keys.items():
        yield from file_keys(f"{path}.{key}", part, definitions, within)
    for part in [node.get("additionalProperties"), node.get("items"), *node.get("anyOf", []), *node.get("oneOf", [])]:
        if isinstance(part, dict):
            yield from file_keys(path, part, definitions, within)


def surface():
    schema = json.loads((files("betapoint.cases") / "problem.schema.json").read_text("utf-8"))
    results = (line for kind, result in KINDS.items() for line in result_fields(f"result {kind}", result))
    return sorted({*names("bp", bp), *methods(), *results, *flags(), *file_keys("file", schema, schema["$defs"])})


if __name__ == "__main__":
    print(*surface(), sep="\n")
