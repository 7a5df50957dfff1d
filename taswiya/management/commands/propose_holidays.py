from typing import Any

from django.core.management import CommandParser

from foundation.holidays import PROPOSAL_YEARS, proposed_holidays
from foundation.tables.writer import Report
from taswiya.management.base import MarketCommand, add_output_arguments, settle_output


class Command(MarketCommand):
    help = "Print a year's public holidays that are not in the calendar, to be checked and then loaded."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("year", type=int, choices=PROPOSAL_YEARS, metavar="YEAR")
        add_output_arguments(parser)

    def handle(self, *args: str, **options: Any) -> None:
        settle_output(options)
        proposed = proposed_holidays(self.open_market().country, options["year"])
        rows = [{"date": day, "name": name} for day, name in proposed.items()]
        self.print_report(Report("holidays", ("date", "name"), rows), options)
