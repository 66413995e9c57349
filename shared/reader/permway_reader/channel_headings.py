"""What the heading of a recorder's channel says beside its name: its rail, its band or chord, and its base."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from permway.recording.filters import BANDS, FOOT, Band, Chord, Filter
from permway.recording.parameters import PARAMETERS
from permway_reader.headings import (
    Column,
    closed,
    has_word,
    match_heading,
    unaccented,
    without_device,
    without_side,
    word_pattern,
)

UNKNOWN_CHORD = Chord(math.inf, math.inf)
_SHORTEST_BAND = 25.0  # m: a longer length by itself is a band's, as in "35 m top", and a shorter a chord's
_MOST_DEVICE_WORDS = 3

_NUMBER, _UNIT = r"([0-9]+(?:[.,][0-9]+)?)", r" ?-?(m(?![a-z/])|米|ft(?![a-z])|feet|foot|')"
_RANGE = re.compile(rf"(?i)(?<![0-9]){_NUMBER} ?m? ?(-|to|\.\.|~|/|\+) ?{_NUMBER}{_UNIT}")
_LENGTH = re.compile(rf"(?i)(?<![0-9]){_NUMBER}{_UNIT}")
_NAMED_BAND = re.compile(r"(?i)(?<![a-z0-9])D[0-3](?![a-z0-9])")
# British cars write the rail and then S for their short filter, or L for their long one.
_BRITISH = re.compile(r"(?i)(?<![a-z])(top|alig) ?_?([lrm])([sl])(?![a-z])")
# American ones write LPROF62, and a bare number there is one of their chords in feet.
_AMERICAN_RAIL = re.compile(r"(?i)(?<![a-z])([lr])(pro?f|surf|aln|align?)(?![a-z])")
_AMERICAN_CHORD = re.compile(r"(?<![0-9.,])(31|62|124)(?![\w.,])")
_BRITISH_WORDS = (
    {"top": "top", "alig": "alignment"},
    {"l": "left", "r": "right", "m": "mean"},
    {"s": "35 m", "l": "70 m"},
)
_JOINT = re.compile(  # between two words that are written as one
    r"(?<=[A-Z]{4})(?=[0-9])|(?<=[a-z]{2})(?=[A-Z0-9])|(?<=\b[LR])(?=[A-Z][a-z]{2})|(?<=[0-9]m)(?=[A-Z])"
)


def names_pattern(names: Iterable[str]) -> re.Pattern[str]:
    """Finds any of them as a word."""
    return re.compile(f"(?i)(?<![a-z])(?:{'|'.join(map(unaccented, names))})(?![a-z])")


_OTHER_CHANNELS = names_pattern(
    one for name, row in PARAMETERS.items() if name != "level" and row.peaks for one in row.headings
)


def channels(headings: list[str], names: Iterable[str], is_unit: Callable[[str], bool]) -> list[Column]:
    """The columns with one of ``names``, whatever else of a channel their headings say."""
    names, columns = tuple(names), []
    for index, heading in enumerate(headings):
        if has_word(heading, "deviation"):
            continue
        found = (
            replace(described(column), side=side)
            for text, side in _readings(heading)
            if (column := match_heading(index, heading, closed(text), names, is_unit))
        )
        # "Level (left)" also matches with its rail as its unit.
        if column := min(found, key=lambda one: bool(one.unit) and not is_unit(one.unit), default=None):
            columns.append(column)
    return columns


def described(column: Column) -> Column:
    """With what its heading says, whatever its name."""
    rest, held, length = _measure(spelt_out(column.heading))
    sides = {side for _, side in without_side(rest)}
    return replace(
        column, filter=held, length=length, side=column.side or (sides.pop() if len(sides) == 1 else "")
    )


def names_other_channel(heading: str) -> bool:
    """Than the level."""
    text = re.sub("[0-9]", " ", spelt_out(heading))
    return has_word(text, "other_channel") or _OTHER_CHANNELS.search(text) is not None


def describes_line(heading: str) -> bool:
    """As a curvature, a speed or a limit does, which needs no limit itself."""
    return any(has_word(spelt_out(heading), kind) for kind in ("descriptive", "limit", "rate", "speed"))


def _readings(heading: str) -> Iterator[tuple[str, str]]:
    """What may be left as the name and the unit, each with the rail that was taken out."""
    yield heading, ""
    for whole in dict.fromkeys([heading, without_device(heading)]):
        if has_word(heading.removesuffix(whole), "not_level"):
            continue
        rest, held, _ = _measure(spelt_out(whole))
        rest = word_pattern("filler").sub(" ", rest)
        for text, side in [(rest, ""), *without_side(rest)]:
            yield text, side
            # A device's name may also stand before it with only a space.
            words = text.split()
            for count in range(1, min(len(words), _MOST_DEVICE_WORDS + 1)) if side or held else ():
                if has_word(words[count - 1], "not_level") or without_side(words[count - 1]):
                    break
                yield " ".join(words[count:]), side


def spelt_out(heading: str) -> str:
    """With its words apart, and in English where they are only signs."""
    text = _BRITISH.sub(
        lambda m: " ".join(_BRITISH_WORDS[at][part.lower()] for at, part in enumerate(m.groups())) + " ",
        unaccented(heading),
    )
    text = _AMERICAN_RAIL.sub(lambda m: f"{m[1]} {'alignment' if m[2][0] in 'aA' else 'profile'} ", text)
    text = _JOINT.sub(" ", text)
    for sign, word in (("左", " left "), ("右", " right "), ("弦", " chord "), ("_", " ")):
        text = text.replace(sign, word)
    return text


def _measure(text: str) -> tuple[str, Filter, float | None]:
    """The text without its band or chord, that filter, and the one length in it if there is one."""
    text, chord = word_pattern("chord").subn(" ", text)
    named, held = _NAMED_BAND.search(text), UNKNOWN_CHORD if chord else None
    text = _NAMED_BAND.sub(" ", text)
    if span := _RANGE.search(text):
        first, second = _metres(span[1], span[4]), _metres(span[3], span[4])
        if chord or span[2] in "/+":
            return _RANGE.sub(" ", text), Chord(first, second) if first and second else UNKNOWN_CHORD, None
        return _RANGE.sub(" ", text), Band(*sorted((first, second))), None
    if named:
        return _LENGTH.sub(" ", text), BANDS[named[0].upper()], None
    if (given := _LENGTH.search(text)) and (length := _metres(given[1], given[2])):
        if chord or given[2].lower() not in "m米":
            return _LENGTH.sub(" ", text), Chord(length / 2, length / 2), length
        return (
            _LENGTH.sub(" ", text),
            Band(0, length) if length >= _SHORTEST_BAND else UNKNOWN_CHORD,
            length,
        )
    if bare := _AMERICAN_CHORD.search(text):
        length = int(bare[1]) * FOOT
        return _AMERICAN_CHORD.sub(" ", text), Chord(length / 2, length / 2), length
    # Channels of one kind are often numbered, as in Twist1.
    return re.sub(r"(?<![\w.,])[0-9](?![\w.,])", " ", text), held, None


def _metres(number: str, unit: str) -> float:
    return float(number.replace(",", ".")) * (1 if unit.lower() in "m米" else FOOT)
