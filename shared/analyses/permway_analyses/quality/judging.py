"""Limits and grades in words."""

from collections.abc import Sequence

from permway.quality import deviations as mechanics
from permway_analyses import notices
from permway_analyses.recording.survey_notices import written_ends
from permway_models import catalogue
from permway_models.base import Notice
from permway_models.quality.geometry_check import Section
from permway_models.quality.limits import OwnLimits, named_limits
from permway_models.quantities import kinds
from permway_models.recording.reading import SurveyFile

GOVERNS = "The railway's own standard governs. Gauge and alignment were not judged."


def source(limits: str | OwnLimits) -> str:
    return (
        f"{limits}: {catalogue.entries('limits')[limits]['source']}"
        if isinstance(limits, str)
        else "As given"
    )


def note(limits: str | OwnLimits) -> str:
    return f"{limits if isinstance(limits, str) else 'As given'}. {GOVERNS}"


def table_notices(limits: str | OwnLimits, fastest: float) -> list[Notice]:
    if not isinstance(limits, str):
        return []
    found = []
    if "recalled" in catalogue.entries("limits")[limits]:
        found.append(notices.recalled("limits", f"The limits of {limits}"))
    if fastest > (highest := named_limits(limits).speeds[-1]) * (1 + 1e-9):
        message = (
            f"The limits of {limits} end at {kinds.SPEED.show(highest)}. Their last row was used, and may be "
            "too lax."
        )
        found.append(notices.outside_range("speed", message))
    return found


def sections(
    found: Sequence[mechanics.Section], grades: Sequence[str | None], file: SurveyFile | None
) -> list[Section]:
    return [
        Section.of(one, grade=grade, **written_ends(one.start, one.end, file))
        for one, grade in zip(found, grades, strict=True)
    ]


def poor_all_along(found: Sequence[Section]) -> str | None:
    """A sentence, if most sections are past a limit on their deviation."""
    graded = [section for section in found if section.grade]
    poor = sum(section.grade != "none" for section in graded)
    if 2 * poor <= len(graded):
        return None
    return (
        f"The line is poor all along: {poor} of {len(graded)} sections are past a limit on their deviation."
    )


def roughest(found: Sequence[Section]) -> list[tuple[str, str]]:
    section = max(found, key=lambda one: one.level_deviation or 0, default=None)
    if section is None or section.level_deviation is None:
        return []
    past = f", past the {section.grade} limit" if section.grade not in (None, "none") else ""
    deviation = kinds.DEFLECTION.show(section.level_deviation)
    return [
        (
            "Roughest section",
            f"{section.start_as_written} to {section.end_as_written}: deviation {deviation}{past}",
        )
    ]


def on_rail(rail: str | None) -> str:
    return "" if not rail else " on both rails" if rail == "both" else f" on the {rail} rail"


def size(value: float) -> str:
    """To the three digits that a recording can support."""
    return f"{float(f'{abs(value) / kinds.DEFLECTION.scale:.3g}'):g} {kinds.DEFLECTION.shown}"


def level_in_words(value: float, rail: str | None) -> str:
    return f"{'dip' if value < 0 else 'hump'} of {size(value)}{on_rail(rail)}"
