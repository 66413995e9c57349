"""Why a recording cannot show what a limit is on. Each reason says how to settle it, where that can be done."""

import numpy as np

from permway.quality.limits import DEFICIENCY, GeometryLimits, Limit, LineSpeed
from permway.recording.channel import Channel
from permway.recording.channels import filter_of
from permway.recording.cleaning import is_whole_gauge
from permway.recording.filters import Band, Base, Chord, Mean, same
from permway.recording.parameters import PARAMETERS
from permway.recording.recording import Recording

_OTHER_GAUGE = 0.05  # m: no line is this far from its nominal gauge for half of its length
# An alignment that follows the curves this closely, and by this many metres, holds their versine.
_FOLLOWS, _LEAST_VERSINE = 0.7, 0.002
_SAMPLES = 5000  # readings that tell what is usual


def obstacle(recording: Recording, limits: GeometryLimits, limit: Limit, speed: LineSpeed) -> str:
    """Nothing, if it can be judged."""
    row = limit.on
    return (
        _of_channel(recording, limit)
        or (of_gauge(recording, limits) if row.nominal or row.describes_line else "")
        or (of_versine(recording, row.name) if row.shows_design and row.measured_on == "waves" else "")
        or _of_design(recording, limit, speed)
    )


def _of_channel(recording: Recording, limit: Limit) -> str:
    row, wanted = limit.on, limit.filter
    if source := recording.best(row.name, wanted):
        if wanted is None or same(filter_of(source), wanted):
            return ""
        return min(_too_few(channel, wanted) for channel in source.values())
    held = " and ".join(str(filter_of(rails)) for rails in recording.sources(row.name))
    if row.measured_on == "base":
        own = f"its {row.words} is on {held}" if held else f"no {row.words} of a known base"
        return f"the recording has no {PARAMETERS[row.made_from].words}, and {own}"
    if held:
        return f"the {row.words} is recorded only as {held}, which lacks some of those waves"
    return f"the recording has no {PARAMETERS[row.made_from or row.name].words}"


def _too_few(channel: Channel, wanted: Band | Chord | Base | Mean) -> str:
    """A wave needs two readings, and a chord or a base must fit on the run."""
    length = wanted.longest if isinstance(wanted, Band) else wanted.length
    if channel.step > (length if isinstance(wanted, Base) else length / 2) * 1.001:
        return f"the readings are {channel.step:.3g} m apart, which is too far"
    fits = isinstance(wanted, Band) or channel.chainage[-1] - channel.chainage[0] >= length
    return "" if fits else "the recording is too short"


def of_gauge(recording: Recording, limits: GeometryLimits) -> str:
    """Whether the line is of another gauge than its limits."""
    if not (gauge := recording.main("gauge").get("")):
        return ""
    some = gauge.values[:: len(gauge.values) // _SAMPLES + 1]
    usual = float(np.median(some))
    if abs(usual - limits.nominal_gauge * is_whole_gauge(some)) <= _OTHER_GAUGE:
        return ""
    return (
        f"the gauge reads about {1e3 * usual:,.0f} mm, and the limits are for {1e3 * limits.nominal_gauge:,.0f} mm. "
        "Check its unit, or give nominal_gauge with limits of your own"
    )


def of_versine(recording: Recording, name: str) -> str:
    """Whether what was taken for a true alignment is really an offset from a chord."""
    plain = [one for one in recording.channels if one.parameter == name and one.filter is None]
    if not (plain and (design := recording.design).arcs):
        return ""
    shape = design.curvature if design.has_radii else design.cant
    for channel in plain:
        some = channel.part(slice(None, None, len(channel.values) // _SAMPLES + 1))
        curves = np.abs(np.nan_to_num(design.at(shape, some.chainage)))
        sizes = np.abs(some.values)
        follows = (
            curves.std() > 0 and sizes.std() > _LEAST_VERSINE and np.corrcoef(curves, sizes)[0, 1] > _FOLLOWS
        )
        if follows:
            return f"the {name} follows the curves as the offset from a chord does. Give that chord in {name}_chord"
    return ""


def _of_design(recording: Recording, limit: Limit, speed: LineSpeed) -> str:
    if limit.parameter == DEFICIENCY and not speed.in_curves.speed:
        return "the line has no speed"
    if (limit.parameter == DEFICIENCY or limit.where == "sharp") and not recording.design.has_radii:
        return "the recording has no curvature, and no versine in an alignment on a chord"
    if limit.where in ("curves", "reversed", "high_cant") and not recording.design.source:
        return "nothing in the recording shows where the curves are"
    return ""
