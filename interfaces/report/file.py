"""How a report is known from any other file."""

from ..files.output import OwnFile

REPORT = OwnFile("report", (".html", ".htm"), "<!DOCTYPE html>\n<!-- betapoint report -->\n")
