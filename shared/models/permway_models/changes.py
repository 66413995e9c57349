"""Sleepers whose support differs from the rest of the track."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

import permway
from permway import InputError
from permway.track.support import Support
from permway_models.base import ANY_CASE, BY_FORM, LIST, OTHER
from permway_models.quantities import Whole, kinds, quantity
from permway_models.support import SupportFields
from permway_models.track import Track

_Indices = Annotated[list[Whole], Field(min_length=1, fail_fast=True)]


_AnyIndices = Annotated[Annotated[_Indices, LIST] | Annotated[Whole, OTHER], BY_FORM]
_RUN = re.compile(r"([-−]?[0-9]{1,9})\s*(?:-|–|\.\.|to)\s*([-−]?[0-9]{1,9})|[-−]?[0-9]{1,12}")
_LONGEST_RUN = 10_000


def _spelt_out(value: Any) -> Any:
    """Text such as "3, 8-11" as the numbers that it stands for."""
    items = value if isinstance(value, list) else [value]
    if not any(isinstance(item, str) for item in items):
        return value
    numbers: list[Any] = []
    for item in items:
        if not isinstance(item, str):
            numbers.append(item)
            continue
        if re.sub(r"[,;\s]", "", _RUN.sub("", item)) or not item.strip():
            raise ValueError(f"must be whole numbers or runs of them, such as 3, 8-11, and not {item[:40]!r}")
        for found in _RUN.finditer(item.replace("−", "-")):
            first, last = sorted(int(end or found[0]) for end in found.groups())
            if len(numbers) + last - first > _LONGEST_RUN:
                raise ValueError(
                    f"names more than {_LONGEST_RUN:,} sleepers in runs; give a zone, or list them"
                )
            numbers += range(first, last + 1)
    return numbers if isinstance(value, list) or len(numbers) > 1 else numbers[0]


Sleepers = Annotated[_AnyIndices, BeforeValidator(_spelt_out, json_schema_input_type=_Indices | Whole | str)]
"""The number of one, or of several."""


def void() -> Any:
    description = (
        "How far the support lies below its place. The gap closes when the sleeper has gone down that far."
    )
    return quantity(kinds.DEFLECTION, description, None, sign="not negative", usual=(1e-6, 0.03), most=0.5)


def settlement_factor() -> Any:
    description = "For `settlement`: scales its law here. 0 for a slab or a bridge."
    return quantity(kinds.RATIO, description, None, sign="not negative", usual=(1e-3, 20), most=1000)


class Change(SupportFields):
    """One or more sleepers. Give a `condition`, or a `void` and the support fields in which they differ."""

    index: Sleepers = Field(
        description="The sleeper or sleepers, also as `8-11` or `3, 8-11`. Sleeper i lies at i × `sleeper_spacing`."
    )
    condition: Annotated[Literal["hanging", "missing"], ANY_CASE] | None = Field(
        None,
        description="A hanging sleeper keeps its pad and mass and loses its ballast; a missing one is gone. "
        "On a support without a sleeper's mass, the two are the same.",
    )

    void: float | None = void()
    settlement_factor: float | None = settlement_factor()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        names = [name for name in (*SupportFields.model_fields, "void") if getattr(self, name) is not None]
        if self.condition and names:
            raise InputError(names[0], "cannot go with condition; give one or the other")
        if not (self.condition or names or self.settlement_factor is not None):
            raise InputError(
                "condition", "is required (hanging or missing), or else a void or support fields to override"
            )
        return self

    def takes(self, name: str) -> bool:
        return name == "index" or (name == "condition") == bool(self.condition)

    @property
    def indices(self) -> list[int]:
        return self.index if isinstance(self.index, list) else [self.index]


Changes = Annotated[list[Change], Field(fail_fast=True, description="Sleepers that differ from the track.")]


def build_changes(
    track: Track,
    changes: list[Change] | None,
    count: int | None,
    under: Callable[[int], Support] | None = None,
    static: bool = False,
) -> dict[int, Support]:
    """The support of each changed sleeper. With a ``count``, they must be among 0…count − 1.

    ``under`` gives the support that a sleeper has before its change, where that is not the track's.
    """
    built: dict[int, Support] = {}
    own = track.support.build(track.spacing)
    for number, change in enumerate(changes or ()):
        altered: dict[Support, Support] = {}
        for index in change.indices:
            if count is not None and not 0 <= index < count:
                raise InputError(f"changes.{number}.index", f"must be from 0 to {count - 1}, not {index}")
            if index in built:
                raise InputError(f"changes.{number}.index", f"changes sleeper {index} a second time")
            before = under(index) if under else own
            if before not in altered:
                if change.condition:
                    altered[before] = before.hanging() if change.condition == "hanging" else permway.MISSING
                else:
                    altered[before] = track.with_support(
                        change, f"changes.{number}", None if before == own else before, static
                    )
            built[index] = altered[before]
    return built


def changed_values(changes: list[Change] | None, name: str) -> dict[int, float]:
    """The ``void`` or the ``settlement_factor`` of each sleeper that is given one."""
    return {
        index: value
        for change in changes or ()
        if (value := getattr(change, name)) is not None
        for index in change.indices
    }


def refuse_voids(changes: list[Change] | None) -> None:
    for number, change in enumerate(changes or ()):
        if change.void:
            raise InputError(
                f"changes.{number}.void",
                "cannot close in this linear analysis; use train-passage, or condition 'hanging' "
                "for one that never does",
            )
