"""What the analyses of a site share: its length, the notices about it, and its defects on a plot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import permway
from permway.moving.train.irregularities import CONTACT_PATCH
from permway.moving.train.refinement import first_resolutions
from permway.moving.train.resolution import PassageProblem
from permway_analyses import notices
from permway_analyses.output import plots
from permway_models import irregularities
from permway_models.base import Notice
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.site import SiteFields

_AFTERMATH = 0.2  # s in which a wheel's bounce dies away after a defect
_BOWL = 8.0  # λ × the distance at which a wheel is no longer felt
_NEIGHBOURS = 2.0  # λ × the distance within which sleepers take over a defect's load
_ROUGH_LENGTH = 200.0  # m of random level, as in a section of EN 13848
_AT_ONCE = 50_000  # readings, so that a long line needs little memory
_SWING = 0.3  # of the readings' whole range, by which a spline may pass the two on either side
BEAM_HERTZ = {"euler": 500.0, "timoshenko": 2000.0}  # up to which each is a fair picture of a rail
_STEEPEST_LEVEL = 0.05  # between two readings
_MOST_MARKS = 200
_MISPLACED = {
    "everywhere": "The zone starts at or before sleeper 0, so it is all that the train meets. Start it further on.",
    "outside": "It lies outside the sleepers of the results, which run from 0 to {last:g} m.",
    "at an end": "It lies within {near:.1f} m of an end of the results, which run from 0 to {last:g} m, "
    "so the sleepers that it loads most may be left out.",
}


@dataclass(frozen=True)
class Feature:
    """A stretch of the site that differs from the track. An open zone has no ``end``."""

    field: str
    label: str
    start: float
    end: float | None


def features(request: SiteFields) -> Iterator[Feature]:
    spacing = request.track.spacing
    starts = sorted(zone.start for zone in request.zones or ())
    for number, zone in enumerate(request.zones or ()):
        end = next((start for start in starts if start > zone.start), None) if zone.end is None else zone.end
        if zone.ramp:
            yield Feature(f"zones.{number}.ramp", "Ramp", zone.start, zone.start + zone.ramp)
        yield Feature(
            f"zones.{number}.start", "Void" if zone.void else "Zone", zone.start + (zone.ramp or 0), end
        )
    for number, change in enumerate(request.changes or ()):
        label = "Void" if change.void else (change.condition or "changed").capitalize()
        indices = np.sort(change.indices)
        for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
            yield Feature(
                f"changes.{number}.index", label, (run[0] - 0.5) * spacing, (run[-1] + 0.5) * spacing
            )
    for number, shape in enumerate(request.irregularities or ()):
        if isinstance(shape, irregularities.MeasuredLevel):
            yield Feature(f"irregularities.{number}.position", "", shape.position.min(), shape.position.max())
        elif span := shape.build().span:
            yield Feature(f"irregularities.{number}", shape.type.capitalize(), *span)


def sleeper_count(request: SiteFields, speed: float, limits: Limits | None = None, reach: float = 0.0) -> int:
    """The request's own, or enough for all its defects and for position ``reach``."""
    count, blame = request.count, "count"
    if count is None:
        ends = [
            (feature.start if feature.end is None else feature.end, feature.field)
            for feature in features(request)
        ]
        rough = any(shape.type == "random" for shape in request.irregularities or ())
        last, blame = max([*ends, (max(reach, _ROUGH_LENGTH * rough), "count")])
        after = max(_BOWL / request.track.build().wavenumber, _AFTERMATH * speed)
        count = math.ceil((last + after) / request.track.spacing) + 1
    if limits and (excess := limits.excess("max_site_sleepers", count)):
        advice = "A site starts at position 0. Take a shorter one, or line-assessment for a whole line"
        raise Refusal.of(blame, f"{excess}. {advice}")
    return count


def first_seconds(problem: PassageProblem, limits: Limits) -> tuple[float, str]:
    """The work of the two meshes that every passage needs, and the input most to blame for it."""
    site, train = problem.site, problem.train
    limits.check("max_wheel_passes", "wheels", len(train.loads) * len(site.sleepers))
    coarse, fine = first_resolutions(problem)
    blame = "wheels" if train.length > len(site.sleepers) * site.track.sleeper_spacing else "count"
    if not fine.fits:
        raise Refusal.of(
            blame, "makes the site and the train too long to hold in memory with so short a wave in the rail"
        )
    return coarse.seconds + fine.seconds, "speed" if problem.speed < 2 else blame


def site_notices(request: SiteFields, site: permway.Site, speed: float) -> list[Notice]:
    found = [notices.ASSUMED_DAMPING] * site.seats.assumes_damping
    first, last = site.positions[[0, -1]]
    # A list of the request gets one warning of each kind.
    firsts: dict[tuple[str, str], Notice] = {}
    for feature in features(request):
        if kind := _misplaced(feature, first, last, _NEIGHBOURS / site.track.wavenumber):
            message = _MISPLACED[kind].format(last=last, near=_NEIGHBOURS / site.track.wavenumber)
            firsts.setdefault(
                (feature.field.partition(".")[0], kind), notices.outside_range(feature.field, message)
            )
    for number, shape in enumerate(site.irregularities):
        # A recording has waves as short as its step, but little is in them.
        if not isinstance(shape, permway.MeasuredLevel):
            length = shape.length if isinstance(shape, permway.Joint) else shape.detail
            for notice in short_defect(f"irregularities.{number}", length, speed, request.beam):
                firsts.setdefault(("irregularities", "patch" if length < CONTACT_PATCH else "beam"), notice)
    return found + list(firsts.values())


def _misplaced(feature: Feature, first: float, last: float, near: float) -> str | None:
    end, zone = feature.start if feature.end is None else feature.end, feature.field.startswith("zones")
    if zone and feature.field.endswith("start") and feature.start <= first and feature.end is None:
        return "everywhere"
    if end <= first or feature.start > last:
        return "outside"
    return "at an end" if feature.label and (feature.start < first + near or end > last - near) else None


def short_defect(field: str, length: float, speed: float, beam: str) -> list[Notice]:
    if length < CONTACT_PATCH:
        message = (
            "It is about as short as the patch on which a wheel stands, which would smooth it. The "
            "forces are too high."
        )
    elif speed / length > BEAM_HERTZ[beam]:
        message = (
            f"It shakes the rail at {speed / length:.0f} Hz, and {beam.capitalize()}'s beam holds up to about "
            f"{BEAM_HERTZ[beam]:.0f} Hz. The forces are only indicative."
        )
    else:
        return []
    return [notices.outside_range(field, message)]


def level_notices(
    field: str, level: permway.MeasuredLevel, track: permway.Track, train: permway.Train, speed: float
) -> list[Notice]:
    """``field`` is the object that has the ``level``."""
    from permway.moving.train.short_waves import SHORT, short_wave_share

    if level.linear:
        return []
    if swing := _swing(level):
        remedy = (
            "Give more readings there"
            if field == "survey"
            else "Set interpolation to linear for corner points"
        )
        message = (
            f"The spline through the readings swings {kinds.DEFLECTION.show(swing[1])} beyond them near "
            f"{swing[0]:.1f} m. {remedy}."
        )
        return [Notice(code="spline_swings", field=f"{field}.level", message=message)]
    slopes = np.abs(np.diff(level.level) / np.diff(level.position))
    if slopes.max() > _STEEPEST_LEVEL:
        message = (
            f"The level changes by 1 in {1 / slopes.max():.3g} at {level.position[slopes.argmax()]:.1f} m. "
            "Is that reading wrong, or is the level in millimetres where metres are read?"
        )
        return [Notice(code="unusual_value", field=f"{field}.level", message=message)]
    if not (share := short_wave_share(track, train, speed, level)):
        return []
    message = (
        f"Waves shorter than {SHORT:g} m make about {share:.0%} of the variance of the dynamic force. "
        f"In a recording they are partly noise. Set shortest_wavelength to {SHORT:g} m to see the answer without them."
    )
    return [Notice(code="short_waves", field=f"{field}.level", message=message)]


def _swing(level: permway.MeasuredLevel) -> tuple[float, float] | None:
    """Where the spline lies furthest beyond the readings on each side, and how far, if that is far."""
    spline, found = permway.MeasuredLevel(level.position, level.level), []
    for start in range(0, len(level.position) - 1, _AT_ONCE):
        x, z = (values[start : start + _AT_ONCE + 1] for values in (level.position, level.level))
        between = x[:-1] + np.diff(x) * np.array([[0.25], [0.5], [0.75]])
        curve = -spline.depth_at(between)
        beyond = np.maximum(curve - np.maximum(z[:-1], z[1:]), np.minimum(z[:-1], z[1:]) - curve)
        found.append((float(between.flat[beyond.argmax()]), float(beyond.max())))
    place, size = max(found, key=lambda one: one[1])
    return (place, size) if size > max(_SWING * np.ptp(level.level), 1e-5) else None


def unused_diameter(request: SiteFields) -> list[Notice]:
    measured = any(shape.type == "measured" for shape in request.irregularities or ())
    if request.wheel_diameter and not measured:
        return [notices.unused("wheel_diameter", "only a flat or a measured shape needs it")]
    return []


def recording_notices(site: permway.Site, train: permway.Train, speed: float) -> list[Notice]:
    return [
        notice
        for number, shape in enumerate(site.irregularities)
        if isinstance(shape, permway.MeasuredLevel)
        for notice in level_notices(f"irregularities.{number}", shape, site.track, train, speed)
    ]


_COLOURS = {
    "Zone": plots.GREY,
    "Ramp": plots.SKY,
    "Dip": plots.GREEN,
    "Joint": plots.GREEN,
    "Corrugation": plots.PURPLE,
}


def mark_features(panels: Sequence[plots.Panel], request: SiteFields, last: float) -> None:
    """Shades them on every panel, and names each kind once in the first one's legend."""
    for feature in [feature for feature in features(request) if feature.label][:_MOST_MARKS]:
        end, colour = last if feature.end is None else feature.end, _COLOURS.get(feature.label, plots.ORANGE)
        for panel in panels:
            label = feature.label if panel is panels[0] else None
            panel.band(feature.start, end, color=colour, alpha=0.2, label=label)
