from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from foundation.messages import Refusal
from foundation.models import Market
from taswiya.catalogue import LOADERS
from taswiya.management.base import MarketCommand
from taswiya.management.loading import add_reading_arguments, load_paths, reading_options


class Command(MarketCommand):
    help = "Load files or folders. Each file is loaded whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=list(LOADERS))
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        add_reading_arguments(parser)
        parser.add_argument("--dry-run", action="store_true", help="check everything and store nothing")
        parser.add_argument("--into-demo", action="store_true", help="allow loading into the demo market")

    def handle(self, *args: str, **options: Any) -> None:
        market = self.open_market()
        if market.purpose == Market.Purpose.DEMO and not (options["into_demo"] or options["dry_run"]):
            raise Refusal(
                "demo_home",
                "This home holds the demo, and your data would mix with invented data. "
                "Set TASWIYA_HOME to another folder and run “taswiya init”, or give --into-demo.",
            )
        load_paths(self, options["kind"], options["paths"], reading_options(options), market, self.stdout.write)
