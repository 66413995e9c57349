"""What a heading in a table of sections stands for: the level's deviation, that of another channel, or a limit."""

import re

from permway.recording.filters import Band
from permway.recording.parameters import with_deviations
from permway_models.recording.tables import TQI
from permway_reader.channel_headings import (
    described,
    describes_line,
    names_other_channel,
    names_pattern,
    spelt_out,
)
from permway_reader.headings import KNOWN, Column, has_word

_TQI = re.compile(r"(?i)(?<![a-z])tqi")
_SHORT_LEVELS = ("prf", "prof")  # as in tqi_lprf
_LONGEST_WAVE = 50.0  # m: the deviation of a band that reaches beyond this is one of long waves
_OTHERS = {
    row.name: names_pattern([*row.headings, *row.loose_headings, *row.index_headings])
    for row in with_deviations()
    if row.name != "level"
}


def _words(heading: str) -> str:
    """A track quality index has a deviation in mm for each of seven channels, under names such as TQI左高低."""
    return spelt_out(_TQI.sub(" TQI ", heading))


def is_tqi(heading: str) -> bool:
    return _TQI.search(heading) is not None


def is_of_rail(heading: str, side: str) -> bool:
    return has_word(_words(heading), side)


def names_level(heading: str) -> bool:
    names = *KNOWN["measured"]["level"], *_SHORT_LEVELS
    return any(name.casefold() in heading.casefold() for name in names)


def is_level_deviation(heading: str) -> bool:
    if (
        has_word(heading, "not_vertical")
        or has_word(heading, "limit")
        or names_other_channel(_words(heading))
    ):
        return False
    return has_word(heading, "deviation") or (is_tqi(heading) and names_level(heading))


def is_deviation_of(parameter: str, heading: str) -> bool:
    """For any but the level. An index that names no channel is the sum."""
    if not is_geometry(heading) or not (is_tqi(heading) or has_word(heading, "deviation")):
        return False
    text = re.sub("[0-9]", " ", _words(heading))
    named = [name for name, pattern in _OTHERS.items() if pattern.search(text)]
    if parameter == TQI:
        return is_tqi(heading) and not (names_other_channel(text) or names_level(heading))
    held = described(Column(0, heading, "", "")).filter
    return named == [parameter] and not (isinstance(held, Band) and held.longest > _LONGEST_WAVE)


def is_limit(heading: str) -> bool:
    """Whether it is one on the level's deviation, at which work may be due."""
    others = any(has_word(heading, kind) for kind in ("speed", "rate", "immediate", "date"))
    return has_word(heading, "limit") and not others and not names_other_channel(_words(heading))


def is_geometry(heading: str) -> bool:
    """Whether its column has readings of any channel, or an index made of them."""
    if describes_line(heading):
        return False
    return is_tqi(heading) or has_word(heading, "deviation") or names_other_channel(_words(heading))
