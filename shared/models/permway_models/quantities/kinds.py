"""The kinds of quantity: their SI unit, the unit that engineers read, and other units in common use."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Kind:
    """``shown`` is the unit of plots and summaries, and ``scale`` its size in ``unit``."""

    name: str
    unit: str
    shown: str
    scale: float = 1.0
    others: tuple[str, ...] = ()

    def show(self, value: float) -> str:
        """An SI value as an engineer would write it."""
        return f"{float(f'{value / self.scale:.4g}'):.10g} {self.shown}".strip()

    def label(self, name: str) -> str:
        return f"{name} ({self.shown})" if self.shown else name


RATIO = Kind("ratio", "", "", others=("%",))
LENGTH = Kind("length", "m", "m", others=("mm", "cm", "in", "ft"))
CHAINAGE = Kind("length", "m", "km", 1e3, ("mi", "ft"))
DEFLECTION = Kind("length", "m", "mm", 1e-3, ("cm", "in"))
AREA = Kind("area", "m²", "m²", others=("cm²", "mm²", "in²"))
SECTION_MODULUS = Kind("section modulus", "m³", "cm³", 1e-6, ("mm³", "in³"))
ROUGHNESS = Kind("roughness", "m²·rad/m", "m²·rad/m")
ANGULAR_WAVENUMBER = Kind("wavenumber", "rad/m", "rad/m")
WAVENUMBER = Kind("wavenumber", "1/m", "1/m")
TIME = Kind("time", "s", "ms", 1e-3)
TIME_STEP = Kind("time", "s", "µs", 1e-6)
FREQUENCY = Kind("frequency", "Hz", "Hz", others=("kHz",))
SPEED = Kind("speed", "m/s", "km/h", 1 / 3.6, ("mph",))
VELOCITY = Kind("speed", "m/s", "mm/s", 1e-3)
ACCELERATION = Kind("acceleration", "m/s²", "m/s²")
ANGLE = Kind("angle", "deg", "deg")
KINK = Kind("angle", "rad", "mrad", 1e-3, ("deg",))
MASS = Kind("mass", "kg", "kg", others=("t", "lb"))
MASS_PER_LENGTH = Kind("mass per length", "kg/m", "kg/m", others=("t/m", "lb/yd", "lb/in"))
ROTARY_INERTIA = Kind("rotary inertia", "kg·m", "kg·m")
PITCH_INERTIA = Kind("moment of inertia", "kg·m²", "kg·m²", others=("t·m²", "lb·ft²"))
FORCE = Kind("force", "N", "kN", 1e3, ("t", "kip", "MN"))
DRAG = Kind("force", "N", "N")
SHEAR_STIFFNESS = Kind("force", "N", "MN", 1e6, ("kN",))
LINE_LOAD = Kind("force per length", "N/m", "kN/m", 1e3, ("lb/ft",))
MOMENT = Kind("moment", "N·m", "kN·m", 1e3)
STRESS = Kind("stress", "Pa", "MPa", 1e6, ("GPa", "psi"))
STIFFNESS = Kind("stiffness", "N/m", "MN/m", 1e6, ("kN/mm", "kN/m", "kip/in"))
DAMPING = Kind("damping", "N·s/m", "kN·s/m", 1e3, ("MN·s/m",))
MODULUS = Kind("track modulus", "N/m²", "MN/m²", 1e6, ("psi",))
SUBGRADE = Kind("subgrade coefficient", "N/m³", "MN/m³", 1e6, ("N/mm³", "pci"))
BENDING = Kind("bending stiffness", "N·m²", "MN·m²", 1e6, ("kN·m²", "N·mm²", "lbf·in²"))
ENERGY = Kind("energy", "J", "J")
ENERGY_PER_LENGTH = Kind("energy per length", "J/m", "J/m")
ENERGY_PER_DAMPING = Kind("energy per damping", "m²/s", "mm²/s", 1e-6)
POWER = Kind("power", "W", "W")
RECEPTANCE = Kind("receptance", "m/N", "m/N")
MOBILITY = Kind("mobility", "m/(N·s)", "m/(N·s)")
DECAY = Kind("decay rate", "dB/m", "dB/m")
