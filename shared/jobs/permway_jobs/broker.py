"""Celery's Redis transport, connecting as redis-py reads the URL. Celery's own reading differs on most options."""

from typing import Any

from kombu.transport import redis as transport

from permway_jobs.address import connection_options


class _Channel(transport.Channel):
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        given = connection_options(self.connection.client.transport_options["url"])
        self.connection_class = given.pop("connection_class", transport.Channel.connection_class)
        options: dict[str, Any] = super()._connparams(asynchronous)  # type: ignore[no-untyped-call]
        if "path" in given:
            for name in ("host", "port", "socket_keepalive", "socket_keepalive_options"):
                options.pop(name, None)
        return options | given


class Transport(transport.Transport):
    Channel = _Channel
