"""Request and result of settlement."""

from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

import permway
from permway import InputError
from permway.assessment.settlement.softness import softened
from permway.track.support import bed_of
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.assessment.line_assessment import (
    NOISE_IS_CUT,
    SURVEY,
    LineMethod,
    Spanned,
    cut_wavelength,
    line_method,
)
from permway_models.base import Input, Output, Result
from permway_models.changes import changed_values
from permway_models.irregularities import shortest_wavelength
from permway_models.line import chainage
from permway_models.line.chainage import RecordingFault, Side, Stretch, WrittenStretch, as_written
from permway_models.moving.train_passage import STEPPED_TOLERANCE
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure, quantity
from permway_models.quantities.kinds import DAY, YEAR
from permway_models.recording.reading import FileOptions, SurveyFile
from permway_models.recording.survey import Survey
from permway_models.site import SiteFields
from permway_models.wheels import RollingWheels, build_train

MOST_TRAINS = 20
_USUAL = permway.SettlementLaw()


class Traffic(Input):
    """One kind of train."""

    wheels: RollingWheels
    unsprung_mass: float | None = vehicle.loose_mass()
    speed: float = vehicle.train_speed()
    passages_per_day: float | None = quantity(
        kinds.RATIO, "How often all these wheels pass.", None, usual=(0.01, 2e4), least=1e-4, most=1e6
    )
    tonnage: float | None = quantity(
        kinds.TONNAGE,
        "Gross, such as `20 MGT/year`, in place of that. An MGT is a million tonnes.",
        None,
        usual=(3, 2e4),
        least=1e-2,
        most=1e6,
    )

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        self.require_one("passages_per_day", "tonnage")
        if isinstance(self.wheels, list) and not hasattr(self.wheels[0], "vehicle"):
            build_train(self.wheels[:1], self.unsprung_mass)
        return self

    def build(self) -> permway.Traffic:
        train = build_train(self.wheels, self.unsprung_mass)
        return permway.Traffic(
            train, self.speed, self.passages_per_day or (self.tonnage or 0) * DAY / train.gross_mass
        )


class Law(Input):
    """The law of Varandas, Hölscher and Silva. The defaults are no calibration for a real ballast."""

    reference_settlement: float = quantity(
        kinds.DEFLECTION,
        "Of new ballast after the reference cycles.",
        _USUAL.reference_settlement,
        usual=(1e-4, 0.05),
        least=1e-6,
        most=0.2,
    )
    reference_load: float = quantity(
        kinds.FORCE,
        "Their peak force on the ballast under one rail seat.",
        _USUAL.reference_load,
        usual=(5e3, 3e5),
        least=1e3,
        most=1e7,
    )
    reference_cycles: float = quantity(
        kinds.RATIO, "Their number; a wheel is a cycle.", _USUAL.reference_cycles, least=1, most=1e12
    )
    load_exponent: float = quantity(
        kinds.RATIO,
        "α: settlement goes as the force to the power of α + 1.",
        _USUAL.load_exponent,
        sign="not negative",
        most=5,
    )
    cycle_exponent: float = quantity(
        kinds.RATIO,
        "β: cycle n adds n to the power of −β times the first.",
        _USUAL.cycle_exponent,
        sign="not negative",
        most=1.5,
    )
    previous_cycles: float = quantity(
        kinds.RATIO,
        "Wheels that have passed since the track was tamped.",
        0.0,
        sign="not negative",
        most=1e12,
    )
    softness_exponent: float | None = quantity(
        kinds.RATIO,
        "p: a sleeper settles (usual stiffness / that of its bed) to the power of p times as fast. If left out: "
        "`load_exponent` + 1 for a survey, and 0 for a site.",
        None,
        sign="not negative",
        most=6,
    )

    def build(self) -> permway.SettlementLaw:
        return permway.SettlementLaw(**{k: v for k, v in vars(self).items() if k != "softness_exponent"})


class _Years(Titled, SiteFields):
    traffic: Annotated[list[Traffic], Field(min_length=1, max_length=MOST_TRAINS, fail_fast=True)] = Field(
        description="The trains, which run evenly mixed."
    )
    duration: float = quantity(
        kinds.DURATION,
        "Such as `18 months` or `5 years`. A year is 365.25 days, and a month is a twelfth of a year.",
        usual=(DAY, 60 * YEAR),
        least=600,
        most=200 * YEAR,
    )
    limit: float | None = quantity(
        kinds.DEFLECTION,
        "On the dip in the unloaded rail, below its mean over the 25 m around.",
        None,
        usual=(2e-4, 0.05),
        least=1e-5,
        most=0.2,
    )
    law: Law = Field(default_factory=Law, description="How the ballast settles.")
    shortest_wavelength: float | None = shortest_wavelength(NOISE_IS_CUT)
    method: LineMethod = line_method()
    tolerance: float = vehicle.tolerance(STEPPED_TOLERANCE)


class SettlementRequest(Spanned, _Years, Preloaded):
    survey: Survey | None = Field(
        None, description=f"A line, in place of a site. {SURVEY} Its `zones` give only a `settlement_factor`."
    )

    @property
    def softness_exponent(self) -> float:
        given = self.law.softness_exponent
        return given if given is not None else self.law.load_exponent + 1 if self.survey else 0.0

    def build_settling_site(self, count: int) -> permway.Site:
        site = self.build_site(count)
        if not self.softness_exponent:
            return site
        zones = [
            replace(built, settlement_factor=float(zone.settlement_factor is None))
            for zone, built in zip(self.zones or (), self.build_zones(site.track), strict=True)
        ]
        given = dict.fromkeys(changed_values(self.changes, "settlement_factor"), 0.0)
        free = permway.Site.of(site.track, count, zones=zones, settlement_factors=given).settlement_factor
        return softened(site, bed_of(site.track.support), self.softness_exponent, free)

    @model_validator(mode="after")
    def _site_or_line(self) -> Self:
        for name in ("count", "changes", "irregularities") if self.survey else ():
            if getattr(self, name):
                raise InputError(name, "cannot go with a survey, which gives the whole line")
        for name in () if self.survey else ("start", "end"):
            if getattr(self, name) is not None:
                raise InputError(name, "picks a stretch of a survey; for a site, give count")
        for number, zone in enumerate(self.zones or () if self.survey else ()):
            for name in ("support", "void"):
                if getattr(zone, name) is not None:
                    raise InputError(
                        f"zones.{number}.{name}", "cannot go with a survey; put it in the survey"
                    )
        return self


class SettlementOptions(FileOptions, Spanned, _Years):
    """The request that comes with a survey file."""


class SettledSupports(Output):
    """Each sleeper at the end."""

    ALONG: ClassVar[str] = "position"

    position: Column = column(kinds.LENGTH, "Its position, or its chainage.")
    settlement: Column = column(kinds.DEFLECTION, "Of the ballast under it, since the start.")
    gap: Column = column(kinds.DEFLECTION, "What is open under it with no train there.")
    dip: Column = column(kinds.DEFLECTION, "Depth of the unloaded rail below its mean over the 25 m around.")
    max_ballast_force: Column = column(
        kinds.FORCE, "Largest force that a train adds in its ballast, under one rail."
    )
    max_contact_force: Column = column(kinds.FORCE, "Largest force under a wheel within half a bay of it.")


class SettlementHistory(Output):
    """The largest values anywhere, against time."""

    time: Column = column(kinds.DURATION, "From the start.")
    max_settlement: Column = column(kinds.DEFLECTION, "Of the ballast.")
    max_gap: Column = column(kinds.DEFLECTION, "Under an unloaded sleeper.")
    max_dip: Column = column(kinds.DEFLECTION, "In the unloaded rail.")
    max_contact_force: Column = column(kinds.FORCE, "Under a wheel.")


class RailProfiles(Output):
    """The unloaded rail at four times, one after another."""

    ALONG: ClassVar[str] = "position"

    time: Column = column(kinds.DURATION, "From the start.")
    position: Column = column(kinds.LENGTH, "Of the sleeper.")
    depth: Column = column(kinds.DEFLECTION, "Of the rail over it, below level track.")


class LimitPlace(WrittenStretch):
    """A length of rail whose dip reaches the limit."""

    rank: int = measure(kinds.RATIO, "Its place in the list, from 1.")
    time_to_limit: float = measure(kinds.DURATION, "When it does; 0 if it is past the limit already.")
    chainage: float = measure(kinds.CHAINAGE, "Of the sleeper that is first.")
    chainage_as_written: str | None = as_written()
    rail: Side | None = Field(None, description="The rail that reaches it, if the survey names any.")
    ran_away_after: float | None = measure(
        kinds.DURATION, "When its growth ran away; its figures end there.", None
    )
    max_dip: float = measure(kinds.DEFLECTION, "In it at the end.")
    max_gap: float = measure(kinds.DEFLECTION, "In it at the end.")
    max_contact_force: float = measure(kinds.FORCE, "In it at the end.")


class SettlementSolver(Output):
    pieces: int = measure(kinds.RATIO, "Stretches in which it was solved.")
    steps: int = measure(kinds.RATIO, "The most in any of them.")
    runs: float = measure(
        kinds.RATIO, "Times that the trains ran over an average sleeper, in the finest course."
    )
    error_estimate: float = measure(
        kinds.RATIO, "Largest error of a sleeper's settlement, relative to the largest in its stretch."
    )


class SettlementResult(Result):
    time_to_limit: float | None = measure(
        kinds.DURATION,
        "When the dip first reaches `limit`; null if it does not.",
        absent="not reached",
        sought_to="duration",
        needs="limit",
    )
    limit: float | None = measure(kinds.DEFLECTION, "The limit that was given.")
    duration: float = measure(
        kinds.DURATION, "That the result covers: less than was asked if growth ran away on a site."
    )
    ran_away: bool = Field(description="Whether growth ran away.")
    max_settlement: float = measure(kinds.DEFLECTION, "Largest at the end.")
    max_gap: float = measure(kinds.DEFLECTION, "Largest at the end.")
    max_dip: float = measure(kinds.DEFLECTION, "Largest at the end.")
    max_dip_position: float = measure(kinds.LENGTH, "Where that is.")
    max_contact_force: float = measure(kinds.FORCE, "Largest at the end.")
    max_ballast_force: float = measure(kinds.FORCE, "Largest at the end.")
    cycles: float = measure(kinds.RATIO, "Wheels that passed.")
    places: list[LimitPlace] = Field(description="The first 1,000 to reach the limit.")
    shortest_wavelength: float | None = cut_wavelength()
    recording_faults: list[RecordingFault] = chainage.recording_faults()
    gaps: list[Stretch] = Field(
        default_factory=list, description="The first 1,000 stretches without readings."
    )
    survey_file: SurveyFile | None = Field(description="How the file was read; null if there was none.")
    solver: SettlementSolver = Field(description="How the answer was reached.")
    supports: SettledSupports = Field(description="The state of each sleeper at the end.")
    history: SettlementHistory = Field(description="The growth with time.")
    profiles: RailProfiles = Field(description="The rail's shape at four times.")
