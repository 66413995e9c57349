"""Which track each file of readings is of.

What the user, a column, a line above the header or a folder's name says is believed. A file's name is only a hint,
as "up" may be the way that the car ran. It counts where the runs under two names are not of the same track.
"""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath

from permway.maintenance.degradation.runs import MATCHED
from permway.recording.faults import is_hissing
from permway.recording.filters import D1
from permway.recording.registration import Sampled, register, registering
from permway_models.base import Document
from permway_models.dates import dates_in, seconds
from permway_models.line.names import LONGEST_NAME, MOST_TRACKS, distinct, key_of
from permway_models.problems import Refusal
from permway_models.quantities.kinds import DAY
from permway_models.recording.survey import Survey
from permway_models.validation import validate
from permway_reader import line_names
from permway_reader.folder.sources import Source

_NAMED = re.compile(
    r"(?i)(?<![^\W\d_])(?:(?<!follow.)(?<!shut.)(?<!set.)(?<!back.)"
    r"(?:up|down)(?:[ _-]?(?:main|fast|slow|relief))?(?=line|[\W\d_]|$)"
    r"|(?:north|south|east|west)bound"
    r"|(?:track|gleis|voie|sp[aå]r|spoor|v[ií]a|binario)[ _-]?(?P<number>[0-9]{1,4}|[a-z])(?![^\W_]))"
)


RENEWING = 45 * DAY  # two runs that lie closer together and do not match are hardly of one track


def _undated(text: str) -> str:
    for day in dates_in(text):
        text = text.replace(day.text, " ")
    return text


def _named_in(text: str) -> str | None:
    found = _NAMED.search(_undated(text))
    return found and (found["number"] or found[0])


def _path(source: Source) -> PurePosixPath:
    return PurePosixPath(source.layout.header.sheet.file.name)


def _title(source: Source) -> str:
    sheet = source.layout.header.sheet.name
    return f"{sheet if source.name.endswith(f': {sheet}') else ''} {_path(source).stem}"


def hint_of(source: Source) -> str | None:
    return _named_in(_title(source))


def _family(source: Source, numbered: bool) -> str:
    """What the names of one track's runs are likely to share. Their numbers may be those of tracks, or of runs."""
    path = _undated(f"{_path(source).parent} {_title(source)}")
    words = re.sub(r"[\W_]+" if numbered else r"[\W\d_]+", " ", path).strip()
    return hint_of(source) or words[-LONGEST_NAME:].strip() or "unnamed"


def has_column(source: Source) -> bool:
    return "track" in line_names.columns_of(source.layout.header)


def name_stated(sources: Sequence[Source]) -> None:
    for source in (one for one in sources if not (one.track or has_column(one))):
        folders = (_named_in(part) for part in reversed(_path(source).parent.parts))
        source.track = line_names.stated(source.layout.header, "track") or next(filter(None, folders), None)


def one_of_each(runs: Sequence[Source]) -> bool:
    """Whether there is only one, or each says that it is of another track."""
    name_stated(runs)
    return len(runs) <= max(len(distinct(one.track or hint_of(one) for one in runs)), 1)


def unnamed(sources: Sequence[Source]) -> list[Source]:
    return [one for one in sources if not (one.track or has_column(one))]


def name_by_hints(sources: Sequence[Source], fewest: int) -> None:
    """If all have one, and they make at least so many tracks."""
    hints = [hint_of(one) for one in sources]
    if all(hints) and len(distinct(hints)) >= fewest:
        for source, hint in zip(sources, hints, strict=True):
            source.track = hint


def name_by_shape(runs: Sequence[Source], survey: Callable[[Source], Document], least_dates: int) -> None:
    """A family of names is a track if it has so many dates, and its latest run matches that of no other."""
    for numbered in (True, False):
        families: dict[str, list[Source]] = {}
        for run in sorted(runs, key=lambda one: one.date or "", reverse=True):
            families.setdefault(key_of(_family(run, numbered)), []).append(run)
        ample = [some for some in families.values() if len({one.date for one in some}) >= least_dates]
        if 1 < len(ample) <= 2 * MOST_TRACKS:
            break
    else:
        return
    tracks: list[tuple[list[Source], Sampled | None]] = []
    for some in [*ample, *(some for some in families.values() if some not in ample)]:
        shape = _shape(some[0], survey)
        alike = (known for known, its in tracks if not _are_apart(known, its, some, shape))
        if known := next(alike, None):
            known += some
        elif some in ample:
            tracks.append((list(some), shape))
    for some, _ in tracks if len(tracks) > 1 else ():
        for run in some:
            run.track = _family(some[0], numbered)


def _shape(run: Source, survey: Callable[[Source], Document]) -> Sampled | None:
    try:
        return shape_of(survey(run))
    except Refusal:
        return None


def shape_of(survey: Document) -> Sampled | None:
    """What runs are matched by, without the places where a sensor only hisses. None if it has no level."""
    recording = validate(Survey, survey).new_recording(only=registering())
    rails = (
        one for name in registering() for one in recording.filtered(name, D1).values() if len(one.values)
    )
    live = [one.part(~is_hissing(one, one.chainage)) for one in rails]
    return Sampled.of(live) if any(len(one.values) > 1 for one in live) else None


def _are_apart(first: list[Source], its: Sampled | None, second: list[Source], own: Sampled | None) -> bool:
    """Names that say nothing of a track may also part the runs before a renewal from those after it."""
    told = bool(hint_of(first[0]) and hint_of(second[0]))
    if not (its and own) or (matched := register(own, its).matched) is None:
        return told
    spans = [sorted(seconds(one.date) for one in some if one.date) for some in (first, second)]
    gap = max(span[0] for span in spans) - min(span[-1] for span in spans) if all(spans) else 0.0
    if min(map(len, spans)) > 1:
        in_turn = gap > 0
    else:
        in_turn = gap > RENEWING and _family(first[0], False) != _family(second[0], False)
    return matched < MATCHED and (told or not in_turn)
