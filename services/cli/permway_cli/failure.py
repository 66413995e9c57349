"""How a command gives up."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from permway_models.limits import Limits


class Failure(Exception):
    """A cause that the user can mend. It is shown as one message, without a traceback."""


def limits_from_environment() -> "Limits":
    from pydantic import ValidationError

    from permway_models.limits import Limits

    try:
        return Limits()
    except ValidationError as cause:
        error = cause.errors()[0]
        raise Failure(f"PERMWAY_{str(error['loc'][0]).upper()}: {error['msg']}") from None


def check_redis_url(url: str) -> None:
    from redis import Redis

    try:
        Redis.from_url(url)
    except (ValueError, TypeError):
        raise Failure(
            "--redis-url must look like redis://:PASSWORD@HOST:6379/0 or unix:///path/to/socket"
        ) from None
