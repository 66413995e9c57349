"""Request and result of train-passage."""

from typing import Any, Self

from pydantic import Field, model_validator

from permway import InputError
from permway.moving.train.probes import CUT_OFF, NO_PROBES, Probes
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.changes import Sleepers
from permway_models.irregularities import WheelFlats
from permway_models.layer import LayerLoad, layer_loads
from permway_models.moving.periodic_supports import PassagePeaks, ReferencePeaks
from permway_models.moving.probes import ProbeRecord
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure, quantity
from permway_models.quantities.fields import IndexColumn
from permway_models.rail import max_head_stress
from permway_models.site import SiteFields
from permway_models.wheels import RollingWheels

STEPPED_TOLERANCE = 0.02
_MOST_PROBES = 16


class TrainPassageRequest(Titled, SiteFields, Preloaded):
    wheels: RollingWheels
    unsprung_mass: float | None = vehicle.loose_mass()
    speed: float = vehicle.train_speed()
    wheel_flats: WheelFlats | None = Field(None, description="Flats on the wheels.")
    probes: Sleepers | None = Field(
        None, description=f"Up to {_MOST_PROBES} sleepers, on which to record what an instrument would."
    )
    sample_rate: float | None = quantity(
        kinds.FREQUENCY,
        f"Of the probes; {NO_PROBES.sample_rate:g} Hz if left out. They record up to {CUT_OFF:g} of it.",
        None,
        least=100,
        most=20_000,
    )
    tolerance: float = vehicle.tolerance(STEPPED_TOLERANCE)

    @model_validator(mode="after")
    def _few_probes(self) -> Self:
        if len(self.build_probes().sleepers) > _MOST_PROBES:
            raise InputError("probes", f"must name at most {_MOST_PROBES} sleepers")
        return self

    def build_probes(self) -> Probes:
        sleepers = [self.probes] if isinstance(self.probes, int) else self.probes or ()
        return Probes(tuple(sleepers), self.sample_rate or NO_PROBES.sample_rate)


class _Numbered(Output):
    index: IndexColumn = column(kinds.RATIO, "Number of the sleeper.")
    position: Column = column(kinds.LENGTH, "Its position.")


class SitePeaks(PassagePeaks, _Numbered):
    """What the train adds to the track's own weight at each sleeper."""

    max_ballast_force: Column = column(kinds.FORCE, "Largest force in its ballast, under one rail.")


class SoundPeaks(ReferencePeaks):
    max_ballast_force: float = measure(kinds.FORCE, "Largest force in the ballast under one rail seat.")
    max_contact_force: float = measure(kinds.FORCE, "Largest force between a wheel and the rail.")


class WheelHistories(Output):
    """One wheel after another. Each short length of track keeps its highest and its lowest force."""

    wheel: IndexColumn = column(kinds.RATIO, "Number of the wheel; 0 leads.")
    position: Column = column(kinds.LENGTH, "Where it is.")
    contact_force: Column = column(kinds.FORCE, "Force between it and the rail.")


class BodyHistories(Output):
    """One vehicle after another, thinned likewise. Empty for loose wheels."""

    vehicle: IndexColumn = column(kinds.RATIO, "Number of the body; 0 leads.")
    position: Column = column(kinds.LENGTH, "Where its middle is.")
    acceleration: Column = column(kinds.ACCELERATION, "Of the middle of its body, positive downward.")


class SiteLayer(LayerLoad):
    deflection_index: int = measure(kinds.RATIO, "The sleeper at which it is compressed most.")
    force_index: int = measure(kinds.RATIO, "The sleeper at which its force is largest.")


class TrainSolver(Output):
    elements_per_bay: int = measure(kinds.RATIO, "Rail elements between two sleepers.")
    time_step: float = measure(kinds.TIME_STEP, "The step in time.")
    error_estimate: float = measure(
        kinds.RATIO,
        "Largest error of a peak, relative to the largest of its kind. The smallest contact force and the "
        "deviation count against the wheel load. On a Timoshenko rail, seat loads rarely converge to better "
        "than 0.3%.",
    )


def _where() -> Any:
    return measure(kinds.LENGTH, "Where that occurs.")


class TrainPassageResult(Result):
    max_contact_force: float = measure(kinds.FORCE, "Largest force between any wheel and the rail.")
    max_contact_force_position: float = _where()
    max_contact_force_wheel: int = measure(kinds.RATIO, "The wheel that has it; 0 leads.")
    min_contact_force: float = measure(kinds.FORCE, "Smallest; 0 where a wheel leaves the rail.")
    min_contact_force_position: float = _where()
    min_contact_force_wheel: int = measure(kinds.RATIO, "The wheel that has it.")
    contact_force_deviation: float | None = measure(
        kinds.FORCE,
        "Standard deviation of each wheel's force less its static load, while it is over the site. "
        "A longer stretch of sound track in the site lowers it.",
        None,
    )
    contact_lost: bool = Field(description="Whether a wheel leaves the rail.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection of the rail over a sleeper.")
    max_deflection_position: float = _where()
    max_reaction: float = measure(kinds.FORCE, "Largest load on a rail seat.")
    max_reaction_position: float = _where()
    max_reaction_ratio: float = measure(kinds.RATIO, "That load over sound track's.")
    max_ballast_force: float = measure(kinds.FORCE, "Largest force in the ballast under one rail seat.")
    max_ballast_force_position: float = _where()
    max_moment: float = measure(kinds.MOMENT, "Largest sagging moment under a wheel.")
    max_moment_position: float = _where()
    max_head_stress: float | None = max_head_stress()
    max_stress: float | None = measure(kinds.STRESS, "In the foot there; null without a section modulus.")
    max_body_acceleration: float | None = measure(
        kinds.ACCELERATION, "At the middle of any body, up or down; null for loose wheels."
    )
    max_body_acceleration_position: float | None = measure(kinds.LENGTH, "Where that middle then is.")
    reference: SoundPeaks = Field(
        description="Sound track: the same train with round wheels, on `track` alone."
    )
    solver: TrainSolver = Field(description="How the answer was reached.")
    supports: SitePeaks = Field(description="The peaks at each sleeper. This is the default CSV table.")
    layers: list[SiteLayer] = layer_loads("The most that the train adds in each, anywhere on the site.")
    probes: list[ProbeRecord] = Field(
        default_factory=list,
        description="What each probe records, from a few metres before the train to a few after it. As CSV, "
        "these are the tables `probes`, `spectra` and `third_octaves`.",
    )
    wheels: WheelHistories = Field(description="Each wheel's contact force along the track.")
    bodies: BodyHistories = Field(description="Each body's acceleration along the track.")
