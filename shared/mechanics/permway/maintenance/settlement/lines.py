"""The settlement of a surveyed line: each rail in stretches, and the worse of the two at each sleeper."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from permway.maintenance.line import SurveyedLine
from permway.maintenance.settlement.cycle_steps import Traffic
from permway.maintenance.settlement.outcome import Settlement, widened
from permway.moving.train.site import Site, zones_at
from permway.track.zones import Zone

# Sleepers before and after a stretch that settle with it. A wheel carries a defect's bounce forward.
LINE_MARGINS = 80, 30


def settling_site(
    line: SurveyedLine,
    sleepers: range,
    traffic: Sequence[Traffic],
    zones: Sequence[Zone] = (),
    dips: bool = False,
) -> Site:
    """Its results cover ``sleepers`` and their margins. ``zones`` go by chainage, and give settlement factors.

    A site for measuring ``dips`` has no gradients in its level.
    """
    felt = 0 if dips else max(line.felt(sleepers, one.train, one.speed) for one in traffic)
    load = max(float(one.train.loads.max()) for one in traffic)
    site = line.site(sleepers, felt + max(LINE_MARGINS), load, line.roughness() if dips else None)
    if zones:
        zones = [
            replace(
                zone, start=zone.start - site.origin, end=None if zone.end is None else zone.end - site.origin
            )
            for zone in zones
        ]
        factors = [zone.settlement_factor for zone in zones_at(line.track, zones, range(len(site.void)))]
        site = replace(site, settlement_factor=np.array(factors))
    return widened(site, *LINE_MARGINS)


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
        reached=np.min([one.reached for one in found], axis=0),
    )
