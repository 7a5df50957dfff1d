"""Asking whether Redis is there."""

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry


def redis_answers(url: str) -> bool:
    address = url.replace("redis+socket://", "unix://").replace("virtual_host=", "db=")
    try:
        with redis.Redis.from_url(
            address, socket_timeout=5, socket_connect_timeout=5, retry=Retry(NoBackoff(), 0)
        ) as client:
            return bool(client.ping())
    except (redis.RedisError, ValueError, TypeError):
        return False
