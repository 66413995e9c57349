"""Log lines that carry the ids of the request and the job that they belong to."""

import logging
import sys
from contextvars import ContextVar

request_id: ContextVar[str] = ContextVar("request_id", default="")
job_id: ContextVar[str] = ContextVar("job_id", default="")


class _Lines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        ids = "".join(
            f" {name}={value}"
            for name, value in (("request", request_id.get()), ("job", job_id.get()))
            if value
        )
        # Users' text can reach a message, and must not start a line of its own or steer a terminal.
        message = record.message if record.message.isprintable() else repr(record.message)[1:-1]
        return f"{self.formatTime(record)} {record.levelname} {record.name}{ids} {message}"


def configure(level: str) -> None:
    """Send permway's lines at ``level`` and other libraries' warnings to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Lines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("permway").setLevel(level.upper())
