import os
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import connection
from django.utils import timezone

from exchange.fix.wire import OUR_ID
from exchange.state import is_live
from foundation.market import the_market
from foundation.messages import Refusal
from foundation.models import Market
from foundation.reports import Selection
from foundation.tables.sources import find_files
from guarantee_fund.requirements.in_force import requirements_report
from guarantee_fund.requirements.recalculation import recalculate
from taswiya import trial
from taswiya.demo.cases import build_cases
from taswiya.demo.exchange import fix_sign_in
from taswiya.demo.market import open_demo
from taswiya.home import Home, current_home, enter_home_for
from taswiya.management.base import MarketCommand, iso_date, port_number
from taswiya.management.loading import add_reading_arguments, load_paths, reading_options
from taswiya.queue import redis_answers
from taswiya.seals import anchors
from taswiya.servers.processes import FIX_PORT, HOST, free_port
from taswiya.servers.schema import bring_schema_up_to_date
from taswiya.servers.supervisor import Supervisor, sole_use_of
from taswiya.sign_ins import STAFF, ready_made_sign_ins


class Command(MarketCommand):
    help = "Run the database, Redis, the worker, the scheduler, the engine and the web server until Ctrl-C."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="*", type=Path, metavar="PATH", help="trade files to try, in a home of their own"
        )
        parser.add_argument("--demo", action="store_true", help="serve the demo market, unless files are given")
        parser.add_argument("--port", type=port_number, default=8000, help="8000 by default; 0 picks a free one")
        parser.add_argument("--fix-port", type=port_number, help=f"{FIX_PORT} by default, or a free one with --port 0")
        parser.add_argument("--as-of", type=iso_date, metavar="DATE", help="with files: the date to calculate as of")
        add_reading_arguments(parser)

    def handle(self, *args: str, **options: Any) -> None:
        if (url := os.environ.get("REDIS_URL")) and not redis_answers(url):
            raise Refusal("no_redis", "The Redis server that REDIS_URL names does not answer.")
        if options["paths"]:
            find_files(options["paths"])
        purpose = trial.purpose_of(options["paths"]) if options["paths"] else "demo" if options["demo"] else ""
        home = enter_home_for(purpose) if purpose else current_home()
        with sole_use_of(home):
            port = free_port(options["port"])
            fix_port = None if options["paths"] else _fix_port(options)
            market = self._open_own(home, purpose, options) if purpose else self.open_market()
            lines = self._welcome(market, home, port, fix_port)
            connection.close()
            supervisor = Supervisor(home, port, fix_port)
            try:
                with suppress(KeyboardInterrupt):
                    supervisor.start()
                    self.stdout.write("\n".join(lines))
                    supervisor.watch(self.tell)
            finally:
                supervisor.stop()
        self.tell("Stopped. The data is kept for the next start.")

    def _open_own(self, home: Home, purpose: str, options: dict[str, Any]) -> Market:
        wanted = Market.Purpose.TRIAL if options["paths"] else Market.Purpose.DEMO
        bring_schema_up_to_date()
        found = Market.objects.first()
        if found and (found.purpose != wanted or (options["paths"] and home.purpose != purpose)):
            raise Refusal(
                "other_purpose",
                "This database already holds another market ({purpose}), and the two never mix. "
                "Unset DATABASE_URL and TASWIYA_HOME, or point them at empty ones.",
                purpose=found.purpose,
            )
        home.dedicate(purpose)
        if not found:
            anchors.set_aside()
        if wanted == Market.Purpose.DEMO:
            open_demo(home, now=timezone.now(), by=self.operator, tell=self.tell)
            return the_market()
        market = found or trial.create(now=timezone.now(), by=self.operator)
        load_paths(self, "history", options["paths"], reading_options(options), market, self.tell)
        as_of = options["as_of"] or trial.natural_as_of()
        for warning in recalculate(as_of=as_of, by=self.operator).warnings:
            self.warn(warning)
        self.print_report(requirements_report(Selection(on=as_of)), {"format": "table", "output": None})
        return market

    def _welcome(self, market: Market, home: Home, port: int, fix_port: int | None) -> list[str]:
        address = f"http://{HOST}:{port}"
        places = {"admin": f"  Console  {address}/admin/   ", "broker": f"  Portal   {address}/portal/  "}
        lines = ["", f"Taswiya is running at {address}/ ({market.get_purpose_display()}).", ""]
        if market.purpose == Market.Purpose.REAL:
            lines += [place.rstrip() for place in places.values()]
            lines += [f"  API      {address}/api/v1/docs/", ""]
            lines += ["Sign in as admin, with the password that “taswiya init” printed, and an authenticator app."]
            lines += ["“taswiya changepassword admin” sets a new one, and “taswiya add_user” adds people."]
        else:
            sign_ins = ready_made_sign_ins(home, by=self.operator)
            for name, password in sign_ins.passwords.items():
                place = places["admin" if name in STAFF else "broker"]
                lines.append(f"{place} user: {name:<10} password: {password}")
            lines.append(f"  API      {address}/api/v1/docs/  the broker's token: {sign_ins.token}")
        if market.purpose == Market.Purpose.DEMO:
            build_cases()
            session, password = fix_sign_in(home)
            lines.append(f"  FIX 4.4  {HOST}:{fix_port}  to {OUR_ID} from {session}, password {password}")
        elif fix_port and is_live():
            lines.append(f"FIX 4.4 is at {HOST}:{fix_port}.")
        lines += ["", f"For commands on this market: export TASWIYA_HOME={shlex.quote(str(home.path))}"]
        return [*lines, "Press Ctrl-C to stop."]


def _fix_port(options: dict[str, Any]) -> int:
    """The engine opens it only in a live market, so the usual port need not be free. The demo takes any."""
    if options["fix_port"] is not None or not options["port"]:
        return free_port(options["fix_port"] or 0)
    with suppress(Refusal):
        return free_port(FIX_PORT)
    return free_port(0) if options["demo"] else FIX_PORT
