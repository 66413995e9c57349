"""The design of a line, as its recording shows it: where it curves, how sharply, and on what cant.

The curves come from the curvature, or else from the versine in an alignment on a chord, or else from the cant.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from permway.line.gaps import length_read
from permway.numerics.arrays import Array
from permway.numerics.runs import runs
from permway.recording import arcs
from permway.recording.arcs import Span, steps
from permway.recording.channel import Channel
from permway.recording.channels import Channels, filter_of
from permway.recording.filters import Chord, same

_FLATTEST = 1 / 25_000  # 1/m: a flatter curve is straight track
_LEAST_TURN = {"curvature": 0.004, "alignment": 0.01}  # rad: a long defect on a chord turns the rail by less
_CURVATURE_NOISE, _CANT_NOISE = 5e-6, 3e-4  # 1/m and m at the least, for readings that have none
LEAST_CANT = 0.005  # m: less is within what a car reads on level track
# The cant, m, and the length, m, that make a curve: by themselves, and where the curvature shows none.
_CANTED, _CANTED_ON_STRAIGHT = (0.015, 60.0), (0.04, 100.0)
_RUNOFF = 100.0, 150.0  # m into a straight for which a cant may run off, and by which it must have
_LONGEST_BRIDGE = 100.0  # m without a curvature
_MOST_STEPS = 100_000  # or four for each reading, however far apart those lie
_CHORD_POINTS = 12  # at which the curvature under a chord is taken
_SEGMENT = 47.0  # m: the 155 ft over which 49 CFR 213.57 takes the cant of a curve
_WELL_READ = 0.5  # of an arc, for it to have a cant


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

    @property
    def has_radii(self) -> bool:
        return self.source in _LEAST_TURN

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
    source, chord, bend, curves = _curves(recording, x)
    cant_channel, cross_level = (recording.best(name, None).get("") for name in ("cant", "cross_level"))
    cant = _fit_of_cant(cant_channel, x)

    straight = ~_within(curves, len(x))
    canted = _canted(np.where(straight, cant, 0), *(_CANTED_ON_STRAIGHT if source else _CANTED))
    unknown = _within(canted, len(x))
    guide = np.where(unknown, cant, np.where(straight, 0, bend))
    spans = sorted([*_arcs(bend, curves, _FLATTEST), *_arcs(cant, canted, LEAST_CANT)])

    cant = _held_to_the_curves(cant, spans, guide != 0)
    own = (
        cant
        if cross_level is cant_channel
        else _held_to_the_curves(_fit_of_cant(cross_level, x), spans, guide != 0)
    )
    nearest = np.searchsorted(
        [(one.last + other.first) / 2 for one, other in pairwise(spans)], np.arange(len(x))
    )
    bends, cants = (np.array([arcs.median(values[span.own]) for span in spans]) for values in (guide, cant))
    curvature_channel = recording.main("curvature").get("")
    hands = _hands(bends, cants, unknown[[span.first for span in spans]], curvature_channel, cant_channel)
    found = [
        Arc(
            float(x[span.first]),
            float(x[span.last]),
            None if unknown[span.first] else float(abs(size)),
            **_cants(cant[span.own] * (hand or np.sign(height)))
            if _is_read(cant_channel, x[span.own])
            else {},
            cut=span.last - span.first < steps(arcs.SHORTEST_ARC) and _at_an_end(span, x),
        )
        for span, size, height, hand in zip(spans, bends, cants, hands, strict=True)
    ]
    share = np.zeros(len(x))
    if spans:
        share = np.where(_within(spans, len(x)), 1, np.abs(guide / bends[nearest]).clip(max=1))
    hand = hands[nearest] * (guide != 0) if spans else share
    source = source or ("cant" if cant_channel else "")
    return Design(x, source, chord, np.where(unknown, np.nan, guide), cant, own, hand, found, nearest, share)


def _curves(recording: Channels, x: Array) -> tuple[str, Chord | None, Array, list[Span]]:
    """The parameter that shows the curvature, its chord, the designed curvature, and its curves."""
    source, chord = "curvature", None
    if recorded := recording.main(source).get(""):
        values = np.where(_left_blank(recorded, recording, x), 0, np.interp(x, *recorded.series))
    elif offsets := [
        rails for rails in recording.sources("alignment") if isinstance(filter_of(rails), Chord)
    ]:
        source, chord = "alignment", Chord(*filter_of(offsets[0]) or ())
        fullest = max(len(one.values) for one in offsets[0].values())
        rails = [np.interp(x, *one.series) for one in offsets[0].values() if len(one.values) > 0.95 * fullest]
        # Each rail may count its offset toward the other.
        values = np.mean([np.copysign(1, one @ rails[0]) * one for one in rails], axis=0)
        values *= 2 / (chord.behind * chord.ahead)
    else:
        return "", None, np.zeros(len(x)), []
    fit = arcs.as_designed(values, _CURVATURE_NOISE, may_be_abrupt=True)
    least = max(_FLATTEST, arcs.wander_of(fit))
    curves = [
        curve
        for curve in arcs.curved(fit, least)
        if abs(fit[curve.own].sum()) * (x[1] - x[0]) >= _LEAST_TURN[source]
        or (_at_an_end(curve, fit) and source == "curvature" and np.abs(fit[curve.own]).max() > 2 * least)
    ]
    # An alignment without any may have had its versine taken out.
    return (source, chord, fit, curves) if curves or recorded else ("", None, fit, [])


def _left_blank(curvature: Channel, recording: Channels, x: Array) -> Array:
    """A radius is often given only in the curves, so a long stretch that lacks only this is not bridged."""
    fullest = max(recording.channels, key=lambda one: len(one.values))
    blank = np.zeros(len(x), bool)
    if len(fullest.values) > len(curvature.values):
        first, last = fullest.chainage[[0, -1]]
        places = np.concatenate([[first], curvature.chainage, [last]])
        for at in np.flatnonzero(np.diff(places) > _LONGEST_BRIDGE):
            if length_read(fullest.within(*places[at : at + 2]).chainage) > _LONGEST_BRIDGE / 2:
                blank |= (x > places[at]) & (x < places[at + 1])
    return blank


def _at_an_end(curve: Span, fit: Array) -> bool:
    """It may then go on beyond the run, however little of it was recorded."""
    return curve.first == 0 or curve.last == len(fit) - 1


def _fit_of_cant(channel: Channel | None, x: Array) -> Array:
    return arcs.as_designed(np.interp(x, *channel.series), _CANT_NOISE) if channel else np.zeros(len(x))


def _canted(cant: Array, height: float, length: float) -> list[Span]:
    return [
        curve
        for curve in arcs.curved(cant, LEAST_CANT)
        for size in [np.abs(cant[curve.own])]
        if size.max() >= height
        and (
            np.count_nonzero(size > max(height - 2 * LEAST_CANT, LEAST_CANT)) >= steps(length)
            or _at_an_end(curve, cant)
        )
    ]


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


def _hands(bends: Array, cants: Array, of_cant: Array, *channels: Channel | None) -> Array:
    """The sign of a cant that leans into each arc. Cars count both to either side, so most of the arcs settle it."""
    if any(one and one.values.min() >= 0 for one in channels):
        return np.asarray(np.sign(cants))
    telling = ~of_cant & (np.abs(cants) > LEAST_CANT)
    return np.asarray(
        np.sign(bends) * np.where(of_cant, 1, np.sign(np.sign(bends[telling]) @ cants[telling]))
    )


def _cants(cant: Array) -> dict[str, float]:
    count, sums = min(steps(_SEGMENT), len(cant)), np.append(0, cant.cumsum())
    means, usual = (sums[count:] - sums[:-count]) / count, arcs.median(cant)
    return {
        "cant": usual,
        "least_cant": min(float(means.min()), usual),
        "most_cant": max(float(means.max()), usual),
    }


def _is_read(channel: Channel | None, x: Array) -> bool:
    if not channel:
        return False
    reach = max(channel.step, arcs.STEP)
    own = channel.within(x[0] - reach, x[-1] + reach).chainage
    return len(own) > 0 and length_read(own) + channel.step >= _WELL_READ * (x[-1] - x[0])
