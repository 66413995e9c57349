"""The tables of a recording."""

from typing import Any

from permway_analyses.output import tables
from permway_models.line.chainage import RecordingFault
from permway_models.quality.geometry_check import GeometryDefect, Section

_ENDS = "start_as_written end_as_written"


def defects(result: Any) -> tables.Table:
    brief = "rank chainage_as_written rail parameter value limit grade permitted_speed permitted_class"
    names = f"{brief} {_ENDS} measured_on speed chainage start end"
    return tables.rows_of(GeometryDefect, result.defects, *names.split(), brief=brief)


def sections(result: Any) -> tables.Table:
    brief = f"{_ENDS} deviation_left deviation_right level_deviation max_level_defect grade"
    # The first six are where programs find them.
    names = f"start end {_ENDS} level_deviation max_level_defect deviation_left deviation_right grade"
    return tables.rows_of(Section, result.sections, *names.split(), brief=brief)


def faults(result: Any) -> tables.Table:
    brief = f"{_ENDS} kind channel rail"
    return tables.rows_of(
        RecordingFault, result.recording_faults, *brief.split(), "start", "end", brief=brief
    )
