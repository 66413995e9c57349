"""Places and stretches of a line, in requests and in results."""

from typing import Any, Literal

from pydantic import Field

from permway.recording.faults import FaultKind
from permway_models.base import Output
from permway_models.quantities import kinds
from permway_models.quantities.fields import measure, quantity

Side = Literal["left", "right", "both"]


def chainage(description: str, default: Any = ...) -> Any:
    return quantity(kinds.CHAINAGE, description, default, sign="any", least=-1e8, most=1e8)


def as_written() -> Any:
    return Field(None, description="The same as the survey's file writes it.")


def rail() -> Any:
    return Field(None, description="The rail that shows it; null if the survey names none.")


class Stretch(Output):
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
