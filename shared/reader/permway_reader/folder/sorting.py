"""What each file of a folder is, by its headings or by what the user says.

A list of defects or of temporary restrictions is not a table of speeds. permway's own results are set aside.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from permway.recording.parameters import PARAMETERS
from permway_models.dates import dates_in
from permway_models.limits import Limits
from permway_models.line.folder import FACTS, MOST_FILES, TERMS, FolderOptions
from permway_models.problems import Refusal
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.tables import SectionsReading
from permway_reader.archives import contents
from permway_reader.channel_headings import spelt_out
from permway_reader.files import File
from permway_reader.folder.fact_tables import EVERY_CHANNEL, FEWEST_READINGS, title_of
from permway_reader.folder.hints import unknown_table
from permway_reader.folder.sources import Source, by_name, naming
from permway_reader.folder.term_tables import lay_out_table
from permway_reader.header import Header
from permway_reader.headings import has_word
from permway_reader.layout import Meanings
from permway_reader.searching import Search
from permway_reader.sections.headings import is_tqi
from permway_reader.sections.history import lay_out_history
from permway_reader.sections.plan import lacking_columns, lay_out_sections
from permway_reader.sheets import is_workbook
from permway_reader.surveys.columns import SurveyKind, known_columns, lay_out
from permway_reader.surveys.suggestion import unknown_header

_NEEDS = {
    "speeds": "'From (km)', 'To (km)' and 'Speed (km/h)'",
    "assets": "'From (km)' or 'Chainage (km)'",
    "works": "'Date' and 'From (km)'",
    "committed": "'Date', 'From (km)' and 'To (km)'",
    "windows": "'Date', and any 'Shifts'",
    "prices": "'Item' and 'Price', with rows such as 'Tamping per metre'",
    "limits": "'Parameter' and a grade such as 'Alert (mm)'",
}
_A_RESULT = "it is a result of permway"


def _is_result(header: Header) -> bool:
    return bool(header.headed(lambda text: "as_written" in text))


def _unread_term(name: str, title: str) -> Source | None:
    """For a file or a sheet that is no known table, if its ``title`` says that a plan needs it."""
    words = {"windows": "window", "prices": "priced_table", "committed": "ordered"}
    kind = next((kind for kind, word in words.items() if has_word(spelt_out(title), word)), None)
    return (
        Source(name, kind).set_aside(f"it needs the columns {_NEEDS[kind]}", not_judged=True)
        if kind
        else None
    )


@dataclass(frozen=True)
class Wants:
    """The kinds of ``readings`` that an analysis takes, its kind of ``survey``, and the ``parameter`` of a history.

    One that wants a ``level`` takes one recording of each track as that, beside any table of deviations or of sections.
    """

    readings: Sequence[str]
    survey: SurveyKind
    parameter: str = "level"
    level: bool = False


@dataclass
class Folder:
    """``cause`` says why the first file that may hold readings gave none."""

    wants: Wants
    asked: FolderOptions
    options: SectionsReading
    limits: Limits
    sources: list[Source] = field(default_factory=list)
    cause: Refusal | None = None

    def of(self, *kinds: str) -> list[Source]:
        return [one for one in self.sources if one.used and one.kind in kinds]

    def sort(self, sent: Sequence[File], seen: SurveyPreview) -> None:
        files, documents = contents(sent, self.limits)
        if len(files) + len(documents) > MOST_FILES:
            raise Refusal.of(
                "file", f"has {len(files) + len(documents):,} files, and the limit is {MOST_FILES:,}"
            )
        self.limits.check("max_unpacked_bytes", "file", sum(file.size for file in files))
        names = [*(file.name for file in files), *documents]
        sheets = {name: kind for name, kind in (self.asked.file_kinds or {}).items() if ": " in name}
        whole = {name: kind for name, kind in (self.asked.file_kinds or {}).items() if name not in sheets}
        kinds = by_name("file_kinds", whole, names, "file of the upload")
        seen.sheets = [file.name for file in files] if len(files) > 1 else []
        for file in files:
            self.sources += self._sources(file, kinds.get(file.name), len(files) > 1, seen)
        self.sources += [Source(name).set_aside("it is a picture or a document") for name in documents]
        if len(self.sources) > MOST_FILES:
            raise Refusal.of(
                "file", f"has {len(self.sources):,} files and sheets, and the limit is {MOST_FILES:,}"
            )
        names = [one.name for one in self.sources]
        kinds = by_name("file_kinds", sheets, names, "sheet of the upload")
        tracks = by_name("file_tracks", self.asked.file_tracks, names, "file of the upload")
        for source in self.sources:
            source.track = tracks.get(source.name)
            if kinds.get(source.name, source.kind) not in (source.kind, "none"):
                raise Refusal.of(
                    "file_kinds", f"can only set a sheet aside; save {source.name[-120:]!r} as a file"
                )
            if kinds.get(source.name) == "none":
                source.set_aside("you set it aside")

    def _sources(self, file: File, told: str | None, several: bool, seen: SurveyPreview) -> list[Source]:
        if told == "none":
            return [Source(file.name).set_aside("you set it aside")]
        facts = self._facts(file, told, several)
        found = [(one.kind, one) for one in facts.found]
        if told not in FACTS and (not found or len(facts.names) > len(found) or not several):
            kind, search = self._readings(file, told, several, seen)
            if own := {one.header.sheet.name for one in search.found}:
                # A run may come with the car's own thresholds, and with its speed.
                beside = ("assets", "works", *TERMS, *["speeds"] * (not several))
                found = [pair for pair in found if pair[0] in beside and pair[1].header.sheet.name not in own]
            found += [(kind, one) for one in search.found]
            if not found:
                return [self._unknown(file, told, several, search)]
        sources = [
            Source(file.name + f": {one.header.sheet.name}" * (len(found) > 1), kind, one)
            for kind, one in found
        ]
        read = {one.header.sheet.name for _, one in found}
        unread = (_unread_term(f"{file.name}: {name}", name) for name in facts.names if name not in read)
        for source in () if told else sources:
            may_be_own = source.kind in FACTS or (several and source.kind != "sections")
            if may_be_own and _is_result(source.layout.header):
                source.set_aside(_A_RESULT)
            elif source.kind == "works" and has_word(title_of(source.layout.header), "planned"):
                source.set_aside(
                    "by its name these works are planned, and neither done nor ordered", warn=True
                )
        return [*sources, *filter(None, unread)]

    def _facts(self, file: File, told: str | None, several: bool) -> Search[Any]:
        """A lone file of text is the readings."""
        facts: Search[Any] = Search(partial(lay_out_table, told=told), None, self.limits)
        if told in FACTS or (not told and (several or is_workbook(file))):
            facts.through([file])
        if told in FACTS and not facts.found:
            cause = (
                facts.causes[0].errors[0].message if facts.causes else f"it needs the columns {_NEEDS[told]}"
            )
            raise Refusal.of("file_kinds", f"{file.name[-120:]!r} cannot be read as {told}: {cause}")
        if facts.refused and not facts.found:
            with naming(file.name):
                raise facts.refused[0]
        return facts

    def _readings(
        self, file: File, told: str | None, several: bool, seen: SurveyPreview
    ) -> tuple[str, Search[Any]]:
        """The first kind that it holds, or else the search that says best why it holds none."""
        wants, options = self.wants, self.options

        def search(kind: str, lay: Callable[[Header], Any]) -> Search[Any]:
            found: Search[Any] = Search(lay, options.sheet, self.limits)
            return found.through([file]) if told in (None, kind) else found

        if "sections" in wants.readings:
            sections = search("sections", partial(lay_out_sections, options=options))
            if sections.found or sections.refused or told == "sections":
                self._show(sections, several, seen)
                return "sections", sections
        runs = search("recording", partial(lay_out, options=options, kind=wants.survey))
        self._show(runs, several, seen, partial(known_columns, options=options, kind=wants.survey))
        takes_tables = "history" in wants.readings
        has_deviations = options.deviation_column or any(map(is_tqi, runs.headings))
        # One run alone shows no trend, so a forecast's only table is more likely a history.
        may_be_history = has_deviations or len(runs.found) + several < 2
        if (takes_tables and may_be_history) if runs.found else (takes_tables or several):
            tables = search("history", partial(lay_out_history, options=options, parameter=wants.parameter))
            if tables.found or told == "history":
                self._show(tables, several, seen)
                return "history", tables
            if takes_tables:
                runs.causes[:0], runs.refused[:0] = tables.causes, tables.refused
        return "recording", runs

    def _show(
        self,
        search: Search[Any],
        several: bool,
        seen: SurveyPreview,
        known: Callable[[Header], Meanings] | None = None,
    ) -> None:
        """The names that a user needs to settle the reading."""
        seen.sheets += [] if several else [name for name in search.names if name not in seen.sheets]
        # Those of the first file with readings. Until there is one, of a file that nearly has them.
        if not seen.columns or ((search.found or search.refused) and not self.of(*self.wants.readings)):
            search.show(seen, known)

    def _unknown(self, file: File, told: str | None, several: bool, search: Search[Any]) -> Source:
        header = search.likeliest
        if several and not told and header and _is_result(header):
            return Source(file.name).set_aside(_A_RESULT)
        try:
            with naming(file.name, several):
                search.only(self._hint)
        except Refusal as refusal:
            cause = refusal
        if told:
            raise cause
        reason = cause.errors[0].message.rpartition(" (in ")[0] or cause.errors[0].message
        reason = reason if cause.errors[0].field == "file" else f"{cause.errors[0].field} {reason}"
        other: Search[Any] = Search(
            partial(lay_out, options=SectionsReading(), kind=EVERY_CHANNEL), None, self.limits
        )
        if several and not search.causes and other.through([file]).found:
            geometry = any(role in PARAMETERS for role in other.found[0].series)
            self.cause = self.cause or cause
            return Source(file.name, "recording").set_aside(
                "it has nothing that this analysis reads", True, geometry
            )
        is_table = bool(header and header.is_above_data and len(header.data) >= FEWEST_READINGS)
        is_dated = bool(dates_in(PurePosixPath(file.name).stem))
        if several and not is_table and (term := _unread_term(file.name, PurePosixPath(file.name).stem)):
            return term
        if may_be_run := (is_table or is_dated or bool(search.refused) or (is_workbook(file) and not header)):
            self.cause = self.cause or cause
        if not several:
            self.cause = cause
        if may_be_run:
            return Source(file.name).set_aside(
                f"it may hold readings, and cannot be read: {reason}", not_judged=True
            )
        found = f". Its headings are {header.listed}" if header and header.data and header.row else ""
        return Source(file.name).set_aside(f"it is of no known kind{found}", warn=True)

    def _hint(self, header: Header) -> Refusal:
        if "sections" in self.wants.readings:
            return lacking_columns(header)
        if "history" in self.wants.readings:
            return unknown_table(header, self.options, self.wants.survey, self.wants.parameter)
        return unknown_header(header, self.options, self.wants.survey)
