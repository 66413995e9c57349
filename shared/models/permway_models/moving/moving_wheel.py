"""Request and result of moving-wheel."""

from pydantic import Field

from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure
from permway_models.rail import Beam
from permway_models.track import PlainTrack


class MovingWheelRequest(Titled, vehicle.Loaded, Preloaded):
    track: PlainTrack
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    speed: float = vehicle.train_speed()
    unsprung_mass: float = vehicle.unsprung_mass()
    beam: Beam = "timoshenko"
    contact_stiffness: float | None = vehicle.contact_stiffness()
    tolerance: float = vehicle.tolerance()


class Bay(Output):
    """Under the wheel, as it rolls from one sleeper to the next."""

    x: Column = column(kinds.LENGTH, "Distance from the sleeper behind.")
    contact_force: Column = column(kinds.FORCE, "Force between wheel and rail.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the rail.")


class SleeperHistory(Output):
    """One sleeper, which the wheel passes at time zero."""

    time: Column = column(kinds.TIME, "Time.")
    rail_seat_load: Column = column(kinds.FORCE, "Force in the pad.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the sleeper.")
    velocity: Column = column(kinds.VELOCITY, "Velocity of the sleeper.")


class WheelSolver(Output):
    harmonics: int = measure(kinds.RATIO, "Harmonics of the sleeper-passing frequency that were kept.")
    error_estimate: float = measure(
        kinds.RATIO,
        "Largest relative error of a result. Contact forces count relative to the wheel load, "
        "and stiffness variations relative to one.",
    )


class MovingWheelResult(Result):
    dissipated_energy: float = measure(
        kinds.ENERGY, "Lost in the ballast under one rail seat in one passage."
    )
    energy_per_damping: float = measure(kinds.ENERGY_PER_DAMPING, "That energy over the ballast damping.")
    max_contact_force: float = measure(kinds.FORCE, "Largest force between wheel and rail.")
    min_contact_force: float = measure(kinds.FORCE, "Smallest; below zero the wheel would leave the rail.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection of the rail under the wheel.")
    max_rail_seat_load: float = measure(kinds.FORCE, "Largest force in a pad.")
    static_stiffness_sleeper: float = measure(kinds.STIFFNESS, "Standing load per deflection over a sleeper.")
    static_stiffness_midspan: float = measure(kinds.STIFFNESS, "Standing load per deflection at mid-span.")
    stiffness_variation_static_load: float | None = measure(
        kinds.RATIO,
        "Range over a bay of wheel load per deflection, over the static mid-span stiffness. "
        "Null if the deflection passes through zero.",
    )
    stiffness_variation_contact_force: float | None = measure(
        kinds.RATIO, "The same with the contact force in place of the wheel load."
    )
    sleeper_passing_frequency: float = measure(kinds.FREQUENCY, "Speed over sleeper spacing.")
    contact_stiffness: float = measure(kinds.STIFFNESS, "The contact spring that was used.")
    bay: Bay = Field(description="Contact force and deflection along one bay.")
    history: SleeperHistory = Field(description="What one sleeper feels.")
    solver: WheelSolver = Field(description="How the answer was reached.")
