"""Request fields that take a long list of quantities, and hold them as an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator, WithJsonSchema

from permway import InputError
from permway_models.quantities.fields import Measure, Quantity, marked


def readings(quantity: Quantity, description: str, required: bool = False, gappy: bool = False) -> Any:
    """A ``gappy`` list may have nulls, which become NaN."""

    def read(values: Any) -> NDArray[Any] | None:
        if values is None and not required:
            return None
        if isinstance(values, np.ndarray):
            if _is_sound(values, quantity, gappy):
                return values
            values = [None if value != value else value for value in values.tolist()]
        if not isinstance(values, list) or len(values) < 2:
            raise ValueError("give a list of at least two values")
        numbers = np.empty(len(values))
        for index, value in enumerate(values):
            try:
                numbers[index] = np.nan if gappy and value is None else quantity.read(value)
            except ValueError as cause:
                raise InputError(str(index), str(cause)) from None
        return numbers

    forms = [{"type": "number"}, {"type": "string"}, *[{"type": "null"}] * gappy]
    schema = {"type": "array", "minItems": 2, "items": {"anyOf": forms}}
    field = marked(Measure(quantity.kind), description, default=... if required else None)
    field.metadata += [PlainValidator(read), WithJsonSchema(schema)]
    return field


def _is_sound(values: NDArray[Any], quantity: Quantity, gappy: bool) -> bool:
    """Whether an array can be taken as it is. Its extremes tell, with no look at each value."""
    if values.dtype != float or values.ndim != 1 or len(values) < 2:
        return False
    low, high = (np.fmin, np.fmax) if gappy else (np.minimum, np.maximum)
    try:
        quantity.read(float(low.reduce(values))), quantity.read(float(high.reduce(values)))
    except ValueError:
        return False
    return True


def first_turn(places: NDArray[Any]) -> int | None:
    """The index of the first value that does not go on in the direction of most of the others."""
    up, down = places[1:] > places[:-1], places[1:] < places[:-1]
    wrong = np.flatnonzero(~(up if np.count_nonzero(up) >= np.count_nonzero(down) else down))
    return int(wrong[0]) + 1 if len(wrong) else None


def check_series(places_name: str, places: NDArray[Any], **series: NDArray[Any] | None) -> None:
    """Each series has a value for each place, and the places run one way."""
    for name, values in series.items():
        if values is not None and len(values) != len(places):
            raise InputError(name, f"has {len(values)} values, and {places_name} has {len(places)}")
    if (index := first_turn(places)) is not None:
        raise InputError(f"{places_name}.{index}", "must go on rising or go on falling, with no value twice")


def rising(places: NDArray[Any]) -> slice:
    return slice(None, None, 1 if places[-1] > places[0] else -1)
