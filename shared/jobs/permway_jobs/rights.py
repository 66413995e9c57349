"""What a restricted Redis user must be allowed, asked of Redis without running any of it."""

import json
from typing import Any

from permway_jobs.database import ENDED, PREFIX, TICKETS

# Redis only judges a command that has the right number of arguments, so they are grouped by that.
_BY_ARGUMENTS_AFTER_THE_KEY = (
    "EXISTS GET HGETALL INCR LLEN LPOP SCARD SMEMBERS UNLINK ZCARD",
    "BRPOP EXPIRE HDEL HEXISTS HGET HMGET LINDEX LPUSH PEXPIREAT RPUSH SADD SET SISMEMBER SREM ZREM",
    "HINCRBY HINCRBYFLOAT HSET HSETNX LREM ZADD ZRANGEBYSCORE ZREMRANGEBYSCORE ZREVRANGEBYSCORE",
)
_NEEDED = (
    *(
        [name, f"{PREFIX}job", *["1"] * count]
        for count, names in enumerate(_BY_ARGUMENTS_AFTER_THE_KEY)
        for name in names.split()
    ),
    ["RENAME", f"{PREFIX}job", f"{PREFIX}job"],
    # Celery keeps the route to its queue under keys of its own naming.
    ["SADD", f"_kombu.binding.{TICKETS}", "1"],
    ["SADD", f"_kombu.binding_permanent.{TICKETS}", "1"],
    ["PUBLISH", ENDED, "1"],
    ["SUBSCRIBE", ENDED],
    *([name] for name in ("EXEC", "INFO", "MULTI", "PING", "TIME")),
)
_ASK = """#!lua flags=allow-oom
for _, command in ipairs(cjson.decode(ARGV[1])) do
    if not redis.acl_check_cmd(unpack(command)) then
        return table.concat(command, ' on ', 1, math.min(#command, 2))
    end
end
"""


def missing_right(client: Any) -> str | None:
    """The first command that this client's user may not run, with its key or channel.

    Raises what Redis answers if it is too old for the scripts, or the user may run none.
    """
    refused: bytes | None = client.register_script(_ASK)(args=[json.dumps(_NEEDED)])
    return refused.decode() if refused else None
