"""Every analysis, declared once. To add one, write its module and list it here."""

from permway_analyses import (
    design_loads,
    discrete_supports,
    isolated_defect,
    kelvin_fit,
    kelvin_harmonic,
    kelvin_resistance,
    line_assessment,
    moving_wheel,
    periodic_supports,
    receptance,
    transition,
    unsupported_gap,
    zimmermann,
)
from permway_analyses.analysis import AnyAnalysis, Split
from permway_analyses.sweeps import sensitivity, sweep

_SOLVERS: list[AnyAnalysis] = [
    zimmermann.ANALYSIS,
    discrete_supports.ANALYSIS,
    transition.ANALYSIS,
    unsupported_gap.ANALYSIS,
    design_loads.ANALYSIS,
    isolated_defect.ANALYSIS,
    kelvin_resistance.ANALYSIS,
    kelvin_harmonic.ANALYSIS,
    kelvin_fit.ANALYSIS,
    receptance.ANALYSIS,
    moving_wheel.ANALYSIS,
    periodic_supports.ANALYSIS,
    line_assessment.ANALYSIS,
]
SWEEPABLE = {analysis.name: analysis for analysis in _SOLVERS if not isinstance(analysis.solve, Split)}
_STUDIES: list[AnyAnalysis] = [sweep.declare(SWEEPABLE), sensitivity.declare(SWEEPABLE)]
ANALYSES = {analysis.name: analysis for analysis in _SOLVERS + _STUDIES}
