"""Limits and grades in words."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from permway.recording.parameters import bounded_by, with_deviations
from permway_models import catalogue
from permway_models.line.limits import OwnLimits
from permway_models.line.writing import written_ends
from permway_models.quality.geometry_check import Section
from permway_models.quantities import kinds
from permway_models.recording.reading import SurveyFile

GOVERNS = "The railway's own standard governs. Gauge and alignment were not judged."


def source(limits: str | OwnLimits) -> str:
    if isinstance(limits, str):
        return f"{limits}: {catalogue.entries('limits')[limits]['source']}"
    return "As given"


def note(limits: str | OwnLimits) -> str:
    return f"{limits if isinstance(limits, str) else 'As given'}. {GOVERNS}"


def sections(found: Sequence[Any], grades: Sequence[str | None], file: SurveyFile | None) -> list[Section]:
    return [
        Section.of(one, grade=grade, **written_ends(one.start, one.end, file))
        for one, grade in zip(found, grades, strict=True)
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
    """By each parameter that has deviations."""
    rows = []
    for row in with_deviations():
        name = row.deviation_fields[""]
        if read := [one for one in found if getattr(one, name) is not None]:
            one = max(read, key=attrgetter(name))
            past = f", past the {one.grade} limit" if one.grade not in (None, "none") else ""
            text = f"{row.deviation.replace('_', ' ')} {kinds.DEFLECTION.show(getattr(one, name))}{past}"
            rows.append(f"{one.start_as_written} to {one.end_as_written}: {text}")
    return {"Roughest section": "; ".join(rows)}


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
