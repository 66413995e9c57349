"""What a verdict on a line did not look at: limits, channels, rails, lengths and waves. Each is named in a phrase."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from permway.line.gaps import length_read
from permway.line.stretches import Stretches
from permway.quality.check import applying
from permway.quality.curves import Curve
from permway.quality.limits import DEFICIENCY, Limit
from permway.recording.channel import Channel
from permway.recording.channels import Rails, filter_of
from permway.recording.faults import Fault, still_length
from permway.recording.filters import D1, Band, Base, Chord, same
from permway.recording.parameters import PARAMETERS, RAILS, limit_titles
from permway_analyses.line import fact_notices
from permway_analyses.output.words import counted, listed, some_of
from permway_analyses.recording.survey_notices import faults_of
from permway_models.line.facts import LineFacts
from permway_models.line.limits import OwnLimits
from permway_models.line.named_limits import entry_of
from permway_models.line.writing import written
from permway_models.quantities import kinds
from permway_models.recording.reading import SurveyFile
from permway_models.recording.survey import Survey
from permway_models.recording.tables import TableFile
from permway_models.verdict import MOST_UNREAD

WHOLE_LINE = -math.inf, math.inf
_MOST_HEADINGS, _LONGEST_HEADING = 4, 40
_LEAST_TOLD = 0.002  # of a line: less is a few readings

SharesLost = dict[Channel, tuple[float, float]]


def limits_in_words(limits: Iterable[Limit]) -> str:
    """Such as "level peaks, deviation and twist"."""

    def words(limit: Limit) -> str:
        title = limit_titles()[limit.parameter].lower()
        return f"{title} peaks" if limit.on.deviation and limit.parameter == limit.on.name else title

    return listed(dict.fromkeys(map(words, limits)))


def of_limits(facts: LineFacts, judged: Sequence[Limit], extent: tuple[float, float]) -> Iterator[str]:
    """Those that apply along this ``extent``, and are not among the ``judged``."""
    limits, speed, begun = facts.geometry_limits, facts.line_speed, {one.parameter for one in judged}
    others = [one for one in applying(limits, speed, extent) if one not in judged]
    looked_at = {one.on.name for one in judged}
    yield listed(dict.fromkeys(one.on.words for one in others if one.on.name not in looked_at))
    others = [one for one in others if one.on.name in looked_at]
    yield limits_in_words(one for one in others if one.parameter not in begun)
    yield from (f"{limits_in_words([one])} on {one.measure}" for one in others if one.parameter in begun)
    name = facts.limits_in_force
    if isinstance(name, OwnLimits):
        yield from name.not_judged or ()
    yield (
        f"speeds beyond the end of {name if isinstance(name, str) else 'the limits'}" * facts.is_beyond_limits
    )
    if where := fact_notices.lacking_speed(facts, extent):
        yield f"the line at its own speed from {where}, as none is given there"


def further_rules(facts: LineFacts) -> list[str]:
    """Those of its table of the catalogue that permway does not have."""
    entry = entry_of(name) if isinstance(name := facts.limits_in_force, str) else {}
    return [entry[key] for key in ("further", "further_unloaded" * facts.is_unloaded) if key in entry]


def lacking_rules(facts: LineFacts) -> list[str]:
    """The same as sentences."""
    return [f"The table's rules on {rules} are not in permway" for rules in further_rules(facts)]


def of_curves(
    curves: Sequence[Curve], facts: LineFacts, judged: Sequence[Limit], file: SurveyFile | None
) -> str:
    """Those whose cant deficiency cannot be judged, or has no limit and is beyond what railways allow."""
    if any(limit.parameter == DEFICIENCY for limit in judged):
        unknown = [one for one in curves if one.cant_deficiency is None]
        what = f"the cant deficiency of {counted(len(unknown), 'curve')} with no known radius or cant"
        return f"{what} ({_at(unknown, file)})" if unknown else ""
    if facts.geometry_limits.of(DEFICIENCY) or not (fast := [one for one in curves if one.is_too_fast]):
        return ""
    most = kinds.DEFLECTION.show(round(max(one.cant_deficiency or 0 for one in fast), 3))
    return f"a cant deficiency of up to {most} ({_at(fast, file)}), on which the limits have none"


def columns(headings: Sequence[str]) -> str:
    named = some_of([repr(heading[:_LONGEST_HEADING]) for heading in headings], _MOST_HEADINGS)
    return f"the column{'s' * (len(headings) > 1)} {named}" if headings else ""


def left_out(file: TableFile | None) -> str:
    """The rows of a table of sections that have a deviation, and no place or date."""
    return (
        f"{counted(file.rows_unplaced, 'row')} of the table without a chainage or a date"
        if file and file.rows_unplaced
        else ""
    )


def of_channels(survey: Survey, limits: Sequence[Limit]) -> Iterator[str]:
    """Those that none of the ``limits`` is on, and the file's columns that were not read."""
    for one in survey.channels:
        if not (PARAMETERS[one.parameter].describes_line or any(limit.shown_by(one) for limit in limits)):
            yield f"the recorded {PARAMETERS[one.parameter].words}" + f" on {one.filter}" * bool(one.filter)
    yield columns(survey.file.not_judged if survey.file else ())


def of_readings(
    survey: Survey, judged: Sequence[Limit], lost: SharesLost, span: tuple[float, float] = WHOLE_LINE
) -> Iterator[str]:
    """What the readings within ``span`` leave unseen of the ``judged`` limits."""
    for limit in judged:
        rails = survey.recording.best(limit.on.name, limit.filter)
        yield from _of_waves(rails, limit)
        if "" not in rails:
            yield from (f"the {rail} rail" for rail in RAILS if rail not in rails)
    for channel, (unread, still) in lost.items():
        if unread + still > MOST_UNREAD:
            what = PARAMETERS[channel.parameter].words + (
                f" of the {channel.rail} rail" if channel.rail else ""
            )
            why = (
                "for want of readings"
                if unread > still
                else "which hardly moves there, as if it were only the design or its sensor were off"
                if PARAMETERS[channel.parameter].shows_design
                else "which hardly moves there, as if its sensor were off"
            )
            yield f"{min(unread + still, 1):.0%} of the {what}, {why}"
    yield from _of_faults(survey, list(lost), span)
    if any(one.parameter == DEFICIENCY for one in judged) and survey.recording.design.unsigned == "cant":
        yield "whether any cant is adverse, as it keeps to one sign; if it is a size, give the curvature as one too"


def slightly_unread(lost: SharesLost) -> str:
    """A sentence about what is too little to keep a line from being clear."""
    return little_unread(max(map(sum, lost.values()), default=0), "a channel's length")


def little_unread(share: float, whole: str) -> str:
    return f"Up to {share:.1%} of {whole} was not read" if _LEAST_TOLD < share <= MOST_UNREAD else ""


def shares_lost(
    survey: Survey, judged: Sequence[Limit], span: tuple[float, float] = WHOLE_LINE
) -> SharesLost:
    """Of each channel that was judged: the share of the line without its readings, and that where they are still."""
    file, found = survey.file, {}
    first, last = file.extent if file and file.extent else survey.extent
    first, last = max(first, span[0]), min(last, span[1])
    for channel in (one for limit in judged for one in _needed(survey, limit)):
        if channel in found:
            continue
        own, whole = (
            channel.within(first, last),
            last - first + (1 + (file.rows_unplaced if file else 0)) * channel.step,
        )
        read = length_read(own.chainage) + channel.step if len(own.values) else 0.0
        window = max(channel.filter.longest if isinstance(channel.filter, Band) else 0, D1.longest)
        still = 0.0 if PARAMETERS[channel.parameter].describes_line else still_length(*own.series, window)
        found[channel] = 1 - read / whole, still / whole
    return found


def _needed(survey: Survey, limit: Limit) -> Iterator[Channel]:
    yield from survey.recording.best(limit.on.name, limit.filter).values()
    if limit.where or limit.parameter == DEFICIENCY:
        yield from survey.recording.main("curvature").values()


def _of_faults(survey: Survey, channels: Sequence[Channel], span: tuple[float, float]) -> Iterator[str]:
    """Those that may have left a defect out, however short they are."""
    tops = {(one.parameter, one.rail, one.other): np.abs(one.values).max() for one in channels}

    def is_saturated(fault: Fault) -> bool:
        """Whether the value that it held is beyond all that the channel read."""
        at = np.abs(survey.chainage - fault.start).argmin()
        return any(
            abs(one.values[at]) >= tops.get((one.parameter, one.rail, one.other), math.inf)
            for one in survey.channels
            if one.parameter == fault.channel
        )

    faults, names = Stretches.under(faults_of(survey)).touching(*span), {one.parameter for one in channels}
    doubts = {
        "a jump in the readings, which may be the recorder's or a step in the rail": [
            one for one in faults if one.kind == "jump" and one.channel in names
        ],
        "the track that was read as the chainage ran over itself again": [
            one for one in faults if one.kind == "reset"
        ],
        "a peak at which the sensor may have reached the end of its range": [
            one for one in faults if one.kind == "dead_run" and is_saturated(one)
        ],
    }
    for what, found in doubts.items():
        if found and channels:
            yield f"{what} ({_at(found, survey.file)})"


def _at(found: Sequence[Fault | Curve], file: SurveyFile | None) -> str:
    return f"at {written(found[0].start, file)}" + f" and {len(found) - 1:,} more" * (len(found) > 1)


def _of_waves(rails: Rails, limit: Limit) -> Iterator[str]:
    held, wanted, words = filter_of(rails), limit.filter, limit.on.words
    if isinstance(held, Band) and isinstance(wanted, Base):
        yield f"waves of {words} above {held.longest:g} m, which were filtered out"
    if not isinstance(wanted, Band | Chord) or same(held, wanted):
        return
    band = wanted if isinstance(wanted, Band) else D1
    band = Band(max(band.shortest, D1.shortest), band.longest)
    if (step := max(one.step for one in rails.values())) > band.shortest / 2:
        yield f"waves of {words} below {2 * step:.3g} m, as the readings are too far apart"
    if (length := min(one.chainage[-1] - one.chainage[0] for one in rails.values())) < band.longest:
        yield f"waves of {words} above {length:.3g} m, which is all that was recorded"
    if isinstance(held, Chord) and (blind := held.blind_spots(band)):
        yield f"waves of {words} of {listed(f'{wave:g}' for wave in blind)} m, which {held} cannot see"
