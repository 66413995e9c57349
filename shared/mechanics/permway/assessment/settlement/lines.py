"""The settlement of a surveyed line: each rail in stretches, and the worse of the two at each sleeper."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from permway.assessment.line import SurveyedLine
from permway.assessment.settlement.cycle_steps import Traffic
from permway.assessment.settlement.outcome import Settlement, widened
from permway.assessment.settlement.refinement import LINE_MARGINS
from permway.assessment.settlement.softness import softened
from permway.moving.train.site import Site, zones_at
from permway.numerics.arrays import Array, Values
from permway.track.support import bed_of
from permway.track.track import Track
from permway.track.zones import Zone

_JOINED = 3  # stretches that share a probe at most
_JOINED_VALUES = 100_000  # and their sleepers times their wheels
_SAMPLED = 20_000  # sleepers that give the line's usual stiffness


def joined_stretches(line: SurveyedLine, stretches: list[range], wheels: int) -> list[range]:
    """Neighbours without a void are settled together, so that one probe serves them all."""
    found: list[range] = []
    may_join = False
    for own in stretches:
        sound = not line.values("void", line.around(own, max(LINE_MARGINS))).any()
        longest = min(_JOINED * len(stretches[0]), _JOINED_VALUES // wheels)
        if may_join and sound and own.stop - found[-1].start <= longest:
            found[-1] = range(found[-1].start, own.stop)
        else:
            found.append(own)
        may_join = sound
    return found


def settling_site(
    line: SurveyedLine,
    sleepers: range,
    traffic: Sequence[Traffic],
    zones: Sequence[Zone] = (),
    softness_exponent: float = 0.0,
    dips: bool = False,
) -> Site:
    """Its results cover ``sleepers`` and their margins. ``zones`` go by chainage, and give settlement factors.

    A site for measuring ``dips`` has no gradients in its level.
    """
    felt = 0 if dips else max(line.felt(sleepers, one.train, one.speed) for one in traffic)
    load = max(float(one.train.loads.max()) for one in traffic)
    site = line.site(sleepers, felt + max(LINE_MARGINS), load, line.roughness() if dips else None)
    free: Values = 1.0
    if zones:
        site = replace(site, settlement_factor=_factors(site, line.track, zones))
        free = _factors(site, line.track, [replace(zone, settlement_factor=0.0) for zone in zones])
    if line.quantity and softness_exponent:
        every = line.surveyed[:: len(line.surveyed) // _SAMPLED + 1]
        site = softened(site, float(np.median(bed_of(line.laid(every).support))), softness_exponent, free)
    return widened(site, *LINE_MARGINS)


def _factors(site: Site, track: Track, zones: Sequence[Zone]) -> Array:
    moved = [
        replace(
            zone, start=zone.start - site.origin, end=None if zone.end is None else zone.end - site.origin
        )
        for zone in zones
    ]
    return np.array([zone.settlement_factor for zone in zones_at(track, moved, range(len(site.void)))])


def worse_of(rails: Mapping[str, Settlement]) -> Settlement:
    """The larger of each value, and the earlier of each time. The profiles are of the rail with the deeper dip."""
    found = list(rails.values())
    deepest = max(found, key=lambda one: one.supports["dip"].max())
    times = [one.time_to_limit for one in found if one.time_to_limit is not None]
    return replace(
        deepest,
        ran_away=any(one.ran_away for one in found),
        time_to_limit=min(times, default=None),
        supports={name: np.max([one.supports[name] for one in found], axis=0) for name in deepest.supports},
        history={name: np.max([one.history[name] for one in found], axis=0) for name in deepest.history},
        given_up=np.min([one.given_up for one in found], axis=0),
        reached=np.min([one.reached for one in found], axis=0),
    )
