"""Model fields that carry a unit: quantities in requests, and measures and columns in results."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from permway_models.quantities import numbers
from permway_models.quantities.kinds import Kind, System
from permway_models.quantities.parse import to_si

Sign = Literal["positive", "not negative", "any"]
# Beyond these a value is no longer a slip of units, and products of a few of them overflow.
_SMALLEST, _LARGEST = 1e-12, 1e18


@dataclass(frozen=True)
class Measure:
    """Marks a field with its kind. ``absent`` says in words what null means, given the input that it ``needs``.

    A null that is ``sought_to`` a time, or to the input of that name, lies beyond it.
    A column that stands ``alone`` does not lie along the first one beside it.
    """

    kind: Kind
    absent: str = ""
    needs: str = ""
    alone: bool = False
    sought_to: float | str | None = None


@dataclass(frozen=True)
class Quantity(Measure):
    """Reads and checks an input. Outside ``usual`` it draws a warning, outside the other bounds an error."""

    sign: Sign = "positive"
    usual: tuple[float, float] | None = None
    least: float = -_LARGEST
    most: float = _LARGEST

    def field(self, description: str, default: Any = ..., **options: Any) -> Any:
        return marked(self, description, default=default, **options)

    def read(self, value: object) -> float:
        number = value if type(value) is float and math.isfinite(value) else to_si(value, self.kind)
        least = _SMALLEST if self.sign == "positive" else 0.0 if self.sign == "not negative" else -_LARGEST
        if max(least, self.least) <= number <= self.most:
            return number
        if number > self.most:
            bound = f"at most {self.most:g}"
        elif number <= 0 and self.sign != "any" and self.least <= 0:
            bound = "above 0" if self.sign == "positive" else "at least 0"
        else:
            bound = f"at least {max(least, self.least):g}"
        raise ValueError(f"must be {bound} {self.kind.unit}".strip() + f", not {number:g}")

    def query(self, value: float, typed: object = None, terms: int = 1) -> str | None:
        """Why ``value`` is suspect, with the unit that was probably meant, or None if it is ordinary.

        It may be the sum of so many ``terms``.
        """
        if self.usual is None or value == 0 or self.usual[0] <= abs(value) <= terms * self.usual[1]:
            return None
        low, high, kind = self.usual[0], terms * self.usual[1], self.kind
        given, number, bare = f"{value:g} {kind.unit}".strip(), f"{value:g}", isinstance(typed, int | float)
        if isinstance(typed, str):
            digits, unit = numbers.split(numbers.tidy(typed))
            given, number, bare = repr(typed) if unit else given, digits[0], not unit
        message = f"{given} is outside usual railway practice ({kind.show(low)} to {kind.show(high)})."
        for unit in filter(None, (kind.shown, *kind.others)):
            with suppress(ValueError):
                if low <= abs(to_si(f"{number} {unit}", kind)) <= high:
                    return f"{message} {'A bare number is SI; did' if bare else 'Did'} you mean '{number} {unit}'?"
        return message

    def __get_pydantic_core_schema__(self, source: Any, _handler: Any) -> core_schema.CoreSchema:
        schema = core_schema.no_info_plain_validator_function(self.read)
        return core_schema.nullable_schema(schema) if type(None) in get_args(source) else schema

    def __get_pydantic_json_schema__(self, schema: Any, _handler: Any) -> dict[str, Any]:
        nullable = [{"type": "null"}] * (schema["type"] == "nullable")
        return {"anyOf": [{"type": "number"}, {"type": "string"}, *nullable]}


def marked(marker: Measure, description: str, follows: str = "", **options: Any) -> Any:
    """A field with its unit in the schema, and the units that people read.

    An example's value of it is of no use once the field that it ``follows`` is the user's own.
    """
    unit = marker.kind.unit or "dimensionless"
    extra: dict[str, Any] = {"x-unit": unit} | ({"x-follows": follows} if follows else {})
    extra["x-shown"] = {system: list(marker.kind.unit_in(system)) for system in get_args(System)}
    extra |= {"x-other-units": list(marker.kind.others)} if marker.kind.others else {}
    field: Any = Field(description=f"{description} [{unit}]", json_schema_extra=extra, **options)
    field.metadata.append(marker)
    return field


def quantity(
    kind: Kind, description: str, default: Any = ..., exclude: bool | None = None, **checks: Any
) -> Any:
    """A request field that takes an SI number or a string with a unit. ``checks`` go to Quantity."""
    return Quantity(kind, **checks).field(description, default, exclude=exclude)


def measure(kind: Kind, description: str, default: Any = ..., **nulls: Any) -> Any:
    """A result field in the SI unit of ``kind``. One that a stored result may lack needs a ``default``."""
    return marked(Measure(kind, **nulls), description, default=default)


def column(kind: Kind, description: str, alone: bool = False) -> Any:
    """A curve of a result. It stays empty when the caller has no use for curves."""
    return marked(Measure(kind, alone=alone), description, default_factory=lambda: _EMPTY)


def marker_of(field: FieldInfo) -> Measure | None:
    return next((marker for marker in field.metadata if isinstance(marker, Measure)), None)


def _finite(values: Any) -> NDArray[Any]:
    array = np.ascontiguousarray(values)
    if not np.isfinite(array).all():
        raise ValueError("is not finite")
    return array


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a whole number")
    return value


def _array_of(item: str | list[str]) -> WithJsonSchema:
    return WithJsonSchema({"type": "array", "items": {"type": item}})


_EMPTY = np.empty(0)
Column = Annotated[NDArray[Any], PlainValidator(_finite), _array_of("number")]
IndexColumn = Annotated[
    NDArray[Any], PlainValidator(lambda v: _finite(v).astype(int, copy=False)), _array_of("integer")
]
GappyColumn = Annotated[
    NDArray[Any], PlainValidator(lambda v: np.ascontiguousarray(v, float)), _array_of(["number", "null"])
]
"""A column whose NaNs are written as null."""
Whole = Annotated[int, Field(ge=-(10**12), le=10**12), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1, le=10**12), BeforeValidator(_whole)]
