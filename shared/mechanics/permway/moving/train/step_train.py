"""One step of the train: its vehicles, its wheels, and their contact with the rail."""

import math

from numba import uint64

from permway.moving.train.step_state import Beam, Flats, Sprung, Surface, Trace, Vehicles, Wheels
from permway.numerics.compiling import part
from permway.track.track import HERTZ

_CLOSE = 0.005  # of the overlap: from this near, one step leaves an error of a few millionths
_NEWTON_STEPS = 2  # from the last step's root, these leave an error far below a newton


@part
def depth_at(surface: Surface, x: float) -> float:
    along = x / surface.step
    i = uint64(along)
    return float(surface.depth[i] + (along - i) * (surface.depth[i + uint64(1)] - surface.depth[i]))


@part
def turn_flats(flats: Flats, wheels: Wheels, run: float) -> None:
    """A flat acts as a cosine dip that comes once every turn."""
    for f in range(len(flats.wheel)):
        wheels.flat[flats.wheel[f]] = 0.0
    for f in range(len(flats.wheel)):
        past = wheels.start[flats.wheel[f]] + run - flats.position[f]
        past -= flats.circumference[f] * math.floor(past / flats.circumference[f] + 0.5)
        if abs(past) < flats.length[f] / 2:
            wheels.flat[flats.wheel[f]] += (
                flats.depth[f] / 2 * (1 + math.cos(2 * math.pi * past / flats.length[f]))
            )


@part
def move_axle(wheels: Wheels, j: int, axle: float, step: float) -> None:
    wheels.axle_velocity[j], wheels.axle[j] = (axle - wheels.axle[j]) / step, axle


@part
def suspension_force(sprung: Sprung, n: int, arm: float, below: float, below_velocity: float) -> float:
    """Under the end of a body or a bogie that lies ``arm`` ahead of its middle."""
    z, speed = sprung.displacement[n], sprung.velocity[n]
    force = sprung.stiffness[n] * (z[0] + arm * z[1] - below)
    return float(force + sprung.damping[n] * (speed[0] + arm * speed[1] - below_velocity))


@part
def move(sprung: Sprung, n: int, force: float, torque: float, step: float) -> None:
    z, speed = sprung.displacement[n], sprung.velocity[n]
    speed[0] += step * force / sprung.inertia[n, 0]
    speed[1] += step * torque / sprung.inertia[n, 1]
    z[0] += step * speed[0]
    z[1] += step * speed[1]


@part
def ride(vehicles: Vehicles, wheels: Wheels, step: float) -> None:
    """Moves bodies and bogies on their springs and dampers. Pitch is positive with the front down."""
    bodies, bogies = vehicles.bodies, vehicles.bogies
    for n in range(len(bodies.arm)):
        lift = nod = 0.0
        for end in range(2):
            bogie, arm = vehicles.front[n] + end, (1 - 2 * end) * bodies.arm[n]
            force = suspension_force(bodies, n, arm, bogies.displacement[bogie, 0], bogies.velocity[bogie, 0])
            bogies.force[bogie] += force
            lift, nod = lift - force, nod - arm * force
        bodies.force[n] = lift
        move(bodies, n, lift, nod, step)
    for n in range(len(bogies.arm)):
        force, torque = bogies.force[n], 0.0
        for end in range(2):
            j, arm = 2 * n + end, (1 - 2 * end) * bogies.arm[n]
            primary = wheels.suspension[j] = suspension_force(
                bogies, n, arm, wheels.axle[j], wheels.axle_velocity[j]
            )
            force, torque = force - primary, torque - arm * primary
        bogies.force[n] = 0.0
        move(bogies, n, force, torque, step)


@part
def shapes(beam: Beam, s: float) -> tuple[float, float, float, float]:
    """The weights of an element's w₁, θ₁, w₂ and θ₂ in its deflection at the fraction ``s`` along it."""
    phi = beam.shear_ratio
    far, arm = (s * s * (3 - 2 * s) + phi * s) / (1 + phi), beam.length * s * (1 - s) / (1 + phi)
    return 1 - far, arm * (1 - s + phi / 2), far, -arm * (s + phi / 2)


@part
def sag(beam: Beam, s: float) -> float:
    """How far an element with clamped ends gives under a unit load. Without it a wheel would feel every node."""
    p, phi = s * (1 - s), beam.shear_ratio
    return p * (4 * p * p + phi * (1 + p) + phi * phi) / (beam.shear_spring * (1 + phi) ** 2)


@part
def hertz_root(overlap: float, flexibility: float, root: float) -> float:
    """√δ in δ + flexibility × C δ^1.5 = overlap: the Hertz spring in series with the element's own give."""
    if overlap <= 0:
        return 0.0
    cubic = flexibility * HERTZ
    # After a loss of contact the last root is no guide. Each term by itself bounds the root from above.
    if not overlap / 2 < root * root * (1 + cubic * root) < 2 * overlap:
        root = min(math.sqrt(overlap), (overlap / (cubic + 1e-30)) ** (1 / 3))
    for _ in range(_NEWTON_STEPS):
        excess = root * root * (1 + cubic * root) - overlap
        root -= excess / (root * (2 + 3 * cubic * root))
        if abs(excess) < _CLOSE * overlap:
            break
    return root


@part
def roll(
    beam: Beam, wheels: Wheels, j: int, x: float, depth: float, loaded: float, step: float
) -> tuple[float, float]:
    """Presses wheel ``j`` on a surface ``depth`` low at ``x``. Gives the contact force and the rail's moment there."""
    along = x / beam.length
    near = uint64(along)
    far, s = near + uint64(1), along - near
    a, b, c, d = shapes(beam, s)
    force = loaded * (wheels.load[j] + wheels.suspension[j])
    if not wheels.massless:
        rail = (
            a * beam.deflection[near]
            + b * beam.rotation[near]
            + c * beam.deflection[far]
            + d * beam.rotation[far]
        )
        root = wheels.root[j] = hertz_root(wheels.deflection[j] - rail - depth, sag(beam, s), wheels.root[j])
        load, force = force, HERTZ * root * root * root
        wheels.velocity[j] += 2 * wheels.give[j] * (load - force)
        wheels.deflection[j] += step * wheels.velocity[j]
    beam.velocity[near] += 2 * beam.give * a * force
    beam.spin[near] += 2 * beam.turning_give * b * force
    beam.velocity[far] += 2 * beam.give * c * force
    beam.spin[far] += 2 * beam.turning_give * d * force
    from_ends = beam.shear[near] * beam.length * (s - 0.5) - beam.bending[near]
    return force, from_ends + force * (beam.length * s * (1 - s) - b * (1 - s) + d * s)


@part
def note(trace: Trace, row: int, x: float, value: float) -> None:
    if trace.start <= x < trace.end:
        extremes = trace.bins[row, uint64((x - trace.start) / trace.width)]
        if value > extremes[0]:
            extremes[0], extremes[1] = value, x
        if value < extremes[2]:
            extremes[2], extremes[3] = value, x
