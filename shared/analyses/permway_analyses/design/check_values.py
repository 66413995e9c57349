"""The values of a track check at any speed, each under its own dynamic factor."""

from functools import cache

import permway
from permway.design import seat_loads
from permway.design.strength import EXPANSION, under_sleeper
from permway.track.rail import YOUNGS_MODULUS
from permway_models.design.track_check import TrackCheckRequest
from permway_models.wheels import build_wheels

Values = dict[str, float | None]

TITLES = {
    "bending_stress": "Rail bending stress",
    "rail_stress": "Rail stress with temperature",
    "deflection": "Deflection",
    "rail_seat_load": "Rail seat load",
    "ballast_pressure": "Ballast pressure",
    "formation_pressure": "Formation pressure",
    "sleeper_moment": "Sleeper moment",
    "sleeper_centre_moment": "Sleeper centre moment",
}
_NOTABLY = 1.1  # a limit on the even pressure allows for this much
_UNDER_SLEEPER = ("track.sleeper_spacing", "sleeper")
_INPUTS = {
    "formation_pressure": (*_UNDER_SLEEPER, "ballast_depth"),
    "ballast_pressure": _UNDER_SLEEPER,
    "sleeper_moment": _UNDER_SLEEPER,
    "sleeper_centre_moment": (*_UNDER_SLEEPER, "sleeper.bending_stiffness"),
    "rail_seat_load": ("track.sleeper_spacing",),
    "bending_stress": ("track.rail.section_modulus",),
    "rail_stress": ("track.rail.section_modulus",),
}
# The check under whose factor each of the slab's results is given.
SLAB = {"max_slab_deflection": "deflection", "max_slab_moment": "rail_seat_load"}


class CheckValues:
    """``needs`` has the first input that each result lacks."""

    def __init__(self, request: TrackCheckRequest) -> None:
        self.request, self.track, self.slab = request, request.track.build(), request.track.build_slab()
        self.sleeper = request.sleeper.build(request.rail_centres) if request.sleeper else None
        self.wheels, self.factors = build_wheels(request.wheels), request.factors
        self.curving = 1 + seat_loads.cant_share(
            request.cant_deficiency, request.centre_of_gravity_height or 0, request.rail_centres
        )
        modulus = request.track.rail.youngs_modulus or YOUNGS_MODULUS
        self.thermal = modulus * EXPANSION * (request.temperature_drop or 0)
        inputs = {
            "track.rail.section_modulus": request.track.rail.section_modulus,
            "track.sleeper_spacing": request.track.sleeper_spacing,
            "sleeper": request.sleeper,
            "sleeper.bending_stiffness": self.sleeper and self.sleeper.bending_stiffness,
            "ballast_depth": request.ballast_depth,
        }
        lacking = {
            name: [field for field in fields if inputs[field] is None] for name, fields in _INPUTS.items()
        }
        self.needs = {name: fields[0] for name, fields in lacking.items() if fields}
        self._solved = cache(self._solve)

    def factor(self, given: float | str, speed: float) -> float:
        request = self.request
        if given == "german":
            condition = request.track_condition or "good"
            return seat_loads.german_factor(
                speed, condition, request.standard_deviations, request.reduce_above_200
            )
        if given == "arema":
            return seat_loads.arema_factor(speed, request.wheel_diameter or 0)
        return float(given)

    def loads(self, factor: float) -> list[permway.Wheel]:
        return [permway.Wheel(wheel.position, factor * wheel.load) for wheel in self.wheels]

    def _solve(self, factor: float) -> Values:
        return permway.track_response(
            self.track, self.loads(factor), self.sleeper, self.request.ballast_depth, self.slab
        )

    def under(self, dynamic_factor: float) -> Values:
        """All of them, under this one."""
        factor = self.curving * dynamic_factor
        # Without a curve everything is in proportion to the loads, and one solve serves every speed.
        found, scale = (
            (self._solved(factor), 1.0) if self.track.support.has_curve else (self._solved(1.0), factor)
        )
        values = {
            name: None if name in self.needs or value is None else scale * value
            for name, value in found.items()
        }
        bending = values["bending_stress"]
        return values | {"rail_stress": None if bending is None else bending + self.thermal}

    def at(self, speed: float) -> Values:
        under = {given: self.under(self.factor(given, speed)) for given in set(self.factors.values())}
        return {
            name: under[self.factors[check]].get(name)
            for name, check in ({one: one for one in TITLES} | SLAB).items()
        }

    def unevenness(self, values: Values) -> float:
        """The peak pressure under a sleeper that bends, over the even one; 1 unless it is notably higher."""
        if not self.sleeper or values["sleeper_centre_moment"] is None:
            return 1.0
        bed = self.sleeper.bending(under_sleeper(self.track.support.under(values["rail_seat_load"] or 0.0)))
        ratio = bed.peak * self.sleeper.bearing_length
        return ratio if ratio > _NOTABLY else 1.0

    def utilisations(self, speed: float) -> dict[str, float]:
        """A sleeper that sags at its centre uses none of a limit on hogging."""
        limits = vars(self.request.limits)
        return {
            name: max(value, 0.0) / limits[name]
            for name, value in self.at(speed).items()
            if limits.get(name) and value is not None
        }
