"""Where a recording's curves are: by its curvature, or else by the versine in an alignment, or else by its cant."""

from dataclasses import dataclass

import numpy as np

from permway.line.gaps import length_read
from permway.numerics.arrays import Array
from permway.recording import arcs
from permway.recording.arcs import Span, steps
from permway.recording.channel import Channel
from permway.recording.channels import Channels, filter_of
from permway.recording.filters import Chord

FLATTEST = 1 / 25_000  # 1/m: a flatter curve is straight track
LEAST_CANT = 0.005  # m: less is within what a car reads on level track
_LEAST_TURN = {"curvature": 0.004, "alignment": 0.01}  # rad: a long defect on a chord turns the rail by less
_CURVATURE_NOISE = 5e-6  # 1/m at the least, for readings that have none
_CLEARLY = 2.0  # × the least curvature of a curve, for the little that the end of a run has of one
_LONGEST_BRIDGE = 100.0  # m without a curvature
_FULL = 0.95  # of the fuller rail's readings, for the other's versine to count too
# The cant, m, and the length, m, that make a curve where the curvature shows none.
_WITHOUT_CURVATURE = 0.015, 60.0
_IN_ITS_GAP = 0.015, 30.0  # other curves show what a cant means on this line
_AGAINST_A_STILL_ONE = 0.04, 100.0  # its sensor may be off, or its unit wrong
_AGAINST_A_LIVE_ONE = 0.08, 100.0  # no table lets straight track lean so far


@dataclass(frozen=True, eq=False)
class Bends:
    """The arrays have the curvature at evenly spaced places: ``as_read``, and as it was ``designed``.

    ``source`` is the parameter that showed it, on this ``chord`` if that is the alignment. It is "" if none did.
    """

    source: str
    chord: Chord | None
    as_read: Array
    designed: Array
    curves: list[Span]


def bends_of(recording: Channels, x: Array) -> Bends:
    source, chord, straight = "curvature", None, Bends("", None, 0 * x, 0 * x, [])
    if recorded := recording.main(source).get(""):
        values = np.where(_left_blank(recorded, recording, x), 0, np.interp(x, *recorded.series))
    elif offsets := [
        rails for rails in recording.sources("alignment") if isinstance(filter_of(rails), Chord)
    ]:
        source, chord = "alignment", Chord(*filter_of(offsets[0]) or ())
        most = max(len(one.values) for one in offsets[0].values())
        rails = [np.interp(x, *one.series) for one in offsets[0].values() if len(one.values) > _FULL * most]
        # Each rail may count its offset toward the other.
        values = np.mean([np.copysign(1, one @ rails[0]) * one for one in rails], axis=0)
        values *= 2 / (chord.behind * chord.ahead)
    else:
        return straight
    fit = arcs.designed_curvature(values, _CURVATURE_NOISE, _LEAST_TURN[source] / 2)
    least = max(FLATTEST, arcs.wander_of(fit))
    curves = [
        curve
        for curve in arcs.curved(fit, least)
        if abs(fit[curve.own].sum()) * (x[1] - x[0]) >= _LEAST_TURN[source]
        or (recorded and curve.is_at_an_end(fit) and np.abs(fit[curve.own]).max() > _CLEARLY * least)
    ]
    # An alignment without any may have had its versine taken out.
    return Bends(source, chord, values, fit, curves) if curves or recorded else straight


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


def canted(cant: Array, bends: Bends, recording: Channels, x: Array) -> list[Span]:
    """The curves that only this designed ``cant`` shows. Any lesser one is a defect of the cross level."""

    def least_for(span: Span) -> tuple[float, float]:
        if not bends.source:
            return _WITHOUT_CURVATURE
        if not any(is_read(one, x[span.own]) for one in recording.main(bends.source).values()):
            return _IN_ITS_GAP
        usual = arcs.median(own := bends.as_read[span.own])
        is_live = abs(usual) < arcs.median(np.abs(own - usual))
        return _AGAINST_A_LIVE_ONE if is_live else _AGAINST_A_STILL_ONE

    def is_curve(span: Span) -> bool:
        if (size := np.abs(cant[span.own])).max() < _WITHOUT_CURVATURE[0]:
            return False
        height, length = least_for(span)
        lasts = np.count_nonzero(size > max(height - 2 * LEAST_CANT, LEAST_CANT)) >= steps(length)
        return bool(size.max() >= height and (lasts or span.is_at_an_end(cant)))

    return list(filter(is_curve, arcs.curved(cant, LEAST_CANT)))


def is_read(channel: Channel, x: Array) -> bool:
    """Over at least half of these places."""
    reach = max(channel.step, arcs.STEP)
    own = channel.within(x[0] - reach, x[-1] + reach).chainage
    return len(own) > 0 and 2 * (length_read(own) + channel.step) >= x[-1] - x[0]
