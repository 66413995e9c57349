"""The catalogue as clients see it, in SI."""

from typing import Any

from pydantic import Field

from permway_models import catalogue
from permway_models.base import Output
from permway_models.line.named_limits import named_limits, unlike
from permway_models.quantities import kinds, measure
from permway_models.quantities.parse import to_si
from permway_models.rail import Rail
from permway_models.track import Track
from permway_models.wheels import Vehicle, Wheel


class Entry(Output):
    name: str = Field(description="Give this in a request. Case, spaces and hyphens do not matter.")
    source: str = Field(description="Where the figures come from.")
    recalled: bool = Field(False, description="Whether some were recalled, and not read in any source.")
    aliases: list[str] = Field(default_factory=list, description="Other names for it.")


class RailEntry(Entry):
    bending_stiffness: float = measure(kinds.BENDING, "Vertical bending stiffness EI.")
    mass_per_length: float = measure(kinds.MASS_PER_LENGTH, "Mass per length.")
    area: float | None = measure(kinds.AREA, "Area of the section.")
    second_moment: float = measure(kinds.SECOND_MOMENT, "Second moment of area I.")
    youngs_modulus: float = measure(kinds.STRESS, "Young's modulus E.")
    section_modulus: float | None = measure(kinds.SECTION_MODULUS, "Section modulus of the foot.")
    head_section_modulus: float | None = measure(kinds.SECTION_MODULUS, "Section modulus of the head.")


class TrackEntry(Entry):
    rail: dict[str, Any] = Field(description="The rail, as in a request, in SI.")
    sleeper_spacing: float = measure(kinds.LENGTH, "From one sleeper to the next.")
    support: dict[str, Any] = Field(description="The support, as in a request, in SI.")


class WheelEntry(Output):
    position: float = measure(kinds.LENGTH, "Along the track.")
    load: float = measure(kinds.FORCE, "Static wheel load.")


class TrainEntry(Entry):
    wheels: list[WheelEntry] = Field(description="The wheels on one rail.")


class VehicleEntry(Entry):
    vehicle: dict[str, Any] = Field(description="The whole vehicle, as in a request, in SI.")
    wheel_load: float = measure(kinds.FORCE, "Static load of each wheel.")


class SleeperEntry(Entry):
    length: float = measure(kinds.LENGTH, "Of the whole sleeper.")
    width: float = measure(kinds.SIZE, "Of its underside.")
    mass: float | None = measure(kinds.MASS, "Of the whole sleeper; a track's `sleeper_mass` is half of it.")


class SpectrumEntry(Entry):
    """S(Ω) = A Ω_c² / ((Ω² + Ω_r²)(Ω² + Ω_c²)), one-sided."""

    roughness: float = measure(kinds.ROUGHNESS, "A.")
    low_corner: float = measure(kinds.ANGULAR_WAVENUMBER, "Ω_r.")
    high_corner: float = measure(kinds.ANGULAR_WAVENUMBER, "Ω_c.")


class LimitRow(Output):
    speed: float = measure(kinds.SPEED, "Up to which it holds; for `fra`, that of freight trains.")
    parameter: str = Field(description="What it limits.")
    measured_on: str = Field(description="The band, chord or base, and where on the line it holds.")
    only_for: str | None = Field(None, description="For what it takes the place of the usual limit.")
    alert: float | None = measure(kinds.DEFLECTION, "Its alert limit.", None)
    intervention: float | None = measure(kinds.DEFLECTION, "Its intervention limit.", None)
    urgent: float | None = measure(kinds.DEFLECTION, "Its urgent limit.", None)
    immediate: float | None = measure(kinds.DEFLECTION, "Its immediate limit.", None)


class LimitsEntry(Entry):
    rows: list[LimitRow] = Field(description="Each limit at each speed.")


def limits() -> list[LimitsEntry]:
    return [
        LimitsEntry(**_about(name, entry), rows=_limit_rows(name))
        for name, entry in catalogue.entries("limits").items()
    ]


def _limit_rows(name: str) -> list[LimitRow]:
    """Those that usually hold, and then any that take their place."""
    usual = named_limits(name)
    variants = {
        None: usual.limits,
        "unloaded track": unlike(named_limits(name, loadings=(False,)), usual),
        "freight trains": unlike(named_limits(name, "freight"), usual),
    }
    return [
        LimitRow(speed=speed, parameter=limit.parameter, measured_on=limit.measure, only_for=only, **row)
        for only, own in variants.items()
        for limit in own
        for speed, row in zip(usual.speeds, limit.rows, strict=True)
        if row
    ]


def _about(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": name,
        "source": entry["source"],
        "recalled": "recalled" in entry,
        "aliases": entry.get("aliases", []),
    }


def sleepers() -> list[SleeperEntry]:
    return [
        SleeperEntry(
            **_about(name, entry),
            length=to_si(entry["length"], kinds.LENGTH),
            width=to_si(entry["width"], kinds.SIZE),
            mass=to_si(entry["mass"], kinds.MASS) if "mass" in entry else None,
        )
        for name, entry in catalogue.entries("sleepers").items()
    ]


def rails() -> list[RailEntry]:
    return [
        RailEntry.of(
            Rail.model_validate(catalogue.rail(name)),
            **_about(name, entry),
        )
        for name, entry in catalogue.entries("rails").items()
    ]


def tracks() -> list[TrackEntry]:
    return [
        TrackEntry(
            name=name,
            source=entry["source"],
            **Track.model_validate(catalogue.figures("tracks", name)).document(),
        )
        for name, entry in catalogue.entries("tracks").items()
    ]


def trains() -> list[TrainEntry]:
    return [
        TrainEntry(
            name=name,
            source=entry["source"],
            wheels=[WheelEntry.of(Wheel.model_validate(wheel)) for wheel in catalogue.train(name)],
        )
        for name, entry in catalogue.entries("trains").items()
    ]


def vehicles() -> list[VehicleEntry]:
    found = []
    for name, entry in catalogue.entries("vehicles").items():
        vehicle = Vehicle.model_validate(catalogue.figures("vehicles", name))
        load = vehicle.build().wheel_load
        found.append(
            VehicleEntry(name=name, source=entry["source"], vehicle=vehicle.document(), wheel_load=load)
        )
    return found


def spectra() -> list[SpectrumEntry]:
    return [SpectrumEntry(name=name, **entry) for name, entry in catalogue.entries("spectra").items()]
