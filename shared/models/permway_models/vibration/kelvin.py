"""Requests and results of kelvin-resistance, kelvin-harmonic and kelvin-fit."""

from typing import Any

from pydantic import Field

from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Input, Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, GappyColumn, column, kinds, measure, quantity
from permway_models.ranges import Frequencies
from permway_models.track import SmearedTrack


def _frame_mass() -> Any:
    return quantity(
        kinds.MASS, "Mass clamped to the rail at the force.", sign="not negative", usual=(2, 5000)
    )


class KelvinResistanceRequest(Titled, vehicle.Loaded, Preloaded):
    track: SmearedTrack
    vibrating_mass_per_length: float = vehicle.vibrating_mass()
    damping_ratio: float = vehicle.damping_ratio()
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    speed: float = vehicle.train_speed(sign="not negative")


class MovingProfile(Output):
    x: Column = column(kinds.LENGTH, "Distance ahead of the wheel.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the rail.")


class KelvinResistanceResult(Result):
    critical_speed: float = measure(kinds.SPEED, "Of the rail on its foundation, (4uEI/m²)^¼.")
    speed_ratio: float = measure(kinds.RATIO, "α: speed over critical speed.")
    series_factor: float | None = measure(
        kinds.RATIO,
        "S: resistance over its simplified form. Null on undamped track above the critical speed.",
    )
    resistance: float = measure(kinds.DRAG, "Force that the track takes from one wheel.")
    resistance_simplified: float = measure(kinds.DRAG, "With S = 1, which holds for α ≤ 0.1 and β ≤ 1.")
    power: float = measure(kinds.POWER, "Resistance times speed.")
    deflection: float = measure(kinds.DEFLECTION, "Under the wheel.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection; it lies behind the wheel.")
    profile: MovingProfile = Field(description="The deflected shape, which moves with the wheel.")


class KelvinHarmonicRequest(Titled):
    track: SmearedTrack
    vibrating_mass_per_length: float = vehicle.vibrating_mass()
    damping_ratio: float = vehicle.damping_ratio()
    frame_mass: float = _frame_mass()
    frequencies: Frequencies


class Response(Output):
    frequency: Column = column(kinds.FREQUENCY, "Frequency of the force.")
    magnitude: Column = column(kinds.RECEPTANCE, "Deflection per force.")
    phase_deg: Column = column(kinds.ANGLE, "Phase of the deflection; negative, as it lags the force.")


class KelvinHarmonicResult(Response, Result):
    natural_frequency: float = measure(kinds.FREQUENCY, "Where the phase is −90°.")


class Measurement(Input):
    frequency: float = quantity(kinds.FREQUENCY, "Frequency of the shaker.", usual=(0.5, 1000), most=50_000)
    phase_deg: float = quantity(
        kinds.ANGLE, "Phase lag, with either sign or from 0 to 360.", sign="any", least=-360, most=360
    )


class KelvinFitRequest(Titled):
    track: SmearedTrack
    frame_mass: float = _frame_mass()
    measurements: list[Measurement] = Field(
        min_length=2, fail_fast=True, description="At least three, or two with the mass fixed."
    )
    vibrating_mass_per_length: float | None = quantity(
        kinds.MASS_PER_LENGTH, "Give it to hold it fixed and fit the damping alone.", None, usual=(30, 5000)
    )


class FittedMeasurements(Output):
    frequency: Column = column(kinds.FREQUENCY, "As given.")
    phase_deg: Column = column(kinds.ANGLE, "The measured phase as it was read, lags negative.")
    fitted_phase_deg: Column = column(kinds.ANGLE, "The fitted phase.")
    implied_damping_ratio: GappyColumn = column(
        kinds.RATIO, "The ratio that fits this measurement alone at the fitted mass; null if none does."
    )


class KelvinFitResult(Result):
    damping_ratio: float = measure(kinds.RATIO, "β: share of the critical damping.")
    damping_ratio_standard_error: float | None = measure(kinds.RATIO, "Null if the data do not settle it.")
    vibrating_mass_per_length: float = measure(kinds.MASS_PER_LENGTH, "Mass that vibrates with the rail.")
    vibrating_mass_per_length_standard_error: float | None = measure(
        kinds.MASS_PER_LENGTH, "Null if the mass was fixed, or the data do not settle it."
    )
    natural_frequency: float = measure(kinds.FREQUENCY, "Where the fitted phase is −90°.")
    rms_error_deg: float = measure(kinds.ANGLE, "Root mean square of measured less fitted phase.")
    measurements: FittedMeasurements = Field(description="One entry a measurement, in the order given.")
    curve: Response = Field(description="The fitted response.")
