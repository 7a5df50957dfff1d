from typing import Any

from django.core.management import CommandParser

from exchange.access.sessions import new_password
from foundation.messages import printable
from taswiya.management.base import MarketCommand


class Command(MarketCommand):
    help = "Give a FIX session a new password, and print it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("session", metavar="SENDER_COMP_ID")

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        self.stdout.write(new_password(printable(options["session"]), by=self.operator))
