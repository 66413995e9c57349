"""Every analysis, declared once. To add one, write its module and list it here."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module

import permway
from permway_analyses.analysis import AnyAnalysis
from permway_models.quantities.units import load_units

# The folder of each, in the order in which they are offered.
_SOLVERS = {
    "zimmermann": "static",
    "discrete-supports": "static",
    "transition": "static",
    "unsupported-gap": "static",
    "track-check": "design",
    "critical-speed": "ground",
    "design-loads": "design",
    "isolated-defect": "design",
    "kelvin-resistance": "vibration",
    "kelvin-harmonic": "vibration",
    "kelvin-fit": "vibration",
    "receptance": "vibration",
    "insertion-loss": "vibration",
    "moving-wheel": "moving",
    "periodic-supports": "moving",
    "train-passage": "moving",
    "geometry-check": "quality",
    "degradation": "maintenance",
    "tamping-plan": "maintenance",
    "line-assessment": "assessment",
    "traffic-change": "maintenance",
    "settlement": "assessment",
}
_OF_RECORDINGS = ("geometry-check", "degradation", "line-assessment")
STUDIES = ("sweep", "sensitivity", "goal-seek", "calibration", "uncertainty")


@cache
def _declared(name: str) -> AnyAnalysis:
    module = import_module(f"permway_analyses.{_SOLVERS.get(name, 'studies')}.{name.replace('-', '_')}")
    analysis: AnyAnalysis = module.declare(SWEEPABLE) if name in STUDIES else module.ANALYSIS
    return analysis


class _OnDemand(Mapping[str, AnyAnalysis]):
    """Each is imported when it is first asked for, so that a command loads only the one that it solves."""

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def __getitem__(self, name: str) -> AnyAnalysis:
        if name not in self._names:
            raise KeyError(name)
        return _declared(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


SWEEPABLE = _OnDemand([name for name in _SOLVERS if name not in _OF_RECORDINGS])
ANALYSES = _OnDemand([*_SOLVERS, *STUDIES])


def load_all() -> None:
    """For a service, so that no request waits for an import, and its solver processes share them."""
    for name in ANALYSES:
        _declared(name)
    for name in permway.__all__:
        getattr(permway, name)
    load_units()
