"""The pieces in which a line is solved or settled, and the parts that they give, as they are stored."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from permway.assessment.settlement.cycle_steps import History
from permway.moving.train.stretch import StretchResponse
from permway_models.base import Document

Method = Literal["frequency", "time"]


@dataclass(frozen=True)
class LinePiece:
    """Sleepers ``start`` to ``stop``. Waves below ``shortest`` are left out, which is settled once for all pieces.

    A piece with a ``stretch`` takes shortcuts, and steps no more sleepers than that in one run.
    """

    start: int
    stop: int
    method: Method = "time"
    shortest: float | None = None
    rail: str | None = None
    softness_exponent: float = 0.0
    stretch: int = 0

    @property
    def sleepers(self) -> range:
        return range(self.start, self.stop)

    @classmethod
    def restored(cls, stored: Any, shortest: float | None) -> "LinePiece":
        """Version 0.1 stored a list, and used the request's own ``shortest``."""
        if isinstance(stored, dict):
            return cls(**stored)
        return cls(stored[0], stored[1], "time" if "stepped" in stored else "frequency", shortest)

    def stored(self) -> Document:
        return asdict(self)


@dataclass(frozen=True)
class LinePart:
    method: Method
    shortest: float | None
    rails: dict[str, StretchResponse]

    @classmethod
    def restored(cls, stored: Document, shortest: float | None) -> "LinePart":
        """Version 0.1 stored the response of its one rail alone."""
        if "rails" in stored:
            rails = {rail: StretchResponse(**one) for rail, one in stored["rails"].items()}
            return cls(stored["method"], stored["shortest"], rails)
        response = StretchResponse(
            stored["error_estimate"], stored["assumes_damping"], stored.get("peaks", {}), stored["supports"]
        )
        return cls("time" if "peaks" in stored else "frequency", shortest, {"": response})

    def stored(self) -> Document:
        return vars(self) | {"rails": {rail: vars(one) for rail, one in self.rails.items()}}

    @property
    def error_estimate(self) -> float:
        return max(one.error_estimate for one in self.rails.values())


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
