"""What a piece of a settlement gives, as it is stored."""

from dataclasses import dataclass

from permway.assessment.settlement.cycle_steps import History
from permway_models.base import Document


@dataclass(frozen=True)
class SettledPart:
    """``runs`` counts how often the trains ran over an average sleeper."""

    history: History
    runs: float
    error_estimate: float
    shortest: float | None = None
    rail: str | None = None

    @classmethod
    def restored(cls, stored: Document, shortest: float | None) -> "SettledPart":
        """Version 0.1 called the history a course, and used the request's own ``shortest``."""
        fields: Document = {"shortest": shortest} | {
            "history" if key == "course" else key: v for key, v in stored.items()
        }
        fields["history"] = History(**fields["history"])
        return cls(**fields)

    def stored(self) -> Document:
        return vars(self) | {"history": vars(self.history)}
