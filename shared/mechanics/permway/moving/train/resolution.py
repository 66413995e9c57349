"""How finely a passage is stepped. One number, the elements in a bay, sets everything that is refined.

Doubling it also shortens the step, widens the window and lengthens the run-in, so the change from one mesh
to the next covers the error of each.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from permway.moving.seats import Seats
from permway.moving.train.probes import NO_PROBES, Probes
from permway.moving.train.site import Site
from permway.moving.train.vehicles import Flat, Train
from permway.numerics.arrays import Array
from permway.track.support import select
from permway.track.track import contact_stiffness

FINEST = 32  # elements a bay: 2 cm, where a beam is already a poor picture of a rail
IMPACT = 8.0  # × the wheel load: the contact force up to which the first step is stable
_SAFETY = 0.95  # of the longest stable step
_LOADING_PERIODS = 6  # of the wheel's bounce: a smooth start this long leaves 0.2% of the load ringing
_LONGEST_SETTLING, _LONGEST_GLIDE = 2.0, 20.0  # s
_FORGOTTEN = 6.0  # time constants after which a vehicle's start has died to 0.25%
_GLIDE_STEP = 1e-3  # s: a hundredth of a bogie's period
_CLEAR_BAYS, _SPONGE_BAYS = 3, 4  # beside the end wheels at the least
_SPONGE_RATE = 4000.0  # 1/s at the very end: of the order of the angular frequencies that travel that far
_STILL = 0.02  # of a wheel's deflection, on one element a bay
_WIDEST = 12.0  # m beyond the end wheels on one element a bay, however much stirs there
_LONGEST_RINGING = 1.5  # s that the window waits behind, on one element a bay, for hanging sleepers to calm
_SURFACE_STEP, _SAMPLES_PER_DETAIL, _STEPS_PER_DETAIL = 0.01, 16, 6  # on one element a bay
_MOST_SURFACE_SAMPLES = 10_000_000  # 80 MB
_MOST_NODES = 1_000_000  # 60 MB
# Hz of excitation above which one and then two elements a bay cannot follow the rail's waves.
_FOLLOWED = (400.0, 1200.0)
# Seconds for one step on a core of today, measured: in all, and for each wheel, seat and node.
_STEP_COST, _WHEEL_COST, _SEAT_COST, _NODE_COST = 8e-8, 3.5e-8, 3.5e-9, 1.2e-9
_LAYER_COST = 1.5e-9  # for each layer of a seat beyond the third
_SETUP_COST = 2e-3
_GLIDE_COST = 1.5e-8  # s for one wheel in one step of the glide


@dataclass(frozen=True, eq=False)
class PassageProblem:
    """A train that runs over a site at ``speed``, m/s. If it ``reads_layers``, it may have ``probes`` too."""

    site: Site
    train: Train
    speed: float
    flats: tuple[Flat, ...] = ()
    reads_layers: bool = False
    probes: Probes = NO_PROBES

    @cached_property
    def detail(self) -> float:
        """The shortest wave between wheel and rail."""
        lengths = [shape.detail for shape in self.site.irregularities] + [flat.length for flat in self.flats]
        return min(lengths, default=math.inf)

    @property
    def coarsest(self) -> int:
        """The first mesh to try. Two that both miss a wave could agree with each other."""
        highest = max(self.speed / self.detail, self.probes.highest)
        return int(2 ** sum(highest > hertz for hertz in _FOLLOWED))

    @cached_property
    def bounce(self) -> tuple[float, float]:
        """The period of a wheel's bounce on the track where the run starts, and the time in which it dies to 1/e."""
        site = self.site
        support = select(site.seats.table, (site.rows(site.sleepers[:1])[0], 0))
        if support.static_stiffness < site.track.support.static_stiffness / 100:
            support = select(site.seats.table, (site.seats.static_stiffness.argmax(), 0))
        track = site.track.on(support)
        carried = track.rail.mass_per_length + support.carried_mass / track.sleeper_spacing
        omega = math.sqrt(track.stiffness / (self.train.masses.max() + 1.5 * carried / track.wavenumber))
        # The track's stiffness goes as the ¾ power of the support's, and so does its share of the loss.
        loss = 0.75 * float(support.dynamic_stiffness(omega).imag / support.static_stiffness)
        return 2 * math.pi / omega, 2 / (omega * min(max(loss, 1e-6), 1))

    @cached_property
    def longest_slack(self) -> int:
        """The most sleepers in a row that are very soft or over a void."""
        site = self.site
        stiffness = site.seats.static_stiffness
        slack = (stiffness < np.median(stiffness) / 20) | (site.void > np.median(site.void))
        return int(np.diff(np.flatnonzero(~slack), prepend=-1, append=len(slack)).max()) - 1

    @cached_property
    def vehicle_rates(self) -> Array:
        return np.concatenate([np.empty(0), *(vehicle.rates() for vehicle in set(self.train.vehicles))])

    @property
    def glide_time(self) -> float:
        """How long the vehicles run on rigid track before the run starts."""
        if not self.train.vehicles:
            return 0.0
        return _FORGOTTEN / max(float(-self.vehicle_rates.real.max()), _FORGOTTEN / _LONGEST_GLIDE)

    @property
    def glide_seconds(self) -> float:
        """A rough time for the glide on one core."""
        return _GLIDE_COST * len(self.train.loads) * self.glide_time / self.glide_step

    @property
    def glide_step(self) -> float:
        return min(_GLIDE_STEP, 0.5 / float(np.abs(self.vehicle_rates).max(initial=1)))


@dataclass(frozen=True)
class Resolution:
    """``problem`` on ``per_bay`` elements a bay, stable for contact forces up to ``impact`` × the wheel load."""

    problem: PassageProblem
    per_bay: int
    impact: float = IMPACT

    @property
    def length(self) -> float:
        return self.problem.site.track.sleeper_spacing / self.per_bay

    @property
    def shear_ratio(self) -> float:
        rail = self.problem.site.track.rail
        return 12 * rail.bending_stiffness / (rail.shear_stiffness * self.length**2)

    @property
    def springs(self) -> tuple[float, float]:
        """The exact element: a spring on w₂ − w₁ − h (θ₁ + θ₂)/2, and one on θ₂ − θ₁."""
        bending, h = self.problem.site.track.rail.bending_stiffness, self.length
        return 12 * bending / ((1 + self.shear_ratio) * h**3), bending / h

    @property
    def inertias(self) -> tuple[float, float]:
        """Mass and rotary inertia of a node. Euler's beam lacks the second, and gets one that vanishes as h³."""
        rail, h = self.problem.site.track.rail, self.length
        least = rail.mass_per_length * h**3 / (240 if rail.shears else 24)
        return rail.mass_per_length * h, max(rail.rotary_inertia * h, least)

    @cached_property
    def time_step(self) -> float:
        """Central differences are stable below 2/ω. The highest ω² is at most the sum of those of the parts."""
        problem = self.problem
        highest = self._track_frequency + self._contact_frequency()
        highest += 16 * float(np.abs(problem.vehicle_rates).max(initial=0)) ** 2
        for vehicle in set(problem.train.vehicles):
            highest += 16 * (vehicle.primary_damping / vehicle.wheelset_mass) ** 2
            highest += vehicle.primary_stiffness / vehicle.wheelset_mass
        shortest = min(problem.detail, problem.site.track.sleeper_spacing / 4)
        step = min(
            _SAFETY * 2 / math.sqrt(highest), shortest / (_STEPS_PER_DETAIL * self.per_bay * problem.speed)
        )
        step = min(step, problem.probes.longest_step)
        # A node of the sponge that keeps the share s of its velocity is stable only below √(2 + 2s)/ω.
        kept = math.exp(-_SPONGE_RATE * step)
        return min(step, _SAFETY * math.sqrt((2 + 2 * kept) / self._track_frequency))

    @cached_property
    def _track_frequency(self) -> float:
        """ω² at most, with the stiffest pad under every node, over the waves that the mesh can carry."""
        (shear, bending), (mass, inertia) = self.springs, self.inertias
        seat, below = _support_frequencies(self.problem.site.seats, mass)
        sine = np.linspace(0, 1, 21)  # sin² of half the phase between nodes
        lift, tilt = 4 * shear * sine / mass, shear * self.length**2 * (1 - sine) / inertia
        up, over = lift + seat, tilt + 4 * bending * sine / inertia
        return float(((up + over) / 2 + np.sqrt((up - over) ** 2 / 4 + lift * tilt)).max() + below)

    def _contact_frequency(self) -> float:
        train, (mass, inertia) = self.problem.train, self.inertias
        if not train.masses.any():
            return 0.0
        hertz = float(contact_stiffness(self.impact * train.loads.max()))
        sharing = int(
            (train.behind.searchsorted(train.behind + 2 * self.length) - np.arange(len(train.behind))).max()
        )
        s, phi = np.linspace(0, 0.5, 21), self.shear_ratio
        p = s * (1 - s)
        series = 1 / (
            1 / hertz + p * (4 * p * p + phi * (1 + p) + phi * phi) / (self.springs[0] * (1 + phi) ** 2)
        )
        mobility = sharing * (1 / mass + (self.length * p) ** 2 / inertia) + 1 / train.masses.min()
        return float((series * mobility).max())

    @property
    def _doublings(self) -> float:
        return math.log2(self.per_bay)

    @property
    def loading(self) -> float:
        """Seconds in which the load comes on."""
        return _LOADING_PERIODS * self.problem.bounce[0]

    @property
    def settling(self) -> float:
        """Seconds after that for the wheels to reach their steady state."""
        return max(min(self.problem.bounce[1], _LONGEST_SETTLING / 4) * (3 + self._doublings), self.loading)

    @property
    def sponge(self) -> Array:
        """The share of its velocity that each node at an end of the window keeps in a step, outermost first."""
        nodes = round(_SPONGE_BAYS + self._doublings) * self.per_bay
        return np.exp(-_SPONGE_RATE * self.time_step * np.linspace(1, 0, nodes, endpoint=False) ** 2)

    @property
    def least_margin(self) -> int:
        """Bays between an end wheel and the end of the window."""
        return round(_CLEAR_BAYS + _SPONGE_BAYS + 2 * self._doublings)

    @property
    def probe_margin(self) -> int:
        """Bays more, so that a probe lies clear of the window's ends for as long as it records."""
        site = self.problem.site
        return math.ceil(self.problem.probes.reach(site, self.problem.speed) / site.track.sleeper_spacing)

    @cached_property
    def most_margin(self) -> int:
        site = self.problem.site
        reach = (
            max(_WIDEST, 10 / site.track.wavenumber) * math.sqrt(self.per_bay) / site.track.sleeper_spacing
        )
        return (
            max(math.ceil(reach), self.probe_margin)
            + self.least_margin
            + min(self.problem.longest_slack, math.ceil(reach))
        )

    @property
    def most_lag(self) -> int:
        """Bays between the last wheel and the end of the window."""
        waited = self.problem.speed * _LONGEST_RINGING * math.sqrt(self.per_bay)
        return self.most_margin + math.ceil(waited / self.problem.site.track.sleeper_spacing)

    @property
    def still(self) -> float:
        site = self.problem.site
        return _STILL / self.per_bay * float(self.problem.train.loads.max()) / site.track.stiffness

    @property
    def samples_per_bay(self) -> int:
        """Of the surface, between which it is straight."""
        step = min(_SURFACE_STEP, self.problem.detail / _SAMPLES_PER_DETAIL) / self.per_bay
        return math.ceil(self.problem.site.track.sleeper_spacing / step)

    @cached_property
    def lead_in(self) -> float:
        """How far before the first sleeper of the results the leading wheel starts, m."""
        site, spacing = self.problem.site, self.problem.site.track.sleeper_spacing
        bowl = max((self.least_margin + 1) * spacing, 6 / site.track.wavenumber, self.probe_margin * spacing)
        return bowl + self.problem.speed * (self.loading + self.settling)

    @property
    def travel(self) -> float:
        """About how far the train runs, m."""
        spacing = self.problem.site.track.sleeper_spacing
        return (
            self.lead_in
            + self.problem.train.length
            + (len(self.problem.site.sleepers) + self._usual_margin) * spacing
        )

    @property
    def _usual_margin(self) -> float:
        track = self.problem.site.track
        return self.least_margin + max(4 / (track.wavenumber * track.sleeper_spacing), self.probe_margin)

    @cached_property
    def bays(self) -> range:
        """The sleepers that the window can reach."""
        site, train = self.problem.site, self.problem.train
        spacing, margin = site.track.sleeper_spacing, self.most_margin + 4
        first = site.sleepers.start - math.ceil((self.lead_in + train.length) / spacing) - margin
        return range(
            first, site.sleepers.stop + math.ceil(train.length / spacing) + margin + self.most_lag + 4
        )

    @cached_property
    def seconds(self) -> float:
        """A rough time for the run on one core."""
        problem = self.problem
        seats = problem.train.length / problem.site.track.sleeper_spacing + 2 * self._usual_margin
        layers = max(len(problem.site.seats.table.layers) - 3, 0)
        each = (
            _STEP_COST
            + _WHEEL_COST * len(problem.train.loads)
            + seats * (_SEAT_COST + layers * _LAYER_COST + self.per_bay * _NODE_COST)
        )
        return _SETUP_COST + problem.glide_seconds + each * self.travel / (problem.speed * self.time_step)

    @property
    def fits(self) -> bool:
        """Whether the run stays within its memory."""
        bays = len(self.bays)
        return bays * self.samples_per_bay <= _MOST_SURFACE_SAMPLES and bays * self.per_bay <= _MOST_NODES


def _support_frequencies(seats: Seats, rail_mass: float) -> tuple[float, float]:
    """The highest ω² of a node of the rail on its pad, and of the masses under it. Other stacks set no limit."""
    if not seats.are_usual:
        return 0.0, 0.0
    stiffness, mass, on = seats.values("stiffness"), seats.values("mass"), seats.has_sleeper
    mobility = (mass > 0) / np.where(mass > 0, mass, 1.0)
    seat = np.where(on, stiffness[0], stiffness[1]) * (1 / rail_mass + mobility[1])
    below = stiffness[1] * mobility[1] + ((stiffness[1] + stiffness[2:]) * mobility[2:]).sum(axis=0)
    return float(seat.max()), float(below.max())
