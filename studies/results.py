"""Everything that a scenario's study found."""

from dataclasses import dataclass, field
from typing import Any

from ..version import FORMAT
from .case import Case


@dataclass
class Results:
    title: str | None
    time_unit: str | None
    base: Case
    alternatives: dict[str, Case] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "title": self.title,
            "time_unit": self.time_unit,
            "base": self.base.to_dict(),
            "alternatives": {name: case.to_dict() for name, case in self.alternatives.items()},
        }
