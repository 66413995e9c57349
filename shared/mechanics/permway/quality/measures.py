"""What each limit measures on a recording, and where along it the limit holds."""

from dataclasses import replace

import numpy as np

from permway.numerics.arrays import Array
from permway.quality import curves
from permway.quality.limits import FLAT, HIGH_CANT, GeometryLimits, Limit, LineSpeed
from permway.recording.channel import Channel
from permway.recording.channels import Rails, filter_of
from permway.recording.cleaning import is_whole_gauge
from permway.recording.design import Design
from permway.recording.filtering import filtered, from_uniformity, without_ramps
from permway.recording.filters import D1, USUAL_BASE, Base, Filter
from permway.recording.parameters import Parameter
from permway.recording.recording import Recording


def measured(recording: Recording, limits: GeometryLimits, limit: Limit, speed: LineSpeed) -> Rails:
    """All along the run, whether or not the limit holds there."""
    row = limit.on
    if row.describes_line:
        return {"": curves.along_the_line(recording.design, limit.parameter, limits, speed)}
    if not limit.on_peaks:
        return roughness(recording, row, limit.filter)
    if limit.where == "reversed":
        return recording.best("cant", None)
    rails = recording.filtered(row.name, limit.filter)
    if limit.uniformity:
        return {rail: from_uniformity(one) for rail, one in rails.items()}
    if (
        row.nominal
        and is_whole_gauge(recording.main(row.name)[""].values)
        and not isinstance(limit.filter, Base)
    ):
        return {rail: replace(one, values=one.values - limits.nominal_gauge) for rail, one in rails.items()}
    return rails


def without_design(recording: Recording, limit: Limit, channel: Channel) -> Channel:
    """A ``measured`` channel as the grades ``without_ramp`` see it."""
    if limit.without_ramp and limit.on.made_from:
        return _without_ramps(recording, limit.on, limit.filter)[""]
    return limit.without_design(channel)


def _without_ramps(recording: Recording, row: Parameter, base: Filter) -> Rails:
    """A twist that was recorded as such has only itself to show its ramps."""
    source = recording.best(row.name, base)
    if source and source[""].parameter == row.made_from:
        return {"": filtered(recording.filtered(row.made_from, filter_of(source))[""], base)}
    return {rail: without_ramps(one) for rail, one in source.items()}


def roughness(recording: Recording, row: Parameter, through: Filter = None) -> Rails:
    """What a section's deviation is of: by default band D1, or a twist on 3 m, or else on its own base."""
    if row.measured_on != "base":
        return recording.filtered(row.name, through or D1)
    own = filter_of(rails) if (rails := recording.main(row.name)) else None
    return _without_ramps(recording, row, through or Base(USUAL_BASE)) or (
        _without_ramps(recording, row, own) if own else {}
    )


def holds(recording: Recording, limit: Limit, channel: Channel) -> Array:
    """Whether the limit is on each reading of a ``measured`` channel, by its place and its sign."""
    on_its_side = channel.values * limit.side >= 0
    if not limit.where:
        return np.asarray(on_its_side)
    design = recording.design
    if limit.where == "reversed":
        leaning = channel.values * design.at(design.hand, channel.chainage)
        return np.asarray((leaning <= 0) & design.at(design.curvature != 0, channel.chainage))
    return np.asarray(on_its_side & design.at(stretches_under(design, limit), channel.chainage))


def stretches_under(design: Design, limit: Limit) -> Array:
    """Where on the design's own chainage it can hold. A curve of unknown radius may be flat, and is not sharp."""
    curvature, cant = np.abs(design.curvature), np.abs(design.cant)
    match limit.where:
        case "straight":
            return np.asarray(curvature == 0)
        case "curves" | "reversed":
            return np.asarray(curvature != 0)
        case "flat":
            return np.asarray(~(curvature * FLAT >= 1))
        case "sharp":  # the cant in mm is above (R − 100)/2
            return np.asarray(curvature * (2000 * cant + 100) > 1)
        case "high_cant":
            return np.asarray(cant >= HIGH_CANT - curves.AS_LAID)
    return np.ones(len(cant), bool)
