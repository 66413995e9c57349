"""The readings of a folder's files, track by track."""

from collections.abc import Iterator
from dataclasses import dataclass

from permway_models.base import Document
from permway_models.line.names import MOST_TRACKS, distinct, is_on
from permway_models.problems import Refusal
from permway_reader import line_names
from permway_reader.folder import tracks
from permway_reader.folder.sorting import Folder
from permway_reader.folder.sources import Source, naming
from permway_reader.sections.history import history_of
from permway_reader.sections.plan import sections_of
from permway_reader.sections.rows import SectionRows, first_few
from permway_reader.surveys.columns import SurveyLayout
from permway_reader.surveys.survey import blaming_units, survey_of
from permway_reader.table import read_table


@dataclass(frozen=True)
class Part:
    """The ``fields`` that one file gives of one ``track``: a survey, a history or sections, with their ``file``."""

    source: Source
    track: str | None
    fields: Document


class Readings:
    """Of the ``sources`` of one kind. They are of this line and this track, if either is given."""

    def __init__(
        self, folder: Folder, sources: list[Source], line_id: str | None, track_id: str | None
    ) -> None:
        self._folder, self._line_id, self._track_id = folder, line_id, track_id
        self._several, self._kept = len(folder.sources) > 1, dict[Source, list[Part]]()
        self.sources, self.tracks = sources, list[str]()
        self.lines = distinct(line_names.first_named(one.layout.header, "line") for one in sources)
        # A car may call a line by its name, where the network's tables have its number.
        self._know_the_line = any(is_on(name, line_id) for name in self.lines)

    def name_tracks(self, least_dates: int, needed: bool) -> None:
        """A name is ``needed`` even for a lone track, where it is asked for or the facts go by it."""
        tracks.name_stated(self.sources)
        unnamed = tracks.unnamed(self.sources)
        if len(unnamed) < len(self.sources):
            tracks.name_by_hints(unnamed, 1)
        elif self.sources[0].kind == "recording":
            tracks.name_by_shape(unnamed, self._first_survey, least_dates)
        else:
            tracks.name_by_hints(unnamed, 2)
        if needed and len(distinct(map(tracks.hint_of, self.sources))) == 1:
            tracks.name_by_hints(tracks.unnamed(self.sources), 1)
        named = distinct(
            one.track or line_names.first_named(one.layout.header, "track") for one in self.sources
        )
        for source in tracks.unnamed(self.sources) if named else ():
            if len(named) == 1:
                source.track = named[0]
            else:
                reason = f"it does not say whether it is of track {' or '.join(named[:MOST_TRACKS])}; give file_tracks"
                source.set_aside(reason, not_judged=True)

    def _first_survey(self, source: Source) -> Document:
        self._kept[source] = list(self._read(source))
        return next((part.fields for part in self._kept[source]), {})

    def parts(self, source: Source) -> list[Part]:
        """One that has none is set aside."""
        if not source.used:
            return []
        found: list[Part] = []
        if is_on(source.track, self._track_id):
            with naming(source.name, self._several):
                found = self._kept.pop(source, []) or list(self._read(source))
        named = distinct([source.track] if source.track else (part.track for part in found))
        self.tracks += named
        own = [Part(source, source.track or part.track, part.fields) for part in found]
        own = [part for part in own if is_on(part.track, self._track_id)]
        source.tracks = distinct(part.track for part in own)
        source.rows_read = sum(part.fields["file"]["rows_read"] for part in own)
        if not own:
            source.set_aside(
                f"it is of track {first_few(named)}"
                if named
                else f"it has no rows of the line {self._line_id!r}"
            )
        return own

    def none_left(self) -> Refusal:
        if self.tracks:
            tracks = ", ".join(distinct(self.tracks)[:20])
            return Refusal.of("track_id", f"is no track of the readings, which are of {tracks}")
        return Refusal.of("line_id", "is no line of the readings")

    def _read(self, source: Source) -> Iterator[Part]:
        folder, layout = self._folder, source.layout
        options, account = folder.options, layout.header.sheet.file.account(source.name)
        if isinstance(layout, SurveyLayout):
            found = self._surveys(layout, bool(source.track))
        else:
            each = SectionRows.of_each_track(layout, options, folder.limits, self._line_id)
            found = (
                (track, sections_of(rows, options))
                if source.kind == "sections"
                else (
                    track,
                    history_of(layout, rows, source.date, options, folder.wants.parameter, folder.limits),
                )
                for track, rows in each
            )
        for track, fields in found:
            yield Part(source, track, fields | {"file": fields["file"] | account})

    def _surveys(self, layout: SurveyLayout, is_one_track: bool) -> Iterator[tuple[str | None, Document]]:
        """A run that passes from one line to another is read whole, unless one of them is asked for."""
        options, named = self._folder.options, line_names.with_names(layout)
        if self._know_the_line and not is_on(line_names.stated(layout.header, "line"), self._line_id):
            return
        with blaming_units(layout, options):
            whole = read_table(named, options, self._folder.limits, "max_survey_rows")
            table = line_names.on_line(whole, layout, self._line_id) if self._line_id else whole
            table = table if len(table.rows) or self._know_the_line else whole
            # So many names are those of stretches, and not of tracks side by side.
            crowded = any(len(one.labels) > 2 * MOST_TRACKS for one in table.columns.get("track", ()))
            if is_one_track or (crowded and not self._track_id):
                table.columns.pop("track", None)
            for track, own in (
                line_names.split_by_track(table, layout) if len(table.rows) or table is whole else ()
            ):
                yield track, survey_of(layout, options, own)
