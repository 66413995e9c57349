"""Which column of a header is the chainage, or which two are."""

from dataclasses import replace

from permway_analyses.surveys import chainages
from permway_analyses.surveys.header import Header, is_chainage_unit
from permway_analyses.surveys.headings import KNOWN, Column, matching
from permway_models.problems import Refusal
from permway_models.recording.reading import ReadingOptions

IMPLIED_UNITS = KNOWN["chainage"] | KNOWN["other_chainage"]
_REMAINDERS = {name: unit for unit, names in KNOWN["remainder"].items() for name in names}
_MAJOR = 1000.0  # m: a unit of this size or more may have a second column for the rest
MARKER = "marker"  # a post that may be a kilometre's or a mile's


def names_in(option: str | list[str] | None) -> list[str]:
    return [option] if isinstance(option, str) else option or []


def rivals(columns: list[Column], role: str) -> str:
    listed = " and ".join(f"{column.heading!r} (column {column.index + 1})" for column in columns[:5])
    return f"{listed} could each be meant; name one in reading.{role}_column, such as {columns[0].index + 1}"


def candidates(header: Header, options: ReadingOptions) -> list[Column]:
    """Those with the most telling name. A column of place names gives way to one with numbers."""
    named, names = names_in(options.chainage_column), list(IMPLIED_UNITS)
    columns = header.named(named[0]) if named else header.matching(names, is_chainage_unit)
    columns = [column for column in columns if header.has_numbers(column)] or columns
    if not columns:
        return []
    if not named:
        best = min(columns, key=lambda column: names.index(column.name))
        columns = [column for column in columns if column.name == best.name]
    elif not columns[0].unit and (known := matching([columns[0].heading], names, is_chainage_unit)):
        columns = [replace(column, name=known[0].name) for column in columns]
    # "Chainage (km)" beside "Chainage (m)" may be one chainage in two columns, and its readings will tell.
    sizes = [chainages.size_of(column.unit) or 0 for column in columns]
    majors = [column for column, size in zip(columns, sizes, strict=True) if size >= _MAJOR]
    return majors if len(majors) == 1 and all(sizes) else columns


def chosen(header: Header, columns: list[Column], options: ReadingOptions) -> tuple[Column, Column | None]:
    """The chainage among the candidates, and any column with its metres, yards or feet."""
    if len(columns) > 1:
        raise header.refusal(rivals(columns, "chainage"))
    chainage = replace(columns[0], unit=columns[0].unit or IMPLIED_UNITS.get(columns[0].name, ""))
    if options.chainage_unit and not is_chainage_unit(options.chainage_unit):
        raise Refusal.of(
            "reading.chainage_unit",
            "is not a unit of length, such as km, nor km+m, miles.yards or miles.chains",
        )
    if not options.chainage_unit and chainage.unit and not is_chainage_unit(chainage.unit):
        raise header.refusal(f"{chainage.heading!r} has no unit of length; give one in reading.chainage_unit")
    return chainage, _remainder(header, chainage, options)


def _remainder(header: Header, chainage: Column, options: ReadingOptions) -> Column | None:
    if isinstance(options.chainage_column, list):
        for column in header.named(options.chainage_column[1]):
            known = matching([column.heading], _REMAINDERS, is_chainage_unit)
            return replace(column, unit=column.unit or (_REMAINDERS[known[0].name] if known else ""))
        return None
    major, found = chainages.size_of(chainage.unit), []
    for column in header.matching([*_REMAINDERS, chainage.name], is_chainage_unit):
        column = replace(column, unit=column.unit or _REMAINDERS.get(column.name, ""))
        offset = column.name in KNOWN["remainder"][""]
        fits = (
            chainage.name == MARKER if offset else chainages.style_of(major, chainages.size_of(column.unit))
        )
        found += [column] if fits and column.index != chainage.index else []
    # Yards say more than chains.
    return min(found, key=lambda column: chainages.size_of(column.unit) == chainages.CHAIN, default=None)
