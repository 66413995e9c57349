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
    """Refuses what can never work. A Redis that is only away may still come."""
    import ssl

    import redis

    from permway_jobs.address import BadAddress, connection_options
    from permway_jobs.database import Database
    from permway_jobs.rights import missing_right

    try:
        secret = connection_options(url).get("password")
        if refused := missing_right(Database(url, timeout=2).redis):
            raise Failure(f"the user in --redis-url may not run {refused}; docs/running.md lists its rights")
    except BadAddress as cause:
        raise Failure(f"--redis-url {cause}") from None
    except (redis.RedisError, TypeError, ValueError) as cause:
        away = isinstance(cause, redis.ConnectionError | redis.TimeoutError)
        if (
            not away
            or isinstance(cause, redis.AuthenticationError)
            or isinstance(cause.__context__, ssl.SSLError)
        ):
            reason = str(cause).replace(secret, "…") if secret else cause
            raise Failure(f"the Redis at --redis-url cannot be used: {reason}") from None
