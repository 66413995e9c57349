"""What an instrument on a sleeper would record: the steps of a run, filtered and sampled at its own rate."""

import math
from dataclasses import dataclass, field

import numpy as np

from permway.moving.train.site import Site
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array

CUT_OFF = 0.4  # of the sample rate: where the filter against aliasing has halved a wave
MOTIONS = ("displacement", "velocity", "acceleration")
_ORDER = 8  # of that filter, which runs both ways and so delays nothing
_OVERSAMPLING = 4  # means of steps for each sample at the least: a mean takes under 2% off a wave that passes
_REACH, _LEAST_REACH = 6.0, 4.0  # × 1/λ before and after the train that is recorded, and m at the least
_SPARE = 16  # samples at each end, in which the filter settles


@dataclass(frozen=True)
class Probe:
    """The motions of the rail and the sleeper, positive downward, and each layer's force and deflection, in SI.

    The leading wheel is over position 0 at ``time`` zero. A support with no mass has no sleeper's motions. ``errors``
    has how far each of the ``signals`` changed from the last mesh to the next, as a share of its largest value.
    """

    index: int
    time: Array = field(repr=False)
    signals: dict[str, Array] = field(repr=False)
    forces: dict[str, Array] = field(repr=False)
    deflections: dict[str, Array] = field(repr=False)
    errors: dict[str, float] = field(default_factory=dict)

    def changes_from(self, coarse: "Probe") -> dict[str, float]:
        """Of each signal's largest value or of its root mean square, whichever changed more."""

        def sizes(values: Array) -> Array:
            return np.array([np.abs(values).max(), values.std()])

        return {
            name: float(
                np.max(np.abs(sizes(values) - sizes(coarse.signals[name])) / (sizes(values) + 1e-300))
            )
            for name, values in self.signals.items()
        }


@dataclass(frozen=True)
class Probes:
    """On these ``sleepers``, each with so many samples a second."""

    sleepers: tuple[int, ...] = ()
    sample_rate: float = 1000.0

    @property
    def highest(self) -> float:
        """The frequency up to which they record, Hz."""
        return CUT_OFF * self.sample_rate if self.sleepers else 0.0

    @property
    def longest_step(self) -> float:
        return 1 / (_OVERSAMPLING * self.sample_rate) if self.sleepers else math.inf

    def reach(self, site: Site, speed: float) -> float:
        """How far from a probe the nearest wheel is while it records, m."""
        spare = speed * _SPARE / self.sample_rate
        return min(self._shown(site) + spare, 1.5 * self._shown(site)) if self.sleepers else 0.0

    def samples(self, site: Site, train: Train, speed: float) -> int:
        """Of each."""
        return math.ceil((train.length + 2 * self._shown(site)) / speed * self.sample_rate) + 1

    def _shown(self, site: Site) -> float:
        return max(_REACH / site.track.wavenumber, _LEAST_REACH)

    def read(
        self, site: Site, train: Train, speed: float, sleeper: int, times: Array, means: Array, at_rest: float
    ) -> Probe:
        """``means`` has a row for each of the ``times``. The ballast is squeezed by ``at_rest`` without a train."""
        from scipy.interpolate import make_interp_spline
        from scipy.signal import butter, sosfiltfilt

        support, table = site.support_of(sleeper), site.seats.table
        places = dict(zip(support.names, site.seats.places(support), strict=True))
        forces, squeezes = np.split(means[:, 1:], 2, axis=1)
        moving = {"rail": means[:, 0]}
        if support.carried_mass:
            moving["sleeper"] = squeezes[:, places[support.names[support.sleeper_at]][0] :].sum(axis=1)
        squeezes[:, table.ballast_at] = pressed(squeezes[:, table.ballast_at], at_rest)

        arrives = (site.origin + sleeper * site.track.sleeper_spacing - self._shown(site)) / speed
        time = (
            math.floor(arrives * self.sample_rate) + np.arange(self.samples(site, train, speed))
        ) / self.sample_rate
        time = time[(times[0] <= time) & (time <= times[-1])]
        low_pass = butter(_ORDER, self.highest, fs=1 / (times[1] - times[0]), output="sos")
        spare = min(len(times) - 1, round(_SPARE / self.sample_rate / (times[1] - times[0])))

        def sampled(values: Array, derivatives: int = 1) -> list[Array]:
            spline = make_interp_spline(times, sosfiltfilt(low_pass, values, padlen=spare), k=5)
            return [spline(time, order) for order in range(derivatives)]

        return Probe(
            sleeper,
            time,
            {
                f"{part}_{motion}": values
                for part, displacement in moving.items()
                for motion, values in zip(MOTIONS, sampled(displacement, 3), strict=True)
            },
            {name: sampled(forces[:, at])[0] for name, (at, _) in places.items()},
            {name: share * sampled(squeezes[:, at])[0] for name, (at, share) in places.items()},
        )


NO_PROBES = Probes()


def pressed(squeeze: Array, at_rest: Array | float) -> Array:
    """How far a train compresses the ballast, without the void that it closes."""
    return np.asarray(np.maximum(squeeze + at_rest, 0) - np.maximum(at_rest, 0))
