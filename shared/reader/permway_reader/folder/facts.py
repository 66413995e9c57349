"""A folder's tables of facts as the fields of a request. What was typed comes first."""

from collections.abc import Sequence
from typing import Any

from permway.line.stretches import Stretches
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.assets import MOST_ASSETS
from permway_models.line.facts import MOST_WORKS, MOST_ZONES, SpeedZone, without_speed, zones_on
from permway_models.line.folder import FACTS
from permway_models.line.names import is_on
from permway_models.maintenance.plan_terms import MOST_ORDERS
from permway_models.problems import Refusal
from permway_models.recording.reading import ReadingOptions
from permway_reader.folder.fact_rows import FactRows, Line
from permway_reader.folder.limits import limits_of
from permway_reader.folder.prices import prices_of
from permway_reader.folder.sources import TYPED_FIRST, Source, naming
from permway_reader.folder.windows import windows_of

_MOST = {"speeds": MOST_ZONES, "assets": MOST_ASSETS, "works": MOST_WORKS, "committed": MOST_ORDERS}


def facts_of(
    sources: Sequence[Source],
    line: Line,
    typed: Document,
    zones: list[SpeedZone],
    options: ReadingOptions,
    limits: Limits,
) -> Document:
    """``typed`` is the request that came with the files, and ``zones`` are its speeds."""
    tables = {kind: [one for one in sources if one.kind == kind and one.used] for kind in FACTS}
    for source in (one for some in tables.values() for one in some):
        source.sha256 = source.layout.header.sheet.file.account()["sha256"]
    found = _limits(tables["limits"], typed, limits) | prices_of(tables["prices"], typed, options, limits)
    for source in tables["windows"] if typed.get("windows") else ():
        source.set_aside(TYPED_FIRST.format("windows"), warn=True)
    found |= windows_of([one for one in tables["windows"] if one.used], line, options, limits)
    rows = {kind: _rows(kind, tables[kind], line, options, limits) for kind in _MOST}
    # A table of either kind may have some of both, by their status.
    works = rows["works"] + rows["committed"]
    rows["works"], rows["committed"] = ([row for row in works if name in row] for name in ("date", "window"))
    if rows["speeds"] and (
        typed.get("track_class") or (typed.get("speed") and _covers(rows["speeds"], line))
    ):
        for source in tables["speeds"]:
            source.set_aside(TYPED_FIRST.format("speeds"), warn=True)
        rows["speeds"] = []
    rows["speeds"] = _outside(rows["speeds"], zones, line)
    for kind, some in rows.items():
        # Anything but a list is left to be refused.
        if some and isinstance(own := [] if typed.get(kind) is None else typed[kind], list):
            known = {repr(sorted(row.items())) for row in own if isinstance(row, dict)}
            found[kind] = own + [row for row in some if repr(sorted(row.items())) not in known]
    return found


def _limits(sources: list[Source], typed: Document, limits: Limits) -> Document:
    if typed.get("limits") is not None:
        for source in sources:
            source.set_aside(TYPED_FIRST.format("limits"), warn=True)
        return {}
    if len(sources) > 1:
        names = " and ".join(repr(one.name[-120:]) for one in sources[:2])
        raise Refusal.of("file", f"has several tables of limits, such as {names}; send one")
    for source in sources:
        with naming(source.name):
            found = limits_of(source.layout, limits)
        source.rows_read = len(found["rows"])
        return {"limits": found | {"name": source.name[-300:] or None}}
    return {}


def _rows(
    kind: str, sources: list[Source], line: Line, options: ReadingOptions, limits: Limits
) -> list[Document]:
    """Each once. A table of assets decides only a plan's verdict, so a bad one is set aside."""
    found: dict[Any, Document] = {}
    for source in sources:
        with naming(source.name):
            try:
                rows = FactRows(source, line, options, limits).read()
            except Refusal as refusal:
                if kind != "assets" or refusal.errors[0].field != "file":
                    raise
                source.set_aside(refusal.errors[0].message, not_judged=True)
                continue
        found |= {tuple(row.values()): {name: v for name, v in row.items() if v is not None} for row in rows}
    if len(found) > _MOST[kind]:
        raise Refusal.of(
            "file", f"has {len(found):,} {kind} on the readings, and the limit is {_MOST[kind]:,}"
        )
    return list(found.values())


def _covers(rows: list[Document], line: Line) -> bool:
    """Whether a typed speed could only be meant in their place, as they leave no stretch for it."""
    return not any(
        without_speed(
            Stretches.of(
                (row["start"], row["end"], None) for row in rows if is_on(row.get("track_id"), track)
            ),
            line.extent,
        )
        for track in line.tracks or [""]
    )


def _outside(rows: list[Document], typed: list[SpeedZone], line: Line) -> list[Document]:
    """What the ``typed`` zones leave of the rows."""
    if not typed:
        return rows
    if line.tracks and any(zone.track_id for zone in typed):
        rows = [
            row | {"track_id": track}
            for row in rows
            for track in ([row["track_id"]] if "track_id" in row else line.tracks)
        ]
    taken = {track: zones_on(typed, track).merged() for track in {row.get("track_id") for row in rows}}
    return [
        row | {"start": start, "end": end}
        for row in rows
        for start, end in taken[row.get("track_id")].gaps(row["start"], row["end"])
    ]
