"""The kinds of quantity: their SI unit, the units that engineers read, and other units in common use."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

System = Literal["si", "metric", "us"]
Unit = tuple[str, float]
"""A unit as it is written, and its size in SI."""

_system: ContextVar[System] = ContextVar("system", default="metric")


def system_shown() -> System:
    return _system.get()


@contextmanager
def shown_in(system: System | None) -> Iterator[None]:
    """Sets the units of every plot and summary made inside it. None keeps them."""
    token = _system.set(system or _system.get())
    try:
        yield
    finally:
        _system.reset(token)


@dataclass(frozen=True, eq=False)
class Kind:
    """Without a ``metric`` unit engineers read the SI one, and without a ``us`` unit the metric one."""

    name: str
    unit: str
    metric: Unit | None = None
    us: Unit | None = None
    others: tuple[str, ...] = ()

    def unit_in(self, system: System) -> Unit:
        choices = {"si": None, "metric": self.metric, "us": self.us or self.metric}
        return choices[system] or (self.unit, 1.0)

    @property
    def shown(self) -> str:
        return self.unit_in(_system.get())[0]

    @property
    def scale(self) -> float:
        return self.unit_in(_system.get())[1]

    def number(self, value: float) -> str:
        """An SI value in the unit that is shown, to four digits."""
        rounded = float(f"{value / self.scale:.4g}")
        return (
            f"{rounded:.10g}"
            if abs(rounded) < 1e7
            else f"{rounded:,.0f}"
            if abs(rounded) < 1e13
            else f"{rounded:.4g}"
        )

    def show(self, value: float) -> str:
        """An SI value as an engineer would write it."""
        if self is DURATION and 0 < value < YEAR / 12 and self.scale > 1:
            size, name = next(
                ((size, name) for size, name in _SHORT_TIMES if value >= 2 * size), _SHORT_TIMES[-1]
            )
            return f"{value / size:.3g} {name}"
        return f"{self.number(value)} {self.shown}".strip()

    def label(self, name: str) -> str:
        return f"{name} ({self.shown})" if self.shown else name


_IN, _FT, _LB, _LBF = 0.0254, 0.3048, 0.45359237, 4.4482216152605
_KIP, _PSI, DAY = 1e3 * _LBF, _LBF / _IN**2, 86_400.0
YEAR = 365.25 * DAY
DEGREE_RADIUS = 1746.4  # m: that of a curve which turns by one degree in 100 ft

_SHORT_TIMES = ((DAY, "days"), (3600.0, "hours"), (60.0, "minutes"))

RATIO = Kind("ratio", "", others=("%",))
MONEY = Kind("price", "")
LENGTH = Kind("length", "m", None, ("ft", _FT), ("mm", "cm", "in", "ft"))
SIZE = Kind("length", "m", ("mm", 1e-3), ("in", _IN), ("cm", "in", "ft"))
SPACING = Kind("length", "m", None, ("in", _IN), ("mm", "cm", "in", "per km", "per mile"))
CHAINAGE = Kind("length", "m", ("km", 1e3), ("mi", 5280 * _FT), ("mi", "ft"))
DEFLECTION = Kind("length", "m", ("mm", 1e-3), ("in", _IN), ("cm", "in"))
AREA = Kind("area", "m²", None, ("in²", _IN**2), ("cm²", "mm²", "in²"))
SECTION_MODULUS = Kind("section modulus", "m³", ("cm³", 1e-6), ("in³", _IN**3), ("mm³", "in³"))
SECOND_MOMENT = Kind("second moment of area", "m⁴", ("cm⁴", 1e-8), ("in⁴", _IN**4), ("mm⁴", "in⁴"))
ROUGHNESS = Kind("roughness", "m²·rad/m")
ANGULAR_WAVENUMBER = Kind("wavenumber", "rad/m")
WAVENUMBER = Kind("wavenumber", "1/m", None, ("1/in", 1 / _IN))
CURVATURE = Kind("curvature", "1/m", ("1/km", 1e-3), ("deg", 1 / DEGREE_RADIUS))
TIME = Kind("time", "s", ("ms", 1e-3))
SOLVING_TIME = Kind("time", "s", others=("min",))
TIME_STEP = Kind("time", "s", ("µs", 1e-6))
DURATION = Kind("time", "s", ("months", YEAR / 12), None, ("years", "weeks", "days"))
TONNAGE = Kind("tonnage", "kg/s", ("MGT/year", 1e9 / YEAR), None, ("t/day",))
DEGRADATION = Kind("rate", "m/s", ("mm/year", 1e-3 / YEAR), ("in/year", _IN / YEAR), ("mm/month",))
TEMPERATURE = Kind("temperature difference", "K", None, ("°F", 5 / 9), ("°C", "°F"))
EXPANSION = Kind("expansion", "1/K", None, ("1/°F", 9 / 5))
FREQUENCY = Kind("frequency", "Hz", others=("kHz",))
SPEED = Kind("speed", "m/s", ("km/h", 1 / 3.6), ("mph", 0.44704), ("mph",))
VELOCITY = Kind("speed", "m/s", ("mm/s", 1e-3), ("in/s", _IN))
ACCELERATION = Kind("acceleration", "m/s²", None, ("ft/s²", _FT))
ANGLE = Kind("angle", "deg")
KINK = Kind("angle", "rad", ("mrad", 1e-3), None, ("deg",))
MASS = Kind("mass", "kg", None, ("lb", _LB), ("t", "lb"))
MASS_PER_LENGTH = Kind("mass per length", "kg/m", None, ("lb/yd", _LB / (3 * _FT)), ("t/m", "lb/yd", "lb/in"))
ROTARY_INERTIA = Kind("rotary inertia", "kg·m", None, ("lb·in", _LB * _IN))
PITCH_INERTIA = Kind("moment of inertia", "kg·m²", None, ("lb·ft²", _LB * _FT**2), ("t·m²", "lb·ft²"))
FORCE = Kind("force", "N", ("kN", 1e3), ("kip", _KIP), ("t", "kip", "MN"))
DRAG = Kind("force", "N", None, ("lbf", _LBF))
SHEAR_STIFFNESS = Kind("force", "N", ("MN", 1e6), ("kip", _KIP), ("kN",))
LINE_LOAD = Kind("force per length", "N/m", ("kN/m", 1e3), ("lbf/in", _LBF / _IN), ("lb/ft",))
MOMENT = Kind("moment", "N·m", ("kN·m", 1e3), ("kip·in", _KIP * _IN))
STRESS = Kind("stress", "Pa", ("MPa", 1e6), ("psi", _PSI), ("GPa", "psi"))
PRESSURE = Kind("pressure", "Pa", ("kPa", 1e3), ("psi", _PSI), ("MPa", "psi"))
STIFFNESS = Kind("stiffness", "N/m", ("MN/m", 1e6), ("kip/in", _KIP / _IN), ("kN/mm", "kN/m", "kip/in"))
DAMPING = Kind("damping", "N·s/m", ("kN·s/m", 1e3), ("lbf·s/in", _LBF / _IN), ("MN·s/m",))
LINE_DAMPING = Kind("damping per length", "N·s/m²", ("kN·s/m²", 1e3), ("lbf·s/in²", _PSI))
DENSITY = Kind("density", "kg/m³", None, ("lb/ft³", _LB / _FT**3), ("t/m³", "kN/m³", "lb/ft³"))
WAVE_SPEED = Kind("speed", "m/s", None, ("ft/s", _FT))
LOSS = Kind("level", "dB")
MODULUS = Kind("track modulus", "N/m²", ("MN/m²", 1e6), ("psi", _PSI), ("psi",))
SUBGRADE = Kind("subgrade coefficient", "N/m³", ("MN/m³", 1e6), ("pci", _PSI / _IN), ("N/mm³", "pci"))
BEDDING = Kind("bedding modulus", "N/m³", ("N/mm³", 1e9), ("pci", _PSI / _IN), ("MN/m³", "pci"))
BENDING = Kind(
    "bending stiffness", "N·m²", ("MN·m²", 1e6), ("kip·in²", _KIP * _IN**2), ("kN·m²", "N·mm²", "lbf·in²")
)
ENERGY = Kind("energy", "J", None, ("ft·lbf", _FT * _LBF))
ENERGY_PER_LENGTH = Kind("energy per length", "J/m", None, ("ft·lbf/ft", _LBF))
ENERGY_PER_DAMPING = Kind("energy per damping", "m²/s", ("mm²/s", 1e-6), ("in²/s", _IN**2))
POWER = Kind("power", "W", None, ("hp", 550 * _FT * _LBF))
RECEPTANCE = Kind("receptance", "m/N", None, ("in/lbf", _IN / _LBF))
MOBILITY = Kind("mobility", "m/(N·s)", None, ("in/(lbf·s)", _IN / _LBF))
DECAY = Kind("decay rate", "dB/m", None, ("dB/ft", 1 / _FT))
