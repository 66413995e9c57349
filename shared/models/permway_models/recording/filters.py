"""The fields that say what a recorded level shows: a band of waves, or the offset from a chord."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from permway import InputError
from permway.recording.filters import BANDS, Band, Chord, View
from permway_models.base import Input
from permway_models.quantities import kinds
from permway_models.quantities.fields import Measure, Quantity, marked, quantity

_WAVE = Quantity(kinds.LENGTH, sign="not negative", most=1000)
_ARM = Quantity(kinds.LENGTH, least=0.25, most=200)


def _band(value: Any) -> list[float]:
    if isinstance(value, str) and value.strip().upper() in BANDS:
        return list(BANDS[value.strip().upper()])
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(
            f"give the shortest and the longest wave, such as [3, 25], or one of {', '.join(BANDS)}"
        )
    shortest, longest = map(_WAVE.read, value)
    if longest <= shortest:
        raise ValueError("must have its shortest wave first, and a longer one after it")
    return [shortest, longest]


def _chord(value: Any) -> float | list[float]:
    if not isinstance(value, list | tuple):
        return _ARM.read(value)
    if len(value) != 2:
        raise ValueError("give the chord's length, or its arms behind and ahead, such as [4, 6]")
    return [_ARM.read(arm) for arm in value]


def _lengths(read: Callable[[Any], Any], description: str, *single: str) -> Any:
    pair = {"type": "array", "minItems": 2, "maxItems": 2, "items": {"type": ["number", "string"]}}
    field = marked(Measure(kinds.LENGTH), description, typed=True, default=None)
    field.metadata += [
        PlainValidator(lambda value: None if value is None else read(value)),
        WithJsonSchema({"anyOf": [*({"type": name} for name in (*single, "null")), pair]}),
    ]
    return field


def twist_base() -> Any:
    return quantity(
        kinds.LENGTH, "The length that the twist is measured over.", None, usual=(1, 20), least=0.5, most=50
    )


def level_loaded() -> Any:
    return Field(
        None,
        description="Whether the level was recorded under a wheel, and so shows the voids and soft spots already.",
    )


class LevelView(Input):
    level_band: Any = _lengths(
        _band, "The shortest and the longest wave that the level holds, or a name such as `D1`.", "string"
    )
    level_chord: Any = _lengths(
        _chord,
        "The level is the offset from a chord of this length, or with these arms behind and ahead. "
        "A hump is positive.",
        "number",
        "string",
    )

    @model_validator(mode="after")
    def _one_view(self) -> Self:
        if self.level_band is not None and self.level_chord is not None:
            raise InputError("level_chord", "cannot go with level_band; give one of the two")
        return self

    @property
    def view(self) -> View:
        if isinstance(self.level_chord, float):
            return Chord(self.level_chord / 2, self.level_chord / 2)
        return (
            Chord(*self.level_chord)
            if self.level_chord
            else Band(*self.level_band)
            if self.level_band
            else None
        )


def view_fields(view: View) -> dict[str, Any]:
    return {} if view is None else {"level_chord" if isinstance(view, Chord) else "level_band": list(view)}
