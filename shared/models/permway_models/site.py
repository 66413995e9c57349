"""A short length of track, sleeper by sleeper: its zones, its changed sleepers and its rail's shape."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

import permway
from permway import InputError
from permway.moving.train.irregularities import Irregularity
from permway.moving.train.site import zones_at
from permway_models import vehicle
from permway_models.base import Input
from permway_models.changes import Changes, build_changes, changed_values, settlement_factor, void
from permway_models.irregularities import Irregularities, MeasuredLevel
from permway_models.quantities import kinds, quantity
from permway_models.quantities.fields import Count
from permway_models.rail import Beam
from permway_models.support import SupportFields
from permway_models.track import PlainTrack

_MOST_ZONES = 1000


class Span(Input):
    start: float = vehicle.position(
        "Where the zone begins. A sleeper exactly at the start is in the zone, and one at the end is not."
    )
    end: float | None = vehicle.position("Where it ends. If left out: at the next zone, or never.", None)
    ramp: float | None = quantity(
        kinds.LENGTH,
        "Over this length from its start, its values change linearly from those before it.",
        None,
        sign="not negative",
        usual=(0.1, 200),
        most=1e4,
    )


class SiteZone(Span):
    """A length of track with another `support`, a `void` under it, or its own `settlement_factor`."""

    support: SupportFields | None = Field(
        None, description="Fields to override in the track's support, or another form."
    )
    void: float | None = void()
    settlement_factor: float | None = settlement_factor()

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if self.support is None and self.void is None and self.settlement_factor is None:
            raise InputError(
                "support", "is required, or else void or settlement_factor: give what differs in this zone"
            )
        return self


class SiteFields(Input):
    track: PlainTrack
    count: Count | None = Field(
        None,
        description="Results cover sleepers 0…count − 1. If left out: all that is changed, and enough after it.",
    )
    changes: Changes | None = Field(
        None, description="Sleepers that differ from their zone or from the track."
    )
    zones: Annotated[list[SiteZone], Field(fail_fast=True, max_length=_MOST_ZONES)] | None = Field(
        None,
        description="They must not overlap. Elsewhere the track is `track`. A zone that covers an end of the "
        "site continues beyond that end.",
    )
    irregularities: Irregularities | None = Field(
        None, description="Shapes of the rail's surface, which add up."
    )
    wheel_diameter: float | None = quantity(
        kinds.LENGTH,
        "For a wheel flat, and for a wheel to roll over a measured shape.",
        None,
        usual=(0.3, 2.2),
        least=0.05,
    )
    beam: Beam = "timoshenko"

    def _shapes(self) -> Iterator[Irregularity]:
        for shape in self.irregularities or ():
            if not isinstance(shape, MeasuredLevel):
                yield shape.build()
            elif self.wheel_diameter or np.diff(shape.position).all():
                yield shape.build(self.wheel_diameter)
            else:
                raise InputError("wheel_diameter", "is required to roll over a step, such as '920 mm'")

    def build_zones(self, track: permway.Track) -> list[permway.Zone]:
        return [
            permway.Zone(
                zone.start,
                track.on(self.track.with_support(zone.support, f"zones.{number}.support"))
                if zone.support
                else track,
                zone.end,
                zone.ramp or 0.0,
                zone.void or 0.0,
                1.0 if zone.settlement_factor is None else zone.settlement_factor,
            )
            for number, zone in enumerate(self.zones or ())
        ]

    def build_site(self, count: int) -> permway.Site:
        track = self.track.build(self.beam)
        zones = self.build_zones(track)
        changed = [index for change in self.changes or () for index in change.indices]
        local = dict(zip(changed, zones_at(track, zones, changed), strict=True))
        return permway.Site.of(
            track,
            count,
            zones=zones,
            changes=build_changes(self.track, self.changes, count, lambda index: local[index].track.support),
            voids=changed_values(self.changes, "void"),
            settlement_factors=changed_values(self.changes, "settlement_factor"),
            irregularities=list(self._shapes()),
        )
