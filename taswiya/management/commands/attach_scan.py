from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from foundation.messages import Refusal
from foundation.scans import SCAN_BYTES
from guarantee_fund.collateral.guarantees import attach_scan
from guarantee_fund.models import Guarantee
from taswiya.management.base import MarketCommand


class Command(MarketCommand):
    help = "Attach the scanned letter of a guarantee."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("guarantee", type=int, help="its id in “report guarantees”")
        parser.add_argument("file", type=Path)

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        if not (guarantee := Guarantee.objects.filter(pk=options["guarantee"]).first()):
            raise Refusal("unknown_guarantee", "There is no guarantee {number}.", number=options["guarantee"])
        if not options["file"].is_file():
            raise Refusal("no_such_file", "{path} does not exist.", path=options["file"])
        with options["file"].open("rb") as file:
            self.stdout.write(f"Attached as {attach_scan(guarantee, file.read(SCAN_BYTES + 1), by=self.operator)}.")
