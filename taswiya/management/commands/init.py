from typing import Any
from zoneinfo import ZoneInfo

from django.core.management import CommandParser
from django.db import transaction
from django.utils import timezone

from brokers.models import User
from brokers.users import add_user, new_password
from foundation.market import create_market
from foundation.rulebook import read_rulebook
from taswiya.home import REAL, current_home
from taswiya.management.base import MarketCommand, iso_date
from taswiya.seals import anchors
from taswiya.seals.chain import seal_books
from taswiya.servers.schema import bring_schema_up_to_date


class Command(MarketCommand):
    help = "Create the market, and its first administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rulebook", default="amman", metavar="NAME_OR_FILE", help="amman, qatar, or a TOML file")
        parser.add_argument(
            "--start", type=iso_date, metavar="DATE", help="the timetable's first day; today by default"
        )

    def handle(self, *args: str, **options: Any) -> None:
        rulebook = read_rulebook(options["rulebook"])
        start = options["start"] or timezone.localdate(timezone=ZoneInfo(rulebook.time_zone))
        home, password = current_home(), new_password()
        bring_schema_up_to_date()
        with transaction.atomic():
            market = create_market(rulebook, start=start, by=self.operator)
            is_first = not User.objects.filter(username="admin").exists()
            if is_first:
                add_user(name="admin", role=User.Role.SUPERVISOR, member=None, password=password, by=self.operator)
            home.dedicate(REAL)
            anchors.set_aside()
            # From here on, a host that has another secret key is found out.
            seal_books(start, by=self.operator)
        self.stdout.write(f"Created the market {market.name} in {home.path}. Its timetable runs from {start}.")
        if is_first:
            self.stdout.write(f"Sign in to the console as admin with the password {password} (shown only now).")
