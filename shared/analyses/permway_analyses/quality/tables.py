"""The tables of a recording.

The CSV file has the defects and then the poor sections. The workbook has the tables defects, sections,
faults, curves, restrictions, assets and files, and each can also be asked for by name.
"""

from dataclasses import replace

from permway.recording.parameters import Parameter, with_deviations
from permway_analyses.line.along import ENDS, WHY
from permway_analyses.output.tables import Rows, Table
from permway_models.quality.geometry_check import GeometryCheckResult


def _figures(row: Parameter) -> str:
    """The worse rail's come first, where programs find them."""
    sided = (name for rail, name in row.deviation_fields.items() if rail)
    return " ".join([row.deviation_fields[""], row.largest_field, *sided])


_LEVEL, *_OTHERS = with_deviations()
_BRIEF = " ".join(
    [*_LEVEL.deviation_fields.values(), _LEVEL.largest_field, *(row.deviation for row in _OTHERS)]
)

DEFECTS = Rows(
    "defects",
    "rank chainage_as_written rail parameter value limit grade permitted_speed permitted_class asset cause",
    f"{ENDS} measured_on speed chainage start end value_left grade_left value_right grade_right {WHY}",
)
SECTIONS = Rows(
    "sections",
    f"{ENDS} {_BRIEF} grade cause",
    f"start end {ENDS} {_figures(_LEVEL)} grade {' '.join(map(_figures, _OTHERS))} {WHY}",
)
CURVES = Rows(
    "curves",
    f"{ENDS} radius cant speed cant_deficiency max_speed",
    "adverse least_cant allowed_deficiency start end",
)
RESTRICTIONS = Rows(
    "restrictions", f"{ENDS} speed parameter defect_rank defect_count", "start end", whole=True
)
FAULTS = Rows("recording_faults", f"{ENDS} kind channel rail", "start end")


def past_a_limit(result: GeometryCheckResult) -> Table:
    """The defects, and after them the sections that are past a limit."""
    count = len(result.defects)
    sections = [one.model_copy(update={"rank": count + one.rank}) for one in result.poor_sections]
    return replace(DEFECTS(result.model_copy(update={"defects": result.defects + sections})), printed=False)
