"""The commands and their options. Each imports its work only when it runs, so --help is instant."""

import atexit
import gc
import os
import socket
import sys
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer

from permway_cli.failure import Failure, check_redis_url, limits_from_environment

app = typer.Typer(
    help="Railway track mechanics: run the service, or solve a request from the terminal.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class Level(StrEnum):
    debug = "debug"
    info = "info"
    warning = "warning"
    error = "error"


class Units(StrEnum):
    si = "si"
    metric = "metric"
    us = "us"


def option(name: str, description: str, **more: Any) -> Any:
    """An option that is also the environment variable PERMWAY_<NAME>."""
    return typer.Option(
        f"--{name}", envvar=f"PERMWAY_{name.upper().replace('-', '_')}", help=description, **more
    )


CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
AnalysisName = Annotated[str, typer.Argument(help="Such as zimmermann, moving-wheel or sweep.")]
LogLevel = Annotated[Level, option("log-level", "Least severe log lines to print.", case_sensitive=False)]
PieceTimeLimit = Annotated[
    float, option("piece-time-limit", "Seconds that one piece of a job may take.", min=0.001)
]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"permway {version('permway')}")
        raise typer.Exit


@app.callback()
def common(
    _: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
def serve(
    host: Annotated[str, option("host", "Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, option("port", "Port to listen on; 0 picks a free one.", min=0, max=65535)] = 8000,
    workers: Annotated[
        int, option("workers", "Solver processes; 0 for none.", min=0, show_default="one a core")
    ] = CORES,
    data_dir: Annotated[
        Path, option("data-dir", "Folder in which the embedded Redis keeps the jobs.")
    ] = Path(".permway"),
    redis_url: Annotated[str | None, option("redis-url", "Use this Redis and not the embedded one.")] = None,
    redis_max_memory: Annotated[
        str, option("redis-max-memory", "Memory limit of the embedded Redis.")
    ] = "2gb",
    result_ttl: Annotated[
        float, option("result-ttl", "Seconds for which an ended job is kept.", min=1, max=1e10)
    ] = 604_800,
    piece_time_limit: PieceTimeLimit = 600,
    allowed_hosts: Annotated[
        str, option("allowed-hosts", "Other names to answer to, separated by commas.")
    ] = "",
    allowed_origins: Annotated[
        str,
        option("allowed-origins", "Sites whose pages may call the service, such as https://tools.example."),
    ] = "",
    root_path: Annotated[
        str, option("root-path", "The path at which a proxy serves it, such as /permway.")
    ] = "",
    allow_no_keys: Annotated[
        bool, option("allow-no-keys", "Listen beyond loopback without PERMWAY_API_KEYS.")
    ] = False,
    log_level: LogLevel = Level.info,
) -> None:
    """Start the API, the solver processes and, without --redis-url, an embedded Redis."""
    options = dict(locals())
    from permway_cli import serving

    serving.serve(serving.Options(**options))


@app.command()
def worker(
    redis_url: Annotated[str, option("redis-url", "The Redis that holds the jobs.")],
    workers: Annotated[int, option("workers", "Solver processes.", min=1, show_default="one a core")] = CORES,
    piece_time_limit: PieceTimeLimit = 600,
    log_level: LogLevel = Level.info,
) -> None:
    """Solve jobs from a Redis. Start more of these, on any machine, to scale out."""
    check_redis_url(redis_url)
    limits = limits_from_environment()
    from permway_worker.main import run

    raise typer.Exit(run(redis_url, workers, piece_time_limit, limits, log_level))


@app.command()
def run(
    analysis: AnalysisName,
    request: Annotated[
        Path, typer.Argument(help="A JSON file, - for standard input, or a line's folder.", allow_dash=True)
    ],
    url: Annotated[str | None, option("url", "Solve on this service and not in this process.")] = None,
    output: Annotated[
        Path | None,
        option("output", "Write a report (.html, .xlsx), data (.json, .csv) or a plot (.png, .svg)."),
    ] = None,
    survey: Annotated[
        list[Path] | None,
        option("survey", "A survey file, or a line's folder. Give it again for each further one."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", help="A field of the request, such as line_id=420000. Give it again for each."),
    ] = None,
    api_key: Annotated[
        str | None, option("api-key", "The key for --url; the variable keeps it out of ps.")
    ] = None,
    units: Annotated[Units | None, option("units", "Of all but JSON.", case_sensitive=False)] = None,
    table: Annotated[str | None, option("table", "Another table for a .csv file, such as hotspots.")] = None,
    start: Annotated[
        str | None, option("start", "Show a line from this chainage, such as '12.3 km'.")
    ] = None,
    end: Annotated[str | None, option("end", "Show a line up to this chainage.")] = None,
) -> None:
    """Solve a request file or a line's folder, and print a summary. Ctrl-C cancels it."""
    from permway_cli import running

    running.run(
        analysis,
        request,
        survey or [],
        settings or [],
        url,
        api_key,
        output,
        units=units and units.value,
        table=table,
        start=start,
        end=end,
    )


@app.command()
def example(
    analysis: Annotated[
        str | None, typer.Argument(help="Such as track-check. Without it, all are listed.")
    ] = None,
    name: Annotated[str | None, typer.Argument(help="Which example; the first if left out.")] = None,
) -> None:
    """Print a request to start from, or list what there is."""
    from permway_cli import listing

    listing.print_example(analysis, name)


@app.command()
def catalogue(
    section: Annotated[str | None, typer.Argument(help="Such as rails, tracks, trains or vehicles.")] = None,
    name: Annotated[str | None, typer.Argument(help="An entry whose figures to print.")] = None,
    units: Annotated[Units | None, option("units", "Of the figures.", case_sensitive=False)] = None,
) -> None:
    """List the names that requests can use, with their sources."""
    from permway_cli import listing
    from permway_models.quantities.kinds import shown_in

    with shown_in(units.value if units else None):
        listing.print_catalogue(section, name)


@app.command()
def health(redis_url: Annotated[str, option("redis-url", "The Redis that holds the jobs.")]) -> None:
    """Exit with 0 if a worker on this machine has a recent heartbeat. It is for health checks."""
    check_redis_url(redis_url)
    from redis import RedisError

    from permway_jobs.database import Database
    from permway_jobs.records import Records

    try:
        workers = Records(Database(redis_url, timeout=2)).live_workers()
    except RedisError as cause:
        raise Failure(f"Redis does not answer: {cause}") from None
    if not any(name.startswith(f"{socket.gethostname()}/") for name in workers):
        raise Failure("no worker on this machine has a recent heartbeat")


def main() -> None:
    # The solvers' matrices are small, so BLAS threads would only fight the other processes for cores.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # The libraries' objects live for ever. Searching them for garbage slows the start, the end and requests.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="permway")
    except Failure as failure:
        sys.exit(f"permway: {failure}")
