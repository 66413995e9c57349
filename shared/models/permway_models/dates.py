"""Dates as people write them. Whether day or month comes first is settled for all the dates of a file at once."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Any, Literal

from dateutil import parser
from pydantic import BeforeValidator, WithJsonSchema

from permway import InputError
from permway_models.quantities.kinds import DAY

Order = Literal["day_first", "month_first"]
FIRST, LAST = date(1950, 1, 1), date(2150, 1, 1)
_EPOCH, _SERIAL_EPOCH = date(1970, 1, 1), date(1899, 12, 30)
_SERIALS = (20_000, 80_000)  # a workbook's days since 1900: 1954 to 2119
_YEAR = "((?:19|20|21)[0-9]{2})"
_APART = "(?<![0-9])(?<![0-9][.,])(?:{})(?![0-9])"
_YEAR_FIRST = re.compile(
    rf"(?<![0-9]){_YEAR} ?([-/._年 ]) ?([0-9]{{1,2}}) ?(?:\2|月) ?([0-9]{{1,2}})(?![0-9])"
)
_YEAR_LAST = re.compile(_APART.format(r"([0-9]{1,2})([-/._]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})"))
_PACKED = re.compile(_APART.format("([0-9]{8})(?:[0-9]{4}|[0-9]{6})?") + "(?![.,][0-9])")
_YEAR_AND_MONTH = re.compile(rf"{_YEAR}[-/]([0-9]{{2}})|([0-9]{{1,2}})[-/.]{_YEAR}")
_MID_MONTH = 15


class _Months(parser.parserinfo):  # type: ignore[misc]
    """In English, German, French, Dutch, Swedish, Spanish and Italian."""

    MONTHS = [  # noqa: RUF012 - as the library declares it
        tuple(names.split())
        for names in (
            "jan january januar jänner janvier janv januari ene enero gen gennaio",
            "feb february februar février févr februari febrero febbraio",
            "mar march märz mär mrz mars maart mrt marzo",
            "apr april avril avr abr abril aprile",
            "may mai mei maj mayo mag maggio",
            "jun june juni juin junio giu giugno",
            "jul july juli juillet juil julio lug luglio",
            "aug august août augustus augusti ago agosto",
            "sep sept september septembre septiembre settembre",
            "oct october okt oktober octobre octubre ott ottobre",
            "nov november novembre noviembre",
            "dec december dez dezember décembre déc dic diciembre dicembre",
        )
    ]


_MONTH = f"(?<![^\\W\\d_])({'|'.join(name for names in _Months.MONTHS for name in names)})(?![^\\W\\d_])"
_GAP, _DAY = "[-/_., ]{0,2}", "([0-9]{1,2})(?:st|nd|rd|th)?"
_NAMED = [
    (re.compile("(?i)" + _APART.format(pattern)), order)
    for pattern, order in (
        (f"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}", (3, 2, 1)),
        (f"{_DAY}{_GAP}(?:de )?{_MONTH}{_GAP}(?:de )?([0-9]{{4}}|[0-9]{{2}})", (1, 2, 3)),
        (f"{_MONTH}{_GAP}{_DAY}[-/_., ]{{1,2}}{_YEAR}", (2, 1, 3)),
        (f"{_MONTH}{_GAP}{_YEAR}()", (3, 1, 2)),
    )
]
_NAMES = _Months()


@dataclass(frozen=True)
class Written:
    """What a ``text`` means with the day first and with the month first. Dots are a sign that the day is first."""

    text: str
    day_first: date | None
    month_first: date | None
    dotted: bool = False


class AmbiguousDate(ValueError):
    pass


def _date(year: str | int, month: str | int, day: str | int) -> date | None:
    with suppress(ValueError):
        found = date(_NAMES.convertyear(int(year)), int(month), int(day))
        return found if FIRST <= found < LAST else None
    return None


def dates_in(text: str) -> list[Written]:
    """Every date in a text, such as a file's name."""
    found: list[tuple[int, int, Written]] = []
    text = text[:400]
    for start, end, day_first, month_first, dotted in _candidates(text):
        if (day_first or month_first) and all(end <= a or start >= b for a, b, _ in found):
            found.append((start, end, Written(text[start:end], day_first, month_first, dotted)))
    return [written for _, _, written in sorted(found, key=lambda one: one[0])]


def _candidates(text: str) -> Iterator[tuple[int, int, date | None, date | None, bool]]:
    for m in _YEAR_FIRST.finditer(text):
        yield *m.span(), (day := _date(m[1], m[3], m[4])), day, False
    for pattern, order in _NAMED:
        for m in pattern.finditer(text):
            number, month, year = (m[at] for at in order)
            yield *m.span(), (day := _date(year, _NAMES.month(month), number or _MID_MONTH)), day, False
    for m in _YEAR_LAST.finditer(text):
        yield *m.span(), _date(m[4], m[3], m[1]), _date(m[4], m[1], m[3]), m[2] == "."
    for m in _PACKED.finditer(text):
        digits = m[1]
        day = _date(digits[:4], digits[4:6], digits[6:]) if digits >= "19" else None
        first, second, year = digits[:2], digits[2:4], digits[4:]
        either = (_date(year, second, first), _date(year, first, second)) if year >= "19" else (None, None)
        yield *m.span(), day or either[0], day or either[1], False


def date_of(cell: Any) -> Written | None:
    """The one date that a cell holds. A workbook's day number is one too, and a month stands for its middle."""
    text = str(cell).strip()
    if found := dates_in(text):
        return found[0] if len(found) == 1 else None
    day = None
    if month := _YEAR_AND_MONTH.fullmatch(text):
        day = _date(month[1] or month[4], month[2] or month[3], _MID_MONTH)
    elif re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text) and _SERIALS[0] < int(text[:5]) < _SERIALS[1]:
        day = _SERIAL_EPOCH + timedelta(int(text[:5]))
    return Written(text, day, day) if day else None


def settled(dates: Iterable[Written], order: Order | None = None) -> list[date]:
    """Raises AmbiguousDate unless ``order`` or the dates themselves say which comes first."""
    dates = list(dates)
    only_day = next((one for one in dates if not one.month_first), None)
    only_month = next((one for one in dates if not one.day_first), None)
    against = {"day_first": only_month, "month_first": only_day, None: only_day and only_month}[order]
    if against:
        other = f"the order {order}" if order else repr(only_day and only_day.text)
        raise AmbiguousDate(f"the date {against.text!r} does not go with {other}")
    if not (order or only_day or only_month):
        for one in dates:
            if one.day_first != one.month_first and not one.dotted:
                raise AmbiguousDate(f"the date {one.text!r} could be {one.day_first} or {one.month_first}")
    month_first = order == "month_first" or only_month
    return [day for one in dates if (day := one.month_first if month_first else one.day_first)]


def _read_all(values: Any) -> Any:
    if not isinstance(values, list):
        return values
    known = {text: date_of(text) for text in map(str, values)}
    for index, value in enumerate(values):
        if not isinstance(value, str | date) or not known[str(value)]:
            raise InputError(
                str(index), f"is not a date from {FIRST.year} to {LAST.year - 1}, such as 2025-05-13"
            )
    try:
        days = dict(zip(known, settled(filter(None, known.values())), strict=True))
    except AmbiguousDate as cause:
        raise ValueError(f"{cause}; write it with the year first, such as 2025-05-13") from None
    return [days[str(value)].isoformat() for value in values]


def read_date(value: Any) -> str:
    try:
        return str(_read_all([value])[0])
    except InputError as cause:
        raise ValueError(cause.message) from None


Day = Annotated[str, BeforeValidator(read_date), WithJsonSchema({"type": "string", "format": "date"})]
Days = Annotated[list[str], BeforeValidator(_read_all)]


def seconds(day: str) -> float:
    """Since 1970."""
    return (date.fromisoformat(day) - _EPOCH).days * DAY


def day_at(time: float) -> str:
    return (_EPOCH + timedelta(round(time / DAY))).isoformat()


def day_or_none(time: float | None) -> str | None:
    return None if time is None else day_at(time)


def years_later(day: str, years: int) -> str:
    from dateutil.relativedelta import relativedelta

    return str((date.fromisoformat(day) + relativedelta(years=years)).isoformat())
