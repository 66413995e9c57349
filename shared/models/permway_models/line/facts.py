"""What a railway knows of a line besides its readings. Every request about a line has these fields."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

import permway
from permway import InputError
from permway.line.stretches import TOUCHING, Stretches
from permway.numerics.arrays import Array
from permway.quality.limits import STANDARD_GAUGE
from permway.recording.filters import D1, USUAL_BASE, Base, same
from permway_models import vehicle
from permway_models.base import ANY_CASE, Document, Input
from permway_models.dates import Day, seconds
from permway_models.line.chainage import GivenEnds
from permway_models.line.limits import AnyLimits, OwnLimits
from permway_models.line.named_limits import entry_of, named_limits, unlike
from permway_models.line.writing import ChainageFormat, equations_of
from permway_models.quantities import Whole, kinds, quantity
from permway_models.recording.filters import nominal_gauge
from permway_models.recording.survey import Survey

_MOST_ZONES, _MOST_WORKS = 10_000, 20_000
_SAME_GAUGE = 5e-4  # m: 4 ft 8½ in is standard gauge too
Given = TypeVar("Given", bound=GivenEnds)


class SpeedZone(GivenEnds):
    """It may be written from either end."""

    speed: float = vehicle.train_speed()

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.end == self.start:
            raise InputError("end", "must differ from its start, or the speed would hold nowhere")
        return self


class KnownWork(GivenEnds):
    """It may be written from either end. With no length it is the repair of one spot."""

    date: Day = Field(description="When it was done.")


Works = Annotated[list[KnownWork], Field(max_length=_MOST_WORKS, fail_fast=True)]


def check_apart(field: str, stretches: list[Any], word: str, slack: float = 0.0) -> None:
    if clash := Stretches.under(stretches).first_clash(slack):
        before, number = clash
        raise InputError(
            f"{field}.{number}.start", f"lies in the {word} that ends at {stretches[before].end:g} m"
        )


class LineFacts(Input):
    """A request declares a field again only to say what it does with it, or to require it."""

    USUAL_LIMITS: ClassVar[str | None] = None

    speed: float | None = quantity(
        kinds.SPEED,
        "Of the line. It picks the limits, and gives the cant deficiency.",
        None,
        usual=(2, 118),
        most=3000,
    )
    speeds: Annotated[list[SpeedZone], Field(max_length=_MOST_ZONES, fail_fast=True)] | None = Field(
        None, description="Stretches with another speed. Where they overlap, the lower holds."
    )
    track_class: Whole | None = Field(None, ge=1, le=9, description="For `fra`, in place of `speed`.")
    trains: Annotated[Literal["freight", "passenger"], ANY_CASE] | None = Field(
        None,
        description="For `fra`: whose speeds the classes stand for; by default freight. "
        "For `en-13848`: whose cant deficiency holds; by default passenger.",
    )
    limits: AnyLimits | None = Field(
        None, description="A table of the catalogue by name, or your railway's own."
    )
    nominal_gauge: float | None = nominal_gauge("If left out: 1,435 mm. Any other needs limits of your own.")
    works: Works | None = Field(
        None,
        description="Repairs that you know of. Only a forecast and a plan use them.",
        json_schema_extra={"x-idle": True},
    )

    @model_validator(mode="after")
    def _picks_a_row(self) -> Self:
        try:
            classes, limits = self.geometry_limits.classes, self.limits
        except InputError as cause:
            raise InputError(f"limits.{cause.field}", cause.message) from None
        if self.track_class and not classes:
            raise InputError("track_class", "goes only with the limits fra; leave it out")
        if self.trains and not (isinstance(limits, str) and "trains" in entry_of(limits)):
            raise InputError("trains", "goes only with the limits fra and en-13848; leave it out")
        if self.limits_go_by_speed and limits and not (self.speed or self.track_class):
            named = f"the limits {limits}" if isinstance(limits, str) else "limits whose rows have speeds"
            raise InputError("speed", f"is required with {named}{', or else track_class' * classes}")
        return self

    @model_validator(mode="after")
    def _one_gauge(self) -> Self:
        own = self.latest_survey and self.latest_survey.nominal_gauge
        if own and abs(own - self.gauge) > _SAME_GAUGE:
            raise InputError(
                "nominal_gauge", f"differs from the survey's {kinds.DEFLECTION.show(own)}; give one"
            )
        if isinstance(name := self.limits_in_force, str) and abs(self.gauge - STANDARD_GAUGE) > _SAME_GAUGE:
            raise InputError(
                "limits",
                f"must be rows of your own, as nominal_gauge is {kinds.DEFLECTION.show(self.gauge)} "
                f"and {name} is only for standard gauge",
            )
        return self

    @property
    def latest_survey(self) -> Survey | None:
        return vars(self).get("survey")

    @property
    def gauge(self) -> float:
        """The nominal one, wherever it was given."""
        return (
            self.nominal_gauge or (self.latest_survey and self.latest_survey.nominal_gauge) or STANDARD_GAUGE
        )

    @property
    def is_unloaded(self) -> bool:
        return self.latest_survey is not None and self.latest_survey.level_loaded is False

    @property
    def written_as(self) -> ChainageFormat | None:
        """How the request's readings write their chainage."""
        return self.latest_survey.file if self.latest_survey else None

    def laid(self, given: Sequence[Given] | None) -> Stretches[Given]:
        """Along the line, from the lower end of each."""
        ends = np.sort(np.array([[one.start, one.end] for one in given or ()]).reshape(-1, 2))
        start, end = equations_of(self.written_as).distance(ends).T
        return Stretches(start, end, given or ())

    @property
    def limits_in_force(self) -> str | OwnLimits | None:
        return self.limits or self.USUAL_LIMITS

    @property
    def geometry_limits(self) -> permway.GeometryLimits:
        if isinstance(limits := self.limits_in_force, str):
            return named_limits(limits, self.trains, self._loadings(limits))
        return limits.table(self.gauge) if limits else permway.GeometryLimits([])

    def _loadings(self, name: str) -> tuple[bool, ...]:
        """An unloaded run that cannot show the limits for it is still judged by the laxer ones of loaded track."""
        if not (self.latest_survey and self.is_unloaded):
            return (True,)
        own = unlike(named_limits(name, self.trains, (False,)), named_limits(name, self.trains, (True,)))
        shown = any(one.shown_by(channel) for one in own for channel in self.latest_survey.channels)
        return (False,) if shown else (False, True)

    @property
    def limits_go_by_speed(self) -> bool:
        return not isinstance(self.limits, OwnLimits) or self.limits.by_speed

    @property
    def line_speed(self) -> permway.LineSpeed:
        speed = self.geometry_limits.speeds[self.track_class - 1] if self.track_class else self.speed or 0.0
        zones = [(start, end, zone.speed) for start, end, zone in self.laid(self.speeds)]
        return permway.LineSpeed(speed, zones, posted=self.speed or 0.0)

    @property
    def is_beyond_limits(self) -> bool:
        """Whether it is faster anywhere than their last row."""
        return bool(self.line_speed.speeds.max() > self.geometry_limits.top_speed * (1 + 1e-9))

    def handed_on(self) -> Document:
        """For the next question's request."""
        facts = self.model_dump(include=set(LineFacts.model_fields), exclude_none=True)
        return facts | ({} if self.gauge == STANDARD_GAUGE else {"nominal_gauge": self.gauge})

    @property
    def known_works(self) -> list[permway.KnownWork]:
        return [
            permway.KnownWork(seconds(work.date), start, end) for start, end, work in self.laid(self.works)
        ]

    def on_deviation(self, name: str = "deviation") -> list[permway.Limit]:
        """The limit of this name, if it is on a deviation as sections have it."""
        usual = (
            one
            for one in self.geometry_limits.of(name)
            if same(one.filter, Base(USUAL_BASE)) or same(one.filter, D1)
        )
        return list(usual)[:1]

    def due_deviations(self, start: Array, end: Array, limit: float | None, name: str = "deviation") -> Array:
        """At which each section is due for work: any one ``limit``, or by its highest speed. Infinite if none says."""
        limits, speed = self.geometry_limits, self.line_speed
        if limit or not (found := self.on_deviation(name)):
            return np.full(len(start), limit or np.inf)
        # Sections may come in any order and overlap, so the line is looked up once, between all their ends.
        edges, at = np.unique(np.append(start, np.maximum(end, start + TOUCHING)), return_inverse=True)
        between = speed.highest(edges)
        fastest = np.array([between[first:stop].max() for first, stop in at.reshape(2, -1).T])
        return np.asarray(found[0].table[limits.rows_at(fastest), found[0].due_grade])
