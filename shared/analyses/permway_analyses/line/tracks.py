"""A request with several tracks: each is solved by itself, and their results are joined into one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import Any

from permway_analyses.analysis import AnyAnalysis, Split
from permway_analyses.line.folder import files_in_words
from permway_analyses.line.joining import Joining, apart, joined, named
from permway_analyses.output import plots
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.line.facts import LineFacts
from permway_models.line.names import is_on
from permway_models.line.result import LineResult


def on_every_track(analysis: AnyAnalysis, joining: Joining) -> AnyAnalysis:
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
        left_out = {str(track.track_id): why for track in tracks if (why := self.joining.lacks(track))}
        names = (track.track_id for track in tracks if str(track.track_id) not in left_out)
        results = {str(name): named(result, name) for name, result in zip(names, solved, strict=True)}
        if len(tracks) == 1:
            return results.popitem()[1]
        return self.one.result.model_validate(joined(self.joining, request, results, left_out))

    def headline(self, result: LineResult) -> list[tuple[str, str]]:
        headline = self.one.headline
        assert callable(headline)
        if not result.tracks:
            return headline(result)
        rows = []
        for name, own in apart(self.joining, self.one.along, result):
            rows += [(f"Track {name}", own.verdict.text), *headline(own.model_copy(update={"files": []}))]
        return [*rows, *files_in_words(result.files).items()]

    def plot(self, figure: plots.Figure, request: LineFacts, result: LineResult) -> None:
        tracks = request.by_track()
        if not result.tracks:
            self.one.plot(figure, tracks[0], result)
            return
        shown = list(apart(self.joining, self.one.along, result))
        with plots.one_above_another(figure, len(shown)) as parts:
            for part, (name, own) in zip(parts, shown, strict=True):
                self.one.plot(part, next(one for one in tracks if is_on(one.track_id, name)), own)
                title = ". ".join(filter(None, [f"Track {plots.plain(name)}", part.get_suptitle()]))
                part.suptitle(title, fontsize=11)
