"""A length of track as the time stepper takes it: one value a sleeper, and the shape of the rail."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permway.errors import InputError
from permway.moving.seats import Seats
from permway.moving.train.irregularities import Irregularity
from permway.numerics.arrays import Array, Values
from permway.si_only import si_only
from permway.static.contact import rest_on_gaps
from permway.track.bay import rail_band
from permway.track.support import Support, select
from permway.track.track import GRAVITY, Track
from permway.track.zones import Zone, end_to_end

_ROUNDING = 1e-9  # m: a sleeper this near to the start of a zone lies in it
_HELD = 1.0  # m of squeeze at rest: a spring that starts from this never lets go, and so can pull


@dataclass(frozen=True)
class Rest:
    """The track under its own weight. ``shape`` has the rail's deflection and rotation at each sleeper.

    ``squeeze`` is that of the ballast, or of a single spring: m, negative across an open gap.
    """

    shape: Array
    squeeze: Array


@dataclass(frozen=True, eq=False)
class Site:
    """Sleeper i lies at ``origin`` + i × spacing, and results cover ``sleepers``.

    The arrays have a row for each sleeper from number ``first`` on. Beyond each end of them the track goes
    on as it is there. ``track`` has the typical support. With ``can_pull`` the ballast is a linear spring.
    Where they are known, ``supports`` are the rows' own, which name their layers.
    """

    track: Track
    sleepers: range
    seats: Seats
    void: Array
    settlement_factor: Array
    irregularities: Sequence[Irregularity] = ()
    first: int = 0
    origin: float = 0.0
    can_pull: bool = False
    supports: Array | None = None

    @classmethod
    @si_only
    def of(
        cls,
        track: Track,
        count: int,
        *,
        zones: Sequence[Zone] = (),
        changes: Mapping[int, Support] | None = None,
        voids: Mapping[int, float] | None = None,
        settlement_factors: Mapping[int, float] | None = None,
        irregularities: Sequence[Irregularity] = (),
    ) -> "Site":
        """Sleepers 0…``count`` − 1 of ``track``.

        ``changes``, ``voids`` (m) and ``settlement_factors`` map a sleeper to what it has in place of its
        zone's or the track's value. Zones go on beyond the ends, and those three do not.
        """
        if any(zone.track.rail != track.rail for zone in zones):
            raise InputError("zones", "must keep the track's rail")
        local = zones_at(track, zones, [0, *range(count), count - 1])
        supports = [zone.track.support for zone in local]
        void, factor = np.array([(zone.void, zone.settlement_factor) for zone in local], float).T.copy()
        columns: list[tuple[Any, Any]] = [(supports, changes), (void, voids), (factor, settlement_factors)]
        for column, given in columns:
            for index, value in (given or {}).items():
                if not 0 <= index < count:
                    raise InputError("changes", f"must name sleepers from 0 to {count - 1}")
                column[index + 1] = value
        distinct: dict[Support, int] = {}
        rows = np.array([distinct.setdefault(support, len(distinct)) for support in supports])
        seats = Seats.of(track, list(distinct)).only(rows)
        if not (seats.static_stiffness[0] and seats.static_stiffness[-1]):
            raise InputError("zones", "leave the rail without support beyond an end of the site")
        return cls(
            track,
            range(count),
            seats,
            void,
            factor,
            irregularities,
            first=-1,
            supports=np.array(list(distinct))[rows],
        )

    @classmethod
    def surveyed(
        cls,
        track: Track,
        count: int,
        void: Values = 0.0,
        irregularities: Sequence[Irregularity] = (),
        origin: float = 0.0,
    ) -> "Site":
        """``count`` sleepers of a ``track`` whose support may have arrays, one value a sleeper."""
        ranks = np.argsort(np.broadcast_to(track.support.static_stiffness, count))
        typical = track.on(select(track.support, ranks[count // 2]))
        seats = Seats.of(typical, [track.support])
        seats = seats.only(np.arange(count) % len(seats.ground_damping))
        voids = np.broadcast_to(np.asarray(void, float), count)
        return cls(typical, range(count), seats, voids, np.ones(count), irregularities, origin=origin)

    @property
    def positions(self) -> Array:
        return np.asarray(
            self.origin + np.arange(self.sleepers.start, self.sleepers.stop) * self.track.sleeper_spacing
        )

    def rows(self, sleepers: range) -> Array:
        return np.asarray(
            np.clip(np.arange(sleepers.start, sleepers.stop) - self.first, 0, len(self.void) - 1)
        )

    def support_of(self, sleeper: int) -> Support:
        if self.supports is None:
            return self.track.support
        found: Support = self.supports[min(max(sleeper - self.first, 0), len(self.void) - 1)]
        return found

    def over(self, sleepers: range) -> "Site":
        """The same site with a row for each of these sleepers, and no others."""
        rows = self.rows(sleepers)
        return replace(
            self,
            seats=self.seats.only(rows),
            void=self.void[rows],
            settlement_factor=self.settlement_factor[rows],
            first=sleepers.start,
            supports=None if self.supports is None else self.supports[rows],
        )

    def rest(self, loads: Values = 0.0) -> Rest:
        """Where the rows lie under their weight and any ``loads``, N. The track sags into its voids."""
        track, seats = self.track, self.seats
        at, springs = seats.table.ballast_at, seats.static_stiffness
        stiffness = np.maximum(seats.values("stiffness"), 1e-300)
        # What lies on the ballast from the head of each layer down.
        carried = seats.values("mass")[at::-1].cumsum(axis=0)[::-1]
        forces = np.zeros(2 * len(springs))
        forces[::2] = loads + GRAVITY * (track.rail.mass_per_length * track.sleeper_spacing + carried[0])
        # A sleeper that hangs from the rail stretches its pad, which takes up a little of its void.
        gaps = self.void - (GRAVITY * carried[1:] / stiffness[:at]).sum(axis=0)
        lifts = (seats.has_sleeper | (self.void > 0)) & (not self.can_pull)
        band = rail_band(track.rail, track.sleeper_spacing, len(springs))
        shape, closed = rest_on_gaps(band, forces, springs, gaps, lifts)
        in_ballast = np.where(closed & (springs > 0), springs / stiffness[at], 1)
        return Rest(shape, np.where(lifts, (shape[:, 0] - gaps) * in_ballast, _HELD))


def zones_at(track: Track, zones: Sequence[Zone], sleepers: Sequence[int]) -> list[Zone]:
    """The zone in which each sleeper lies, with the values that it has there."""
    laid = end_to_end(track, zones)
    starts, found = [zone.start for zone in laid], []
    for index in sleepers:
        x = index * track.sleeper_spacing
        number = bisect_right(starts, x + _ROUNDING) - 1
        found.append(laid[number].reached(laid[number - 1], x))
    return found
