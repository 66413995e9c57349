"""Every analysis, declared once. To add one, write its module and list it here."""

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.assessment import line_assessment, settlement
from permway_analyses.design import design_loads, isolated_defect, track_check
from permway_analyses.ground import critical_speed
from permway_analyses.maintenance import degradation, tamping_plan
from permway_analyses.moving import moving_wheel, periodic_supports, train_passage
from permway_analyses.quality import geometry_check
from permway_analyses.static import discrete_supports, transition, unsupported_gap, zimmermann
from permway_analyses.studies import sensitivity, sweep
from permway_analyses.vibration import (
    insertion_loss,
    kelvin_fit,
    kelvin_harmonic,
    kelvin_resistance,
    receptance,
)

_SOLVERS: list[AnyAnalysis] = [
    zimmermann.ANALYSIS,
    discrete_supports.ANALYSIS,
    transition.ANALYSIS,
    unsupported_gap.ANALYSIS,
    track_check.ANALYSIS,
    critical_speed.ANALYSIS,
    design_loads.ANALYSIS,
    isolated_defect.ANALYSIS,
    kelvin_resistance.ANALYSIS,
    kelvin_harmonic.ANALYSIS,
    kelvin_fit.ANALYSIS,
    receptance.ANALYSIS,
    insertion_loss.ANALYSIS,
    moving_wheel.ANALYSIS,
    periodic_supports.ANALYSIS,
    train_passage.ANALYSIS,
    geometry_check.ANALYSIS,
    degradation.ANALYSIS,
    tamping_plan.ANALYSIS,
    line_assessment.ANALYSIS,
    settlement.ANALYSIS,
]
_OF_RECORDINGS = ("geometry-check", "degradation", "line-assessment")
SWEEPABLE = {analysis.name: analysis for analysis in _SOLVERS if analysis.name not in _OF_RECORDINGS}
_STUDIES: list[AnyAnalysis] = [sweep.declare(SWEEPABLE), sensitivity.declare(SWEEPABLE)]
ANALYSES = {analysis.name: analysis for analysis in _SOLVERS + _STUDIES}
