"""Limits and grades in words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from operator import attrgetter

from permway.line.stretches import TOUCHING, Stretches
from permway.quality.check import GeometryCheck
from permway.quality.defect import Defect
from permway.quality.limits import GRADES, Limit
from permway.recording.parameters import bounded_by, with_deviations
from permway_analyses.line import folder
from permway_analyses.line.assets import Assets
from permway_analyses.output.words import are
from permway_analyses.quality import not_judged
from permway_models import catalogue
from permway_models.line.facts import LineFacts
from permway_models.line.limits import OwnLimits
from permway_models.line.writing import ChainageFormat, from_to, written, written_ends
from permway_models.quality.geometry_check import Section
from permway_models.quantities import kinds
from permway_models.recording.reading import SurveyFile
from permway_models.recording.survey import Survey
from permway_models.verdict import MOST_UNREAD, Verdict

GOVERNS = "The railway's own standard governs."


def verdict(
    facts: LineFacts,
    survey: Survey,
    found: GeometryCheck,
    span: tuple[float, float] = not_judged.WHOLE_LINE,
    remarks: Iterable[str] = (),
) -> Verdict:
    """On the part of a survey within ``span``."""
    file, extent = survey.file, (max(survey.extent[0], span[0]), min(survey.extent[1], span[1]))
    judged = [one for one in found.judged if one.on_peaks or any(found.grades)]
    lost = not_judged.shares_lost(survey, judged, span)
    unseen = [
        folder.not_judged(facts),
        *not_judged.of_readings(survey, judged, lost, span),
        *_ungraded(found, judged, extent, file),
        *not_judged.of_channels(survey, facts.geometry_limits.limits),
        *not_judged.of_limits(facts, judged, extent),
        not_judged.of_curves(found.curves, facts, judged, file),
    ]
    failures = (
        past(found.defects, "defect", "a limit", file),
        past(found.poor_sections, "section", "a limit on the deviation", file),
        slowed([one.speed for one in found.restrictions]),
    )
    passed, remarks = "", [not_judged.slightly_unread(lost), *remarks, folder.oldest(facts)]
    if judged:
        passed = (
            f"no limit on the {not_judged.limits_in_words(judged)} is passed from {from_to(*extent, file)}"
        )
        remarks += [] if any(one.on_peaks for one in judged) else ["Peaks were not judged"]
    return Verdict.reached(failures, unseen, passed, remarks, file.date if file else None)


def _ungraded(
    found: GeometryCheck, judged: Sequence[Limit], extent: tuple[float, float], file: SurveyFile | None
) -> Iterator[str]:
    """The ends of a run seldom fill their sections. That matters if they are rough, or have no limit on their peaks."""
    for one in found.doubtful_sections[:1]:
        yield f"the section from {from_to(one.start, one.end, file)}, which has too few readings, and rough ones"
    with_grade = Stretches.under(compress(found.sections, found.grades)).overlap(*extent).sum()
    share = 1 - with_grade / max(extent[1] - extent[0], TOUCHING)
    if share > MOST_UNREAD and {one.on.name for one in judged} - {
        one.on.name for one in judged if one.on_peaks
    }:
        yield f"{share:.0%} of the line, whose sections have too few readings"


def past(found: Sequence[Defect], noun: str, limit: str, file: ChainageFormat | None) -> str:
    if not found:
        return ""
    worst = max(found, key=lambda one: one.urgency)
    where = f"{', the worst' * (len(found) > 1)} at {written(worst.chainage, file)}"
    grades = by_grade(one.grade for one in found) if len(found) > 1 else worst.grade
    return f"{are(len(found), noun)} past {limit} ({grades}){where}"


def slowed(found: Sequence[float]) -> str:
    """From the speed of each restriction."""
    if not found:
        return ""
    lowest = min(found)
    worst = (
        f"{'the lowest ' * (len(found) > 1)}to {kinds.SPEED.show(lowest)}"
        if lowest
        else "and traffic must stop"
    )
    return f"{are(len(found), 'speed restriction')} needed, {worst}"


def by_grade(grades: Iterable[str | None]) -> str:
    counts = Counter(grades)
    return ", ".join(f"{counts[grade]:,} {grade}" for grade in GRADES[::-1] if counts[grade])


def source(limits: str | OwnLimits) -> str:
    if isinstance(limits, str):
        return f"{limits}: {catalogue.entries('limits')[limits]['source']}"
    return name_of(limits)


def name_of(limits: str | OwnLimits) -> str:
    return limits if isinstance(limits, str) else f"{limits.name}, as given" if limits.name else "As given"


def note(limits: str | OwnLimits) -> str:
    return f"{name_of(limits)}. {GOVERNS} Gauge and alignment were not judged."


def why_poor(section: Defect, found: GeometryCheck, assets: Assets) -> dict[str, str | None]:
    """A section with a single defect goes bad just there."""
    row = bounded_by(section.parameter)
    inside = (
        one.chainage
        for one in found.defects
        if section.start <= one.chainage < section.end and bounded_by(one.parameter) is row
    )
    peak = next(inside, None) if assets.whole.values else None
    return assets.explain(*((section.start, section.end) if peak is None else (peak, peak)), row)


def sections(found: GeometryCheck, assets: Assets, file: SurveyFile | None) -> list[Section]:
    worst = {one.start: one for one in reversed(found.poor_sections)}
    return [
        Section.of(
            one,
            grade=grade,
            **written_ends(one.start, one.end, file),
            **(
                why_poor(worst[one.start], found, assets)
                if one.start in worst
                else {"asset": assets.name_near(one.start, one.end)}
            ),
        )
        for one, grade in zip(found.sections, found.grades, strict=True)
    ]


def poor_all_along(found: Sequence[Section]) -> str:
    """A sentence, if most sections are past a limit on their deviation."""
    graded = [section for section in found if section.grade]
    poor = sum(section.grade != "none" for section in graded)
    if 2 * poor <= len(graded):
        return ""
    return (
        f"The line is poor all along: {poor} of {len(graded)} sections are past a limit on their deviation."
    )


def roughest(found: Sequence[Section]) -> dict[str, str]:
    """By each parameter that has deviations. A section's grade is of them all, so it is told only of one alone."""
    read = {
        row.name: (row, own)
        for row in with_deviations()
        if (own := [one for one in found if getattr(one, row.deviation_fields[""]) is not None])
    }
    rows = {}
    for row, own in read.values():
        one = max(own, key=attrgetter(name := row.deviation_fields[""]))
        past = f", past the {one.grade} limit" * (len(read) == 1 and one.grade not in (None, "none"))
        text = f"deviation {kinds.DEFLECTION.show(getattr(one, name))}{past}"
        label = "Roughest section" if list(read) == ["level"] else f"Roughest {row.words}"
        rows[label] = f"{one.start_as_written} to {one.end_as_written}: {text}"
    return rows


def on_rail(rail: str | None) -> str:
    return "" if not rail else " on both rails" if rail == "both" else f" on the {rail} rail"


def size(value: float) -> str:
    """To the three digits that a recording can support."""
    return f"{float(f'{abs(value) / kinds.DEFLECTION.scale:.3g}'):g} {kinds.DEFLECTION.shown}"


def peak_in_words(limit: str, value: float, rail: str | None) -> str:
    """Such as "long dip of 14 mm on the left rail". ``limit`` names what it was judged as."""
    row = bounded_by(limit)
    what = limit.replace(row.name, row.signs[value >= 0]) if row.signs else limit
    return f"{what.replace('_', ' ')} of {size(value)}{on_rail(rail) * row.by_rail}"


def at_most(speed: float) -> str:
    return f"at most {kinds.SPEED.show(speed)}" if speed else "stop"
