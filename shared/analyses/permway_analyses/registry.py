"""Every analysis, declared once. To add one, write its module and list it here."""

from permway_analyses import moving_wheel
from permway_analyses.analysis import AnyAnalysis, Split
from permway_analyses.sweeps import sweep

_SOLVERS: list[AnyAnalysis] = [
    moving_wheel.ANALYSIS,
]
SWEEPABLE = {analysis.name: analysis for analysis in _SOLVERS if not isinstance(analysis.solve, Split)}
_STUDIES: list[AnyAnalysis] = [sweep.declare(SWEEPABLE)]
ANALYSES = {analysis.name: analysis for analysis in _SOLVERS + _STUDIES}
