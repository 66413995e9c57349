"""An uncertainty study beside a sweep, and a calibration beside the same fit written with SciPy.

Beyond the figures in docs/performance.md, and on the same hardware:
- The calibration has 60 frequencies and 8 starts. Its ratio is the same for 800, and with layers.
- Over a sweep of 100 by 100, the samples take 1.04× for zimmermann in stiffness and spacing, 1.05× for
  track-check in stiffness and speed, and 1.1× for moving-wheel in unsprung mass and ballast stiffness.
"""

import numpy as np
from scipy.optimize import least_squares

import permway
from benchmarks.measuring import in_turn, report
from permway_analyses.registry import ANALYSES
from permway_analyses.running import accept
from permway_analyses.studies import sampling
from permway_analyses.studies.fit import Fit
from permway_models.limits import Limits
from tests.solving import BOGIE, WHEEL, solve, sweep
from tests.stack import example

COUNT = 10_000
RAIL, SPACING, SLEEPER = permway.Rail(6.11e6, 60.34).timoshenko(), 0.65, 160
TRUTH = {"pad_stiffness": 350e6, "pad_damping": 40e3, "ballast_stiffness": 60e6, "ballast_damping": 90e3}


def sampled(analysis, base, output, count, **means):
    """Two inputs that are known to 20%, and a grid over the same ranges."""
    inputs = [
        {"parameter": name.replace("__", "."), "mean": mean, "deviation": "20%"}
        for name, mean in means.items()
    ]
    study = {"analysis": analysis, "base": base, "inputs": inputs, "outputs": [output], "samples": count}
    grid = sweep(
        analysis,
        base,
        [output],
        **{name: (0.6 * mean, 1.5 * mean, round(count**0.5)) for name, mean in means.items()},
    )

    def uncertain():
        sampling.probabilities.cache_clear()
        solve("uncertainty", study)

    ours, swept = in_turn(uncertain, lambda: solve("sweep", grid), rounds=3)
    names = " and ".join(name.rpartition("__")[2] for name in means)
    report(
        f"{count:,} samples of {analysis} in {names}, over a sweep",
        ours / swept,
        most=1.5,
        detail=f"{ours:.2f} and {swept:.2f} s",
    )


def magnitude(values, hertz):
    support = permway.TwoLayer(sleeper_mass=SLEEPER, **dict(zip(TRUTH, values, strict=True)))
    return permway.receptance(permway.Track(RAIL, SPACING, support), hertz).magnitude


def fitted(count, as_layers=False):
    hertz = np.geomspace(20, 800, count)
    observed = magnitude(TRUTH.values(), hertz) * (1 + 0.01 * np.random.default_rng(0).standard_normal(count))
    support = {name: value / 2 for name, value in TRUTH.items()} | {"sleeper_mass": SLEEPER}
    track = {
        "rail": {"bending_stiffness": 6.11e6, "mass_per_length": 60.34},
        "sleeper_spacing": SPACING,
        "support": support,
    }
    request = {
        "analysis": "receptance",
        "base": {"track": track, "frequencies": hertz.tolist()},
        "parameters": [
            {"parameter": f"track.support.{name}", "bounds": [v / 15, v * 6]} for name, v in TRUTH.items()
        ],
        "observed": {"magnitude": observed.tolist()},
    }
    if as_layers:
        layers = [
            {name: support[f"{layer}_{name}"] for name in ("stiffness", "damping")}
            for layer in ("pad", "ballast")
        ]
        track["support"] = {
            "layers": [layers[0] | {"name": "pad"}, layers[1] | {"name": "ballast", "mass": SLEEPER}]
        }
        for one, name in zip(request["parameters"], TRUTH, strict=True):
            one["parameter"] = f"track.support.layers.{name.replace('_', '.')}"
    checked = accept(ANALYSES["calibration"], request, Limits()).request
    fit = Fit(ANALYSES, checked, Limits())
    firsts = np.log(list(fit.settings(fit.starts(checked.starts)).values())).T
    bounds = np.log([one["bounds"] for one in request["parameters"]]).T

    def directly():
        fits = [
            least_squares(lambda x: np.log(magnitude(np.exp(x), hertz) / observed), x, bounds=bounds)
            for x in firsts
        ]
        return np.exp(min(fits, key=lambda fit: fit.cost).x)

    found = [one["value"] for one in solve("calibration", request)["parameters"]]
    assert np.allclose(found, directly(), rtol=1e-4)
    ours, theirs = in_turn(lambda: solve("calibration", request), directly)
    detail = f"{1e3 * ours:.0f} and {1e3 * theirs:.0f} ms, from {len(firsts)} starts"
    report(
        f"four parameters from {count} frequencies{', as layers' * as_layers}, over least_squares",
        ours / theirs,
        most=2,
        detail=detail,
    )


def run():
    fitted(60)
    fitted(800)
    fitted(60, as_layers=True)
    ballast = {"track__support__ballast_stiffness": 5e7}
    sampled(
        "zimmermann", BOGIE, "max_moment", COUNT, track__support__stiffness=4e7, track__sleeper_spacing=0.6
    )
    sampled(
        "track-check",
        example("track-check", "metric"),
        "rail_stress",
        COUNT,
        track__support__stiffness=4e7,
        speed=25,
    )
    sampled("moving-wheel", WHEEL, "dissipated_energy", COUNT, unsprung_mass=900, **ballast)
    # A grid solves the hundred points of each speed together, and no two samples share a speed.
    sampled("moving-wheel", WHEEL, "dissipated_energy", COUNT, speed=50, **ballast)
