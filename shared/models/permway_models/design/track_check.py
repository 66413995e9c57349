"""Request and result of track-check."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, StrictBool, model_validator

import permway
from permway import InputError
from permway.design.seat_loads import TrackCondition
from permway_models import catalogue, vehicle
from permway_models.about import Titled
from permway_models.base import ANY_CASE, Input, Output, Result, fold
from permway_models.design import design_loads
from permway_models.layer import LayerLoad, layer_loads
from permway_models.quantities import Quantity, kinds, measure, quantity
from permway_models.rail import given, nothing_required
from permway_models.slab import slab_result
from permway_models.track import SlabTrack
from permway_models.verdict import Verdict, verdict_field
from permway_models.wheels import Wheels

Checked = Literal[
    "bending_stress",
    "rail_stress",
    "deflection",
    "rail_seat_load",
    "ballast_pressure",
    "formation_pressure",
    "sleeper_moment",
    "sleeper_centre_moment",
    "critical_speed",
]
Method = Literal["german", "arema"]


class Sleeper(Input):
    """A whole sleeper. Give its `length` and `width`, or a `preset` and any to override."""

    model_config = ConfigDict(json_schema_extra=nothing_required)

    preset: str | None = Field(None, description="A sleeper of the catalogue, such as `B70`.")
    length: float = quantity(kinds.LENGTH, "Of the whole sleeper.", usual=(1, 5), most=20)
    width: float = quantity(kinds.SIZE, "Of its underside.", usual=(0.1, 0.7), least=0.01, most=5)
    bending_stiffness: float | None = quantity(
        kinds.BENDING,
        "Its EI. With it the sleeper bends on its bed, and has a moment at the centre too.",
        None,
        usual=(2e5, 5e7),
        least=1e3,
        most=1e12,
    )
    centre_stiffness_factor: float = quantity(
        kinds.RATIO,
        "On the bed of its middle third: 0 is freshly tamped, and above 1 is centre-bound.",
        1.0,
        sign="not negative",
        usual=(1e-3, 10),
        most=1000,
    )

    @model_validator(mode="after")
    def _bends(self) -> Self:
        if self.centre_stiffness_factor != 1 and self.bending_stiffness is None:
            raise InputError(
                "bending_stiffness", "is required with centre_stiffness_factor, such as '5 MN·m²'"
            )
        return self

    def build(self, rail_centres: float) -> permway.Sleeper:
        return permway.Sleeper(
            self.length, self.width, rail_centres, self.bending_stiffness, self.centre_stiffness_factor
        )


def _expand_sleeper(value: Any) -> Any:
    fields = {"preset": value} if isinstance(value, str) else given(value) if isinstance(value, dict) else {}
    if "preset" not in fields:
        return value
    name = catalogue.proper_name("sleepers", fields["preset"])
    # The name stays, so that the result can say that its figures are recalled.
    return (
        {key: catalogue.figures("sleepers", name)[key] for key in ("length", "width")}
        | fields
        | {"preset": name}
    )


def _factor(value: Any) -> Any:
    if fold(value) in ("german", "arema"):
        return fold(value)
    try:
        return Quantity(kinds.RATIO, least=1, most=10).read(value)
    except ValueError:
        raise ValueError("must be german, arema, or a number from 1 to 10") from None


Factor = Annotated[float | Method, PlainValidator(_factor, json_schema_input_type=Method | float | str)]


def _own_factor(what: str) -> Any:
    return Field(None, description=f"For the {what}.", json_schema_extra={"x-unit": "dimensionless"})


class CheckFactors(Input):
    """Each is `german`, `arema` or a number."""

    bending_stress: Factor | None = _own_factor("bending stress")
    rail_stress: Factor | None = _own_factor("bending and thermal stress together")
    deflection: Factor | None = _own_factor("deflection of the rail, and of any slab")
    rail_seat_load: Factor | None = _own_factor("load on a rail seat, its layers, and any slab's moment")
    ballast_pressure: Factor | None = _own_factor("pressure under a sleeper")
    formation_pressure: Factor | None = _own_factor("pressure on the formation")
    sleeper_moment: Factor | None = _own_factor("sleeper's moment under a seat")
    sleeper_centre_moment: Factor | None = _own_factor("sleeper's moment at its centre")


def _limit(kind: kinds.Kind, what: str, low: float, high: float) -> Any:
    return quantity(kind, f"Allowed {what}.", None, usual=(low, high))


class CheckLimits(Input):
    """Yours, from your own standard. There are no defaults."""

    bending_stress: float | None = _limit(kinds.STRESS, "bending stress in the rail's foot", 1e7, 1.5e9)
    rail_stress: float | None = _limit(kinds.STRESS, "bending and thermal stress together", 1e7, 1.5e9)
    deflection: float | None = _limit(kinds.DEFLECTION, "deflection of the rail", 1e-4, 0.05)
    rail_seat_load: float | None = _limit(kinds.FORCE, "load on one rail seat", 5e3, 2e6)
    ballast_pressure: float | None = _limit(kinds.PRESSURE, "pressure under a sleeper", 2e4, 5e6)
    formation_pressure: float | None = _limit(kinds.PRESSURE, "pressure on the formation", 5e3, 5e6)
    sleeper_moment: float | None = _limit(kinds.MOMENT, "moment in the sleeper under a seat", 500, 5e5)
    sleeper_centre_moment: float | None = _limit(
        kinds.MOMENT, "hogging moment at the sleeper's centre", 500, 5e5
    )


class TrackCheckRequest(Titled):
    track: SlabTrack
    wheels: Wheels
    speed: float | None = vehicle.train_speed(None, sign="not negative")
    dynamic_factor: Factor = Field(
        "german",
        description="On every wheel load: `german`, `arema` or a number from 1 to 10.",
        json_schema_extra={"x-unit": "dimensionless"},
    )
    dynamic_factors: CheckFactors | None = Field(
        None, description="In place of `dynamic_factor`, for these checks."
    )
    track_condition: Annotated[TrackCondition, ANY_CASE] | None = Field(
        None, description="For the German factor; `good` if left out."
    )
    standard_deviations: float = design_loads.standard_deviations()
    reduce_above_200: StrictBool = design_loads.reduce_above_200()
    wheel_diameter: float | None = design_loads.wheel_diameter(None)
    cant_deficiency: float = design_loads.cant_deficiency()
    centre_of_gravity_height: float | None = design_loads.centre_of_gravity_height()
    rail_centres: float = design_loads.rail_centres()
    sleeper: (
        Annotated[Sleeper, BeforeValidator(_expand_sleeper, json_schema_input_type=str | Sleeper)] | None
    ) = Field(None, description="A sleeper of the catalogue by name, or its size.")
    ballast_depth: float | None = quantity(
        kinds.SIZE,
        "From the sleeper's underside to the formation.",
        None,
        usual=(0.05, 2),
        least=1e-3,
        most=50,
    )
    temperature_drop: float | None = quantity(
        kinds.TEMPERATURE,
        "Of welded rail, below its neutral temperature.",
        None,
        sign="not negative",
        usual=(1, 100),
        most=300,
    )
    critical_speed: float | None = quantity(
        kinds.SPEED, "Of the ground, as critical-speed gives it.", None, usual=(10, 400), least=1, most=3000
    )
    critical_speed_share: float = quantity(
        kinds.RATIO,
        "Of that, above which the track fails.",
        vehicle.SAFE_SHARE,
        usual=(0.4, 1),
        least=0.01,
        most=1,
    )
    limits: CheckLimits = Field(
        default_factory=CheckLimits,
        description="What each result may reach.",
        json_schema_extra={"x-in-view": True},
    )

    @property
    def ground_speed_limit(self) -> float | None:
        return self.critical_speed and self.critical_speed_share * self.critical_speed

    @property
    def factors(self) -> dict[str, float | Method]:
        """That of each check."""
        own = vars(self.dynamic_factors) if self.dynamic_factors else {}
        return {name: own.get(name) or self.dynamic_factor for name in CheckFactors.model_fields}

    @property
    def methods(self) -> set[str]:
        """Those that give any of its factors."""
        return {one for one in (self.dynamic_factor, *self.factors.values()) if isinstance(one, str)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        design_loads.require_height(self.cant_deficiency, self.centre_of_gravity_height)
        if self.speed is None and self.methods:
            raise InputError("speed", "is required, unless each dynamic factor is a number")
        if "arema" in self.methods and self.wheel_diameter is None:
            raise InputError("wheel_diameter", "is required for the AREMA factor, such as '36 in'")
        if self.track.slab and (self.ballast_depth or self.limits.formation_pressure):
            field = "ballast_depth" if self.ballast_depth else "limits.formation_pressure"
            raise InputError(field, "cannot go with a slab, which spreads the load in place of the ballast")
        if self.sleeper and self.sleeper.length <= self.rail_centres:
            raise InputError("sleeper.length", f"must be above the rail_centres of {self.rail_centres:g} m")
        return self


class Check(Output):
    """`value` and `limit` are in the SI unit of the result of the same name."""

    value: float | None = Field(description="Null if an input is missing.")
    limit: float | None = Field(description="Null if none was given.")
    utilisation: float | None = measure(kinds.RATIO, "The value over the limit; above 1 it fails.")
    needs: str | None = Field(description="The input that is missing.")
    dynamic_factor: float | None = measure(kinds.RATIO, "On the wheel loads in this check.", None)


class Checks(Output):
    bending_stress: Check = Field(description="Of the rail's bending stress.")
    rail_stress: Check = Field(description="Of that and the thermal stress.")
    deflection: Check = Field(description="Of the deflection.")
    rail_seat_load: Check = Field(description="Of the load on a rail seat.")
    ballast_pressure: Check = Field(description="Of the pressure on the ballast.")
    formation_pressure: Check = Field(description="Of the pressure on the formation.")
    sleeper_moment: Check = Field(description="Of the sleeper's moment.")
    sleeper_centre_moment: Check | None = Field(None, description="Of that at its centre.")

    def shown(self) -> dict[str, Check]:
        """The moment at the centre is left out unless it has a value or a limit."""
        centre = self.sleeper_centre_moment
        return given(
            vars(self)
            | {"sleeper_centre_moment": centre if centre and (centre.limit or not centre.needs) else None}
        )


class TrackCheckResult(Result):
    verdict: Verdict | None = verdict_field()
    passes: bool | None = Field(
        description="Null without limits, or if one cannot be judged and no other fails."
    )
    governing: Checked | None = Field(description="The check with the largest utilisation.")
    max_utilisation: float | None = measure(kinds.RATIO, "That utilisation.")
    max_speed: float | None = measure(
        kinds.SPEED,
        "Up to which all pass, sought up to 400 km/h or the ground's limit. Null if a limit cannot be judged, "
        "with none, with a fixed factor, or if one fails at rest.",
    )
    dynamic_factor: float = measure(kinds.RATIO, "On every wheel load, unless a check has its own.")
    curving_factor: float = measure(kinds.RATIO, "On every wheel load too, from the cant deficiency.")
    bending_stress: float | None = measure(kinds.STRESS, "Tension in the rail's foot from the wheels.")
    thermal_stress: float = measure(kinds.STRESS, "Tension from the drop in temperature.")
    rail_stress: float | None = measure(kinds.STRESS, "The two together.")
    deflection: float = measure(kinds.DEFLECTION, "Of the rail.")
    rail_seat_load: float | None = measure(kinds.FORCE, "Of one rail on the busiest sleeper.")
    ballast_pressure: float | None = measure(kinds.PRESSURE, "Under that seat.")
    formation_pressure: float | None = measure(
        kinds.PRESSURE, "Under that seat at `ballast_depth`, from both rails."
    )
    sleeper_moment: float | None = measure(kinds.MOMENT, "Sagging, under that seat.")
    sleeper_centre_moment: float | None = measure(
        kinds.MOMENT, "Hogging is positive. Null without the sleeper's bending stiffness.", None
    )
    max_slab_deflection: float | None = slab_result(kinds.DEFLECTION, "Largest deflection")
    max_slab_moment: float | None = slab_result(kinds.MOMENT, "Largest sagging moment, per rail,")
    ground_speed_limit: float | None = measure(
        kinds.SPEED, "The share of `critical_speed` that is allowed.", None
    )
    layers: list[LayerLoad] = layer_loads("Each under `rail_seat_load`.")
    checks: Checks = Field(description="Each result against its limit.")
