"""The paper's two missing blocks in OpenSeesPy, stepped in time."""

import tempfile

import numpy as np
import openseespy.opensees as ops


def peaks(track, wheels, speed, missing, sleepers, step):
    """Largest deflections, then pad forces, of 8 supports on each side of the gap. ``step`` is in metres."""
    rail, support, spacing = track.rail, track.support, track.sleeper_spacing
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    ops.uniaxialMaterial("Elastic", 1, support.pad_stiffness, support.pad_damping)
    ops.uniaxialMaterial("Elastic", 2, support.ballast_stiffness, support.ballast_damping)
    position = np.arange(-max(wheel.position for wheel in wheels), (missing[-1] + 9) * spacing, step)
    forces = np.zeros((sleepers, 2, len(position)))
    for wheel in wheels:
        bay, s = np.divmod((position + wheel.position) / spacing, 1)
        on = np.flatnonzero((bay >= 0) & (bay < sleepers - 1))
        bay, s = bay[on].astype(int), s[on]
        forces[bay, 0, on] += wheel.load * (1 - 3 * s**2 + 2 * s**3)
        forces[bay + 1, 0, on] += wheel.load * (3 * s**2 - 2 * s**3)
        forces[bay, 1, on] += wheel.load * spacing * s * (1 - s) ** 2
        forces[bay + 1, 1, on] += wheel.load * spacing * s**2 * (s - 1)

    for i in range(sleepers):
        top, block, ground = 3 * i + 1, 3 * i + 2, 3 * i + 3
        ops.node(top, i * spacing, 0)
        ops.fix(top, 1, 0, 0)
        if i:
            section = 1.0, 1.0, rail.bending_stiffness, 1, "-mass", rail.mass_per_length, "-cMass"
            ops.element("elasticBeamColumn", top, top - 3, top, *section)
        if i not in missing:
            ops.node(block, i * spacing, 0, "-mass", 0, support.sleeper_mass, 0)
            ops.node(ground, i * spacing, 0)
            ops.fix(block, 1, 0, 1)
            ops.fix(ground, 1, 1, 1)
            ops.element("zeroLength", block, block, top, "-mat", 1, "-dir", 2)
            ops.element("zeroLength", ground, ground, block, "-mat", 2, "-dir", 2)
        for freedom in np.flatnonzero(forces[i].any(axis=1)).tolist():
            ops.timeSeries(
                "Path", top + freedom, "-dt", step / speed, "-values", *forces[i, freedom].tolist()
            )
            ops.pattern("Plain", top + freedom, top + freedom)
            ops.load(top, 0, 1 - freedom, freedom)

    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandSPD")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    seats = [i for i in range(missing[0] - 8, missing[-1] + 9) if i not in missing]
    with tempfile.TemporaryDirectory() as folder:
        rails, pads = [3 * i + 1 for i in seats], [3 * i + 2 for i in seats]
        ops.recorder("EnvelopeNode", "-file", f"{folder}/w", "-node", *rails, "-dof", 2, "disp")
        ops.recorder("EnvelopeElement", "-file", f"{folder}/r", "-ele", *pads, "basicForce")
        ops.analyze(len(position) - 1, step / speed)
        ops.wipe()
        return np.array([np.loadtxt(f"{folder}/{name}")[1] for name in "wr"])
