"""track-check: is this track strong enough for this train at this speed?"""

from collections.abc import Callable
from typing import Any

from scipy.optimize import brentq

from permway.design.seat_loads import GERMAN_TOP_SPEED
from permway_analyses import layer_loads, notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.design.check_steps import steps
from permway_analyses.design.check_values import TITLES, CheckValues, Values
from permway_analyses.output import plots, tables
from permway_analyses.output.words import listed, words
from permway_analyses.static import zimmermann
from permway_models import catalogue
from permway_models.base import Notice
from permway_models.design.track_check import Check, TrackCheckRequest, TrackCheckResult
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.vehicle import SAFE_SHARE
from permway_models.verdict import Verdict

_FASTEST = 400 / 3.6  # m/s: no dynamic factor was drawn from faster trains, so the search stops here
_SEARCHES = 15  # solves that it takes where the support has a curve


_NO_SPEED = "No speed passes"


def demand(request: TrackCheckRequest, limits: Limits) -> Demand:
    once, solves = zimmermann.standing_demand(request.track, request.wheels), 1
    if request.track.support.curve_loads:
        solves = len(set(request.factors.values())) + _SEARCHES * len(request.methods)
    return Demand(max(solves, 2) * once.seconds, once.blame, once.sizes)


def solve(request: TrackCheckRequest, _curves: bool) -> TrackCheckResult:
    found, limits, speed = CheckValues(request), vars(request.limits), request.speed or 0.0
    values, used = found.at(speed), found.utilisations(speed)
    complete = bool(used) and not any(limits[name] for name in found.needs)
    varies = complete and any(isinstance(found.factors[name], str) for name in used)
    ground = request.ground_speed_limit
    if ground and request.speed is not None:
        used["critical_speed"] = round(speed / ground, 12)
    worst = max(used.values(), default=None)
    top = _highest_speed(lambda v: max(found.utilisations(v).values()) - 1) if varies else None
    top = min(top, ground) if top and ground else top
    uneven = found.unevenness(values)
    peaks = used.get("ballast_pressure", 0) <= 1 < uneven * used.get("ballast_pressure", 0)
    judged = complete and (not ground or "critical_speed" in used) and not peaks
    result = TrackCheckResult.model_validate(
        values
        | {
            "passes": False if worst and worst > 1 else True if judged else None,
            "governing": max(used, key=lambda name: used[name], default=None),
            "max_utilisation": worst,
            "max_speed": top,
            "ground_speed_limit": ground,
            "dynamic_factor": found.factor(request.dynamic_factor, speed),
            "curving_factor": found.curving,
            "thermal_stress": found.thermal,
            "layers": layer_loads.under(found.track.support, values["rail_seat_load"]),
            "checks": {
                name: Check(
                    value=values[name],
                    limit=limits[name],
                    utilisation=used.get(name),
                    needs=found.needs.get(name),
                    dynamic_factor=found.factor(found.factors[name], speed),
                )
                for name in TITLES
            },
            "warnings": _notices(found, values, top)
            + _sleeper_notices(values, uneven)
            + _speed_notices(request, top, worst)
            + _fails_at_rest(varies and top is None, found.utilisations),
        }
    )
    result.verdict = _verdict(request, result, uneven * peaks)
    return result


def _highest_speed(excess: Callable[[float], float]) -> float | None:
    """The first speed at which it fails. The reduced German factor drops at 200 km/h, so each side has its search."""
    if excess(0) > 0:
        return None
    for low, high in ((0, GERMAN_TOP_SPEED), (GERMAN_TOP_SPEED, _FASTEST)):
        if excess(high) > 0:
            # A hair below the root, so that a check at this speed passes.
            return max(float(brentq(excess, low, high, xtol=1e-9)) - 2e-9, 0.0)
    return _FASTEST


def _speed_notices(request: TrackCheckRequest, top: float | None, worst: float | None) -> list[Notice]:
    speed = request.speed or 0.0
    guessed = notices.soil_waves(request.track, speed) or notices.soil_waves(
        request.track, top or 0.0, "max_speed"
    )
    found = [] if request.critical_speed else guessed
    if top == _FASTEST:
        message = (
            f"It passes at every speed up to {kinds.SPEED.show(_FASTEST)}, where the search ends. No dynamic "
            "factor holds beyond that."
        )
        found.append(notices.outside_range("max_speed", message))
    elif top is not None and worst is not None and worst <= 1 and top < speed - 1e-6:
        message = (
            f"It passes at {kinds.SPEED.show(speed)}, but fails from {kinds.SPEED.show(top)} to "
            f"{kinds.SPEED.show(GERMAN_TOP_SPEED)}, where reduce_above_200 does not yet lower the factor. "
            "Every train runs through those speeds."
        )
        found.append(Notice(code="fails_at_lower_speed", field="speed", message=message))
    return found


def _fails_at_rest(fails: bool, utilisations: Callable[[float], dict[str, float]]) -> list[Notice]:
    if not fails:
        return []
    name, used = max(utilisations(0).items(), key=lambda pair: pair[1])
    message = f"{_NO_SPEED}: even at a crawl it is used to {used:.0%}."
    return [Notice(code="no_value", field=f"limits.{name}", message=message)]


def _sleeper_notices(values: Values, uneven: float) -> list[Notice]:
    centre, found = values["sleeper_centre_moment"] or 0.0, []
    if centre < 0:
        message = f"The centre sags by {kinds.MOMENT.show(-centre)}, and a limit there is on hogging alone."
        found.append(Notice(code="centre_sags", field="sleeper.centre_stiffness_factor", message=message))
    if uneven > 1:
        message = (
            f"Under this bending sleeper the ballast's pressure peaks at {uneven:.2g} times the ballast_pressure, "
            "which is taken as even under the seats."
        )
        found.append(notices.outside_range("sleeper", message))
    return found


def _notices(check: CheckValues, values: Values, top: float | None) -> list[Notice]:
    request, needs, curving = check.request, dict(check.needs), check.curving
    if not request.limits.sleeper_centre_moment:
        needs.pop("sleeper_centre_moment", None)
    loaded = check.track.on(check.track.support.under(values["rail_seat_load"] or 0.0))
    found = notices.sparse_sleepers(loaded) if request.track.sleeper_spacing else []
    german = "german" in request.methods
    for field in dict.fromkeys(needs.values()):
        names = [name for name in needs if needs[name] == field]
        # The usual warning about a section modulus comes with every analysis.
        if field == "track.sleeper_spacing" or not (
            request.track.slab or field == "track.rail.section_modulus"
        ):
            found.append(Notice(code="no_value", field=field, message=f"Give it to get {', '.join(names)}."))
    if not any(vars(request.limits).values()):
        found.append(Notice(code="no_value", field="limits", message="Nothing passes without limits."))
    if german and max(request.speed or 0, top or 0) > GERMAN_TOP_SPEED and not request.reduce_above_200:
        what = "here" if (request.speed or 0) > GERMAN_TOP_SPEED else "to max_speed"
        message = f"The German factor is given up to 200 km/h, and is extrapolated {what}."
        found.append(notices.outside_range("speed", message))
    if curving > 2:
        found.append(notices.outside_range("cant_deficiency", notices.OVERTURNS))
    if (size := request.sleeper) and size.preset and "recalled" in catalogue.entries("sleepers")[size.preset]:
        found.append(notices.recalled("sleeper", f"The length and width of {size.preset}"))
    if size and size.width > request.track.spacing:
        found.append(notices.outside_range("sleeper.width", "The sleepers are wider than their spacing."))
    idle = {
        "track_condition": not german and request.track_condition,
        "standard_deviations": not german and request.standard_deviations != 3,
        "reduce_above_200": not german and request.reduce_above_200,
        "wheel_diameter": "arema" not in request.methods and request.wheel_diameter,
        "speed": not request.methods and not request.critical_speed and request.speed,
    }
    found += [
        notices.unused(name, f"the dynamic_factor is {request.dynamic_factor}") for name in idle if idle[name]
    ]
    if (
        request.dynamic_factors
        and request.dynamic_factors.sleeper_centre_moment
        and "sleeper_centre_moment" in check.needs
    ):
        found.append(
            notices.unused("dynamic_factors.sleeper_centre_moment", "the sleeper has no bending_stiffness")
        )
    if request.temperature_drop and check.factors["bending_stress"] != check.factors["rail_stress"]:
        message = (
            "The two stresses have different factors, so rail_stress is not bending_stress plus the thermal "
            "stress."
        )
        found.append(Notice(code="factors_differ", field="dynamic_factors", message=message))
    if request.critical_speed_share != SAFE_SHARE and not request.critical_speed:
        found.append(notices.unused("critical_speed_share", "there is no critical_speed"))
    return found + [notices.unused("centre_of_gravity_height", "there is no cant_deficiency")] * bool(
        request.centre_of_gravity_height and curving == 1
    )


def _kind(name: str) -> kinds.Kind:
    return tables.kind_in(TrackCheckResult, name)


def _against(name: str, check: Check) -> str:
    if check.value is None:
        return f"needs the {words(check.needs or '').lower()}"
    kind = _kind(name)
    if check.limit is None:
        return f"{kind.show(check.value)}, with no limit"
    return f"{kind.number(check.value)} of {kind.show(check.limit)}, {check.utilisation:.0%}"


def _verdict(request: TrackCheckRequest, result: TrackCheckResult, uneven: float) -> Verdict:
    """``uneven`` is the peak under a bending sleeper over the ballast pressure, if only that peak fails; or else 0."""
    peak = kinds.PRESSURE.show(uneven * (result.ballast_pressure or 0))
    checks, governs, ground = result.checks.shown(), "", result.ground_speed_limit
    if result.governing:
        title = TITLES.get(result.governing, "Speed on this ground")
        governs = f"{title.lower()} governs at {result.max_utilisation:.0%} of its limit"
    slower = any(notice.code == "fails_at_lower_speed" for notice in result.warnings)
    soft = any(notice.code == "soil_waves" and notice.field == "speed" for notice in result.warnings)
    unlimited = _unlimited(result)
    unseen = [
        "the track's strength, as no limits were given" * (len(unlimited) == len(checks)),
        f"the ballast pressure under the bending sleeper, which peaks above its limit at {peak}"
        * bool(uneven),
        "the speed on this ground, as none was given" * bool(ground and request.speed is None),
        *(
            f"the {TITLES[name].lower()}, which {_against(name, check)}"
            for name, check in checks.items()
            if check.limit and check.value is None
        ),
    ]
    failures = (
        governs * (result.passes is False),
        "it passes at this speed, but not at some lower ones" * slower,
    )
    remark = f"No limit was given on the {listed(unlimited)}" * (0 < len(unlimited) < len(checks))
    return Verdict.reached(
        failures,
        unseen,
        governs,
        [remark, "The ground may be too soft for this speed: find its critical speed" if soft else ""],
    )


def _unlimited(result: TrackCheckResult) -> list[str]:
    return [TITLES[name].lower() for name, check in result.checks.shown().items() if check.limit is None]


def headline(result: TrackCheckResult) -> list[tuple[str, str]]:
    rows = []
    if result.max_speed is not None:
        bound = "at least " * (result.max_speed == _FASTEST)
        rows.append(("Highest speed", bound + kinds.SPEED.show(result.max_speed)))
    if result.ground_speed_limit:
        rows.append(("The ground allows", kinds.SPEED.show(result.ground_speed_limit)))
    curving = f", and {result.curving_factor:.3g} for curving" * (result.curving_factor > 1)
    rows.append(("Dynamic factor", f"{result.dynamic_factor:.3g}{curving}"))
    if result.max_slab_moment is not None:
        deflection = kinds.DEFLECTION.show(result.max_slab_deflection or 0)
        rows.append(
            ("Slab", f"Deflection {deflection}; moment {kinds.MOMENT.show(result.max_slab_moment)} per rail")
        )
    for name, check in result.checks.shown().items():
        own = check.value is not None and check.dynamic_factor not in (None, result.dynamic_factor)
        rows.append(
            (
                TITLES[name],
                _against(name, check) + (f", at a factor of {check.dynamic_factor:.3g}" if own else ""),
            )
        )
    return rows + layer_loads.rows(result.layers)


def table(result: TrackCheckResult) -> tables.Table:
    """One row a check. Each has a unit of its own, so that is a column."""
    rows = [
        [
            name,
            *tables.scaled([check.value, check.limit], _kind(name).scale),
            _kind(name).shown,
            check.utilisation,
            check.needs,
            check.dynamic_factor,
        ]
        for name, check in result.checks.shown().items()
    ]
    names = "check", "value", "limit", "unit", "utilisation (of 1)", "needs", "dynamic_factor"
    return tables.Table([(name, kinds.RATIO) for name in names], [list(zip(*rows, strict=True))])


def plot(figure: plots.Figure, _request: TrackCheckRequest, result: TrackCheckResult) -> None:
    figure.set_size_inches(9, 4.6)
    panel = plots.Panel(figure.subplots(), ("Utilisation (%)", kinds.RATIO), ("", kinds.RATIO), downward=True)
    widest = 110 * max(result.max_utilisation or 1, 1)
    for row, (name, check) in enumerate(result.checks.shown().items()):
        share = 100 * (check.utilisation or 0)
        panel.axes.barh(row, share, 0.6, color=plots.RED if share > 100 else plots.BLUE)
        text = (
            f"{share:.0f}%"
            if check.utilisation is not None
            else "no limit"
            if check.value is not None
            else _against(name, check)
        )
        inside = share > 0.35 * widest
        style: Any = {"color": "white", "fontweight": "bold"} if inside else {}
        panel.note(
            0 if inside else share, row, text, xytext=(6, 0), ha="left", va="center", fontsize=9, **style
        )
    if result.max_speed:
        panel.axes.set_title(f"Its limits hold up to {kinds.SPEED.show(result.max_speed)}", loc="left")
    panel.mark(100, color="black", linestyle="--", label="Limit")
    panel.axes.set_yticks(range(len(made := result.checks.shown())), [TITLES[name] for name in made])
    panel.axes.set_xlim(0, widest)
    panel.axes.grid(False, axis="y")
    panel.legend()


ANALYSIS = Analysis(
    name="track-check",
    topic=Topic.DESIGN,
    summary="Is this track strong enough for this train?",
    description="Use it for the everyday check: rail stress, deflection, seat load, sleeper moment, and "
    "the pressure on "
    "ballast and formation, each against your limit. It says which governs, and the highest speed at which all pass.",
    question="Is my track strong enough?",
    featured=True,
    method="Each wheel load is multiplied by the dynamic and the curving factor, and stands on an Euler rail on an "
    "elastic foundation (Zimmermann). A rail seat bears evenly on the sleeper's width × (its length − the rail "
    "centres), which gives the ballast pressure and the sleeper's moment. A sleeper with a bending stiffness is "
    "instead a free beam on its bed (Hetényi, 1946). A layer with a curve has the stiffness of its own "
    "load. The formation pressure is Boussinesq's, from "
    "all seats of both rails (Bathurst and Kerr, 1999). Welded rail adds E α times its drop in temperature. Lateral "
    "loads, fatigue and buckling are not checked, and permway has no limits of its own.",
    request=TrackCheckRequest,
    result=TrackCheckResult,
    demand=demand,
    solve=solve,
    table=table,
    tables={"layers": layer_loads.TABLE},
    follows_curves=True,
    noughts=lambda result: ["max_speed"] * any(one.message.startswith(_NO_SPEED) for one in result.warnings),
    utilisations=lambda request: [f"checks.{name}.utilisation" for name, limit in request.limits if limit],
    plot=plot,
    steps=steps,
    headline=headline,
    examples={
        "metric": "A freight bogie on 60E1 in a curve, in winter (made-up limits)",
        "ballast-mat": "A trackbed from its data sheets: a stiffening pad, a pad under the sleeper and a mat (made-up)",
        "us": "Coupled 286,000 lb cars on 132RE and timber ties",
    },
)
