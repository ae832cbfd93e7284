"""The studies of an existing structure that one file asks for, as one result."""

from collections.abc import Mapping
from dataclasses import dataclass

from .maintenance import Plan, Ranking
from .remaining import Outlook


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """There are no `studies` if one of them had no answer."""

    title: str
    studies: Mapping[str, Outlook | Ranking | Plan]

    @property
    def warnings(self) -> list[str]:
        return [f"assess.{name}: {warning}" for name, it in self.studies.items() for warning in it.warnings]
