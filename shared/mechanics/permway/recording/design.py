"""The design of a line, as its recording shows it: its arcs, with their curvature and their cant.

An abrupt change of curvature is design, but it does show in a band of alignment, and is judged there.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.runs import runs
from permway.recording import arcs
from permway.recording.arcs import Span, steps
from permway.recording.channel import Channel
from permway.recording.channels import Channels
from permway.recording.curve_search import FLATTEST, LEAST_CANT, bends_of, canted, is_read
from permway.recording.filters import Chord, same

_CANT_NOISE = 3e-4  # m at the least, for readings that have none
_RUNOFF = 100.0, 150.0  # m into a straight for which a cant may run off, and by which it must have
_MOST_STEPS = 100_000  # or four for each reading, however far apart those lie
_CHORD_POINTS = 12  # at which the curvature under a chord is taken
_SEGMENT = 47.0  # m: the 155 ft over which 49 CFR 213.57 takes the cant of a curve


@dataclass(frozen=True)
class Arc:
    """From ``start`` to ``end``, m. The ``curvature`` is a size, and the ``cant`` is negative if it is adverse.

    ``least_cant`` and ``most_cant`` are means over 47 m. Each is None where it was not recorded.

    One that is ``cut`` is the end of a run that stops in a transition.
    """

    start: float
    end: float
    curvature: float | None
    cant: float | None = None
    least_cant: float | None = None
    most_cant: float | None = None
    cut: bool = False


@dataclass(frozen=True, eq=False)
class Design:
    """The arrays have a value at each evenly spaced ``chainage``.

    Parameters:
        chainage: In m.
        source: The parameter that gave the curves, or nothing if the recording cannot show any.
        chord: That of the alignment, if it is the source.
        curvature: 0 on straight track, and NaN in a curve of unknown radius.
        cant: With the sign that it was recorded with.
        cross_level: The design within the cross level. That is the cant, unless the car has taken it out.
        hand: The sign that the cant should have, or 0 on straight track and where nothing tells.
        arcs: By chainage.
        nearest: The number of the nearest arc.
        share: How far it has come from straight track to that arc, from 0 to 1.
        unsigned: The curvature or the cant, if it seems to be only a size. No cant can then be told to be adverse.
    """

    chainage: Array
    source: str
    chord: Chord | None
    curvature: Array
    cant: Array
    cross_level: Array
    hand: Array
    arcs: list[Arc]
    nearest: Array
    share: Array
    unsigned: str

    @property
    def has_radii(self) -> bool:
        return self.source not in ("", "cant")

    def at(self, values: Array, chainage: Array) -> Array:
        """The nearest of any ``values`` on its own chainage."""
        first, last = self.chainage[[0, -1]]
        places = np.rint((chainage - first) / (last - first) * (len(values) - 1))
        return np.asarray(values[places.clip(0, len(values) - 1).astype(int)])

    def taken_from(self, channel: Channel) -> Channel:
        """A cross level without its cant, or an alignment on a chord without its versine."""
        if channel.parameter == "cross_level":
            return replace(
                channel, values=channel.values - np.interp(channel.chainage, self.chainage, self.cross_level)
            )
        if not (isinstance(channel.filter, Chord) and self.has_radii and self.arcs and len(channel.values)):
            return channel
        versine = np.interp(channel.chainage, self.chainage, self._versine(channel.filter))
        # The car may have taken it out, and may count it to either side, so each arc shows how much of it is there.
        arc = self.at(self.nearest, channel.chainage)
        held, whole = (np.bincount(arc, versine * one) for one in (channel.values, versine))
        times = np.rint(held / np.where(whole, whole, 1)).clip(-1, 1)
        return replace(channel, values=channel.values - times[arc] * versine)

    def _versine(self, chord: Chord) -> Array:
        """The curvature under the chord counts by a triangle, with its tip at the point of measurement."""
        x, curvature = self.chainage, np.nan_to_num(self.curvature)
        if not same(chord, self.chord):
            places = (np.arange(_CHORD_POINTS) + 0.5) / _CHORD_POINTS * chord.length - chord.behind
            weights = np.interp(places, [-chord.behind, 0, chord.ahead], [0, 1, 0])
            curvature = np.average([np.interp(x + place, x, curvature) for place in places], 0, weights)
        return np.asarray(curvature * chord.behind * chord.ahead / 2)


def design_of(recording: Channels, extent: tuple[float, float]) -> Design:
    """
    >>> x = np.arange(0, 900.0)
    >>> shape = np.interp(x, [100, 200, 700, 800], [0, 1, 1, 0])
    >>> run = Channels([Channel("curvature", x, shape / -800), Channel("cross_level", x, 0.11 * shape)])
    >>> (arc,) = design_of(run, (0, 899)).arcs
    >>> round(arc.start, -1), round(arc.end, -1), round(1 / arc.curvature), round(arc.cant, 3)
    (200.0, 700.0, 800, 0.11)
    """
    readings = max((len(one.values) for one in recording.channels), default=0)
    count = min(max(steps(extent[1] - extent[0]), 1), max(_MOST_STEPS, 4 * readings))
    x = np.linspace(*extent, count + 1)
    bends = bends_of(recording, x)
    cant_channel, cross_level = (recording.best(name, None).get("") for name in ("cant", "cross_level"))
    cant = _fit_of_cant(cant_channel, x)

    straight = ~_within(bends.curves, len(x))
    by_cant = canted(np.where(straight, cant, 0), bends, recording, x)
    unknown = _within(by_cant, len(x))
    guide = np.where(unknown, cant, np.where(straight, 0, bends.designed))
    spans = sorted([*_arcs(bends.designed, bends.curves, FLATTEST), *_arcs(cant, by_cant, LEAST_CANT)])

    cant = _held_to_the_curves(cant, spans, guide != 0)
    own = (
        cant
        if cross_level is cant_channel
        else _held_to_the_curves(_fit_of_cant(cross_level, x), spans, guide != 0)
    )
    nearest = np.searchsorted(
        [(one.last + other.first) / 2 for one, other in pairwise(spans)], np.arange(len(x))
    )
    sizes, cants = (np.array([arcs.median(values[span.own]) for span in spans]) for values in (guide, cant))
    no_radius = unknown[[span.first for span in spans]]
    telling = ~no_radius & (np.abs(cants) > LEAST_CANT)
    unsigned = _unsigned(sizes[telling], cants[telling], recording.main("curvature").get(""))
    # Cars count the curvature and the cant to either side, so most of the arcs settle which cant leans inward.
    inward = np.sign(np.sign(sizes[telling]) @ cants[telling])
    hands = np.sign(cants if unsigned else sizes * np.where(no_radius, 1, inward))
    as_read = np.interp(x, *cant_channel.series) if cant_channel else cant
    found = [
        Arc(
            float(x[span.first]),
            float(x[span.last]),
            None if unknown[span.first] else float(abs(size)),
            **_cants(as_read[span.own] * (hand or np.sign(height)))
            if cant_channel and is_read(cant_channel, x[span.own])
            else {},
            cut=span.last - span.first < steps(arcs.SHORTEST_ARC) and span.is_at_an_end(x),
        )
        for span, size, height, hand in zip(spans, sizes, cants, hands, strict=True)
    ]
    share = np.zeros(len(x))
    if spans:
        share = np.where(_within(spans, len(x)), 1, np.abs(guide / sizes[nearest]).clip(max=1))
    hand = hands[nearest] * (guide != 0) if spans else share
    source, curvature = bends.source or "cant" * bool(cant_channel), np.where(unknown, np.nan, guide)
    return Design(x, source, bends.chord, curvature, cant, own, hand, found, nearest, share, unsigned)


def _fit_of_cant(channel: Channel | None, x: Array) -> Array:
    return arcs.as_designed(np.interp(x, *channel.series), _CANT_NOISE) if channel else np.zeros(len(x))


def _arcs(fit: Array, curves: list[Span], least: float) -> list[Span]:
    wander = arcs.wander_of(fit) if curves else 0.0
    return [arc for curve in curves for arc in arcs.arcs_in(fit, curve, wander, least)]


def _within(spans: list[Span], count: int) -> Array:
    inside = np.zeros(count, bool)
    for span in spans:
        inside[span.own] = True
    return inside


def _held_to_the_curves(fit: Array, spans: list[Span], curved: Array) -> Array:
    """A designed cant has no sag in an arc. On straight track it can only run off."""
    cant, reach = fit.copy(), steps(_RUNOFF[1])
    for span in spans:
        cant[span.own] = arcs.running_median(
            fit[span.own], min(arcs.LONG_WAVES, arcs.STEP * (span.last - span.first))
        )
    fading = np.interp(arcs.STEP * np.arange(reach), _RUNOFF, [1, 0])
    for run in runs(~curved):
        cant[run] = 0
        for curve, way in ((run.start - 1, 1), (run.stop, -1)):
            if 0 <= curve < len(fit):
                sign, own = np.sign(cant[curve]), np.arange(run.start, run.stop)[::way][:reach]
                left = np.minimum.accumulate(sign * fit[own]).clip(0) * fading[: len(own)]
                cant[own] = np.where(left > np.abs(cant[own]), sign * left, cant[own])
    return cant


def _unsigned(bends: Array, cants: Array, curvature: Channel | None) -> str:
    """Which of the curvature and the cant keeps to one sign, where the other shows curves to both sides."""
    sides = [len(set(np.sign(values))) for values in (bends, cants)]
    if sides == [2, 1]:
        # One curve against several others is more safely taken as adverse.
        fewer, more = sorted(np.unique(np.sign(bends), return_counts=True)[1])
        return "" if fewer == 1 < more else "cant"
    # Curves of one hand are common, and their curvature still wavers about zero on straight track.
    one_sign = curvature is not None and bool(curvature.values.min() * curvature.values.max() >= 0)
    return "curvature" * (sides == [1, 2] and one_sign)


def _cants(as_read: Array) -> dict[str, float]:
    """Trains feel the cant that is there, so a sag in it counts."""
    count, sums = min(steps(_SEGMENT), len(as_read)), np.append(0, as_read.cumsum())
    means, usual = (sums[count:] - sums[:-count]) / count, arcs.median(as_read)
    return {
        "cant": usual,
        "least_cant": min(float(means.min()), usual),
        "most_cant": max(float(means.max()), usual),
    }
