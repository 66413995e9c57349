"""What calls for each work of a plan, from which reading, and by when."""

from collections import defaultdict
from typing import Any, Literal, NamedTuple

import numpy as np

import permway
from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.plan.outcomes import due_times, mending_windows, needed_works
from permway.maintenance.plan.rules import NOWHERE
from permway.numerics.arrays import Array
from permway_analyses.line.assets import called, listed_assets
from permway_analyses.maintenance.plan_problem import PlanLine, PlanTrack, is_worked_whole
from permway_analyses.output.words import counted, listed, some_of
from permway_models.line.writing import written

_MOST_NAMED = 3


class _Reason(NamedTuple):
    kind: Literal["order", "section", "defect"]
    text: str
    due: float | None = None
    reading: float | None = None
    readings_date: str | None = None


class Reasons:
    """Each ``of_`` gives the fields of a ListedWork that say why."""

    def __init__(self, line: PlanLine, found: permway.TampingPlan, limits: Array) -> None:
        self._line, problem = line, line.problem
        rows: dict[tuple[int, int], list[tuple[float, float, _Reason]]] = defaultdict(list)
        for track in line.tracks:
            for start, end, order in track.request.laid(track.request.committed):
                window = line.calendar.window_of(order)
                rows[id(track), window].append(
                    (start, end, _Reason("order", "Ordered", problem.windows[window]))
                )
        due = due_times(problem, found.plan)
        for row, window in np.argwhere(needed_works(problem, found.plan, limits)).tolist():
            track, one = line.sections[row]
            time = float(due[row, window]) if np.isfinite(due[row, window]) else None
            reason = _Reason(
                "section",
                (one.parameter or "level").replace("_", " "),
                time,
                one.level_deviation,
                track.read_on(one),
            )
            rows[id(track), window].append((one.start, one.end, reason))
        for number, window in enumerate(mending_windows(problem, found.plan, found.spots).tolist()):
            if window not in (NOWHERE, found.spots[number]):
                track, defect = line.defects[number]
                rows[id(track), window].append(
                    (defect.chainage - 2 * TOUCHING, defect.chainage + 2 * TOUCHING, self._of_defect(number))
                )
        self._reasons = defaultdict(
            lambda: Stretches.of([]), {key: Stretches.of(own) for key, own in rows.items()}
        )
        self._whole = {
            id(track): Stretches.under(one for one in listed_assets(track.request) if is_worked_whole(one))
            for track in line.tracks
        }

    def worked_whole(self, track: PlanTrack, start: float, end: float) -> list[tuple[float, float]]:
        assets = self._whole[id(track)]
        return [(one.start, one.end) for one in assets.where(assets.enter(start, end))]

    def _of_defect(self, number: int) -> _Reason:
        line, (track, defect) = self._line, self._line.defects[number]
        row = line.problem.defects.section[number]
        what = (defect.parameter or "single").replace("_", " ")
        side = f", {defect.rail} rail{'s' * (defect.rail == 'both')}" if defect.rail else ""
        text = f"{what.capitalize()} defect at {written(defect.chainage, line.request.chainage_format)}{side}"
        day = track.read_on(None if row == NOWHERE else line.sections[row][1]) or track.latest_reading
        return _Reason("defect", text, line.calendar.time_of(defect.due), defect.value, day)

    def of_spot(self, number: int) -> dict[str, Any]:
        (track, defect), reason = self._line.defects[number], self._of_defect(number)
        is_unballasted = track.unballasted.enter(defect.chainage, defect.chainage).any()
        return self._fields([reason], [reason.text + ", where there is no ballast" * bool(is_unballasted)])

    def of_length(self, track: PlanTrack, start: float, end: float, window: int) -> dict[str, Any]:
        inside = start + TOUCHING, end - TOUCHING
        reasons, assets = self._reasons[id(track), window], self._whole[id(track)]
        own: list[_Reason] = reasons.where(reasons.enter(*inside))
        sections, defects = ([one.text for one in own if one.kind == kind] for kind in ("section", "defect"))
        texts = ["Ordered"] * any(one.kind == "order" for one in own)
        if sections:
            texts.append(
                f"{listed(dict.fromkeys(sections)).capitalize()} deviation of {counted(len(sections), 'section')}"
            )
        texts += defects[:_MOST_NAMED]
        if len(defects) > _MOST_NAMED:
            texts.append(counted(len(defects) - _MOST_NAMED, "more defect"))
        texts = texts or ["Worked with the track beside it"]
        if names := list(map(called, assets.where(assets.enter(*inside)))):
            texts.append(f"Through {some_of(names, _MOST_NAMED)}")
        return self._fields(own, texts)

    def _fields(self, reasons: list[_Reason], texts: list[str]) -> dict[str, Any]:
        dated = sorted((one for one in reasons if one.due is not None), key=lambda one: one.due or 0)
        read = next((one for one in dated if one.kind != "order"), None)
        fields = {"why": ". ".join(texts)} | self._line.calendar.due(dated[0].due if dated else None)
        return fields | ({"reading": read.reading, "readings_date": read.readings_date} if read else {})
