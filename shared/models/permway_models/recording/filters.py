"""The fields that say what a channel shows: a band of waves, the offset from a chord, or a difference over a base."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from permway import InputError
from permway.recording.filters import BANDS, Band, Base, Chord, Filter
from permway.recording.parameters import PARAMETERS, Parameter
from permway_models.base import Fields, Input
from permway_models.quantities import Quantity, kinds, quantity
from permway_models.quantities.fields import Measure, marked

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
    field = marked(Measure(kinds.LENGTH), description, default=None)
    field.metadata += [
        PlainValidator(lambda value: None if value is None else read(value)),
        WithJsonSchema({"anyOf": [*({"type": name} for name in (*single, "null")), pair]}),
    ]
    return field


def base(description: str, default: Any = None) -> Any:
    return quantity(kinds.LENGTH, description, default, usual=(1, 20), least=0.5, most=50)


def band(description: str) -> Any:
    return _lengths(_band, description, "string")


def chord(description: str) -> Any:
    return _lengths(_chord, description, "number", "string")


def as_view(band: Any, chord: Any) -> Band | Chord | None:
    """From the values of those two fields."""
    if chord:
        return Chord(chord / 2, chord / 2) if isinstance(chord, float) else Chord(*chord)
    return Band(*band) if band else None


def nominal_gauge(description: str = "Of the line. If left out: 1,435 mm.") -> Any:
    return quantity(kinds.DEFLECTION, description, None, usual=(0.6, 1.7), least=0.35, most=2)


def level_loaded() -> Any:
    return Field(
        None,
        description="Whether it was recorded under a wheel, so that its level shows the voids and soft spots already. "
        "If it was not, a table's limits on the twist of unloaded track hold.",
    )


def filter_fields(row: Parameter) -> Fields:
    if row.measured_on == "base":
        return {
            f"{row.name}_base": (float | None, base(f"The length that the {row.words} is measured over."))
        }
    in_band = f"The shortest and the longest wave that the {row.words} holds, or a name such as `D1`."
    on_chord = (
        f"The {row.words} is the offset from a chord of this length, or with these arms behind and ahead."
    )
    on_chord += " Behind is towards lower chainage."
    on_chord += f" A {row.signs[1]} is positive." if row.signs else ""
    fields: Fields = {} if row.describes_line else {f"{row.name}_band": (Any, band(in_band))}
    return fields | ({f"{row.name}_chord": (Any, chord(on_chord))} if row.measured_on == "waves" else {})


class Filtered(Input):
    """For a model with any of those fields."""

    @model_validator(mode="after")
    def _one_filter(self) -> Self:
        for name in PARAMETERS:
            if vars(self).get(f"{name}_band") and vars(self).get(f"{name}_chord"):
                raise InputError(f"{name}_chord", f"cannot go with {name}_band; give one of the two")
        return self

    def filter_of(self, name: str) -> Filter:
        waves, string, length = (vars(self).get(f"{name}_{kind}") for kind in ("band", "chord", "base"))
        return as_view(waves, string) or (Base(length) if length else None)


def filter_document(name: str, held: Filter) -> dict[str, Any]:
    """The field of a request that gives this filter."""
    if isinstance(held, Base):
        return {f"{name}_base": held.length}
    return {f"{name}_{'chord' if isinstance(held, Chord) else 'band'}": list(held)} if held else {}
