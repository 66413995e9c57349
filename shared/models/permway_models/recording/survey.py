"""A survey along a line: its stiffness, its voids, and a recording of its geometry."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

import permway
from permway import InputError
from permway_models.irregularities import LEVEL
from permway_models.quantities import kinds
from permway_models.quantities.fields import Quantity
from permway_models.quantities.readings import check_series, readings, rising
from permway_models.recording import filters as level_views
from permway_models.recording.filters import LevelView
from permway_models.recording.reading import SurveyFile

CHAINAGE = Quantity(kinds.CHAINAGE, sign="any", least=-1e8, most=1e8)
QUANTITIES = {
    "ballast_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "support_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "track_modulus": Quantity(kinds.MODULUS, usual=(3e5, 5e9)),
    "track_stiffness": Quantity(kinds.STIFFNESS, usual=(1e6, 5e9)),
}
MEASURED = QUANTITIES | {
    "deflection": Quantity(kinds.DEFLECTION, sign="any", least=-1, most=1),
    "level": LEVEL,
    "cross_level": Quantity(kinds.DEFLECTION, sign="any", usual=(0, 0.25), least=-1e4, most=1e4),
    "twist": Quantity(kinds.DEFLECTION, sign="any", usual=(0, 0.1), least=-1e4, most=1e4),
    "void": Quantity(kinds.DEFLECTION, sign="not negative", usual=(0, 0.03), most=0.5),
}


def _series(name: str, description: str) -> Any:
    return readings(MEASURED[name], description, gappy=True)


_RAILS = {"level": "", "level_left": "left", "level_right": "right"}
_CHANNELS = (*QUANTITIES, *_RAILS, "cross_level", "twist", "void")
MOST_OTHER_LEVELS = 4


class RecordedLevel(LevelView):
    """The level of one rail or of both. Without a band or a chord it is a true profile."""

    level: Any = _series("level", "Longitudinal level of the rail, positive upward.")
    level_left: Any = _series("level", "That of the left rail, in place of `level`.")
    level_right: Any = _series("level", "That of the right rail.")

    @model_validator(mode="after")
    def _one_or_both(self) -> Self:
        if "" in self.rails and len(self.rails) > 1:
            raise InputError(
                "level", "cannot go with level_left or level_right; give one rail, or both by name"
            )
        if self.view and not self.rails:
            raise InputError("level_chord" if self.level_chord else "level_band", "needs a level to describe")
        return self

    @property
    def rails(self) -> dict[str, NDArray[Any]]:
        return {rail: values for name, rail in _RAILS.items() if (values := getattr(self, name)) is not None}


class Survey(RecordedLevel):
    """Give `chainage`, and any of the other lists with the same length. Null is no reading."""

    chainage: Any = readings(CHAINAGE, "Position of each reading, rising or falling.", required=True)
    ballast_stiffness: Any = _series("ballast_stiffness", "Under half a sleeper.")
    support_stiffness: Any = _series("support_stiffness", "Of all layers under one rail seat.")
    track_modulus: Any = _series("track_modulus", "Support stiffness per length of rail.")
    track_stiffness: Any = _series("track_stiffness", "Wheel load per deflection.")
    level_loaded: bool | None = level_views.level_loaded()
    other_levels: Annotated[list[RecordedLevel], Field(max_length=MOST_OTHER_LEVELS)] | None = Field(
        None, description="The same level in other bands or on other chords, for limits that need them."
    )
    cross_level: Any = _series("cross_level", "The height of one rail above the other.")
    twist: Any = _series("twist", "The difference of cross level over `twist_base`.")
    twist_base: float | None = level_views.twist_base()
    void: Any = _series("void", "How far the ballast lies below the sleeper's place.")
    file: SurveyFile | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [name for name in QUANTITIES if getattr(self, name) is not None]
        if len(names) > 1:
            raise InputError(names[1], f"give only one of {', '.join(QUANTITIES)}")
        if not self._given:
            raise InputError(
                "", f"give a level, a cross_level, a twist, a void or one of {', '.join(QUANTITIES)}"
            )
        if (self.twist is None) != (self.twist_base is None):
            raise InputError("twist_base", "goes with twist; give both or neither")
        for number, other in enumerate(self.other_levels or ()):
            if not (self.rails and other.rails):
                raise InputError(f"other_levels.{number}", "needs a level of its own, and one in the survey")
            lists = {f"other_levels.{number}.{name}": getattr(other, name) for name in _RAILS}
            check_series("chainage", self.chainage, **lists)
        check_series("chainage", self.chainage, **self._given)
        for name, values in self._given.items():
            if np.count_nonzero(~np.isnan(values)) < 2:
                raise InputError(name, "needs at least two values that are not null")
        return self

    @property
    def _given(self) -> dict[str, NDArray[Any]]:
        return {name: values for name in _CHANNELS if (values := getattr(self, name)) is not None}

    @property
    def quantity(self) -> str | None:
        """The kind of stiffness that it has."""
        return next((name for name in QUANTITIES if getattr(self, name) is not None), None)

    @property
    def extent(self) -> tuple[float, float]:
        first, last = sorted(self.chainage[[0, -1]].tolist())
        return first, last

    def stretch(self, start: float, end: float) -> dict[str, Any] | None:
        """The part from ``start`` to ``end`` that a train feels, as a request has it. None if that holds nothing."""
        inside = (self.chainage >= start) & (self.chainage <= end)
        own = np.convolve(inside, np.ones(3))[1:-1] > 0
        lists = {
            name: values[own] for name, values in self._given.items() if name not in ("cross_level", "twist")
        }
        lists = {name: values for name, values in lists.items() if np.count_nonzero(~np.isnan(values)) > 1}
        described = ("level_band", "level_chord", "level_loaded") if lists.keys() & _RAILS else ()
        found = {name: value for name in described if (value := getattr(self, name)) is not None}
        if file := self.file:
            faults = [
                one for one in file.faults if one.end >= start and one.start <= end and one.channel == "level"
            ]
            unread = dict.fromkeys(
                f"{name}_{part}" for name in ("cross_level", "twist") for part in ("column", "unit")
            )
            kept = unread | {
                "faults": faults,
                "skipped": [],
                "rows_skipped": 0,
                "rows_read": int(own.sum()),
                "ignored": [],
            }
            found["file"] = file.model_copy(update=kept).document()
        return {"chainage": self.chainage[own]} | lists | found if lists else None

    @cached_property
    def series(self) -> dict[str, tuple[NDArray[Any], NDArray[Any]]]:
        """The chainages and values of the stiffness and the voids, in the direction of travel."""
        order, found = rising(self.chainage), {}
        for name in {*QUANTITIES, "void"} & self._given.keys():
            values = self._given[name][order]
            found[name] = self.chainage[order][~np.isnan(values)], values[~np.isnan(values)]
        return dict(sorted(found.items()))

    @cached_property
    def recording(self) -> permway.Recording:
        return self.new_recording()

    def new_recording(self) -> permway.Recording:
        """One that is not kept, for a request with more surveys than fit in memory once they are filtered."""
        return permway.Recording.of(
            self.chainage,
            self.rails or None,
            self.view,
            other_levels=[(other.rails, other.view) for other in self.other_levels or ()],
            cross_level=self.cross_level,
            twist=self.twist,
            twist_base=self.twist_base,
            loaded=bool(self.level_loaded),
        )
