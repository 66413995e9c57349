"""Wheels standing on a rail, on smeared supports, on a slab, on its bed.

With t = k⁴ the rail's flexibility has two poles, so the answer is the sum of two of Zimmermann's: a long bowl, in which
the slab bends with the rail, and a short one, in which the supports give.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.grids import steps_near
from permway.numerics.peaks import climb
from permway.si_only import si_only
from permway.static.zimmermann import Zimmermann, zimmermann
from permway.track.forms import Spring
from permway.track.slab import Slab
from permway.track.track import Track, Wheel

_REACH, _FURTHEST = 2 * math.pi, 80.0  # × 1/λ of each bowl, and m: what is searched and shown
_STEPS = 12  # in 1/λ
_CANDIDATES = 4  # of the highest crests, which are climbed


@dataclass(frozen=True)
class Bowl:
    """It carries ``share`` of each wheel, on a rail whose foundation has the ``modulus``, N/m²."""

    share: float
    modulus: float


def bowls(track: Track, slab: Slab) -> list[Bowl]:
    rail = track.rail.bending_stiffness
    support = track.modulus
    beam = slab.bending_stiffness
    bed = float(slab.bed(0.0).real)
    total = rail * (support + bed) + beam * support
    larger = (total + math.sqrt(total**2 - 4 * rail * beam * support * bed)) / 2
    slow = support * bed / larger
    share = (support + bed - beam * slow) / (larger / rail - beam * slow)
    return [Bowl(share, rail * slow), Bowl(1 - share, larger / beam)] if beam else [Bowl(1.0, rail * slow)]


@dataclass(frozen=True)
class SlabTrack:
    """The response in SI, named as in :class:`Zimmermann`. ``track`` is the one given."""

    track: Track
    slab: Slab
    places: Array = field(repr=False)
    _bowls: list[tuple[Bowl, Zimmermann]] = field(repr=False)

    def profile(self, x: Array | None = None) -> dict[str, Array]:
        """That of :class:`Zimmermann`, with the slab's deflection and moment. The pressure is on the supports."""
        x = self._grid if x is None else x
        found: dict[str, Any] = {}
        for bowl, unit in self._bowls:
            own, squeezed = unit.profile(x), 1 - bowl.modulus / self.track.modulus
            own["slab_deflection"] = squeezed * own["deflection"]
            own["slab_moment"] = (
                squeezed * own["moment"] * self.slab.bending_stiffness / self.track.rail.bending_stiffness
            )
            found = {name: found.get(name, 0) + bowl.share * values for name, values in own.items()}
        return found | {"x": x}

    @cached_property
    def _grid(self) -> Array:
        parts = [self.places, self.places - 1e-7]
        for _, unit in self._bowls:
            reach = min(_REACH / unit.track.wavenumber, _FURTHEST)
            step = reach / (_REACH * _STEPS)
            parts.append(steps_near(self.places.tolist(), reach, step) * step)
        return np.unique(np.concatenate(parts))

    @cached_property
    def _sampled(self) -> dict[str, Array]:
        return self.profile()

    def peak(self, name: str, sign: int = 1) -> float:
        """The largest value of a curve, or with a ``sign`` of −1 the smallest."""
        values = sign * self._sampled[name]
        crests = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:])) + 1
        highest = crests[values[crests].argsort()[-_CANDIDATES:]]
        heights = (
            climb(lambda x: sign * self.profile(x)[name], self._grid, highest, steps=3)[1]
            if len(crests)
            else np.empty(0)
        )
        return sign * float(max([values.max(), *heights]))

    @property
    def max_rail_seat_load(self) -> float:
        return self.peak("pressure") * self.track.sleeper_spacing

    def first_zeros(self) -> dict[str, float]:
        """How far ahead of the leading wheel each curve first passes through zero, m."""
        return first_zeros_of(self.profile, self.places[-1], 2 * math.pi / self._bowls[0][1].track.wavenumber)

    def sleepers(self) -> dict[str, Array]:
        """The pressure over each bay is the change of shear across it, and any wheels in it."""
        spacing = self.track.sleeper_spacing
        positions = steps_near(self.places.tolist(), self.places[0] - self._grid[0], spacing) * spacing
        edges = np.add.outer((-spacing / 2, spacing / 2), positions)
        before, after = sum(bowl.share * unit.carried(edges) for bowl, unit in self._bowls)  # type: ignore[misc]
        return {"position": positions, "load": after - before}


@si_only
def slab_track(track: Track, slab: Slab, wheels: Sequence[Wheel]) -> SlabTrack:
    """Wheels standing on an endless Euler rail whose supports lie on a slab.

    Parameters:
        track: One rail on its supports, in SI.
        slab: Under that rail, with its bed.
        wheels: Their positions, m, and loads, N.

    Returns:
        The curves of rail and slab, and their peaks: deflections in m, and moments in N·m.

    Range:
        The supports are smeared, the slab has no joints, and its bed can pull.

    Reference:
        Hetényi (1946), Beams on Elastic Foundation, for two beams with a spring between.

    >>> from permway import Rail
    >>> track = Track(Rail(6.38e6, 60.2), 0.6, Spring(150e6))
    >>> found = slab_track(track, Slab(67e6, bed_modulus=12.5e6), [Wheel(0, 1e5)])
    >>> round(found.peak("slab_moment") / 1e3)  # kN·m
    38
    """
    # A bowl's own sleepers are never used, so a long bowl is given few.
    units = [
        (bowl, zimmermann(Track(track.rail, spacing, Spring(bowl.modulus * spacing)), wheels))
        for bowl in bowls(track, slab)
        for spacing in [(track.rail.bending_stiffness / bowl.modulus) ** 0.25]
    ]
    return SlabTrack(track, slab, np.sort([wheel.position for wheel in wheels]), units)


def first_zeros_of(
    profile: Callable[[Array], dict[str, Array]], start: float, reach: float
) -> dict[str, float]:
    """How far beyond ``start`` each curve of a profile first passes through zero, m."""
    x = np.geomspace(0.01, reach, 2000)
    curves = profile(start + x)
    curves["rotation"], found = np.gradient(curves["deflection"], x), {}
    for name in ("moment", "shear", "deflection", "rotation"):
        at = int((curves[name][:-1] * curves[name][1:] <= 0).argmax())
        before, after = curves[name][at : at + 2]
        found[name] = float(x[at] + (x[at + 1] - x[at]) * before / (before - after))
    return found


def equivalent_modulus(bending_stiffness: float, track_stiffness: float) -> float:
    """The foundation on which a rail has this stiffness under one wheel: h = 2u/λ, solved for u."""
    return float((track_stiffness / 2) ** (4 / 3) / (4 * bending_stiffness) ** (1 / 3))
