"""The tables of a recording."""

from typing import Any

from permway.recording.parameters import with_deviations
from permway_analyses.line.along import ENDS
from permway_analyses.output import tables
from permway_models.line.chainage import RecordingFault
from permway_models.quality.geometry_check import GeometryDefect, Section


def defects(result: Any) -> tables.Table:
    brief = "rank chainage_as_written rail parameter value limit grade permitted_speed permitted_class"
    names = f"{brief} {ENDS} measured_on speed chainage start end"
    return tables.rows_of(GeometryDefect, result.defects, *names.split(), brief=brief)


def sections(result: Any) -> tables.Table:
    rows = with_deviations()
    figures = [name for row in rows for name in (*row.deviation_fields.values(), row.largest_field)]
    # Those of the worse rail come first, where programs find them.
    worse = [name for row in rows for name in (row.deviation_fields[""], row.largest_field)]
    names = dict.fromkeys(["start", "end", *ENDS.split(), *worse, *figures, "grade"])
    brief = f"{ENDS} {' '.join(figures)} grade"
    return tables.rows_of(Section, result.sections, *names, brief=brief)


def faults(result: Any) -> tables.Table:
    brief = f"{ENDS} kind channel rail"
    return tables.rows_of(
        RecordingFault, result.recording_faults, *brief.split(), "start", "end", brief=brief
    )
