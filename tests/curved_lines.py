"""Made-up lines with curves, as a car with all five channels records them. They share no code with permway."""

from dataclasses import dataclass, field

import numpy as np

from tests import made_up

GAUGE = 1.435


@dataclass
class Line:
    """``arcs`` has each one's start, end, curvature and cant. ``places`` has the middle of each element, by kind."""

    x: np.ndarray
    channels: dict
    arcs: list = field(default_factory=list)
    places: dict = field(default_factory=dict)

    def survey(self, without=()):
        return {"chainage": self.x} | {
            name: one for name, one in self.channels.items() if name not in without
        }

    def columns(self):
        """As a file has them, by heading."""
        named = {"Chainage (m)": self.x}
        for name, values in self.channels.items():
            named[f"{name.replace('_', ' ').capitalize()} ({'1/km' if name == 'curvature' else 'mm'})"] = (
                1e3 * values
            )
        return named

    def mirrored(self):
        """Left is right."""
        turned = {}
        for name, values in self.channels.items():
            other = name.replace("left", "right") if "left" in name else name.replace("right", "left")
            turned[other] = values if name.startswith(("level", "gauge")) else -values
        return Line(self.x, turned)

    def backward(self):
        """The same track with its chainage counted from the other end."""
        return Line(self.x, {name: values[::-1] for name, values in self.mirrored().channels.items()})


def layout(rng, length, speed):
    """Corners of the curvature and the cant, for curves at a ``speed`` in km/h with 30 to 90 mm of deficiency."""
    corners, at = [(0.0, 0.0, 0.0)], rng.uniform(150, 300)
    while True:
        cant, hand = rng.uniform(0.03, 0.14), rng.choice([-1, 1])
        radius = 11.8e-3 * speed**2 / (cant + rng.uniform(0.03, 0.07))
        ramp, arc = max(cant * speed * rng.uniform(7, 12), 30), rng.uniform(80, 500)
        if at + 2 * ramp + arc > length - 150:
            return np.array([*corners, (length, 0, 0)]).T
        ends = at + np.cumsum([0, ramp, arc, ramp])
        corners += [
            (x, on * hand / radius, on * hand * cant) for x, on in zip(ends, (0, 1, 1, 0), strict=True)
        ]
        at = ends[-1] + rng.uniform(100, 600)


def recorded(rng, x, corners, roughness=0.4e-3):
    """With this deviation in D1 in each channel. The alignment is without its design, as a car's band has it."""
    step, (places, curvature, cant) = x[1] - x[0], corners

    def rough(share=1.0):
        return share * roughness * made_up.roughness(rng, len(x), step)

    level, alignment = (made_up.two_rails(rng, x, share * roughness) for share in (1.3, 0.7))
    channels = {f"level_{rail}": values for rail, values in level.items()}
    channels |= {f"alignment_{rail}": values for rail, values in alignment.items()}
    channels |= {
        "gauge": GAUGE + 1.5e-3 + rough(0.6),
        "cross_level": np.interp(x - x[0], places, cant) + rough(0.7),
        "curvature": np.interp(x - x[0], places, curvature) + rough(0.015),
    }
    line = Line(x, channels, places={"straight": [], "curve": [], "transition": []})
    for at in range(len(places) - 1):
        start, end = x[0] + places[at : at + 2]
        kind = (
            "transition" if curvature[at] != curvature[at + 1] else "curve" if curvature[at] else "straight"
        )
        line.places[kind].append((start + end) / 2)
        line.arcs += [(start, end, curvature[at], cant[at])] * (kind == "curve")
    return line


def line(seed, length=3000, speed=120, step=0.5, roughness=0.4e-3):
    rng = np.random.default_rng(seed)
    return recorded(rng, np.arange(0, length + step / 2, step), layout(rng, length, speed), roughness)


def on_chord(line, corners, chord):
    """The same with its alignment as offsets from a ``chord``, versine and all, and with no curvature."""
    x, step, (places, curvature, _) = line.x, line.x[1] - line.x[0], corners
    plan = -np.cumsum(np.cumsum(np.interp(x - x[0], places, curvature))) * step**2
    plan, channels = np.interp(x - step, x, plan), dict(line.channels)
    inside = slice(round(chord / step), -round(chord / step))
    for name in ("alignment_left", "alignment_right"):
        rail = channels[name] + plan
        channels[name] = rail - (np.interp(x - chord / 2, x, rail) + np.interp(x + chord / 2, x, rail)) / 2
    return Line(
        x[inside], {name: values[inside] for name, values in channels.items()}, line.arcs, line.places
    )
