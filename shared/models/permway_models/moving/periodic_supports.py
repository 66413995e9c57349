"""Request and result of periodic-supports."""

from typing import Annotated, Literal

from pydantic import Field

from permway.moving.loads.periodic import Method
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import ANY_CASE, Output, Result
from permway_models.changes import Changes
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure
from permway_models.quantities.fields import Count, IndexColumn
from permway_models.rail import Beam
from permway_models.track import PlainTrack
from permway_models.wheels import Wheels


class PeriodicSupportsRequest(Titled, Preloaded):
    track: PlainTrack
    wheels: Wheels
    speed: float = vehicle.train_speed()
    count: Count = Field(description="Supports in one period, numbered from 0.")
    changes: Changes = Field(default_factory=list)
    beam: Beam = "euler"
    method: Annotated[Method, ANY_CASE] = Field(
        "auto",
        description="`iterative` is the paper's FFT step inside GMRES. `auto` takes the faster, which is "
        "`direct` except in a long period with many small defects.",
    )
    tolerance: float = vehicle.tolerance()


class PassagePeaks(Output):
    """What each sleeper feels as the whole train passes."""

    max_deflection: Column = column(kinds.DEFLECTION, "Largest deflection of the rail over it.")
    max_reaction: Column = column(kinds.FORCE, "Largest force in its pad.")
    min_reaction: Column = column(kinds.FORCE, "Smallest; negative in tension.")
    dissipated_energy: Column = column(kinds.ENERGY, "Lost in its ballast, under one rail.")


class _Numbered(Output):
    index: IndexColumn = column(kinds.RATIO, "Number of the support.")


class PeriodPeaks(PassagePeaks, _Numbered):
    """What each support of the period feels as the whole train passes."""


class ReferencePeaks(Output):
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection of the rail over a support.")
    max_reaction: float = measure(kinds.FORCE, "Largest force in a pad.")
    dissipated_energy: float = measure(kinds.ENERGY, "Lost in the ballast under one rail seat.")


class SupportHistories(_Numbered):
    """One row a support and a time. Of a long period, only the supports around the most loaded one."""

    time: Column = column(kinds.TIME, "The first wheel is over support 0 at time zero.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the rail over the support.")
    reaction: Column = column(kinds.FORCE, "Force in its pad.")


class PeriodicSolver(Output):
    method: Literal["direct", "iterative"] = Field(description="The method that was used.")
    iterations: int = measure(kinds.RATIO, "The most at any frequency; 0 for the direct method.")
    residual: float = measure(kinds.RATIO, "Largest relative residual at any frequency.")
    frequencies: int = measure(kinds.RATIO, "Frequencies that were solved.")
    error_estimate: float = measure(
        kinds.RATIO, "Largest error of a peak, relative to itself or to the reference if that is larger."
    )


class PeriodicSupportsResult(Result):
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection of the rail over any support.")
    max_reaction: float = measure(kinds.FORCE, "Largest force in any pad.")
    max_reaction_ratio: float = measure(kinds.RATIO, "That over the unchanged track's.")
    reference: ReferencePeaks = Field(description="The same train on the unchanged track.")
    solver: PeriodicSolver = Field(description="How the answer was reached.")
    supports: PeriodPeaks = Field(description="The peaks at each support.")
    history: SupportHistories = Field(description="Deflection and force against time.")
