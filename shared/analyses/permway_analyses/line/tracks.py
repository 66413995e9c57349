"""A request with several tracks: each is solved by itself, and their results are joined into one.

Every row of the joined result names its track, and ``tracks`` keeps each one's other figures. So it can be taken
apart again, for the words and the plot of each track.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np

from permway_analyses.analysis import AnyAnalysis, Split
from permway_analyses.line.folder import files_in_words
from permway_analyses.line.renumbering import by_chainage, by_distance
from permway_analyses.output import plots
from permway_analyses.output.words import listed
from permway_models import paths
from permway_models.base import Document, Notice
from permway_models.dates import seconds
from permway_models.limits import Demand, Limits
from permway_models.line.facts import LineFacts
from permway_models.line.names import is_on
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


def by_track(analysis: AnyAnalysis, joining: Joining) -> AnyAnalysis:
    """From an analysis of one track."""
    tracks = _Tracks(analysis, joining)
    return replace(
        analysis,
        normalise=analysis.normalise and tracks.normalise,
        demand=tracks.demand,
        solve=Split(tracks.solve_piece, tracks.assemble)
        if isinstance(analysis.solve, Split)
        else tracks.solve,
        headline=tracks.headline,
        plot=tracks.plot,
    )


def _tables(model: type[LineResult]) -> list[str]:
    """The lists whose rows can name a track."""
    root = paths.root(model)
    return [
        name for name in model.model_fields if name not in _OF_THE_WHOLE and root.at([name, 0, "track_id"])
    ]


def _columns(model: type[LineResult]) -> list[str]:
    """The tables of columns."""
    return [name for name, one in model.model_fields.items() if hasattr(one.annotation, "ALONG")]


@dataclass(frozen=True)
class _Tracks:
    one: AnyAnalysis
    joining: Joining

    @property
    def _split(self) -> Split[Any, Any]:
        assert isinstance(self.one.solve, Split)
        return self.one.solve

    def _solved(self, request: LineFacts) -> list[LineFacts]:
        return [track for track in request.by_track() if not self.joining.lacks(track)]

    def normalise(self, request: LineFacts, limits: Limits) -> LineFacts:
        """What the first track settles holds for all."""
        assert self.one.normalise
        (before, after), *_ = [(track, self.one.normalise(track, limits)) for track in self._solved(request)]
        return request.model_copy(
            update={name: value for name, value in after if value is not getattr(before, name)}
        )

    def demand(self, request: LineFacts, limits: Limits) -> Demand:
        each = [self.one.demand(track, limits) for track in self._solved(request)]
        if len(request.by_track()) == 1:
            return each[0]
        sizes = sorted((pair for one in each for pair in one.sizes.items()), key=lambda pair: pair[1][1])

        def plan() -> list[Any]:
            return [[number, piece] for number, one in enumerate(each) for piece in one.plan()]

        whole = Demand(sum(one.seconds for one in each), each[0].blame, dict(sizes))
        return replace(whole, plan=plan) if isinstance(self.one.solve, Split) else whole

    def solve(self, request: LineFacts, curves: bool) -> Any:
        solve = self.one.solve
        assert not isinstance(solve, Split)
        return self._whole(request, (solve(track, curves) for track in self._solved(request)))

    def solve_piece(self, request: LineFacts, piece: Any, limits: Limits) -> Document:
        split = self._split
        if len(tracks := request.by_track()) == 1:
            return split.solve(tracks[0], piece, limits)
        return {"track": piece[0], "part": split.solve(self._solved(request)[piece[0]], piece[1], limits)}

    def assemble(self, request: LineFacts, parts: Iterable[Document]) -> Any:
        split, tracks, each = self._split, self._solved(request), iter([parts])
        if len(request.by_track()) > 1:
            each = (map(itemgetter("part"), own) for _, own in groupby(parts, itemgetter("track")))
        return self._whole(
            request, (split.assemble(track, own) for track, own in zip(tracks, each, strict=True))
        )

    def _whole(self, request: LineFacts, solved: Iterable[LineResult]) -> Any:
        tracks = request.by_track()
        named = zip(self._solved(request), solved, strict=True)
        results = [_named(result, track.track_id) for track, result in named]
        if len(tracks) == 1:
            return results[0]
        names = (str(track.track_id) for track in self._solved(request))
        documents = {name: by_chainage(one.model_dump()) for name, one in zip(names, results, strict=True)}
        left_out = {str(track.track_id): why for track in tracks if (why := self.joining.lacks(track))}
        return self.one.result.model_validate(self._joined(request, documents, left_out))

    def _joined(self, request: LineFacts, results: Results, left_out: Mapping[str, str]) -> Document:
        model, each = self.one.result, list(results.values())
        single = [name for name in each[0] if name not in (*_OF_THE_WHOLE, *_tables(model), *_columns(model))]
        tracks = [
            {"track_id": track, "verdict": one["verdict"], "figures": {name: one[name] for name in single}}
            for track, one in results.items()
        ]
        whole = {name: _agreed([one[name] for one in each]) for name in single} | self.joining.figures(each)
        for name in _tables(model):
            rows, key = [one[name] for one in each], self.joining.order.get(name)
            whole[name] = list(heapq.merge(*rows, key=key) if key else chain(*rows))
        for name in _columns(model):
            own = [one[name] for one in each]
            whole[name] = {column: np.concatenate([one[column] for one in own]) for column in own[0]}
            whole[name]["track_id"] = np.repeat(list(results), [len(one["chainage"]) for one in own]).tolist()
        idle = [
            Notice(code="not_judged", field="track_id", message=f"Track {track} was left out: {why}.")
            for track, why in left_out.items()
        ]
        return whole | {
            "verdict": _verdict(
                {track: Verdict(**one["verdict"]) for track, one in results.items()}, left_out
            ),
            "warnings": [*idle, *_warnings(results)],
            "next": self.joining.next(request, results),
            "files": each[0]["files"],
            "tracks": tracks,
        }

    def _apart(self, result: LineResult) -> Iterator[tuple[str, Any]]:
        """Each track's own result, as it was solved. A cut may have left some with nothing."""
        model, whole = self.one.result, result.model_dump()
        for track in whole["tracks"]:
            name = track["track_id"]
            own = whole | track["figures"] | {"verdict": track["verdict"], "tracks": []}
            own |= {
                table: [row for row in whole[table] if row["track_id"] == name] for table in _tables(model)
            }
            for table in _columns(model):
                rows = np.array(whole[table]["track_id"]) == name
                own[table] = {
                    key: cells[rows]
                    for key, cells in whole[table].items()
                    if np.size(cells) and key != "track_id"
                }
            if "start" in own:
                own |= {"start": max(own["start"], whole["start"]), "end": min(own["end"], whole["end"])}
            main = own[self.one.along.main] if self.one.along and self.one.along.main else None
            if (
                own["start"] < own["end"]
                if main is None
                else len(main["chainage"] if isinstance(main, dict) else main)
            ):
                yield name, model.model_validate(by_distance(self.joining.own(own, whole)))

    def headline(self, result: LineResult) -> list[tuple[str, str]]:
        headline = self.one.headline
        assert callable(headline)
        if not result.tracks:
            return headline(result)
        rows = []
        for name, own in self._apart(result):
            rows += [(f"Track {name}", own.verdict.text), *headline(own.model_copy(update={"files": []}))]
        return [*rows, *files_in_words(result.files).items()]

    def plot(self, figure: plots.Figure, request: LineFacts, result: LineResult) -> None:
        tracks = request.by_track()
        if not result.tracks:
            self.one.plot(figure, tracks[0], result)
            return
        apart = list(self._apart(result))
        with plots.one_above_another(figure, len(apart)) as parts:
            for part, (name, own) in zip(parts, apart, strict=True):
                self.one.plot(part, next(one for one in tracks if is_on(one.track_id, name)), own)
                title = ". ".join(filter(None, [f"Track {plots.plain(name)}", part.get_suptitle()]))
                part.suptitle(title, fontsize=11)


def _named(result: LineResult, track: str | None) -> LineResult:
    for row in chain(*(getattr(result, name) for name in _tables(type(result)))) if track else ():
        row.track_id = track
    return result.model_copy(update={"track_id": track}) if hasattr(result, "track_id") else result


def _agreed(values: list[Any]) -> Any:
    return (
        values[0] if all(one == values[0] for one in values) else [] if isinstance(values[0], list) else None
    )


def _warnings(results: Results) -> Iterator[Document]:
    """One that every track has is given once."""
    first, *others = (one["warnings"] for one in results.values())
    yield from (shared := [one for one in first if all(one in own for own in others)])
    for track, result in results.items():
        own = (one for one in result["warnings"] if one not in shared)
        yield from (one | {"message": f"Track {track}: {one['message']}"} for one in own)


def _verdict(verdicts: Mapping[str, Verdict], left_out: Mapping[str, str]) -> Verdict:
    first, *others = (one.not_judged for one in verdicts.values())
    shared = [what for what in first if all(what in own for own in others)]
    unseen = [
        *(f"track {track}, as {why}" for track, why in left_out.items()),
        *shared,
        *(
            f"on track {track}, {what}"
            for track, one in verdicts.items()
            for what in one.not_judged
            if what not in shared
        ),
    ]
    failures = [f"on track {track}, {one.finding}" for track, one in verdicts.items() if one.state == "fails"]
    sound = [track for track, one in verdicts.items() if one.state != "fails"]
    passed = f"nothing that was judged is past its limit on track {listed(sound)}" * bool(sound)
    remarks = [passed[:1].upper() + passed[1:]] * bool(failures)
    last = max(one.as_of or "" for one in verdicts.values())
    remarks += [
        f"Track {track} was last read on {one.as_of}"
        for track, one in verdicts.items()
        if one.as_of and seconds(last) - seconds(one.as_of) > _ONE_VISIT
    ]
    return Verdict.reached(failures, unseen, passed, remarks, last or None)
