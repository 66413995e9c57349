"""Stacks of layers: the short forms beside the last release, and what further masses cost.

The release is taken from this repository's history, so that part needs a clone.

Beyond the figures in docs/performance.md, and on the same hardware:

                                 short forms over 0.2.0   three masses over two   four over two
    a bogie over 20 sleepers     1.00×                    1.41×                   1.52×
    two coaches over 200         1.01×                    1.34×                   1.55×
    moving-wheel                 1.05×                    1.02×                   1.05×
    periodic-supports            0.98×                    1.02×                   4.6×
    receptance                   1.02×                    1.01×                   1.03×
    zimmermann                   1.04×                    0.96×                   0.97×

The fourth mass is a light baseplate. It rings far higher than a sleeper, so periodic-supports needs more
frequencies.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from subprocess import PIPE

import numpy as np

import permway
from benchmarks.measuring import in_turn, report
from permway_worker.memory import reuse_freed_memory
from tests.tracks import COACH, DUTCH, ZHAI

RELEASE = "e8be6c9df663c33f1ad87c526a426bad3f2d830c"
ROOT, ROUNDS = Path(__file__).parents[1], 40


def solves(track):
    wheels = [permway.Wheel(0, 100e3), permway.Wheel(2.5, 100e3)]
    bogie, coaches = permway.Train.of_wheels(wheels, 900), permway.Train.of_vehicles([COACH] * 2)
    hertz = np.linspace(1, 2000, 20_000)

    def passage(train, count):
        # With no budget every track is solved on the same two meshes.
        return permway.train_passage(permway.Site.of(track, count, voids={8: 2e-3}), train, 44, budget=0)

    return {
        "a bogie over 20 sleepers": lambda: passage(bogie, 20),
        "two coaches over 200": lambda: passage(coaches, 200),
        "moving-wheel": lambda: permway.moving_wheel(track, 100e3, 50, 900),
        "periodic-supports": lambda: permway.periodic_supports(
            track, wheels, 44, 20, {3: permway.MISSING}, tolerance=0.01
        ),
        "receptance": lambda: permway.receptance(track, hertz),
        "zimmermann": lambda: [permway.zimmermann(track, wheels) for _ in range(100)],
    }


def serve():
    """Solves what each line names, on two layers and on three."""
    reuse_freed_memory()
    works = [solves(track) for track in (DUTCH, ZHAI)]
    for line in sys.stdin:
        for own in works:
            own[line.strip()]()
        print(flush=True)


def against_release():
    def started(root):
        path = os.pathsep.join([str(root / "shared" / "mechanics"), str(ROOT)])
        command, pipes = [sys.executable, "-m", "benchmarks.trackbed"], {"stdin": PIPE, "stdout": PIPE}
        return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, cwd=ROOT, text=True, **pipes)

    def solve(process, name):
        print(name, file=process.stdin, flush=True)
        assert process.stdout.readline()

    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "shared/mechanics"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with started(Path(folder)) as old, started(ROOT) as new:
            for name in solves(DUTCH):
                before, now = in_turn(partial(solve, old, name), partial(solve, new, name), rounds=ROUNDS)
                report(
                    f"Short forms over the last release, {name}",
                    now / before,
                    most=1,
                    detail=f"{1e3 * now:.0f} ms",
                )


def further_masses():
    pad, *below = ZHAI.support.layers
    three = [pad, *below, permway.Layer(3e8, 3e4, mass=800)]
    four = [permway.Layer(5e8, 2e4), permway.Layer(pad.stiffness, pad.damping, mass=10), *three[1:]]
    works = [solves(track) for track in (ZHAI, ZHAI.on(permway.Stack(three)), ZHAI.on(permway.Stack(four)))]
    for name in works[0]:
        two, with_three, with_four = in_turn(*(own[name] for own in works), rounds=ROUNDS // 2)
        report(
            f"Three masses over two, {name}",
            with_three / two,
            most=1.5,
            detail=f"four masses: {with_four / two:.2f}×",
        )


def run():
    against_release()
    further_masses()


if __name__ == "__main__":
    serve()
