from typing import Any

from django.core.management import CommandParser

from foundation.market import present
from taswiya.management.base import MarketCommand, digest
from taswiya.seals.chain import seal_books


class Command(MarketCommand):
    help = "Seal the audit log and the ledgers now, as the timetable does each evening, and print the digest."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--trust",
            type=digest,
            metavar="DIGEST",
            help="after a change of secret key: the last seal's digest, from your own record of it",
        )

    def handle(self, *args: str, **options: Any) -> None:
        seal = seal_books(present(self.open_market()).date(), by=self.operator, trusted=options["trust"] or "")
        self.stdout.write(f"{seal.number} {seal.business_date} {seal.digest}")
