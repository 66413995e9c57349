"""For a file that is neither a recording nor a history: what would make it one."""

from permway_models.problems import Refusal
from permway_models.recording.tables import HistoryReading
from permway_reader.header import Header
from permway_reader.run_dates import run_date
from permway_reader.sections.history import lay_out_history, unclear_dates
from permway_reader.sections.rows import first_few
from permway_reader.surveys.chainage import candidates
from permway_reader.surveys.columns import SurveyKind, lacks_unit, missing_unit
from permway_reader.surveys.suggestion import unknown_header


def unknown_table(header: Header, given: HistoryReading, kind: SurveyKind, parameter: str) -> Refusal:
    options = header.with_pairs(given)
    for name in ("date_column", "deviation_column", "start_column", "end_column"):
        if (option := getattr(options, name)) and not header.each_named(option):
            return Refusal.of(f"reading.{name}", f"is not in the file. Found: {header.listed}")
    if len(unclear := unclear_dates(header)) > 1:
        return Refusal.of(
            "file",
            f"row {header.row}: the headings {first_few([repr(one.heading) for one in unclear])} look like dates, "
            "and could be read in several ways or none. Write each in full, such as 2025-05-13 or May 2025",
        )
    if lay_out_history(header, given.model_copy(update={"deviation_column": "2"})) and any(
        "column" in place for _, place in filter(None, [run_date(header, given)])
    ):
        return Refusal.of(
            "reading.deviation_column",
            f"is required for this table: the heading of the {parameter}'s deviation, "
            f"or those of both rails. Found: {header.listed}",
        )
    unknown = unknown_header(header, given, kind)
    columns = header.headed(bool)
    if columns and not any(one.unit for one in columns) and unknown.errors[0].field == "file":
        places = candidates(header, options)
        bare = {"chainage": places[:1], kind.needs or kind.names[0]: columns}
        missing = [missing_unit(name) for name, own in bare.items() if lacks_unit(header, name, own, options)]
        return Refusal([*missing, *unknown.errors])
    return unknown
