"""Three indicators of the damage that one passage of a train does to the ballast.

None is calibrated. Summed over a day's passages, the ratio of a proposal's to today's scales a measured rate of decay.
"""

from dataclasses import dataclass

from permway.moving.train.like_vehicles import shortened
from permway.moving.train.refinement import no_progress, refine, refuse_useless
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.run import Progress
from permway.moving.train.site import Site
from permway.moving.train.stretch import cubed_forces, span_of
from permway.moving.train.vehicles import Train
from permway.si_only import si_only
from permway.track.track import Track

# The powers of axle load, speed and unsprung mass in Network Rail's usage charge (recalled).
_AXLE_LOAD, _SPEED, _UNSPRUNG_MASS = 1.49, 0.64, 0.19


@dataclass(frozen=True)
class Damage:
    """Under one rail seat: the ``energy`` that the ballast dissipates, J, and the sum of the cubes of each wheel's
    peak ``force`` on it, N³. The ``rule`` is in SI, and only its ratios mean anything.
    """

    energy: float
    force: float
    rule: float
    error_estimate: float
    contact_lost: bool


def by_rule(train: Train, speed: float) -> float:
    """A^1.49 S^0.64 U^0.19, summed over the axles. It knows nothing of the track."""
    axles = (2 * train.loads) ** _AXLE_LOAD * speed**_SPEED * (2 * train.masses) ** _UNSPRUNG_MASS
    return float(train.counts @ axles)


@si_only
def passage_damage(
    track: Track, train: Train, speed: float, tolerance: float = 0.02, progress: Progress = no_progress
) -> Damage:
    """The damage of one passage over smooth track, by three indicators.

    Parameters:
        track: The same at every sleeper. Without damping in its ballast, the energy is 0.
        train: Its vehicles, or wheels with mass.
        speed: In m/s.
        tolerance: The relative error to refine the energy and the peak forces to.
        progress: Is told the share that is done.

    Returns:
        The three indicators, and an ``error_estimate`` to compare with ``tolerance``.

    Range:
        As for :func:`train_passage`. No indicator has been checked against a measured change of traffic.

    Reference:
        Sadri and Steenbergen (2018) for the energy. ORE's power law and Network Rail's usage charge are recalled.

    >>> from permway import Rail, TwoLayer, Wheel
    >>> track = Track(Rail(4.25e6, 54.4).timoshenko(), 0.6, TwoLayer(1e9, 142.5, 50e6, 30e3, 55e3))
    >>> old, new = (passage_damage(track, Train.of_wheels([Wheel(0, load)], 700), 25) for load in (100e3, 120e3))
    >>> [round(getattr(new, name) / getattr(old, name), 2) for name in ("energy", "force", "rule")]
    [1.44, 1.73, 1.31]
    """
    site, short = Site.of(track, 1), shortened(track, train, speed)
    refined = refine(
        PassageProblem(site, short, speed), tolerance, span_of(site), track.sleeper_spacing, progress
    )
    run = refuse_useless(refined, tolerance).run
    return Damage(
        float(run.supports["dissipated_energy"][0]),
        float(cubed_forces(short, run.cycles)[0]),
        by_rule(train, speed),
        refined.error_estimate,
        bool(run.contact_force[..., 2].min() <= 0),
    )
