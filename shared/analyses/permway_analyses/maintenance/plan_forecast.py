"""A plan that is given runs or a history forecasts its sections first, and then goes on as if it were asked next."""

from permway_analyses import notices, progress, turns
from permway_analyses.analysis import Split
from permway_analyses.maintenance.degradation import ANALYSIS as FORECAST
from permway_models.base import Document, Notice
from permway_models.limits import Demand, Limits
from permway_models.maintenance.degradation import DegradationRequest, Recorded
from permway_models.maintenance.tamping_plan import TampingEffect, TampingPlanRequest
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.validation import validate

_HANDED = ("sections", "defects", "not_judged", "chainage_format", "readings_date", "date", "tamping")
_STATE = "forecast parts"


def _forecast_of(request: TampingPlanRequest) -> DegradationRequest:
    names = (*Recorded.model_fields, "limit", "section_length")
    return validate(DegradationRequest, {name: getattr(request, name) for name in names})


def demand(request: TampingPlanRequest, limits: Limits) -> Demand:
    return FORECAST.demand(_forecast_of(request), limits)


def forecast(request: TampingPlanRequest, limits: Limits) -> Document:
    """What it hands on to the plan, and its warnings. It may give way to other jobs."""
    split = FORECAST.solve
    assert isinstance(split, Split)
    asked, parts = _forecast_of(request), turns.resumed(_STATE) or []
    with turns.adding(_STATE, lambda: parts), progress.notes_only():
        for piece in FORECAST.demand(asked, limits).plan()[len(parts) :]:
            progress.report(None, "Forecasting the sections")
            parts.append(split.solve(asked, piece, limits))
    result = split.assemble(asked, parts)
    plans = [one for one in result.next if one.analysis == "tamping-plan"]
    if not plans:
        raise Refusal.of("runs" if request.runs else "history", "gives no section that could be planned")
    if len(plans) > 1:
        raise Refusal.of("track_id", "is required, as the tracks' kilometres differ in length")
    handed = {name: value for name, value in plans[0].request.items() if name in _HANDED}
    return {"fields": handed, "warnings": [vars(one) for one in result.warnings]}


def with_sections(
    request: TampingPlanRequest, handed: Document | None
) -> tuple[TampingPlanRequest, list[Notice]]:
    """What the user typed comes before what the forecast ``handed`` on. Returns its warnings too."""
    if not handed:
        return request, []
    own, fields = {name: value for name, value in request if value is not None}, dict(handed["fields"])
    warnings = [Notice(**one) for one in handed["warnings"]]
    for name in ("defects", "not_judged"):
        fields[name] = [*own.get(name, ()), *fields.get(name, ())]
    fields |= {name: own[name] for name in ("date", "chainage_format") if name in own}
    if request.tamping != TampingEffect():
        fields.pop("tamping", None)
    if fitted := fields.get("tamping"):
        message = (
            f"A tamping was taken to leave {fitted['share_left']:.0%} of the deviation and "
            f"{kinds.DEFLECTION.show(fitted['residual'])}, as the line's own repairs did."
        )
        warnings.append(Notice(code="fitted_tamping", field="tamping", message=message))
    if request.readings_date:
        warnings.append(notices.unused("readings_date", "the runs have their own dates"))
    return validate(
        TampingPlanRequest, own | {"runs": None, "history": None, "readings_date": None} | fields
    ), warnings
