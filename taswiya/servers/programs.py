"""How the web server, a worker and beat are started, by `up` and by `serve` alike."""

import os
import sys
from pathlib import Path

from taswiya.environment import LOG_LEVEL

_CELERY = [sys.executable, "-m", "celery", "--quiet", "--app", "taswiya.celery"]
BEAT = [*_CELERY, "beat"]
WORKERS = 2


def worker(concurrency: int = WORKERS) -> list[str]:
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*_CELERY, "worker", "--concurrency", str(concurrency), *quiet]


def web(host: str, port: int) -> list[str]:
    address = ["--host", host, "--port", str(port)]
    threads = ["--blocking-threads", "8", "--workers-kill-timeout", "3"]
    logs = ["--log-config", str(Path(__file__).with_name("web-logs.json"))]
    granian = [sys.executable, "-m", "granian", "--interface", "wsgi"]
    return [*granian, *address, *threads, *logs, "taswiya.wsgi:application"]


def server_settings() -> dict[str, str]:
    """A server logs what it does, where a command logs only trouble."""
    return {LOG_LEVEL: os.environ.get(LOG_LEVEL) or "INFO"}
