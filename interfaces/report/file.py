"""How a report is known from any other file."""

from ..files.own_files import OwnFile

REPORT = OwnFile("report", (".html", ".htm"), "<!DOCTYPE html>\n<!-- betapoint report -->\n")
