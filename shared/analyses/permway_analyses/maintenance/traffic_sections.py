"""The sections of a change of traffic: as a plan takes them, today and at the rates of each indicator."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from permway.line.stretches import Stretches
from permway.maintenance.degradation.trend import FURTHEST
from permway.numerics.arrays import Array
from permway_analyses.maintenance.plan_problem import PlanLine, PlanTrack
from permway_analyses.maintenance.traffic_damage import Damages, factor_fields
from permway_models.base import Document
from permway_models.line.names import distinct, is_on
from permway_models.maintenance.plan_terms import FROM_NOW, USUAL_SHIFT, PlanTerms
from permway_models.maintenance.tamping_plan import DueDefect, PlanSection, TampingPlanRequest
from permway_models.maintenance.traffic_change import INDICATORS, PLAN_FIELDS, Indicator, TrafficChangeRequest
from permway_models.maintenance.traffic_result import ChangedSection
from permway_models.problems import Refusal
from permway_models.quantities.kinds import DAY, YEAR
from permway_models.validation import validate

TERMS = (*PlanTerms.model_fields, "horizon", "max_shifts")
"""The fields of a plan that go by its windows or its prices."""
_PICK_LIMITS = ("speed", "speeds", "track_class", "trains")
_FURTHEST = FURTHEST * YEAR
# Without windows and prices the sections are still read as a plan's, so that both give the same dates.
_NO_TERMS = {"windows": [0.0], "costs": {"per_length": 0, "per_setup": 0, "per_shift": 0}}


def plan_in(request: TrafficChangeRequest) -> TampingPlanRequest:
    """Today's. Raises Refusal."""
    idle: list[str] = [] if request.is_priced else [*TERMS]
    idle += () if request.limits else _PICK_LIMITS
    idle += () if request.has_runs_to_forecast else ["runs"]
    given = {name: request.given(own) for own, name in PLAN_FIELDS.items() if name not in idle}
    fields = {name: value for name, value in given.items() if value is not None}
    plan = validate(TampingPlanRequest, _NO_TERMS | {"shift_length": USUAL_SHIFT} | fields)
    tracks = distinct(one.track_id for one in plan.by_track())
    if len(tracks) > 1 and request.levels and not request.levels[0].track_id:
        raise Refusal.of(
            "survey.track_id", f"is required, as the sections are of the tracks {', '.join(tracks)}"
        )
    return plan.by_track()[0] if plan.track_id else plan


class Outlook(PlanLine):
    """The sections of a plan with no work, by track and chainage."""

    def column(self, name: str) -> Array:
        """Of their problems, as they are now."""
        return np.concatenate([getattr(track.now, name) for track in self.tracks])

    @property
    def heave(self) -> Array:
        return self.problem.rules.heave

    @cached_property
    def due(self) -> Array:
        """From now, s. Infinite for one that does not grow."""
        room, rate = self.column("limit") - self.heave - self.column("deviation"), self.column("rate")
        never_or_now = np.where(room > 0, np.inf, 0)
        return np.asarray(np.divide(room, rate, out=never_or_now, where=(rate > 0) & (room > 0)))

    @property
    def cycle(self) -> float | None:
        """Between two tampings of an average metre, if each section is tamped as it reaches its limit, s."""
        reached, length = self.column("limit") - self.heave, self.problem.length
        gained = np.maximum(reached - self.tracks[0].now.tamping.after(reached), 1e-12)
        # One that tamping cannot keep within its limit is tamped as often as it may be.
        tamped = float(
            length @ np.minimum(self.column("rate") / gained, 1 / max(self.request.min_interval, DAY))
        )
        return float(length.sum()) / tamped if tamped * _FURTHEST > length.sum() else None

    def due_fields(self, name: str, time: float) -> Document:
        own = time if time <= _FURTHEST else None
        return {name: None if own is None else self.calendar.date_of(own), f"{name}_time": own}


class ChangedLine:
    """``factors`` has a row for each section of ``today``, and ``own`` says whether they are its own."""

    def __init__(self, request: TrafficChangeRequest, plan: TampingPlanRequest, damages: Damages) -> None:
        self.request, self.today, self._of_line = request, Outlook(plan), damages.factors(damages.of_line)
        factors, own = [], []
        for track in self.today.tracks:
            ends = np.array([[one.start, one.end] for one in track.sections])
            levels = [
                at for at, one in enumerate(request.levels) if is_on(one.track_id, track.request.track_id)
            ]
            if len(levels) > 1:
                raise Refusal.of(
                    "track_id", "is required, as the sections name no track and the levels are of several"
                )
            damage, read = (
                damages.of_sections(levels[0], ends)
                if levels
                else (damages.of_line, np.zeros(len(ends), bool))
            )
            factors.append(np.broadcast_to(damages.factors(damage), (len(ends), len(INDICATORS))))
            own.append(read)
        self.factors, self.own = np.concatenate(factors), np.concatenate(own)

    @cached_property
    def after(self) -> dict[Indicator, Outlook]:
        """By each indicator that has a factor."""
        return {
            name: Outlook(self._changed(self.factors[:, at], float(self._of_line[at])))
            for at, name in enumerate(INDICATORS)
            if not np.isnan(self._of_line[at])
        }

    def _changed(self, factors: Array, of_line: float) -> TampingPlanRequest:
        plan, each = self.today.request, iter(factors.tolist())
        sections, defects = [], []
        for track in self.today.tracks:
            own = Stretches.of((one.start, one.end, next(each)) for one in track.sections)
            sections += [self._section(track, *pair) for pair in zip(track.sections, own.values, strict=True)]
            # One that names no track lies on each, and each has its own factor.
            due = track.request.defects or []
            at_defects = own.at(np.array([one.chainage for one in due]), of_line).tolist()
            defects += [self._defect(track, *pair) for pair in zip(due, at_defects, strict=True)]
        fields: Document = {"sections": sections, "defects": defects or None}
        if limit := self.request.proposed.limit:
            fields |= dict.fromkeys(("limits", *_PICK_LIMITS)) | {"limit": limit}
        return plan.model_copy(update=fields)

    def _section(self, track: PlanTrack, section: PlanSection, factor: float) -> PlanSection:
        """Until today it has grown as it did."""
        rates = {name: rate * factor for name in ("rate", "rate_high") if (rate := getattr(section, name))}
        if section.past_rate is None and track.read_on(section) not in (None, self.today.calendar.today):
            rates["past_rate"] = track.rate_of(section)
        return section.model_copy(update=rates)

    def _defect(self, track: PlanTrack, defect: DueDefect, factor: float) -> DueDefect:
        """It grows so much faster, over the time that it has left."""
        calendar, due = self.today.calendar, defect.due
        if (time := calendar.time_of(due)) > DAY and factor != 1:
            time = float(np.clip(time / factor, DAY, FROM_NOW.most))
            due = (isinstance(due, str) and calendar.date_of(time)) or time
        return defect.model_copy(update={"due": due, "track_id": track.request.track_id or defect.track_id})

    def sections(self) -> Iterator[ChangedSection]:
        today, chosen = self.today, self.after[self.request.indicator]
        dues = np.array([one.due for one in self.after.values()])
        columns = {
            "level_deviation": today.column("deviation") + today.heave,
            "limit": today.column("limit"),
            "new_limit": chosen.column("limit"),
            "rate": today.column("rate"),
            "new_rate": chosen.column("rate"),
            "own_factors": self.own,
        }
        times = {
            "due": today.due,
            "new_due": chosen.due,
            "new_due_earliest": dues.min(0),
            "new_due_latest": dues.max(0),
        }
        for row, (_, one) in enumerate(today.sections):
            fields = {name: values[row].item() for name, values in columns.items()}
            for name, values in times.items():
                fields |= today.due_fields(name, values[row].item())
            yield ChangedSection(
                parameter=one.parameter,
                **today.ends_of(row),
                **factor_fields(self.factors[row], self.request.indicator),
                **fields,
            )
