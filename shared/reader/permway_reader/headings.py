"""What one heading of a table says: its name, unit and rail, and the load behind a deflection."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.resources import files

from permway.recording.filters import Filter
from permway.recording.parameters import PARAMETERS
from permway_models.quantities import kinds
from permway_models.quantities.numbers import tidy
from permway_models.quantities.parse import to_si

KNOWN = tomllib.loads((files("permway_reader") / "headings.toml").read_text("utf-8"))
KNOWN["measured"] |= {name: row.headings for name, row in PARAMETERS.items()}
IMPLIED_UNITS = KNOWN["chainage"] | KNOWN["other_chainage"]

_BRACKETED = re.compile(r"(.*?)\s*[(\[{【]\s*(.*?)\s*[)\]}】]")
_GAP = "[ _.'`ʼ‘\u0301-]"
_IN_COMPOUNDS = 6  # letters, from which a word is known inside a longer one
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"


@dataclass(frozen=True)
class Column:
    """``name`` is the known or requested name that the heading matched. ``unit`` and ``side`` may be empty.

    ``load`` is that of a deflection, ``filter`` what a channel shows, and ``length`` any that the heading has.
    """

    index: int
    heading: str
    name: str
    unit: str
    side: str = ""
    load: float | None = None
    filter: Filter = None
    length: float | None = None


def unaccented(text: str) -> str:
    """Latin letters without their accents, one for one."""
    if text.isascii():
        return text
    return "".join(base if (base := unicodedata.normalize("NFD", c)[0]).isascii() else c for c in text)


def _spelling(name: str) -> str:
    words = re.split(f"{_GAP}+", tidy(name))
    # An umlaut may be written out, as in Laengshoehe.
    letters = (("".join(re.escape(unaccented(c)) + "e?" * (c in "äöüÄÖÜ") for c in word)) for word in words)
    return f"{_GAP}*".join(letters)


def _any_of(names: Iterable[str]) -> str:
    return f"(?:{'|'.join(map(_spelling, sorted(names, key=len, reverse=True)))})"


@lru_cache(maxsize=512)
def _start(*names: str) -> re.Pattern[str]:
    return re.compile(f"(?i)#? ?{_any_of(names)}{_END}")


_WORDS = {name: _any_of(words) for name, words in KNOWN["words"].items()}
_SIDE = re.compile(
    f"(?i){_START}(?:{_WORDS['rail']}[ _-]*)?(?:(?P<left>{_WORDS['left']})|{_WORDS['right']})"
    f"(?:[ _-]*{_WORDS['rail']})?{_END}(?!['’])"
)
_LOAD = re.compile(
    f"(?i)(?:{_START}{_WORDS['under']}{_END}|@|(?=[0-9]))[ _]*(?:an? )?"
    f"(?:(?:{_WORDS['axle']}|{_WORDS['wheel']})(?: of| von| de)? )?"
    f"(?P<load>[0-9][0-9.,]*[ _-]?[a-z]+)(?:[ _]+(?:{_WORDS['axle']}|{_WORDS['wheel']}))?{_END}"
)
_DEVICE = re.compile(r"[^()\[\]]*\w[.:/\\] ?(?=[^\W\d_])")
_EAST_ASIAN = [
    word
    for words in (KNOWN["other_chainage"], *KNOWN["measured"].values())
    for word in words
    if re.match("[\u3000-\u9fff]", word)
]


def known_words(text: str) -> int:
    """How many known Chinese and Japanese headings are in a text."""
    return sum(word in text for word in _EAST_ASIAN)


@lru_cache
def word_pattern(kind: str) -> re.Pattern[str]:
    """Finds the known words of this ``kind`` in a text without accents."""
    return re.compile(f"(?i){_START}{_WORDS[kind]}{_END}")


def has_word(text: str, kind: str) -> bool:
    return word_pattern(kind).search(unaccented(text)) is not None


@lru_cache
def _members(group: str) -> re.Pattern[str]:
    def spelt(words: list[str]) -> str:
        long, short = (
            [one for one in words if (len(one) >= _IN_COMPOUNDS) == which] for which in (True, False)
        )
        return "|".join(
            [_any_of(long)] * bool(long) + [f"{_START}{_any_of(short)}(?![^\\W\\d_])"] * bool(short)
        )

    return re.compile(
        "(?i)" + "|".join(f"(?P<{name}>{spelt(words)})" for name, words in KNOWN[group].items())
    )


def member_named(text: object, group: str, at_start: bool = False) -> str | None:
    """Of a ``group`` such as "asset_types": the one whose word comes first in a text."""
    pattern = _members(group)
    found = (pattern.match if at_start else pattern.search)(unaccented(str(text)[:200]))
    return found.lastgroup if found else None


def mentions(text: object, group: str, member: str) -> bool:
    """Whether any word of a text is that ``member``'s."""
    return any(found.lastgroup == member for found in _members(group).finditer(unaccented(str(text)[:200])))


def is_member(text: str, group: str) -> bool:
    """Whether it is nothing but one of those words."""
    return _members(group).fullmatch(unaccented(text[:200].strip())) is not None


def without_device(heading: str) -> str:
    """Such as "Level (mm)" for "TG Master.Level (mm)"."""
    device = _DEVICE.match(heading)
    return heading[device.end() :] if device else heading


def without_side(text: str) -> list[tuple[str, str]]:
    """Each way to take a rail out of a text. A letter such as "l" may also be part of the name."""
    return [(f"{text[: m.start()]} {text[m.end() :]}", side_named(m[0])) for m in _SIDE.finditer(text)][:4]


def is_word(text: str, kind: str) -> bool:
    """Whether ``text`` is one of the known words of this ``kind``, such as "totals"."""
    return re.fullmatch(f"(?i){_WORDS[kind]}[:.]?", unaccented(text[:40].strip())) is not None


def side_named(text: object) -> str:
    """The rail, left or right, if that is all that a cell says, or else nothing."""
    if text in ("左", "右"):
        return "left" if text == "左" else "right"
    side = _SIDE.fullmatch(unaccented(str(text)[:40].strip()))
    return "" if side is None else "left" if side["left"] else "right"


def matching(headings: list[str], names: Iterable[str], is_unit: Callable[[str], bool]) -> list[Column]:
    """The columns headed by one of ``names``, alone or followed by a unit: (m), [m], _m, in m, / m."""
    names = tuple(names)
    for texts in (headings, map(without_device, headings)):
        columns = (match_heading(at, headings[at], text, names, is_unit) for at, text in enumerate(texts))
        if found := [column for column in columns if column]:
            return found
    return []


def qualified(headings: list[str], names: Iterable[str], is_unit: Callable[[str], bool]) -> list[Column]:
    """The same for headings that also name a rail or a load."""
    names, columns = tuple(names), []
    for index, heading in enumerate(headings):
        text, load = unaccented(heading), None
        if stated := _LOAD.search(text):
            with suppress(ValueError):
                load = to_si(re.sub("[_-]", " ", stated["load"]), kinds.FORCE)
                load /= 2 if re.search(f"(?i){_WORDS['axle']}", stated[0]) else 1
                text = text.replace(stated[0], " ")
        for rest, side in [(text, ""), *without_side(text)]:
            if rest != unaccented(heading) and (
                column := match_heading(index, heading, closed(rest), names, is_unit)
            ):
                columns.append(replace(column, side=side, load=load))
                break
    return columns


def closed(text: str) -> str:
    """A heading without the brackets and commas that a word taken out of it has left behind."""
    text = re.sub(r"([(\[])[ ,;]+|[ ,;]+([)\]])", r"\1\2", text)
    return " ".join(re.sub(r"\(\)|\[\]", " ", text).replace("_ _", "_").split()).strip(" _,:.-")


def match_heading(
    index: int, heading: str, text: str, names: tuple[str, ...], is_unit: Callable[[str], bool]
) -> Column | None:
    bare = unaccented(text)
    if not _start(*names).match(bare):
        return None
    for name in names:
        if _start(name).fullmatch(bare):
            bracketed = _BRACKETED.fullmatch(text)
            return Column(index, heading, name, bracketed[2] if bracketed else "")
        if start := _start(name).match(bare):
            rest = re.sub(r"(?i)^[ _,:/.-]*((in|en) (?=.))?", "", text[start.end() :].replace("_", " "))
            if (inner := _BRACKETED.fullmatch(rest)) and not inner[1]:
                return Column(index, heading, name, inner[2])
            if not rest or is_unit(rest):
                return Column(index, heading, name, rest)
    return None
