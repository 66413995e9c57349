"""The results of several tracks as one.

Every row of the joined result names its track, and ``tracks`` keeps each one's other figures. So it can be taken
apart again, for the words and the plot of each track.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from permway_analyses.analysis import Along
from permway_analyses.line.renumbering import by_chainage, by_distance
from permway_analyses.output.words import listed
from permway_models import paths
from permway_models.base import Document, Notice
from permway_models.dates import seconds
from permway_models.line.facts import LineFacts
from permway_models.line.result import LineResult
from permway_models.quantities.kinds import DAY
from permway_models.verdict import Verdict

Results = dict[str, Document]
"""By the name of their track."""

_ONE_VISIT = 14 * DAY  # in which a car runs over all the tracks
_OF_THE_WHOLE = ("verdict", "warnings", "tracks", "files", "next", "track_id")


def each_next(_request: Any, results: Results) -> list[Document]:
    return [
        one | {"question": f"Track {name}: {one['question']}"}
        for name, result in results.items()
        for one in result["next"]
    ]


@dataclass(frozen=True)
class Joining:
    """``figures`` gives those of the whole line that follow from each track's. Any other is null unless all agree.

    ``order`` has the key by which a table is ranked; the others come track by track. A track that ``lacks`` something
    is not solved, and that says why. ``own`` undoes what ``figures`` did to the rows of one track.
    """

    figures: Callable[[list[Document]], Document]
    order: Mapping[str, Callable[[Document], Any]] = field(default_factory=dict)
    next: Callable[[Any, Results], list[Document]] = each_next
    lacks: Callable[[Any], str] = lambda _request: ""
    own: Callable[[Document, Document], Document] = lambda own, _whole: own


def _tables(model: type[LineResult]) -> list[str]:
    """The lists whose rows can name a track."""
    root = paths.root(model)
    return [
        name for name in model.model_fields if name not in _OF_THE_WHOLE and root.at([name, 0, "track_id"])
    ]


def _columns(model: type[LineResult]) -> list[str]:
    """The tables of columns."""
    return [name for name, one in model.model_fields.items() if hasattr(one.annotation, "ALONG")]


def joined(
    joining: Joining, request: LineFacts, solved: Mapping[str, LineResult], left_out: Mapping[str, str]
) -> Document:
    """Of the tracks that were ``solved``. Those ``left_out`` have their reasons."""
    results = {track: by_chainage(one.model_dump()) for track, one in solved.items()}
    model, each = type(next(iter(solved.values()))), list(results.values())
    tables, columns = _tables(model), _columns(model)
    single = [name for name in each[0] if name not in (*_OF_THE_WHOLE, *tables, *columns)]
    tracks = [
        {"track_id": track, "verdict": one["verdict"], "figures": {name: one[name] for name in single}}
        for track, one in results.items()
    ]
    whole = {name: _agreed([one[name] for one in each]) for name in single} | joining.figures(each)
    for name in tables:
        rows, key = [one[name] for one in each], joining.order.get(name)
        whole[name] = list(heapq.merge(*rows, key=key) if key else chain(*rows))
    for name in columns:
        own = [one[name] for one in each]
        whole[name] = {column: np.concatenate([one[column] for one in own]) for column in own[0]}
        whole[name]["track_id"] = np.repeat(list(results), [len(one["chainage"]) for one in own]).tolist()
    idle = [
        Notice(code="not_judged", field="track_id", message=f"Track {track} was left out: {why}.")
        for track, why in left_out.items()
    ]
    return whole | {
        "verdict": _verdict({track: one.verdict for track, one in solved.items() if one.verdict}, left_out),
        "warnings": [*idle, *_warnings(results)],
        "next": joining.next(request, results),
        "files": each[0]["files"],
        "tracks": tracks,
    }


def apart(joining: Joining, along: Along | None, result: LineResult) -> Iterator[tuple[str, Any]]:
    """Each track's own result, as it was solved. A cut may have left some with nothing."""
    model, whole = type(result), result.model_dump()
    for track in whole["tracks"]:
        name = track["track_id"]
        own = whole | track["figures"] | {"verdict": track["verdict"], "tracks": []}
        own |= {table: [row for row in whole[table] if row["track_id"] == name] for table in _tables(model)}
        for table in _columns(model):
            rows = np.array(whole[table]["track_id"]) == name
            own[table] = {
                key: cells[rows]
                for key, cells in whole[table].items()
                if np.size(cells) and key != "track_id"
            }
        if "start" in own:
            own |= {"start": max(own["start"], whole["start"]), "end": min(own["end"], whole["end"])}
        main = own[along.main] if along and along.main else None
        if (
            own["start"] < own["end"]
            if main is None
            else len(main["chainage"] if isinstance(main, dict) else main)
        ):
            yield name, model.model_validate(by_distance(joining.own(own, whole)))


def named(result: LineResult, track: str | None) -> LineResult:
    for row in chain(*(getattr(result, name) for name in _tables(type(result)))) if track else ():
        row.track_id = track
    return result.model_copy(update={"track_id": track}) if hasattr(result, "track_id") else result


def _agreed(values: list[Any]) -> Any:
    return (
        values[0] if all(one == values[0] for one in values) else [] if isinstance(values[0], list) else None
    )


def _common(lists: Iterable[list[Any]]) -> list[Any]:
    first, *others = lists
    return [one for one in first if all(one in own for own in others)]


def _warnings(results: Results) -> Iterator[Document]:
    """One that every track has is given once."""
    yield from (shared := _common(one["warnings"] for one in results.values()))
    for track, result in results.items():
        own = (one for one in result["warnings"] if one not in shared)
        yield from (one | {"message": f"Track {track}: {one['message']}"} for one in own)


def _of_each(said: Mapping[str, list[str]]) -> list[str]:
    """What is said of all is said once."""
    shared = _common(said.values())
    return shared + [
        f"{what} (track {track})" for track, own in said.items() for what in own if what not in shared
    ]


def _verdict(verdicts: Mapping[str, Verdict], left_out: Mapping[str, str]) -> Verdict:
    unseen = [f"track {track}, as {why}" for track, why in left_out.items()]
    unseen += _of_each({track: one.not_judged for track, one in verdicts.items()})
    failures = [f"on track {track}, {what}" for track, one in verdicts.items() for what in one.failures]
    sound = [track for track, one in verdicts.items() if one.state != "fails"]
    passed = f"nothing that was judged is past its limit on track {listed(sound)}" * bool(sound)
    remarks = [passed[:1].upper() + passed[1:]] * bool(failures)
    remarks += _of_each({track: one.remarks for track, one in verdicts.items()})
    last = max(one.as_of or "" for one in verdicts.values())
    remarks += [
        f"Track {track} was last read on {one.as_of}"
        for track, one in verdicts.items()
        if one.as_of and seconds(last) - seconds(one.as_of) > _ONE_VISIT
    ]
    return Verdict.reached(failures, unseen, passed, remarks, last or None)
