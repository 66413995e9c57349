"""What every result about a line has."""

from typing import Any

from pydantic import Field

from permway_models.base import Output, Result
from permway_models.line.assets import ListedAsset
from permway_models.line.folder import FileRead
from permway_models.line.writing import Equation
from permway_models.verdict import Verdict, verdict_field


class TrackResult(Output):
    track_id: str = Field(description="Its name.")
    verdict: Verdict = Field(description="On this track alone.")
    figures: dict[str, Any] = Field(
        description="The result's fields that are no tables, for this track alone."
    )


class LineResult(Result):
    verdict: Verdict | None = verdict_field()
    tracks: list[TrackResult] = Field(
        default_factory=list,
        description="Each track, if several were solved apart. A rank then counts within its track.",
    )
    assets: list[ListedAsset] = Field(default_factory=list, description="Those on the line, by chainage.")
    equations: list[Equation] = Field(
        default_factory=list, description="Its kilometres that are too long or too short."
    )
    files: list[FileRead] = Field(
        default_factory=list, description="Each file of the upload, and what it was taken for."
    )
