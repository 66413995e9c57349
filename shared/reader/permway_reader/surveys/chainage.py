"""A survey's chainage: which column it is in, or which two, and what their numbers come to."""

from dataclasses import replace

import numpy as np

from permway.numerics.arrays import Array
from permway_models.base import Document
from permway_models.line.chainage import CHAINAGE
from permway_models.line.writing import CHAIN, MOST_EQUATIONS, STYLES, size_of
from permway_models.problems import Refusal
from permway_models.recording.reading import ReadingOptions
from permway_reader import chainages
from permway_reader.header import Header, is_chainage_unit, names_in
from permway_reader.headings import IMPLIED_UNITS, KNOWN, Column, matching
from permway_reader.layout import Wanted, name_one
from permway_reader.surveys.long_kilometres import as_distances
from permway_reader.table import Numbers, Table

# Only all its numbers tell whether it is one column or a pair, so it may be read as both.
WANTED = {"chainage": Wanted("chainage", CHAINAGE, styled=True), "pair": Wanted("pair", CHAINAGE)}
_REMAINDERS = {name: unit for unit, names in KNOWN["remainder"].items() for name in names}
_MAJOR = 1000.0  # m: a unit of this size or more may have a second column for the rest
_MARKER = "marker"  # a post that may be a kilometre's or a mile's
_LONG_UNIT = 1.5  # a kilometre or a mile that was rebuilt may be this much too long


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
    sizes = [size_of(column.unit) or 0 for column in columns]
    majors = [column for column, size in zip(columns, sizes, strict=True) if size >= _MAJOR]
    return majors if len(majors) == 1 and all(sizes) else columns


def chosen(header: Header, columns: list[Column], options: ReadingOptions) -> tuple[Column, Column | None]:
    """The chainage among the candidates, and any column with its metres, yards or feet."""
    if len(columns) > 1:
        raise header.refusal(name_one(columns, "chainage"))
    chainage = replace(columns[0], unit=columns[0].unit or IMPLIED_UNITS.get(columns[0].name, ""))
    if not options.chainage_unit and chainage.unit and not is_chainage_unit(chainage.unit):
        raise header.refusal(f"{chainage.heading!r} has no unit of length; give one in reading.chainage_unit")
    return chainage, _remainder(header, chainage, options)


def _remainder(header: Header, chainage: Column, options: ReadingOptions) -> Column | None:
    if isinstance(options.chainage_column, list):
        for column in header.named(options.chainage_column[1]):
            known = matching([column.heading], _REMAINDERS, is_chainage_unit)
            return replace(column, unit=column.unit or (_REMAINDERS[known[0].name] if known else ""))
        return None
    major, found = size_of(chainage.unit), []
    for column in header.matching([*_REMAINDERS, chainage.name], is_chainage_unit):
        column = replace(column, unit=column.unit or _REMAINDERS.get(column.name, ""))
        offset = column.name in KNOWN["remainder"][""]
        fits = chainage.name == _MARKER if offset else chainages.style_of(major, size_of(column.unit))
        found += [column] if fits and column.index != chainage.index else []
    # Yards say more than chains.
    return min(found, key=lambda column: size_of(column.unit) == CHAIN, default=None)


def to_read(chainage: Column, remainder: Column | None, options: ReadingOptions) -> dict[str, list[Column]]:
    """The columns for each role in WANTED. A pair is read as bare numbers."""
    if not remainder:
        return {"chainage": [chainage]}
    pair = {"pair": [replace(column, unit="m") for column in (chainage, remainder)]}
    surely_two = isinstance(options.chainage_column, list) or not (options.chainage_unit or chainage.unit)
    return pair if surely_two else pair | {"chainage": [chainage]}


def read(
    table: Table, column: Column, remainder: Column | None, told: str | None, valued: Array
) -> tuple[Numbers, Document]:
    """With the account of how it was read. ``told`` is the user's unit, and ``valued`` marks the rows with readings."""
    if remainder and (pair := _joined(table, column, remainder, told or column.unit)):
        found, style = pair
        account: Document = {"chainage_unit": style, "chainage_style": style}
        overrun = _overrun(table.columns["pair"][0].values, found.values, STYLES[style].major)
    else:
        (found,) = table.columns["chainage"]
        found.values, written, could_be = chainages.settled(
            found.values, valued, found.reader, column.name, told
        )
        account, overrun = written | {"chainage_could_be": could_be}, found.reader.overrun
    if len(overrun) <= MOST_EQUATIONS:
        found.values, equations = as_distances(found.values, overrun)
        listed = [{"chainage": post, "difference": extra} for post, extra in equations.posts]
        account |= {"equations": listed} if listed else {}
    return found, account | {"chainage_column": found.column.heading}


def _overrun(whole: Array, chainage: Array, major: float) -> dict[float, float]:
    """As a ChainageReader notes it, for a chainage in two columns."""
    posts = (whole + 1) * major
    past = np.flatnonzero((chainage >= posts - 1e-7) & (whole >= 0))
    past = past[chainage[past].argsort()]
    return dict(zip(posts[past].tolist(), chainage[past].tolist(), strict=True))


def _joined(table: Table, column: Column, remainder: Column, unit: str) -> tuple[Numbers, str] | None:
    """The chainage from two columns, if there is no other way to read it or their numbers are such as a pair has."""
    (major, minor), sure = table.columns["pair"], "chainage" not in table.columns
    both = ~np.isnan(major.values + minor.values)
    whole, rest = major.values[both], minor.values[both]
    if (name := _style(column, remainder, unit, whole, rest)) is None:
        if sure:
            message = "must say what the two columns hold: km+m, miles.yards, miles.chains or miles+feet"
            raise Refusal.of("reading.chainage_unit", message)
        return None
    style = STYLES[name]
    if not sure and not (
        2 * both.sum() > (~np.isnan(major.values)).sum()
        and ((whole % 1 == 0).all() or 2 * len(np.unique(whole)) <= len(whole))
        and np.abs(rest).max() * style.minor < _LONG_UNIT * style.major
    ):
        return None
    sign = np.where((major.values < 0) & (minor.values >= 0), -1, 1)
    values = np.round(major.values * style.major + minor.values * style.minor * sign, 7)
    values[np.abs(values) > CHAINAGE.most] = np.nan
    both_named = replace(column, heading=f"{column.heading} + {remainder.heading}"[:300])
    states = np.maximum(major.states, minor.states)
    return Numbers("chainage", both_named, None, values, states, minor.causes | major.causes), name


def _style(column: Column, remainder: Column, unit: str, whole: Array, rest: Array) -> str | None:
    if told := chainages.compound(unit):
        return "miles+yards" if told == "miles.yards" else told
    major, minor = size_of(unit), size_of(remainder.unit)
    if column.name != _MARKER:
        return chainages.style_of(major, minor)
    # A marker's offset starts again at each post, and the length that it had reached tells its unit.
    posts = np.flatnonzero(np.abs(np.diff(whole)) == 1)
    reached = float(np.median(np.maximum(rest[posts], rest[posts + 1]))) if len(posts) else None
    styles = {name: STYLES[name] for name in chainages.PAIRS}
    fitting = [name for name, s in styles.items() if major in (None, s.major) and minor in (None, s.minor)]
    if len(fitting) > 1 and reached:
        fitting = [
            name for name in fitting if abs(reached * styles[name].minor / styles[name].major - 1) < 0.1
        ]
    return fitting[0] if len(fitting) == 1 else None
