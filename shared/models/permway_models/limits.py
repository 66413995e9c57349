"""The largest requests that are accepted. Each limit is set by PERMWAY_ and its name in capitals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from permway_models.problems import Refusal


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PERMWAY_", env_ignore_empty=True, frozen=True)

    max_body_bytes: PositiveInt = 2_000_000
    max_upload_bytes: PositiveInt = 32_000_000
    max_file_bytes: PositiveInt = 500_000_000  # as sent; it lies in the temporary folder while it is read
    max_unpacked_bytes: PositiveInt = 2_000_000_000
    max_survey_rows: PositiveInt = 5_000_000
    max_runs: PositiveInt = 1000
    max_table_rows: PositiveInt = 300_000
    max_run_readings: PositiveInt = 6_000_000
    max_dates: PositiveInt = 2000
    max_history_values: PositiveInt = 300_000
    max_plan_values: PositiveInt = 60_000
    max_nesting: PositiveInt = 16
    max_wheels: PositiveInt = 1000
    max_frequencies: PositiveInt = 300_000  # asked for, or needed by a train
    max_supports: PositiveInt = 500_000
    max_site_sleepers: PositiveInt = 10_000
    max_wheel_passes: PositiveInt = 6_000_000
    max_probe_values: PositiveInt = 1_500_000
    max_settling_values: PositiveInt = 1_000_000
    max_harmonics: PositiveInt = 4000  # a moving wheel's need grows without bound near rest
    max_spectrum_values: PositiveInt = 12_000_000  # of 16 bytes each
    max_sweep_points: PositiveInt = 1_000_000
    max_sweep_values: PositiveInt = 8_000_000  # every value of a curve counts, and so do a sample's inputs
    max_quick_seconds: PositiveFloat = 2.0  # this and the next two are seconds of one core
    max_solve_seconds: PositiveFloat = 120.0
    max_job_seconds: PositiveFloat = 20_000.0
    max_queued_jobs: PositiveInt = 2000

    @property
    def file_limit(self) -> str:
        """The name of the limit on an upload. Whoever has set only the older of the two meant it for files too."""
        older = self.model_fields_set & {"max_upload_bytes", "max_file_bytes"} == {"max_upload_bytes"}
        return "max_upload_bytes" if older else "max_file_bytes"

    def excess(self, limit: str, amount: float) -> str | None:
        """A sentence that names ``limit``, if ``amount`` is past it."""
        allowed = getattr(self, limit)
        if amount <= allowed:
            return None
        what = limit.removeprefix("max_").replace("_", " ")
        what = "seconds of estimated work" if limit.endswith("seconds") else what
        return (
            f"needs {amount:,.0f} {what}, and the limit {limit} (PERMWAY_{limit.upper()}) is {allowed:,.10g}"
        )

    def check(self, limit: str, field: str, amount: float) -> None:
        if message := self.excess(limit, amount):
            raise Refusal.of(field, message)


@dataclass(frozen=True)
class Demand:
    """What a request will take: rough ``seconds`` of one core, and the input most to ``blame`` for them.

    ``sizes`` maps the name of a limit to the input that it bounds and the amount asked for. ``plan`` cuts the work
    that was estimated into pieces, each any JSON value, and is called only if the request is within the limits.
    """

    seconds: float
    blame: str = ""
    sizes: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    plan: Callable[[], list[Any]] = lambda: [None]
