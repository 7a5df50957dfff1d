from typing import Any

from django.core.management import CommandParser

from brokers.access.administration import record_confirmation
from brokers.users import find_user
from taswiya.management.base import MarketCommand


class Command(MarketCommand):
    help = "Let a user whom an administrator added or reset propose and approve."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        record_confirmation(user := find_user(options["name"]), by=self.operator)
        self.stdout.write(f"Confirmed {user}.")
