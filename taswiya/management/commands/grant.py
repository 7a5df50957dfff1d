from typing import Any

from django.core.management import CommandParser

from taswiya.management.base import MarketCommand
from taswiya.servers.role import grant
from taswiya.servers.schema import bring_schema_up_to_date


class Command(MarketCommand):
    help = "As the database's owner: migrate, and let a role run the market but never alter its ledgers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("role", metavar="ROLE", help="a PostgreSQL role that exists, and owns nothing")

    def handle(self, *args: str, **options: Any) -> None:
        bring_schema_up_to_date()
        grant(options["role"])
        self.stdout.write(f"{options['role']} can run the market, and cannot alter its ledgers or their triggers.")
