"""Whether the short waves of a line's level are the rail's or the sensor's."""

from dataclasses import replace

from permway.assessment.line import SurveyedLine
from permway.moving.train.short_waves import SHORT, short_wave_share
from permway.moving.train.vehicles import Train
from permway.recording.sensor_noise import shows_noise


def without_noise(line: SurveyedLine, train: Train, speed: float) -> SurveyedLine:
    """Cut at 3 m if a rail shows its sensor's noise, and the waves below that make most of the dynamic force."""
    if line.shortest is not None:
        return line
    for rail, channel in line.levels.items():
        level = line.on_rail(rail).level(line.surveyed) if shows_noise(*channel.series) else None
        if level and short_wave_share(line.track, train, speed, level):
            return replace(line, shortest=SHORT)
    return line
