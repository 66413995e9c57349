"""Like vehicles between like neighbours work the track alike, so a few of them stand for a long train."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from permway.moving.train.resolution import PassageProblem
from permway.moving.train.site import Site
from permway.moving.train.vehicles import Train, Vehicle, wheels_of
from permway.track.track import Track

RINGING = 6.0  # time constants of a wheel's bounce, after which the track has forgotten that wheel
_BOWL, _LEAST_FELT = 8.0, 12.0  # × 1/λ from a wheel within which it is felt, and m at the least
_LONGEST_UNIT = 12  # vehicles in a pattern that repeats, such as a multiple unit


def shortened(track: Track, train: Train, speed: float) -> Train:
    """It has the same peaks as the ``train``, and by its ``repeats`` the same energy.

    That does not hold over voids, where hanging sleepers ring on from one vehicle to the next.
    """
    if not train.vehicles:
        return train
    ringing = speed * RINGING * PassageProblem(Site.of(track, 1), train, speed).bounce[1]
    felt = max(ringing, _BOWL / track.wavenumber, _LEAST_FELT)
    neighbours = math.ceil(felt / min(vehicle.whole_length for vehicle in train.vehicles))
    kept: list[Vehicle] = []
    for vehicle in train.vehicles:
        kept.append(vehicle)
        for unit in range(1, _LONGEST_UNIT + 1):
            # Without its last unit, a stretch this long still has each of the unit's vehicles among its neighbours.
            stretch = 2 * (unit + neighbours)
            if len(kept) >= stretch and kept[-stretch:-unit] == kept[unit - stretch :]:
                del kept[-unit:]
    if len(kept) == len(train.vehicles):
        return train
    in_whole, places = Counter(_places(train.vehicles, neighbours)), _places(kept, neighbours)
    repeats = [in_whole[place] / places.count(place) for place in places]
    return replace(Train.of_vehicles(kept), repeats=np.repeat(repeats, wheels_of(kept)))


def _places(vehicles: Sequence[Vehicle], neighbours: int) -> list[tuple[Vehicle | None, ...]]:
    """Each vehicle with those on both sides of it."""
    padded = [*[None] * neighbours, *vehicles, *[None] * neighbours]
    return [tuple(padded[at : at + 2 * neighbours + 1]) for at in range(len(vehicles))]
