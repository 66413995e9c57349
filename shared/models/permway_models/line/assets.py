"""Bridges, switches and the like, as a request gives them and as a result names them."""

from typing import Annotated, Any, Literal

from pydantic import Field

from permway_models.base import ANY_CASE, Input, Output
from permway_models.line.chainage import CHAINAGE, WrittenStretch
from permway_models.line.names import Name, track_id

AssetType = Literal[
    "bridge",
    "culvert",
    "tunnel",
    "switch",
    "level_crossing",
    "slab",
    "transition",
    "joint",
    "platform",
    "other",
]
LikelyCause = Literal["transition", "switch", "level_crossing", "joint", "seasonal", "recurring"]
MOST_ASSETS, LONGEST_ASSET_NAME = 10_000, 200


class Asset(Input):
    """It may be written from either end."""

    type: Annotated[AssetType, ANY_CASE] = Field(description="What it is.")
    name: str | None = Field(
        None, min_length=1, max_length=LONGEST_ASSET_NAME, description="What to call it."
    )
    start: float = CHAINAGE.field("Where it begins, or where it is.")
    end: float | None = CHAINAGE.field("Where it ends. If left out: at its start.", None)
    ballasted: bool | None = Field(None, description="Whether the track on it lies in ballast.")
    track_id: Name | None = track_id()


class ListedAsset(WrittenStretch):
    type: AssetType = Field(description="What it is.")
    name: str = Field(description="Its own, or else its type and its place.")
    ballasted: bool | None = Field(description="Null if that was not given.")


def asset() -> Any:
    return Field(None, description="The name of an asset within 25 m.")


def likely_cause() -> Any:
    return Field(None, description="A likely cause; null without evidence.")


def evidence() -> Any:
    return Field(None, description="What points to that cause.")


class Explained(Output):
    asset: str | None = asset()
    cause: LikelyCause | None = likely_cause()
    evidence: str | None = evidence()
