from typing import Any

from django.core.management import CommandParser

from brokers.users import MOST_DAYS, Scope, find_user, issue_token
from taswiya.management.base import MarketCommand


class Command(MarketCommand):
    help = "Print a new API token for a user."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument(
            "--scope", action="append", choices=Scope.values, help="repeat it for more; by default all but manage"
        )
        parser.add_argument("--days", type=int, default=MOST_DAYS, help=f"how long it lasts; at most {MOST_DAYS}")

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        user = find_user(options["name"])
        token = issue_token(user, label="add_token", scopes=options["scope"], days=options["days"], by=self.operator)
        self.stdout.write(f"Token: {token}")
