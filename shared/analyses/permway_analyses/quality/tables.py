"""The tables of a recording."""

from permway.recording.parameters import with_deviations
from permway_analyses.line.along import ENDS
from permway_analyses.output.tables import Rows

_SIDED = " ".join(name for row in with_deviations() for rail, name in row.deviation_fields.items() if rail)
_WORSE = " ".join(f"{row.deviation_fields['']} {row.largest_field}" for row in with_deviations())

DEFECTS = Rows(
    "defects",
    "rank chainage_as_written rail parameter value limit grade permitted_speed permitted_class",
    f"{ENDS} measured_on speed chainage start end",
)
# The worse rail's figures come first, where programs find them.
SECTIONS = Rows("sections", f"{ENDS} {_SIDED} {_WORSE} grade", f"start end {ENDS} {_WORSE} {_SIDED} grade")
FAULTS = Rows("recording_faults", f"{ENDS} kind channel rail", "start end")
