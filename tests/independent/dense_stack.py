"""A rail on stacks of layers as plain matrices, with a freedom on top of every layer. It shares no product code."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve


def chain(layers, omega):
    """The dynamic stiffness matrix of one seat, whose first freedom is the rail's."""
    matrix = np.zeros((len(layers) + 1,) * 2, complex)
    for j, layer in enumerate(layers):
        spring = layer.stiffness * (1 + 1j * layer.loss_factor) + 1j * omega * layer.damping
        matrix[j : j + 2, j : j + 2] += spring * np.array([[1, -1], [-1, 1]])
        matrix[j, j] -= layer.mass * omega**2
    return matrix[:-1, :-1]


class Mesh:
    """Euler elements with consistent masses. Each node has a deflection and a rotation, and the stacks' follow."""

    def __init__(self, rail, spacing, count, per_bay, layers=()):
        h, self.nodes, self.layers = spacing / per_bay, (count - 1) * per_bay + 1, layers
        self.h, lever = h, np.array([1, h, 1, h])
        bending = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
        inertia = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
        inner = max(len(layers) - 1, 0)
        self.size = 2 * self.nodes + count * inner
        own = 2 * self.nodes + inner * np.arange(count)[:, None] + np.arange(inner)
        self.seats = np.column_stack([2 * per_bay * np.arange(count), own])
        elements = 2 * np.arange(self.nodes - 1)[:, None] + np.arange(4)
        self.element = np.outer(lever, lever) * bending * rail.bending_stiffness / h**3
        self.K = self.spread(elements, self.element)
        self.M = self.spread(elements, np.outer(lever, lever) * inertia * rail.mass_per_length * h / 420)

    def spread(self, freedoms, block):
        rows, columns, values = np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None, :], block)
        return sparse.csc_array((values.ravel(), (rows.ravel(), columns.ravel())), (self.size,) * 2)

    def load(self, x):
        node, s = divmod(x / self.h, 1)
        force = np.zeros(self.size)
        force[2 * int(node) :][:4] = (
            1 - 3 * s**2 + 2 * s**3,
            self.h * s * (1 - s) ** 2,
            3 * s**2 - 2 * s**3,
            self.h * s**2 * (s - 1),
        )
        return force

    def receptance(self, x, response, frequency):
        omega = 2 * np.pi * frequency
        matrix = self.K - omega**2 * self.M + self.spread(self.seats, chain(self.layers, omega))
        return self.load(response) @ spsolve(matrix, self.load(x))

    def roll(self, load, speed, stop, dt, sleeper):
        """A constant load from position 0 to ``stop``, by Newmark's method.

        Gives the times, and at one sleeper the displacement and the velocity on top of each layer.
        """
        still, moving = chain(self.layers, 0.0).real, chain(self.layers, 1.0)
        masses = np.diag([layer.mass for layer in self.layers])
        K, C, M = (
            self.K + self.spread(self.seats, still),
            self.spread(self.seats, moving.imag),
            self.M + self.spread(self.seats, masses),
        )
        solve, times = splu(K + 2 / dt * C + 4 / dt**2 * M).solve, np.arange(0, stop / speed, dt)
        u, v, a, kept = spsolve(K, load * self.load(0.0)), np.zeros(self.size), np.zeros(self.size), []
        for time in times:
            new = solve(
                load * self.load(speed * time) + M @ (4 / dt**2 * u + 4 / dt * v + a) + C @ (2 / dt * u + v)
            )
            u, v, a = new, 2 / dt * (new - u) - v, 4 / dt**2 * (new - u) - 4 / dt * v - a
            kept.append((u[self.seats[sleeper]], v[self.seats[sleeper]]))
        return times, *np.array(kept).transpose(1, 0, 2)

    def standing(self, forces, secant):
        """Each seat is one spring with the ``secant`` stiffness of its load. Gives those loads and the freedoms."""
        loads = np.zeros(len(self.seats))
        for _ in range(200):
            springs = secant(loads)
            found = spsolve(self.K + self.spread(self.seats, springs[:, None, None]), forces)
            loads = (loads + springs * found[self.seats[:, 0]]) / 2
        return loads, found
