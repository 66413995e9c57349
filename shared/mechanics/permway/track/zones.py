"""Lengths of track that differ from the rest, and the ramps that lead into them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from permway.errors import InputError
from permway.track.forms import Spring, simplest
from permway.track.layer import Layer
from permway.track.support import VALUES, Stack, Support
from permway.track.track import Track

_BEGUN = 1e-6  # of a ramp: before this a further layer is rigid


@dataclass(frozen=True)
class Zone:
    """``track`` from ``start`` to ``end``, in m. Without an end it runs to the next zone, or for ever.

    Over the first ``ramp`` metres its values change linearly from those before it. Its supports lie ``void``
    m below their place, and settle ``settlement_factor`` times as fast as the law says.
    """

    start: float
    track: Track
    end: float | None = None
    ramp: float = 0.0
    void: float = 0.0
    settlement_factor: float = 1.0

    def reached(self, before: "Zone", x: float) -> "Zone":
        """The values at ``x``, on the way from those ``before`` this zone to its own."""
        if not self.ramp or x >= self.start + self.ramp:
            return self
        share = max(x - self.start, 0) / self.ramp

        def between(first: float, last: float) -> float:
            return first + share * (last - first)

        old, new = before.track, self.track
        rail = replace(
            new.rail, bending_stiffness=between(old.rail.bending_stiffness, new.rail.bending_stiffness)
        )
        return replace(
            self,
            track=Track(rail, new.sleeper_spacing, _blend(old.support, new.support, share)),
            void=between(before.void, self.void),
            settlement_factor=between(before.settlement_factor, self.settlement_factor),
        )


def _blend(old: Support, new: Support, share: float) -> Support:
    """Layer by layer. Where the layers are not alike, the new ones are scaled so that the static stiffness blends."""
    old, new = simplest(old), simplest(new)
    if (len(old.layers), old.ballast_at) == (len(new.layers), new.ballast_at):
        layers = [_between(first, last, share) for first, last in zip(old.layers, new.layers, strict=True)]
        return new.with_layers(layers) if type(old) is type(new) else Stack(layers, new.ballast_at)
    for fewer, more, reached in ((old, new, share), (new, old, 1 - share)):
        if isinstance(more, Stack) and set(fewer.names) < set(more.names):
            return _with_further_layers(fewer, more, reached) if reached > _BEGUN else fewer
    wanted = old.static_stiffness + share * (new.static_stiffness - old.static_stiffness)
    if isinstance(new, Spring):
        return replace(new, stiffness=wanted)
    return new.scaled(wanted / new.static_stiffness) if new.static_stiffness and wanted else Spring(wanted)


def _between(first: Layer, last: Layer, share: float) -> Layer:
    values = {
        name: getattr(first, name) + share * (getattr(last, name) - getattr(first, name)) for name in VALUES
    }
    return replace(last, **values)


def _with_further_layers(fewer: Support, more: Support, share: float) -> Support:
    """A layer that is added, such as a mat, has this ``share`` of its give."""
    shared = dict(zip(fewer.names, fewer.layers, strict=True))
    return more.with_layers(
        [
            replace(_between(shared[name], layer, share), mass=layer.mass)
            if name in shared
            else replace(layer, stiffness=layer.stiffness / share, damping=layer.damping / share)
            for name, layer in zip(more.names, more.layers, strict=True)
        ]
    )


def end_to_end(track: Track, zones: Sequence[Zone]) -> list[Zone]:
    """``zones`` by rising start, with ``track`` filling what they leave. The first starts at −∞."""
    order = sorted(range(len(zones)), key=lambda number: zones[number].start)
    laid = [Zone(-math.inf, track)]
    for number, following in zip(order, [*(zones[n].start for n in order[1:]), math.inf], strict=False):
        zone = zones[number]
        if following == zone.start:
            raise InputError(f"zones.{number}.start", "is the start of another zone too")
        # Lengths converted from other units may miss each other by a rounding error.
        end = following if zone.end is None or math.isclose(zone.end, following, rel_tol=1e-12) else zone.end
        if not zone.start < end <= following:
            limit = f", and at most {following:g} m, where the next zone starts" * (following < math.inf)
            raise InputError(f"zones.{number}.end", f"must be above the start of {zone.start:g} m{limit}")
        if zone.ramp > (end - zone.start) * (1 + 1e-9):
            raise InputError(
                f"zones.{number}.ramp", f"must fit in its zone, which is {end - zone.start:g} m long"
            )
        laid.append(zone)
        if end < following:
            laid.append(Zone(end, track))
    if not laid[-1].track.modulus:
        raise InputError(
            f"zones.{order[-1]}.end", "is required, as a zone without support cannot go on for ever"
        )
    return laid
