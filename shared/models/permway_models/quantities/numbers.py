"""The number at the start of a quantity, in the ways that people and spreadsheets write it."""

import math
import re
import unicodedata
from typing import Literal

Mark = Literal[".", ","]

# What word processors put in place of minus signs, dots, slashes and quotes, and the characters that they hide.
_LOOKALIKES = {
    "-": "−–‒—‐‑﹣",
    "·": "∙•⋅‧・●∗",
    "×": "⨯✕",
    "/": "∕",
    "'": "’′‘",
    '"': "″”“",
    "": "\u00ad\u200b\u200c\u200d\u2060\ufeff",
}
_DASHES = str.maketrans({odd: plain for plain, group in _LOOKALIKES.items() for odd in group})
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)\s*
    (?:
        (?:(?P<whole>\d+)[ -])?(?P<top>\d+)/(?P<bottom>[1-9]\d*)(?![\d.,])
      | (?P<digits>(?:[1-9]\d{0,2}(?:[ '_]\d{3}(?!\d))+|\d+|(?=[.,]\d))(?:[.,]\d+)*\.?)
        (?:[eE](?P<exponent>[-+]?\d+)|\s*[x×*·]\s*10\s*(?:\^|\*\*)(?P<power>[-+]?\d+))?
    )""",
    re.VERBOSE | re.ASCII,
)


class Ambiguous(ValueError):
    """Text that could mean two things."""


def tidy(text: str) -> str:
    """Typographic spaces, dashes, fractions and powers as plain characters."""
    if text.isascii():
        return " ".join(text.split())
    text = _SUPERSCRIPTS.sub(lambda power: "^" + power[0], text.translate(_DASHES))
    text = re.sub("[¼-¾⅐-⅞]", lambda fraction: " " + fraction[0], text)
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).replace("⁄", "/").split())


def split(text: str) -> tuple[re.Match[str], str]:
    """The number at the start of tidy ``text``, not yet read, and what follows it."""
    match = _NUMBER.match(text)
    if match is None:
        raise ValueError("does not start with a number")
    return match, text[match.end() :].strip()


def value_of(number: re.Match[str], decimal: Mark | None = None) -> float:
    """Read a number. ``decimal`` is its decimal mark, when something outside the number settles that."""
    sign = -1 if number["sign"] == "-" else 1
    if number["top"]:
        return sign * (int(number["whole"] or 0) + int(number["top"]) / int(number["bottom"]))
    digits = re.sub("[ '_]", "", number["digits"])
    mark = decimal or decimal_mark(number["digits"])
    if mark is None and "," in digits:
        raise Ambiguous(
            f"could mean {digits.replace(',', '')} or {digits.replace(',', '.')}; write it as one of those"
        )
    group = "." if mark == "," else ","
    whole, _, fraction = digits.partition(mark or ".")
    if (group in whole and not _grouped(whole, group)) or not (fraction.isdigit() or not fraction):
        raise ValueError(f"is not a number with '{mark or '.'}' as its decimal mark")
    return sign * float(
        f"{whole.replace(group, '')}.{fraction}0e{number['exponent'] or number['power'] or 0}"
    )


def decimal_mark(digits: str) -> Mark | None:
    """The decimal mark that these digits prove, or None: 1,000 and 1.000 prove nothing."""
    marks = re.findall("[.,]", digits)
    if not marks:
        return None
    last: Mark = "," if marks[-1] == "," else "."
    if len(set(marks)) == 1 and _grouped(digits, last):
        return None if len(marks) == 1 else "." if last == "," else ","
    return last


def rounded(value: float) -> float:
    """Undo the last bit of a unit conversion that is meant to be exact: 0.1 N/mm³ is 1e8, not 99999999.99…"""
    short = float(f"{value:.13g}")
    return short if math.isclose(short, value, rel_tol=1e-15) else float(value)


def _grouped(digits: str, group: str) -> bool:
    """Whether ``group`` parts thousands here, in threes or in the Indian way."""
    return re.fullmatch(rf"[1-9]\d{{0,2}}(\{group}\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}", digits) is not None
