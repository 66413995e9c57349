"""The date of each run of a folder."""

from collections.abc import Mapping, Sequence

from permway_models.dates import date_of
from permway_models.recording.tables import HistoryReading
from permway_reader.folder.sources import Source, by_name, naming
from permway_reader.run_dates import iso_dates, run_date


def date_runs(runs: Sequence[Source], told: Mapping[str, str] | None, options: HistoryReading) -> None:
    """Those that have any. The order of day and month is settled for all the files together."""
    given = by_name("dates", told, [one.name for one in runs], "run's file")
    typed = [
        (one, day, "as given") for one in runs if one.name in given and (day := date_of(given[one.name]))
    ]
    found = []
    for source in (source for source in runs if source.name not in given):
        with naming(source.name):
            own = run_date(source.layout.header, options)
            found += [(source, own[0], f"from {own[1]}")] if own else []
    # What the user typed need not be written as the files write their dates.
    certain = [one for one in typed if len(one[1].days) == 1 and not one[1].short]
    for source, written, place in certain:
        source.date, source.date_from = min(written.days).isoformat(), place
    for some in ([one for one in typed if not one[0].date], found):
        days = iso_dates((one[1] for one in some), options)
        for (source, _, place), iso in zip(some, days, strict=True):
            source.date, source.date_from = iso, place
