"""The top of a table, to show a user what each of its columns is taken for."""

from permway.recording.parameters import RAILS
from permway_models.recording.preview import SeenColumn, SurveyPreview
from permway_reader.header import Header
from permway_reader.layout import Meanings

_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 4, 100, 40


def show(header: Header, meanings: Meanings, seen: SurveyPreview) -> None:
    rows = [*[header.units] * bool(header.units), *header.data[:_ROWS]]

    def column(index: int) -> SeenColumn:
        meaning, own = meanings.get(index, (None, header.at(index)))
        return SeenColumn(
            heading=header.headings[index],
            cells=[str(row[index])[:_LONGEST_CELL] if index < len(row) else "" for row in rows],
            read_as=meaning,
            rail=own.side if own.side in RAILS else None,
            unit=own.unit or None,
        )

    seen.headings = list(filter(None, header.headings))
    seen.columns = [column(index) for index in range(min(len(header.headings), _MOST_COLUMNS))]
    seen.columns_of = header.sheet.file.name
