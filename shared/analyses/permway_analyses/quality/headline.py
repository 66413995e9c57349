"""The result of geometry-check in a few lines: first what must be phoned in, then the worst of each table."""

from collections.abc import Sequence

from permway_analyses.line import along, assets
from permway_analyses.line.folder import files_in_words
from permway_analyses.output.words import counted
from permway_analyses.quality import judging
from permway_models.quality.geometry_check import Curve, GeometryCheckResult, GeometryDefect, Restriction
from permway_models.quantities import kinds

_HEADLINED = 5


def headline(result: GeometryCheckResult) -> list[tuple[str, str]]:
    ranked = {defect.rank: defect for defect in result.defects}
    slowest = sorted(enumerate(result.restrictions, start=1), key=lambda pair: pair[1].speed)[:_HEADLINED]
    rows = {f"Restriction {number}": _phoned(one, ranked.get(one.defect_rank)) for number, one in slowest}
    rows |= along.more("restrictions", len(result.restrictions) - _HEADLINED)
    rows |= {
        f"Defect {defect.rank}": _in_words(defect) + _why(defect) for defect in result.defects[:_HEADLINED]
    }
    rows |= along.more("defects", len(result.defects) - _HEADLINED)
    for one in result.poor_sections[:_HEADLINED]:
        rows[f"Section {one.rank}"] = (
            f"{one.start_as_written} to {one.end_as_written}: {_excess(one)}{_why(one)}"
        )
    rows |= along.more("sections", len(result.poor_sections) - _HEADLINED)
    if graded := [section.grade for section in result.sections if section.grade]:
        past = judging.by_grade(graded)
        rows["Sections"] = (
            f"Of {len(graded):,} that were judged, past a limit on their deviation: {past or 'none'}"
        )
    rows |= judging.roughest(result.sections)
    rows["Curves"] = _curves(result.curves, result.curves_from)
    rows["Judged"] = "; ".join(result.judged)
    rows["Not judged"] = "; ".join(one.parameter for one in result.not_judged)
    rows["Limits"] = f"{result.limits_source}. {judging.GOVERNS.removesuffix('.')}"
    rows |= files_in_words(result.files)
    return along.summary(rows, result.survey_file)


def _why(defect: GeometryDefect) -> str:
    return assets.in_words(defect.asset, defect.cause, defect.evidence)


def _phoned(restriction: Restriction, defect: GeometryDefect | None) -> str:
    speed = judging.at_most(restriction.speed)
    cause = restriction.parameter.replace("_", " ")
    if defect:
        cause = f"{judging.peak_in_words(defect.parameter, defect.value, defect.rail)} at {defect.chainage_as_written}"
    more = f", and {counted(restriction.defect_count - 1, 'more defect')}" * (restriction.defect_count > 1)
    return f"{restriction.start_as_written} to {restriction.end_as_written}: {speed}, for {cause}{more}"


def _excess(defect: GeometryDefect) -> str:
    what = judging.peak_in_words(defect.parameter, defect.value, defect.rail)
    if defect.value_left and defect.value_right:
        what += f" (left {judging.size(defect.value_left)}, right {judging.size(defect.value_right)})"
    return f"{what}, past the {defect.grade} limit of {judging.size(defect.limit)}"


def _in_words(defect: GeometryDefect) -> str:
    text = f"{defect.chainage_as_written}: {_excess(defect)}"
    if defect.permitted_speed is None or defect.permitted_speed >= (defect.speed or 0):
        return text
    if not defect.permitted_speed:
        return f"{text}. It permits no speed"
    as_class = f"class {defect.permitted_class}, " if defect.permitted_class else ""
    return f"{text}. It permits {as_class}{kinds.SPEED.show(defect.permitted_speed)}"


def _curves(curves: Sequence[Curve], source: str | None) -> str:
    if not curves:
        return f"None, by the {source}" if source else ""
    text = f"{len(curves):,}, by the {source}"
    if rated := [
        (one.max_speed, one.radius, one.cant, one.start_as_written) for one in curves if one.max_speed
    ]:
        speed, radius, cant, place = min(rated)
        text += (
            f". The slowest begins at {place}, with a radius of {kinds.LENGTH.show(float(f'{radius:.3g}'))} and a cant "
            f"of {judging.size(cant or 0)}: at most {kinds.SPEED.show(speed)}"
        )
    return text
