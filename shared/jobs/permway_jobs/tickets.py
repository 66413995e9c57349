"""The Celery application, and the tickets that it carries.

A ticket names no job. It tells a solver process to claim whichever step is due, so the order of work
is decided in Redis at the last moment, and a lost or repeated ticket does no harm. A worker that sees
more work waiting sends the next ticket before it starts, which draws in every idle process.
"""

import logging
from typing import Any

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from permway_jobs.database import TICKETS

TASK = "permway.solve_step"

log = logging.getLogger("permway.jobs")


def celery_app(redis_url: str, **transport: Any) -> Celery:
    """Without ``transport`` options it is for sending, and gives up at once if Redis is away."""
    transport = transport or {"socket_timeout": 5, "socket_connect_timeout": 1, "max_retries": 0}
    app = Celery("permway", set_as_current=False)
    app.conf.update(
        # The transport takes the real URL from its options, which keeps it out of Celery's messages.
        broker_read_url="redis://redis",
        broker_write_url="redis://redis",
        broker_transport="permway_jobs.broker:Transport",
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options=transport | {"url": redis_url},
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=TICKETS,
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from holding a ticket that an idle one could use.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
    )
    return app


def send_ticket(app: Celery) -> None:
    """A ticket that cannot be sent is made good by the workers' next sweep-up."""
    try:
        app.send_task(TASK, ignore_result=True)
    except (KombuError, RedisError, OSError) as cause:
        log.warning("could not send a ticket: %s", cause)
