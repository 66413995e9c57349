"""Layered ground the plain way: its equations of motion as a first-order system, and sums over even wavenumbers."""

import numpy as np
from scipy import linalg

from permway.ground.soil import surface_flexibility


def _system(layer, k, omega):
    """d/dz of both displacements and both tractions over the shear modulus (Aki and Richards, section 7.2)."""
    mu = layer.shear_modulus * (1 + 2j * layer.damping_ratio)
    lam, inertia = 2 * mu * layer.poissons_ratio / (1 - 2 * layer.poissons_ratio), layer.density * omega**2
    both = lam + 2 * mu
    return np.array(
        [
            [0, k, 1 / mu, 0],
            [-k * lam / both, 0, 0, 1 / both],
            [4 * k**2 * mu * (lam + mu) / both - inertia, 0, 0, k * lam / both],
            [0, -inertia, -k, 0],
        ]
    )


def flexibility_by_transfer(layers, k, omega):
    """Of layers on a half-space. It loses its digits where a layer is many wavelengths thick."""
    scale = np.diag([1, 1, *[layers[-1].shear_modulus] * 2])
    systems = [np.linalg.inv(scale) @ _system(layer, k, omega) @ scale for layer in layers]
    rates, shapes = np.linalg.eig(systems[-1])
    state = shapes[:, rates.real < 0]
    for layer, system in zip(layers[-2::-1], systems[-2::-1], strict=True):
        state = linalg.expm(-system * layer.thickness) @ state
    state = scale @ state
    return complex(state[1] @ np.linalg.solve(state[2:], [0, -1]))


def deflection_by_quadrature(
    layers, speed, load, bending, mass, modulus, damping, grid=(900, 900), width=3.0
):
    """The largest under one wheel, by the midpoint rule over wavenumbers that crowd toward zero."""
    (k, dk), (q, dq) = (
        (top * ((np.arange(count) + 0.5) / count) ** 2, 2 * top * (np.arange(count) + 0.5) / count**2)
        for top, count in zip((16, 30), grid, strict=True)
    )
    strip, omega = np.sinc(q * width / (2 * np.pi)) ** 2 * dq / np.pi, k * speed
    ground = np.array(
        [surface_flexibility(layers, np.hypot(one, q), speed * one / np.hypot(one, q)) @ strip for one in k]
    )
    foundation = 1 / (1 / (modulus + 1j * omega * damping) + 2 * ground)
    spectrum = load * dk / np.pi / (bending * k**4 - mass * omega**2 + foundation)
    return (np.exp(1j * np.outer(np.linspace(-3, 3, 241), k)) @ spectrum).real.max()
