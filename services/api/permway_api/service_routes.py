"""The catalogue, and the routes for those who run the service."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel, Field

from permway_api import openapi
from permway_api.observing import Metrics
from permway_api.problems import NoWorker
from permway_api.service import Service
from permway_models import catalogue_listing
from permway_models.catalogue_listing import (
    RailEntry,
    SleeperEntry,
    SpectrumEntry,
    TrackEntry,
    TrainEntry,
    VehicleEntry,
)


class Health(BaseModel):
    status: str = Field(description="Always `ok`; trouble is a 503.")


class Readiness(Health):
    workers: int = Field(description="Workers with a recent heartbeat.")


def catalogue_router() -> APIRouter:
    routes = APIRouter(prefix="/v1/catalogue", tags=[openapi.CATALOGUE])

    @routes.get("/rails", summary="Rail sections")
    async def list_rails() -> list[RailEntry]:
        """Use it to find a name to give as `rail`. Each section comes with its properties and their source."""
        return catalogue_listing.rails()

    @routes.get("/tracks", summary="Whole tracks")
    async def list_tracks() -> list[TrackEntry]:
        """Use it to find a name to give as `track` or `preset`. Each is one rail with its supports."""
        return catalogue_listing.tracks()

    @routes.get("/trains", summary="Trains")
    async def list_trains() -> list[TrainEntry]:
        """Use it to find a name to give as `wheels`. Each lists the wheel loads on one rail."""
        return catalogue_listing.trains()

    @routes.get("/vehicles", summary="Sprung vehicles")
    async def list_vehicles() -> list[VehicleEntry]:
        """Use it to find a name to give as `vehicle`. Each is a whole vehicle with its masses and suspension."""
        return catalogue_listing.vehicles()

    @routes.get("/sleepers", summary="Sleepers")
    async def list_sleepers() -> list[SleeperEntry]:
        """Use it to find a name to give as the `sleeper` of a track check. Each is a whole sleeper."""
        return catalogue_listing.sleepers()

    @routes.get("/spectra", summary="Spectra of track level")
    async def list_spectra() -> list[SpectrumEntry]:
        """Use it to find a name to give as the `spectrum` of a random level. Each comes with its constants."""
        return catalogue_listing.spectra()

    @routes.get("/limits", summary="Limits on track geometry")
    async def list_limits() -> list[catalogue_listing.LimitsEntry]:
        """Use it to find a name to give as the `limits` of a recording. Each lists its grades by speed."""
        return catalogue_listing.limits()

    return routes


def operations_router(service: Service, metrics: Metrics) -> APIRouter:
    routes = APIRouter(tags=[openapi.OPERATIONS])

    @routes.get("/healthz", summary="Is it alive?")
    async def get_health() -> Health:
        """Use it to tell whether the API must be restarted. It does not touch Redis."""
        return Health(status="ok")

    @routes.get("/readyz", summary="Can it run jobs?", responses=openapi.problems(503))
    async def get_readiness() -> Readiness:
        """Use it before sending jobs to a new service. It answers 200 once Redis and a worker are reachable."""
        workers = await service.ask_redis(service.records.live_workers)
        if not workers:
            raise NoWorker("No worker is running. Jobs are accepted, and wait for one.")
        return Readiness(status="ok", workers=len(workers))

    @routes.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
    async def get_metrics() -> Response:
        """Use it as a Prometheus target. It has requests, queue depth, job time and retries."""
        return Response(await service.ask_redis(metrics.text), media_type=CONTENT_TYPE_LATEST)

    return routes
