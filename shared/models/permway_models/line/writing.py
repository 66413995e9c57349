"""Chainage as railways write it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from permway.line.equations import LONGEST_EXTRA, Equations
from permway.recording.filters import FOOT
from permway_models.base import Input
from permway_models.line.chainage import CHAINAGE
from permway_models.quantities import kinds, quantity
from permway_models.quantities.numbers import Ambiguous
from permway_models.quantities.units import read_unit

YARD, CHAIN, MILE = 0.9144, 20.1168, 1609.344
MOST_EQUATIONS = 1000


@dataclass(frozen=True)
class Style:
    """Whole ``major`` units and the ``minor`` ones beyond them, both in metres. ``form`` writes the two."""

    major: float
    minor: float
    form: str
    decimals: int = 0

    def write(self, chainage: float, beyond: float | None = None) -> str:
        """With a length ``beyond`` it, the chainage is a post that has not come yet."""
        count = round(abs(chainage) / self.minor, self.decimals)
        whole, rest = divmod(count, round(self.major / self.minor))
        if beyond is not None:
            whole, rest = whole - 1, (self.major + beyond) / self.minor
        return "-" * bool(chainage < 0 and count) + self.form.format(
            int(whole), rest, *divmod(int(whole), 10)
        )


STYLES = {
    "km+m": Style(1000, 1, "{0}+{1:03.0f}"),
    "km,hm+m": Style(100, 1, "{2},{3}+{1:02.0f}"),
    "stations": Style(100 * FOOT, FOOT, "{0}+{1:02.0f}"),
    "miles.yards": Style(MILE, YARD, "{0}.{1:04.0f}"),
    "miles.chains": Style(MILE, CHAIN, "{0}m {1:04.1f}ch", 1),
    "miles+yards": Style(MILE, YARD, "{0}m {1:04.0f}y"),
    "miles+feet": Style(MILE, FOOT, "{0}+{1:04.0f}"),
}
_UNITS = {"chs": "ch", "米": "m", "公里": "km"}


class Equation(Input):
    """A kilometre or a mile that is too long or too short."""

    chainage: float = CHAINAGE.field("Of the post at its end.")
    difference: float = quantity(
        kinds.LENGTH,
        "By how much it is too long; negative if too short.",
        sign="any",
        least=-MILE,
        most=LONGEST_EXTRA,
    )


class ChainageFormat(Input):
    """How a line's chainage is written."""

    chainage_unit: str = Field(max_length=300, description="The unit that it was read in.")
    chainage_style: str | None = Field(
        None, max_length=300, description="How it is written, if not as a plain number."
    )
    decimal_mark: str = Field(".", max_length=1, description="The decimal mark of its numbers.")
    equations: Annotated[list[Equation], Field(max_length=MOST_EQUATIONS)] | None = Field(
        None,
        description="Its kilometres that are too long or short. Readings and sections beyond one are moved with it.",
    )

    def format_only(self) -> "ChainageFormat":
        return ChainageFormat(**{name: getattr(self, name) for name in ChainageFormat.model_fields})


def equations_in(form: Mapping[str, Any]) -> Equations:
    """Of a ChainageFormat that is still, or again, a document."""
    return Equations(sorted((one["chainage"], one["difference"]) for one in form.get("equations") or ()))


def equations_of(file: ChainageFormat | None) -> Equations:
    return Equations(sorted((one.chainage, one.difference) for one in (file and file.equations) or ()))


def size_of(unit: str) -> float | None:
    """In metres, if it is a unit of length."""
    with suppress(Ambiguous):
        return reading.size if (reading := read_unit(_UNITS.get(unit.lower(), unit), "m")) else None
    return None


def written(chainage: float, file: ChainageFormat | None) -> str:
    """A distance along the line in metres as the survey's file writes its chainage, to about a metre."""
    if file and file.equations:
        equations = equations_of(file)
        if (inside := equations.beyond(chainage)) and file.chainage_style in STYLES:
            return STYLES[file.chainage_style].write(*inside)
        chainage = float(equations.chainage(chainage))
    if file and file.chainage_style in STYLES:
        return STYLES[file.chainage_style].write(chainage)
    size = size_of(file.chainage_unit) if file else None
    if not (file and size):
        return f"{chainage:.1f} m"
    text = f"{chainage / size:.{max(round(math.log10(size)), 0) + (size <= 1)}f} {file.chainage_unit}"
    return text.replace(".", file.decimal_mark or ".", 1)


def written_ends(start: float, end: float, file: ChainageFormat | None) -> dict[str, str]:
    return {"start_as_written": written(start, file), "end_as_written": written(end, file)}


def from_to(start: float, end: float, file: ChainageFormat | None) -> str:
    return f"{written(start, file)} to {written(end, file)}"
