"""A train with mass on a whole finite-element track, stepped implicitly, to check the explicit stepper against.

It shares no code with the product. Masses are consistent, the weight of everything acts all the time, and
Newmark's average acceleration is iterated on the forces in the ballast and under the wheels.
"""

from types import SimpleNamespace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

from tests.independent.finite_elements import Model, newmark

G = 9.80665
HERTZ = (3e22 ** (1 / 3) / 1.5) ** 1.5


def loose_wheels(behind, load, mass):
    count = len(behind)
    nothing = np.zeros((count, count))
    return SimpleNamespace(behind=np.array(behind), load=load, M=mass * np.eye(count), C=nothing, K=nothing)


def vehicle(v):
    """Half of it. Its freedoms are its wheels, then bounce and pitch of each bogie, and then of each body."""
    a, b, bodies = v.wheelbase / 2, v.bogie_centres / 2, max(v.articulated, 1)
    wheels, share = 2 * bodies + 2, 0.5 if v.articulated else 1
    size, loads = 2 * wheels + 2 * bodies, np.full(wheels, G * (v.bogie_mass / 4 + v.wheelset_mass / 2))
    primary, secondary = -np.eye(wheels, size), np.zeros((2 * bodies, size))
    for first in range(0, wheels, 2):
        primary[first : first + 2, wheels + first : wheels + first + 2] = [[1, a], [1, -a]]
    for n in range(0, 2 * bodies, 2):
        body = [2 * wheels + n, 2 * wheels + n + 1]
        secondary[n, [wheels + n, *body]], secondary[n + 1, [wheels + n + 2, *body]] = [-1, 1, b], [-1, 1, -b]
        loads[n : n + 4] += G * v.body_mass / 8
    masses = (
        [v.wheelset_mass] * wheels
        + [v.bogie_mass, v.bogie_pitch_inertia] * (bodies + 1)
        + [v.body_mass, v.body_pitch_inertia] * bodies
    )
    upper, lower = share * secondary.T @ secondary / 2, primary.T @ primary / 2
    return SimpleNamespace(
        behind=np.array([2 * b * (j // 2) + 2 * a * (j % 2) for j in range(wheels)]),
        load=loads,
        M=np.diag(masses) / 2,
        C=v.primary_damping * lower + v.secondary_damping * upper,
        K=v.primary_stiffness * lower + v.secondary_stiffness * upper,
    )


def passage(rail, spacing, supports, voids, train, speed, depth, start, stop, dt, per_bay=4):
    """Roll the first wheel from ``start`` to ``stop``. ``depth(x)`` is the irregularity under each wheel."""
    floating = [
        SimpleNamespace(**vars(s) | {"ballast_stiffness": 0.0, "ballast_damping": 0.0}) for s in supports
    ]
    track = Model(rail, spacing, floating, per_bay)
    count, wheels = len(supports), len(train.behind)

    def column(name, otherwise=None):
        return np.array([getattr(support, name, otherwise) for support in supports], float)

    # A support without a third layer gets a mass too heavy and a spring too stiff to move.
    beds, cars = track.size + np.arange(count), track.size + count + np.arange(len(train.M))
    M = sparse.block_diag([track.M, sparse.diags(column("ballast_mass", 1e9)), train.M], "csr")
    C = sparse.block_diag([track.C, sparse.diags(column("subgrade_damping", 0)), train.C], "csr")
    K = sparse.block_diag([track.K, sparse.diags(column("subgrade_stiffness", 1e16)), train.K], "csr")
    size, k, c = M.shape[0], column("ballast_stiffness"), column("ballast_damping")
    squeeze = sparse.csr_array(
        (np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), np.r_[track.sleepers, beds])),
        (count, size),
    )
    weight = np.zeros(size)
    weight[track.seats], weight[track.sleepers] = (
        G * rail.mass_per_length * spacing,
        G * column("sleeper_mass"),
    )

    def standing(forces):
        """The track's freedoms, by trying again with the sleepers that were found to bear."""
        closed, n = np.ones(count, bool), cars[0]
        while True:
            held = K + squeeze.T @ sparse.diags(k * closed) @ squeeze
            found = np.zeros(size)
            found[:n] = spsolve(held.tocsc()[:n, :n], (forces + squeeze.T @ (k * closed * voids))[:n])
            if np.array_equal(closed, closed := squeeze @ found > voids):
                return found

    rest = standing(weight)
    x = np.arange(start, stop, speed * dt)[:, None] - train.behind
    freedoms, shapes, sag = (part.reshape(*x.shape, -1) for part in track.locate(x.ravel()))
    sag, surface = sag[..., 0], depth(x)

    def on_rail(n, forces):
        return np.bincount(freedoms[n].ravel(), (shapes[n] * forces[:, None]).ravel(), size)

    contact, state = np.zeros(wheels) + train.load, np.zeros((3, size))
    state[0] = standing(weight + on_rail(0, contact))
    state[0, cars[:wheels]] = (
        (shapes[0] * state[0, freedoms[0]]).sum(axis=1)
        + surface[0]
        + contact * sag[0]
        + (contact / HERTZ) ** (2 / 3)
    )
    # The springs of the vehicle are at their working length where the wheels start.
    steady = weight.copy()
    steady[cars] = train.K @ state[0, cars]
    steady[cars[:wheels]] += train.load

    effective = splu((K + 2 / dt * C + 4 / dt**2 * M).tocsc())
    inverse = effective.solve(np.eye(size))
    carry = sparse.hstack([4 / dt**2 * M + 2 / dt * C, 4 / dt * M + C, M]).tocsr()
    push, by_wheel = squeeze.T.tocsr(), inverse[cars[:wheels], cars[:wheels]]
    ballast, kept = k * np.maximum(squeeze @ state[0] - voids, 0), []
    for n in range(1, len(x)):
        own = np.einsum(
            "wi,wij,wj->w", shapes[n], inverse[freedoms[n][:, :, None], freedoms[n][:, None]], shapes[n]
        )
        known, give = steady + carry @ state.ravel(), own + by_wheel + sag[n]
        for last in (False, False, True):
            forces = known + on_rail(n, contact) - push @ ballast
            forces[cars[:wheels]] -= contact
            u = effective.solve(forces)
            rate = squeeze @ (2 / dt * (u - state[0]) - state[1])
            if last:
                break
            d = squeeze @ u - voids
            ballast = np.where(d > 0, np.maximum(k * d + c * rate, 0), 0)
            free = (
                u[cars[:wheels]]
                - (shapes[n] * u[freedoms[n]]).sum(axis=1)
                - surface[n]
                + (own + by_wheel) * contact
            )
            delta = free = np.maximum(free, 0)
            for _ in range(6):
                delta = delta - (delta + give * HERTZ * delta**1.5 - free) / (
                    1 + 1.5 * give * HERTZ * delta**0.5
                )
            contact = HERTZ * delta**1.5
        newmark(state, u, dt)
        pad = state[:2, track.seats] - state[:2, track.sleepers]
        seat = track.pad_k * pad[0] + track.pad_c * pad[1]
        kept.append(
            (
                contact,
                u[track.seats],
                seat,
                ballast,
                (ballast > 0) * c * rate**2 * dt,
                state[2, cars[2 * wheels :: 2]],
            )
        )

    contact, deflection, seat, ballast, heat, body = map(np.array, zip(*kept, strict=True))
    return SimpleNamespace(
        position=x[1:],
        contact_force=contact,
        body_acceleration=body,
        supports={
            "max_deflection": deflection.max(axis=0) - rest[track.seats],
            "max_reaction": seat.max(axis=0) - track.pad_k * (rest[track.seats] - rest[track.sleepers]),
            "max_ballast_force": ballast.max(axis=0) - k * np.maximum(squeeze @ rest - voids, 0),
            "dissipated_energy": heat.sum(axis=0),
        },
    )
