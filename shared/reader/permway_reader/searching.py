"""Finds the one table in a file: among the files of an archive, the sheets, the encodings and the rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Generic, TypeVar

from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.recording.preview import SurveyPreview
from permway_reader import first_rows
from permway_reader.archives import unpacked
from permway_reader.encodings import binary_kind
from permway_reader.files import File, plain_name
from permway_reader.header import SEARCHED_ROWS, Header, headers
from permway_reader.layout import Layout, Meanings
from permway_reader.sheets import HEAD, Sheet, sheets

Found = TypeVar("Found", bound=Layout)


@dataclass
class Search(Generic[Found]):
    """``lay_out`` takes a header, and gives None if that is not the one. ``wanted`` names a sheet or a file.
    The ``narrowest`` table has so many columns.

    Of the ``causes`` for which a table was not found, those that ``refused`` a header show that it is there.
    """

    lay_out: Callable[[Header], Found | None]
    wanted: str | None
    limits: Limits
    narrowest: int = 2
    found: list[Found] = field(default_factory=list)
    causes: list[Refusal] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    likeliest: Header | None = None

    def through(self, files: Sequence[File]) -> "Search[Found]":
        named = [file for file in files if self._is_wanted(file.name, PurePosixPath(file.name).name)]
        self.names += [file.name for file in files] if len(files) > 1 else []
        for file in named or files:
            try:
                self._in_file(file, any_sheet=bool(named))
            except Refusal as cause:
                self.causes.append(cause)
        self.found = [one for one in self.found if one.plain] or self.found
        return self

    @property
    def headings(self) -> list[str]:
        return list(filter(None, self._header.headings if self._header else ()))

    @property
    def _header(self) -> Header | None:
        """Of what was found, or else the row that is most like one."""
        return self.found[0].header if self.found else self.likeliest

    def show(self, seen: SurveyPreview, known: Callable[[Header], Meanings] | None = None) -> None:
        """Columns that are not read may yet be ``known`` by their headings."""
        if header := self._header:
            read = self.found[0].meanings() if self.found else {}
            first_rows.show(header, (known(header) if known else {}) | read, seen)

    def only(self, hint: Callable[[Header], Refusal]) -> Found:
        """Raises Refusal unless there is just one. ``hint`` says how a header that is not known could be read."""
        if len(self.found) > 1:
            listed = ", ".join(repr(_name(one.header.sheet)) for one in self.found[:20])
            raise Refusal.of(
                "reading.sheet", f"is required, as several sheets or files hold such a table: {listed}"
            )
        if self.found:
            return self.found[0]
        if self.wanted and self.names and not self._is_wanted(*self.names):
            raise Refusal.of("reading.sheet", f"is not in the file. Known: {', '.join(self.names[:20])}")
        if self.causes:
            raise self.causes[0]
        if self.likeliest:
            raise hint(self.likeliest)
        raise Refusal.of(
            "file",
            f"has no header in its first {SEARCHED_ROWS} rows. Put a row such as "
            "'chainage (m), level left (mm), level right (mm)' above the readings",
        )

    def _is_wanted(self, *names: str) -> bool:
        return self.wanted is not None and plain_name(self.wanted).casefold() in (
            plain_name(name).casefold() for name in names
        )

    def _in_file(self, file: File, any_sheet: bool) -> None:
        found: list[Found] = []
        first, causes = None, len(self.causes)
        for sheet in sheets(file, self.limits):
            first = first or sheet
            self.names += [sheet.name] if sheet.name else []
            if sheet.name and self.wanted and not any_sheet and not self._is_wanted(sheet.name):
                continue
            if found and sheet.encoding != found[0].header.sheet.encoding:
                break
            found += self._in_sheet(sheet, shown=sheet.encoding == first.encoding)
        if first and first.delimiter:
            found = ([one for one in found if one.plain] or found)[:1]
            if not found and (kind := binary_kind(file.head(HEAD))):
                del self.causes[causes:]
                self.likeliest = (
                    None if self.likeliest and self.likeliest.sheet.file is file else self.likeliest
                )
                raise Refusal.of(
                    "file",
                    f"is {kind}, and not a table. Send CSV text or a workbook, or a zip or gzip of one",
                )
        self.found += found

    def _in_sheet(self, sheet: Sheet, shown: bool) -> list[Found]:
        """The sheet's plain header, or else its first."""
        found = []
        for header in headers(sheet, self.causes, self.narrowest):
            if shown and (self.likeliest is None or _likelihood(header) > _likelihood(self.likeliest)):
                self.likeliest = header
            try:
                one = self.lay_out(header)
            except Refusal as cause:
                self.causes.append(cause)
                self.refused.append(cause)
                continue
            if one and one.plain:
                return [one]
            found += [one] if one else []
        return found[:1]


def only_table(
    search: Search[Found], files: Sequence[File], hint: Callable[[Header], Refusal], seen: SurveyPreview
) -> Found:
    """For an upload of one file. ``seen`` gets the names that a user needs to settle its reading."""
    if len(files) != 1:
        raise Refusal.of("file", "is required, once; this analysis takes one table")
    search.through(unpacked(files, search.limits))
    seen.sheets = search.names
    search.show(seen)
    return search.only(hint)


def _name(sheet: Sheet) -> str:
    return sheet.name or sheet.file.name


def _likelihood(header: Header) -> tuple[bool, int]:
    """The row with the most words among those that stand above numbers."""
    return header.is_above_data, sum(text[:1].isalpha() or text[:1] == "#" for text in header.headings)
