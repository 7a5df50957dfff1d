from typing import Any

from django.core.management import CommandParser

from taswiya.management.base import MarketCommand, digest
from taswiya.seals.models import Seal
from taswiya.verification import verify


class Command(MarketCommand):
    help = "Check every invariant of the books."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--anchor",
            type=digest,
            action="append",
            default=[],
            metavar="DIGEST",
            help="a seal's digest that you have kept elsewhere, and that must still be in the chain",
        )

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        results = verify(by=self.operator)
        for check, findings in results.items():
            self.stdout.write(f"{'FAILED' if findings else 'ok':<8}{check.label}")
            for finding in findings:
                self.stdout.write(f"{'':<10}{finding}")
        anchored = {anchor: Seal.objects.filter(digest=anchor).exists() for anchor in options["anchor"]}
        for anchor, is_there in anchored.items():
            self.stdout.write(f"{'ok' if is_there else 'FAILED':<8}The chain has the seal {anchor}")
        if any(results.values()) or not all(anchored.values()):
            raise SystemExit(1)
