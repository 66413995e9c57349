"""The table of what a recording car measures. All that differs between its channels is a row of it."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Literal

from permway.errors import InputError


@dataclass(frozen=True)
class Parameter:
    """One row.

    Parameters:
        name: Of its field in a survey. Its other fields, options and columns are named after this.
        description: Of that field.
        headings: By which a file's column is known.
        loose_headings: Words that may mean other things too. They count only where none of those is there.
        index_headings: More words for its part in a track quality index, as in tqi_warp1.
        holds: What its readings are: a "length", m, or a "curvature", 1/m.
        usual: The largest reading that draws no warning. Without one, it is the steepness that counts.
        by_rail: Whether each rail has its own.
        measured_on: A band or a chord of "waves", a "base", or "nothing": it is then judged as it was read.
        other_filters: How many more bands, chords or bases of it a survey may hold.
        made_from: The parameter that gives it where it was not recorded.
        lasting_jumps_are_faults: And are taken out. If not, only a glitch is dropped: a step in the cross level is
            what a twist limit is there to find.
        nominal: Whether it is judged by its departure from the nominal gauge.
        shows_design: Whether the curves may show in it. They are taken out before it is judged.
        describes_line: Whether it tells of the design alone. It then needs no limit, and may be constant or jump.
        handed: Whether its sign goes by the way that the car faces.
        tamped: Whether tamping mends it.
        signs: The words for a negative and a positive peak, if it has any.
        peaks: The names of the limits on its peaks, with their titles.
        bands: The name of the band of any of those, if it is not D1.
        sides: 1 for those that are only on positive peaks, and −1 for those on negative ones.
        means: For those that are on its running mean: the usual length of that, m.
        changes: For those that are on its largest change within a length: the usual one, m.
        echo: Peaks that are this near, m, are one defect, however short their filter.
        deviation: The name of the limit on its standard deviation in a section, if sections have one.
        registers: Whether it serves to put one run in the place of another.
    """

    name: str
    description: str
    headings: Sequence[str]
    loose_headings: Sequence[str] = ()
    index_headings: Sequence[str] = ()
    holds: Literal["length", "curvature"] = "length"
    usual: float | None = None
    by_rail: bool = False
    measured_on: Literal["waves", "base", "nothing"] = "nothing"
    other_filters: int = 0
    made_from: str = ""
    lasting_jumps_are_faults: bool = False
    nominal: bool = False
    shows_design: bool = False
    describes_line: bool = False
    handed: bool = False
    tamped: bool = True
    signs: Sequence[str] = ()
    peaks: Mapping[str, str] = field(default_factory=dict)
    bands: Mapping[str, str] = field(default_factory=dict)
    sides: Mapping[str, int] = field(default_factory=dict)
    means: Mapping[str, float] = field(default_factory=dict)
    changes: Mapping[str, float] = field(default_factory=dict)
    echo: float = 0.0
    deviation: str = ""
    registers: bool = False

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")

    @property
    def rail_fields(self) -> dict[str, str]:
        """Its fields in a survey, by rail. The first names no rail."""
        return {rail: f"{self.name}_{rail}".rstrip("_") for rail in ("", *RAILS * self.by_rail)}

    @property
    def others_field(self) -> str:
        """Of its other filters in a survey."""
        return f"other_{self.name}s"

    @property
    def deviation_fields(self) -> dict[str, str]:
        """Its standard deviations in a section, by rail. The last names no rail, and is the worse one's."""
        sided = {rail: f"{self.deviation}_{rail}" for rail in RAILS * self.by_rail}
        return sided | {"": f"{self.name}_deviation"}

    @property
    def largest_field(self) -> str:
        """Its largest departure from the mean in a section."""
        return f"max_{self.name}_defect"


def rows_in(table: str) -> dict[str, Parameter]:
    return {name: Parameter(name, **row) for name, row in tomllib.loads(table).items()}


RAILS = ("left", "right")
PARAMETERS = rows_in((files("permway.recording") / "parameters.toml").read_text("utf-8"))


def with_deviations() -> list[Parameter]:
    return [row for row in PARAMETERS.values() if row.deviation]


def limit_titles() -> dict[str, str]:
    """Of all that a limit can be on, by name."""
    peaks = {name: title for row in PARAMETERS.values() for name, title in row.peaks.items()}
    return peaks | {row.deviation: row.deviation.replace("_", " ").capitalize() for row in with_deviations()}


def bounded_by(limit: str) -> Parameter:
    """The parameter that a limit of this name is on."""
    for row in PARAMETERS.values():
        if limit in row.peaks or (limit and limit == row.deviation):
            return row
    raise InputError("parameter", f"must be one of {', '.join(limit_titles())}")
