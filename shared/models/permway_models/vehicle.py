"""The fields that describe a vehicle in several analyses."""

from typing import Any

from permway_models.quantities import kinds
from permway_models.quantities.fields import quantity


def wheel_load(default: Any = ...) -> Any:
    return quantity(kinds.FORCE, "Static wheel load: half the axle load.", default, usual=(2e3, 4e5))


def train_speed(default: Any = ..., sign: str = "positive") -> Any:
    return quantity(kinds.SPEED, "Speed of the train.", default, sign=sign, usual=(0.1, 118), most=3000)


def unsprung_mass(default: Any = ...) -> Any:
    return quantity(kinds.MASS, "Unsprung mass per wheel.", default, usual=(50, 5000))


def loose_mass() -> Any:
    description = "Unsprung mass per wheel, for wheels that are not on a vehicle."
    return quantity(kinds.MASS, description, None, usual=(50, 5000))


def contact_stiffness() -> Any:
    description = "Spring between wheel and rail; the Hertz value (3e22 × load)^⅓ if left out."
    return quantity(kinds.STIFFNESS, description, None, usual=(1e8, 1e11))


def tolerance(default: float = 1e-3) -> Any:
    return quantity(kinds.RATIO, "Relative error to refine the answer to.", default, least=1e-9, most=0.1)


def vibrating_mass(default: Any = ...) -> Any:
    description = "Mass per length that vibrates with the rail: rail, half sleepers and some ballast."
    return quantity(kinds.MASS_PER_LENGTH, description, default, usual=(30, 5000))


def track_mass() -> Any:
    description = "Mass of track that moves with the wheel. Give this or `vibrating_mass_per_length`."
    return quantity(kinds.MASS, description, None, sign="not negative", usual=(20, 5000))


def damping_ratio(default: Any = ...) -> Any:
    description = "Viscous damping of the track, as a share of the critical damping."
    return quantity(kinds.RATIO, description, default, sign="not negative", usual=(1e-4, 2), most=100)


def position(description: str, default: Any = ...) -> Any:
    return quantity(kinds.LENGTH, description, default, sign="any", least=-1e8, most=1e8)
