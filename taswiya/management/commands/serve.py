import os
import signal
from typing import Any

from django.core.management import CommandParser
from django.db import connection

from foundation.messages import Refusal
from taswiya.interruption import on_stop_signals
from taswiya.management.base import MarketCommand, port_number, wrong_call
from taswiya.seals.chain import check_key
from taswiya.servers import programs
from taswiya.servers.processes import HOST, environment_for_children


class Command(MarketCommand):
    help = "Run one web server, worker or scheduler, on the PostgreSQL and Redis that the environment names."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("part", choices=["web", "worker", "beat"])
        parser.add_argument("--host", default=HOST, metavar="ADDRESS", help=f"for web: {HOST} by default")
        parser.add_argument("--port", type=port_number, default=8000, help="for web: 8000 by default")
        parser.add_argument(
            "--concurrency", type=int, default=programs.WORKERS, metavar="N", help="for a worker: tasks at a time"
        )

    def handle(self, *args: str, **options: Any) -> None:
        if options["concurrency"] < 1:
            raise wrong_call("--concurrency must be 1 or more.")
        if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
            raise Refusal("no_servers", "Set DATABASE_URL and REDIS_URL, or run “taswiya up”, which brings its own.")
        self.open_market()
        check_key()
        connection.close()
        command = {
            "web": programs.web(options["host"], options["port"]),
            "worker": programs.worker(options["concurrency"]),
            "beat": programs.BEAT,
        }[options["part"]]
        on_stop_signals(signal.SIG_DFL)
        os.execve(command[0], command, environment_for_children() | programs.server_settings())
