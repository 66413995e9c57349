"""Places and stretches of a line, in requests and in results."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from permway import InputError
from permway.recording.faults import FaultKind
from permway_models.base import Input, Output
from permway_models.line.names import of_track
from permway_models.quantities import Quantity, kinds, measure

Side = Literal["left", "right", "both"]
CHAINAGE = Quantity(kinds.CHAINAGE, sign="any", least=-1e8, most=1e8)


def as_written() -> Any:
    return Field(None, description="The same as the survey's file writes it.")


def rail() -> Any:
    return Field(None, description="The rail that shows it; null if the survey names none.")


class GivenEnds(Input):
    start: float = CHAINAGE.field("Where it begins.")
    end: float = CHAINAGE.field("Where it ends.")


class GivenStretch(GivenEnds):
    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.end <= self.start:
            raise InputError("end", f"must be above the start of {self.start:g} m")
        return self


class Stretch(Output):
    track_id: str | None = of_track()
    start: float = measure(kinds.CHAINAGE, "Chainage at which it begins.")
    end: float = measure(kinds.CHAINAGE, "Chainage at which it ends.")


class WrittenStretch(Stretch):
    start_as_written: str | None = as_written()
    end_as_written: str | None = as_written()


class RecordingFault(WrittenStretch):
    """Readings that say nothing about the track, and were left out."""

    rail: Side | None = rail()
    kind: FaultKind = Field(description="What the recorder did.")
    channel: str = Field(description="What it was reading, such as `level`.")


def recording_faults() -> Any:
    return Field(default_factory=list, description="The first 1,000 faults of the recorder.")
