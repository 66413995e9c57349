"""What a railway knows of a line besides its readings. Every request about a line has these fields."""

from collections.abc import Collection, Iterable, Sequence
from typing import Annotated, Any, ClassVar, Literal, Protocol, Self, TypeVar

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
from permway_models.line.assets import MOST_ASSETS, Asset
from permway_models.line.chainage import GivenEnds
from permway_models.line.folder import MOST_FILES, FileRead
from permway_models.line.limits import AnyLimits, OwnLimits
from permway_models.line.named_limits import entry_of, named_limits, unlike
from permway_models.line.names import MOST_TRACKS, Name, distinct, is_on, track_id
from permway_models.line.writing import ChainageFormat, equations_of
from permway_models.quantities import Whole, kinds, quantity
from permway_models.recording.filters import nominal_gauge
from permway_models.recording.survey import Survey

MOST_ZONES, MOST_WORKS = 10_000, 20_000
_OVERHANG = 25.0  # m: a table of speeds that stops this near to the end of the readings covers them
_SAME_GAUGE = 5e-4  # m: 4 ft 8½ in is standard gauge too
WorkKind = Literal["tamping", "spot", "cleaning", "renewal"]
ON_SECTIONS = ("tamping", "cleaning", "renewal")
"""The kinds of work that mend a whole section."""


class SpeedZone(GivenEnds):
    """It may be written from either end."""

    speed: float = vehicle.train_speed()
    track_id: Name | None = track_id()

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.end == self.start:
            raise InputError("end", "must differ from its start, or the speed would hold nowhere")
        return self


class KnownWork(GivenEnds):
    """It may be written from either end. With no length it is the repair of one spot."""

    date: Day = Field(description="When it was done.")
    kind: Annotated[WorkKind, ANY_CASE] = Field(
        "tamping", description="A `spot` repair mends only single defects, and a `renewal` the gauge too."
    )
    track_id: Name | None = track_id()


Works = Annotated[list[KnownWork], Field(max_length=MOST_WORKS, fail_fast=True)]
Assets = Annotated[list[Asset], Field(max_length=MOST_ASSETS, fail_fast=True)]


class OnTrack(Protocol):
    """Its ends are chainages as the line's tables have them."""

    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float | None: ...
    @property
    def track_id(self) -> str | None: ...


Given = TypeVar("Given", bound=OnTrack)


def check_apart(
    field: str, stretches: list[Any], word: str, slack: float = 0.0, track: str | None = None
) -> None:
    """Of those that lie on this ``track``."""
    own = [at for at, one in enumerate(stretches) if not track or is_on(one.track_id, track)]
    if clash := Stretches.under(stretches[at] for at in own).first_clash(slack):
        before, number = own[clash[0]], own[clash[1]]
        raise InputError(
            f"{field}.{number}.start", f"lies in the {word} that ends at {stretches[before].end:g} m"
        )


def zones_on(zones: Sequence[SpeedZone], track: str | None) -> Stretches[None]:
    """By chainage, from the lower end of each."""
    own = (one for one in zones if is_on(one.track_id, track))
    return Stretches.of((min(one.start, one.end), max(one.start, one.end), None) for one in own)


def without_speed(zones: Stretches[Any], extent: tuple[float, float]) -> list[tuple[float, float]]:
    """The stretches of an ``extent`` that the ``zones`` leave out."""
    return [(start, end) for start, end in zones.gaps(*extent) if end - start > _OVERHANG]


Zones = Annotated[list[SpeedZone], Field(max_length=MOST_ZONES, fail_fast=True)]


class Speeds(Input):
    """Those of a request, for whatever needs them before all of it is known."""

    speeds: Zones | None = None


class LineFacts(Input):
    """A request declares a field again only to say what it does with it, or to require it."""

    USUAL_LIMITS: ClassVar[str | None] = None

    speed: float | None = quantity(
        kinds.SPEED,
        "Of the line, outside any `speeds`. It picks the limits, and gives the cant deficiency.",
        None,
        usual=(2, 118),
        most=3000,
    )
    speeds: Zones | None = Field(
        None, description="Stretches with their own speed. Where they overlap, the lower holds."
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
    assets: Assets | None = Field(
        None, description="Bridges, switches and the like. They are named beside what goes bad near them."
    )
    line_id: Name | None = Field(
        None,
        description="Its name or number, which picks its rows from a network's tables. Leading zeros do not "
        "matter. It is required if a table has several lines, unless the recordings name theirs.",
    )
    track_id: Name | None = track_id("The one track to solve. If left out: each that the readings have.")
    files_read: Annotated[list[FileRead], Field(max_length=2 * MOST_FILES)] | None = Field(
        None, description="Set by the upload route; leave it out."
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
        if self.limits_go_by_speed and limits and not (self.speed or self.track_class or self.speeds):
            named = f"the limits {limits}" if isinstance(limits, str) else "limits whose rows have speeds"
            tables = (one for one in self.files_read or () if one.kind == "speeds")
            why = "".join(f". {one.name!r} gave none. {one.notes[-1]}" for one in tables if one.notes)
            raise InputError("speed", f"is required with {named}{', or else track_class' * classes}{why}")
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

    def check_tracks(self) -> None:
        """For a request whose readings are known to be sound. Raises InputError."""
        if None in (named := self.named_tracks) and any(named):
            raise InputError(
                "track_id", "is missing from some of the readings; name the track of all, or of none"
            )
        if not (tracks := self.by_track()):
            raise InputError(
                "track_id", f"is no track of the readings, which are of {', '.join(distinct(named)[:20])}"
            )
        if len(tracks) > MOST_TRACKS:
            message = (
                f"is required, as the readings are of {len(tracks):,} tracks and the limit is {MOST_TRACKS}"
            )
            raise InputError("track_id", message)
        for one in tracks:
            one._check_facts()

    def _check_facts(self) -> None:
        """Of one track."""
        for name in () if self.track_id else ("speeds", "works"):
            if len(named := distinct(one.track_id for one in getattr(self, name) or ())) > 1:
                tracks = " and ".join(named[:MOST_TRACKS])
                raise InputError(
                    "track_id", f"is required, as the readings name no track and the {name} are of {tracks}"
                )
        zones, (start, end) = self.laid(self.speeds), self.extent
        has_place = bool(start or end)  # a history of one place may have no chainage
        if self.lacks_speed and has_place and not zones.enter(start, max(end, start + TOUCHING)).any():
            track = f" of track {self.track_id}" * bool(self.track_id)
            raise InputError("speed", f"is required, as none of the speeds lies on the readings{track}")

    @property
    def lacks_speed(self) -> bool:
        """Whether its limits need one outside the ``speeds``, and have none."""
        return bool(self.limits and self.limits_go_by_speed and not (self.speed or self.track_class))

    @property
    def named_tracks(self) -> list[str | None]:
        """Those of its readings."""
        return [one.track_id for one in self._surveys]

    @property
    def _surveys(self) -> list[Survey]:
        return [vars(self)["survey"], *(vars(self).get("other_tracks") or ())]

    def readings_on(self, track: str) -> Document:
        """Its fields with readings, as they are for that track alone."""
        own = next(one for one in self._surveys if is_on(one.track_id, track))
        return {"survey": own, "other_tracks": None}

    def by_track(self) -> list[Self]:
        """A request for each track that is to be solved, with that as its ``track_id``."""
        if not (names := distinct(self.named_tracks)):
            return [self]
        wanted = (name for name in names if is_on(name, self.track_id))
        return [self.model_copy(update=self.readings_on(name) | {"track_id": name}) for name in wanted]

    @property
    def extent(self) -> tuple[float, float]:
        """Of its readings."""
        return self._surveys[0].extent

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
        """Those of its track along the line, from the lower end of each."""
        own = [one for one in given or () if is_on(one.track_id, self.track_id)]
        ends = np.array([[one.start, one.start if one.end is None else one.end] for one in own])
        start, end = equations_of(self.written_as).distance(np.sort(ends.reshape(-1, 2))).T
        return Stretches(start, end, own)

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
        """Where none is given, the highest of the ``speeds`` stands in, as its limits are the strictest."""
        zones = [(start, end, zone.speed) for start, end, zone in self.laid(self.speeds)]
        speed = self.speed or max((speed for *_, speed in zones), default=0.0)
        speed = self.geometry_limits.speeds[self.track_class - 1] if self.track_class else speed
        return permway.LineSpeed(speed, zones, posted=self.speed or 0.0)

    @property
    def is_beyond_limits(self) -> bool:
        """Whether it is faster anywhere than their last row."""
        return bool(self.line_speed.speeds.max() > self.geometry_limits.top_speed * (1 + 1e-9))

    def handed_on(self) -> Document:
        """For the next question's request."""
        facts = self.model_dump(include=set(LineFacts.model_fields) - {"files_read"}, exclude_none=True)
        return facts | ({} if self.gauge == STANDARD_GAUGE else {"nominal_gauge": self.gauge})

    def known_works(self, kinds: Collection[str]) -> list[permway.KnownWork]:
        own = (row for row in self.laid(self.works) if row[2].kind in kinds)
        return [permway.KnownWork(seconds(work.date), start, end) for start, end, work in own]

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


def other_tracks() -> Any:
    return Field(
        None,
        max_length=MOST_TRACKS - 1,
        description="The surveys of the line's other tracks. Each, and `survey` too, then needs its `track_id`.",
    )


def check_surveys(request: LineFacts) -> None:
    """For a request with one survey of each track."""
    check_named(request.named_tracks)
    request.check_tracks()


def check_named(tracks: list[str | None]) -> None:
    """Those of a request's surveys."""
    if len(tracks) > max(len(distinct(tracks)), 1):
        raise InputError("other_tracks", "and survey must each have a track_id of their own")


def levels_of(surveys: Iterable[Survey]) -> Document:
    """The fields of a request whose trains run over these, one of each track."""
    first, *others = (
        (one.stretch(*one.extent, "level") or {}) | ({"track_id": one.track_id} if one.track_id else {})
        for one in surveys
    )
    return {"survey": first} | ({"other_tracks": others} if others else {})
