"""Sleepers whose support differs from the rest of the track."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

import permway
from permway import InputError
from permway.track.support import Support
from permway_models.base import ANY_CASE, BY_FORM, LIST, OTHER
from permway_models.quantities.fields import Whole
from permway_models.support import SupportFields
from permway_models.track import Track

_Indices = Annotated[list[Whole], Field(min_length=1, fail_fast=True)]


class Change(SupportFields):
    """One or more sleepers. Give a `condition`, or the support fields in which they differ."""

    index: Annotated[Annotated[_Indices, LIST] | Annotated[Whole, OTHER], BY_FORM] = Field(
        description="The sleeper or sleepers. Sleeper i lies at i × `sleeper_spacing`."
    )
    condition: Annotated[Literal["hanging", "missing"], ANY_CASE] | None = Field(
        None,
        description="A hanging sleeper keeps its pad and mass and loses its ballast; a missing one is gone.",
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        names = [name for name in SupportFields.model_fields if getattr(self, name) is not None]
        if self.condition and names:
            raise InputError(names[0], "cannot go with condition; give one or the other")
        if not (self.condition or names):
            raise InputError(
                "condition", "is required (hanging or missing), or else support fields to override"
            )
        return self

    def takes(self, name: str) -> bool:
        return name == "index" or (name == "condition") == bool(self.condition)


Changes = Annotated[list[Change], Field(fail_fast=True, description="Sleepers that differ from the track.")]


def build_changes(track: Track, changes: list[Change] | None, count: int | None) -> dict[int, Support]:
    """The support of each changed sleeper. With a ``count``, they must be among 0…count − 1."""
    built: dict[int, Support] = {}
    for number, change in enumerate(changes or ()):
        support: Support = permway.MISSING
        if change.condition == "hanging":
            support = track.support.build(track.sleeper_spacing).hanging()
        elif change.condition is None:
            support = track.with_support(change, f"changes.{number}")
        for index in change.index if isinstance(change.index, list) else [change.index]:
            if count is not None and not 0 <= index < count:
                raise InputError(f"changes.{number}.index", f"must be from 0 to {count - 1}, not {index}")
            if index in built:
                raise InputError(f"changes.{number}.index", f"changes sleeper {index} a second time")
            built[index] = support
    return built
