"""A survey along a line: its stiffness, its voids, and a recording of its geometry."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, create_model, model_validator

import permway
from permway import InputError
from permway.line.stretches import Stretches
from permway.numerics.arrays import Array
from permway.recording.channel import Channel, Series
from permway.recording.parameters import PARAMETERS, Parameter
from permway_models.base import Fields, with_fields
from permway_models.line.chainage import CHAINAGE
from permway_models.line.names import Name, track_id
from permway_models.quantities import Quantity, kinds
from permway_models.quantities.readings import check_series, readings, rising
from permway_models.recording.filters import (
    Filtered,
    filter_document,
    filter_fields,
    level_loaded,
    nominal_gauge,
)
from permway_models.recording.reading import MOST_NOT_JUDGED, SurveyFile

QUANTITIES = {
    "ballast_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "support_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "track_modulus": Quantity(kinds.MODULUS, usual=(3e5, 5e9)),
    "track_stiffness": Quantity(kinds.STIFFNESS, usual=(1e6, 5e9)),
}
_SHARPEST = 0.1  # 1/m: a tram turns on 15 m


def _reading_of(row: Parameter) -> Quantity:
    kind, most = (kinds.CURVATURE, _SHARPEST) if row.holds == "curvature" else (kinds.DEFLECTION, 1e4)
    return Quantity(kind, sign="any", usual=(0, row.usual) if row.usual else None, least=-most, most=most)


MEASURED = QUANTITIES | {
    "deflection": Quantity(kinds.DEFLECTION, sign="any", least=-1, most=1),
    **{name: _reading_of(row) for name, row in PARAMETERS.items()},
    "void": Quantity(kinds.DEFLECTION, sign="not negative", usual=(0, 0.03), most=0.5),
}


def _series(name: str, description: str) -> Any:
    return readings(MEASURED[name], description, gappy=True)


class _Recorded(Filtered):
    @model_validator(mode="after")
    def _filters_fit(self) -> Self:
        for name, row in PARAMETERS.items():
            rails, held = self.rails_of(name), self.filter_of(name)
            if "" in rails and len(rails) > 1:
                raise InputError(
                    name, f"cannot go with {name}_left or {name}_right; give one rail, or both by name"
                )
            if row.measured_on == "base" and bool(rails) != bool(held):
                raise InputError(f"{name}_base", f"goes with {name}; give both or neither")
            if held and not rails:
                raise InputError(next(iter(filter_document(name, held))), f"needs a {row.words} to describe")
        return self

    def rails_of(self, name: str) -> dict[str, Array]:
        """A parameter's readings as they were given."""
        lists = {rail: vars(self).get(field) for rail, field in PARAMETERS[name].rail_fields.items()}
        return {rail: values for rail, values in lists.items() if values is not None}


def _channel_fields(row: Parameter) -> Fields:
    sided = {"left": f"That of the left rail, in place of `{row.name}`.", "right": "That of the right rail."}
    lists = {
        name: _series(row.name, sided.get(rail, row.description)) for rail, name in row.rail_fields.items()
    }
    return {name: (Any, field) for name, field in lists.items()} | filter_fields(row)


def _survey_fields(row: Parameter) -> Fields:
    if not row.other_filters:
        return _channel_fields(row)
    about = f"The {row.words} of one rail or of both. Without a band or a chord it shows every wave."
    through = "in other bands or on other chords"
    if row.measured_on == "base":
        about, through = f"The {row.words} on another base.", "on other bases"
    name = f"Recorded{row.words.title().replace(' ', '')}"
    other: Any = create_model(name, __base__=_Recorded, __doc__=about, **_channel_fields(row))
    others = Annotated[list[other], Field(max_length=row.other_filters)] | None
    description = f"The same {row.words} {through}, for limits that need them."
    return _channel_fields(row) | {row.others_field: (others, Field(None, description=description))}


@with_fields(*map(_survey_fields, PARAMETERS.values()))
class _Readings(_Recorded):
    chainage: Any = readings(CHAINAGE, "Position of each reading, rising or falling.", required=True)
    ballast_stiffness: Any = _series("ballast_stiffness", "Under half a sleeper.")
    support_stiffness: Any = _series(
        "support_stiffness",
        "The static stiffness of all layers under one rail seat. The pads stay as they are, and the ballast "
        "and all below it, including any mat, are scaled to make up the rest.",
    )
    track_modulus: Any = _series("track_modulus", "Support stiffness per length of rail.")
    track_stiffness: Any = _series(
        "track_stiffness", "Wheel load per deflection, h. It gives the track modulus u by h = 2u/λ."
    )


class Survey(_Readings):
    """Give `chainage`, and any of the other lists with the same length. Null is no reading."""

    level_loaded: bool | None = level_loaded()
    nominal_gauge: float | None = nominal_gauge()
    void: Any = _series("void", "How far the ballast lies below the sleeper's place.")
    track_id: Name | None = track_id("The track that it is of, where a line has several.")
    file: SurveyFile | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [name for name in QUANTITIES if getattr(self, name) is not None]
        if len(names) > 1:
            raise InputError(names[1], f"give only one of {', '.join(QUANTITIES)}")
        if not self._given:
            raise InputError(
                "", f"give a {', a '.join(PARAMETERS)}, a void or one of {', '.join(QUANTITIES)}"
            )
        for name, row in PARAMETERS.items():
            for number, other in enumerate(self._others(row)):
                path = f"{row.others_field}.{number}"
                if not (self.rails_of(name) and other.rails_of(name)):
                    raise InputError(path, f"needs a {row.words} of its own, and one in the survey")
                lists = {f"{path}.{field}": getattr(other, field) for field in row.rail_fields.values()}
                check_series("chainage", self.chainage, **lists)
        check_series("chainage", self.chainage, **self._given)
        for name, values in self._given.items():
            if np.count_nonzero(~np.isnan(values)) < 2:
                raise InputError(name, "needs at least two values that are not null")
        return self

    def _others(self, row: Parameter) -> list[_Recorded]:
        return vars(self).get(row.others_field) or []

    @property
    def _given(self) -> dict[str, Array]:
        recorded = (field for row in PARAMETERS.values() for field in row.rail_fields.values())
        names = (*QUANTITIES, *recorded, "void")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    @property
    def extent(self) -> tuple[float, float]:
        first, last = sorted(self.chainage[[0, -1]].tolist())
        return first, last

    def stretch(self, start: float, end: float, parameter: str) -> dict[str, Any] | None:
        """Its supports and one parameter from ``start`` to ``end``, as a request has them. None if it has neither."""
        own = np.convolve((self.chainage >= start) & (self.chainage <= end), np.ones(3))[1:-1] > 0
        fields = PARAMETERS[parameter].rail_fields.values()
        lists = {name: values[own] for name, values in self._given.items() if name in (*self.series, *fields)}
        lists = {name: values for name, values in lists.items() if np.count_nonzero(~np.isnan(values)) > 1}
        described = (*filter_fields(PARAMETERS[parameter]), "level_loaded") if lists.keys() & fields else ()
        found = {name: value for name in described if (value := getattr(self, name)) is not None}
        found |= {"nominal_gauge": self.nominal_gauge} if self.nominal_gauge else {}
        row = PARAMETERS[parameter]
        others = [
            {name: values[own] if name in fields else values for name, values in other.document().items()}
            for other in self._others(row)
        ]
        found |= {row.others_field: others} if others and described else {}
        if file := self.file:
            rest = [row for name, row in PARAMETERS.items() if name != parameter]
            left_out = (file.column_read(one.name)[0] for one in rest if not one.describes_line)
            faults = [
                one for one in Stretches.under(file.faults).touching(start, end) if one.channel == parameter
            ]
            unread = (
                f"{one.name}_{part}" for one in rest for part in ("column", "unit", *["rail"] * one.by_rail)
            )
            kept = {
                "faults": faults,
                "skipped": [],
                "rows_skipped": 0,
                "rows_read": int(own.sum()),
                "ignored": [],
                "not_judged": [*file.not_judged, *filter(None, left_out)][:MOST_NOT_JUDGED],
                "start": file.extent and max(file.extent[0], start),
                "end": file.extent and min(file.extent[1], end),
                "rows_unplaced": file.rows_unplaced if own.all() else 0,
            }
            found["file"] = file.model_copy(update=dict.fromkeys(unread) | kept).document()
        return {"chainage": self.chainage[own]} | lists | found if lists else None

    @cached_property
    def series(self) -> dict[str, Series]:
        """The chainages and values of the stiffness and the voids, in the direction of travel."""
        order, found = rising(self.chainage), {}
        for name in {*QUANTITIES, "void"} & self._given.keys():
            values = self._given[name][order]
            found[name] = self.chainage[order][~np.isnan(values)], values[~np.isnan(values)]
        return dict(sorted(found.items()))

    @property
    def channels(self) -> list[Channel]:
        """As they were recorded, with the recorder's faults."""
        return [
            Channel(name, self.chainage, values, rail, part.filter_of(name), other)
            for name, row in PARAMETERS.items()
            for other, part in enumerate((self, *self._others(row)))
            for rail, values in part.rails_of(name).items()
        ]

    @cached_property
    def recording(self) -> permway.Recording:
        return self.new_recording()

    def new_recording(
        self, readings: slice = slice(None), only: Collection[str] = PARAMETERS
    ) -> permway.Recording:
        """One that is not kept, for a request with more surveys than fit in memory once they are filtered.

        It may have just some of the ``readings``, and ``only`` some parameters.
        """
        channels = (
            replace(one, chainage=one.chainage[readings], values=one.values[readings])
            for one in self.channels
            if one.parameter in only
        )
        return permway.Recording.cleaned(self.chainage[readings], channels, bool(self.level_loaded))
