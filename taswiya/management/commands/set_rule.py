from typing import Any

from django.core.management import CommandParser

from foundation.rules import set_rule
from taswiya.management.base import MarketCommand, iso_date


class Command(MarketCommand):
    help = "Change a rule from a date on."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("rule", help="as “taswiya report rules” names it")
        parser.add_argument("value")
        parser.add_argument(
            "--from", required=True, type=iso_date, metavar="DATE", help="the first day of the new value"
        )
        parser.add_argument("--source", required=True, help="the decision or article that sets it")

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        entry = set_rule(
            key=options["rule"],
            value=options["value"],
            since=options["from"],
            source=options["source"],
            by=self.operator,
        )
        self.stdout.write(f"{entry.key} is {entry.value} from {entry.since}.")
