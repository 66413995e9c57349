"""The columns of a survey that may hold track geometry, and were not read."""

from collections.abc import Collection

from permway.recording.parameters import PARAMETERS
from permway_models.line.writing import size_of
from permway_reader.channel_headings import describes_line, names_other_channel, spelt_out
from permway_reader.curvatures import SMALL
from permway_reader.header import Header
from permway_reader.headings import KNOWN, Column, has_word
from permway_reader.surveys.columns import columns_of

_SUPPORTS = [
    heading for name, some in KNOWN["measured"].items() if name not in PARAMETERS for heading in some
]


def is_small(column: Column) -> bool:
    """Whether its unit is."""
    return 0 < (size_of(column.unit) or 0) <= SMALL


def _has_unit(column: Column) -> bool:
    return bool(column.unit) or column.heading.endswith((")", "]"))


def unread_geometry(header: Header, read: Collection[Column]) -> list[str]:
    """The headings of those that are known as geometry, or are unknown and in its units."""
    known = {one.index: one for row in PARAMETERS.values() if row.peaks for one in columns_of(row, header)}
    accounted = {one.index for one in (*read, *header.matching(_SUPPORTS), *header.qualified(_SUPPORTS))}
    # The mean of both rails says nothing more where each was read.
    sided = {(one.name, one.filter) for one in read if one.side}
    accounted |= {at for at, one in known.items() if not one.side and (one.name, one.filter) in sided}

    def is_geometry(column: Column) -> bool:
        if describes_line(column.heading):
            return False
        vertical = (
            has_word(spelt_out(column.heading), "vertical")
            and header.has_numbers(column)
            and not _has_unit(column)
        )
        unknown = (is_small(column) or vertical) and not has_word(column.heading, "deviation")
        return column.index in known or names_other_channel(column.heading) or unknown

    return [one.heading for one in header.headed(bool) if one.index not in accounted and is_geometry(one)]
