"""What is needed to repeat a run, in a form that outlasts it."""

import platform
from contextlib import suppress
from dataclasses import replace
from importlib import metadata

from ...studies.origin import Origin, origin_of
from .statement import statement


def provenance(result: object) -> Origin | None:
    """Its origin with the problems in words, and the versions. None if it came from no recorded call."""
    origin = origin_of(result)
    if origin is None or origin.versions:
        return origin
    statements = {name: statement(problem) for name, problem in origin.problems.items()}
    for name in origin.options.get("vary", ()):
        for stated in statements.values():
            stated["constants"][name] = {"value": "varied"}
    return replace(origin, problems={}, statements=statements, versions=_versions())


def _versions() -> dict[str, str]:
    versions = {}
    for package in ("betapoint", "casadi", "numpy", "scipy"):
        versions[package] = "unknown"
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions | {"Python": platform.python_version(), "system": f"{platform.system()} {platform.machine()}"}
