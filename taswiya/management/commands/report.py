from typing import Any

from django.core.management import CommandParser

from brokers.members import find_holder
from foundation.messages import Refusal
from foundation.reports import Selection
from taswiya.catalogue import REPORTS
from taswiya.management.base import MarketCommand, add_output_arguments, iso_date, settle_output, wrong_call


class Command(MarketCommand):
    help = "Print a report."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", choices=list(REPORTS))
        parser.add_argument("--date", type=iso_date, help="one trade date, or as at the end of this day")
        parser.add_argument("--from", type=iso_date, metavar="DATE", help="the first day of a period")
        parser.add_argument("--to", type=iso_date, metavar="DATE", help="the last day of a period")
        parser.add_argument("--member", metavar="CODE")
        add_output_arguments(parser)

    def handle(self, *args: str, **options: Any) -> None:
        settle_output(options)
        dates = options["date"], options["from"], options["to"]
        try:
            Selection(*dates)
        except Refusal as refusal:
            raise wrong_call(str(refusal)) from None
        self.open_market()
        member_id = None if options["member"] is None else find_holder(options["member"]).pk
        self.print_report(REPORTS[options["name"]](Selection(*dates, member_id)), options)
