from typing import Any

from django.core.management import CommandParser

from brokers.members import find_member
from foundation.reports import Selection
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.in_force import requirements_report
from guarantee_fund.requirements.recalculation import recalculate
from guarantee_fund.routine import recalculate_and_claim
from taswiya.management.base import MarketCommand, add_output_arguments, iso_date, settle_output


class Command(MarketCommand):
    help = "Calculate, store and print the brokers' requirements."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", required=True, type=iso_date, metavar="DATE", help="the windows' last day")
        parser.add_argument("--only", choices=Requirement.Kind.values)
        parser.add_argument("--member", metavar="CODE", help="one broker; all by default")
        parser.add_argument("--claim", action="store_true", help="also claim what each broker lacks")
        add_output_arguments(parser)

    def handle(self, *args: str, **options: Any) -> None:
        settle_output(options)
        self.open_market()
        member = None if options["member"] is None else find_member(options["member"])
        calculate = recalculate_and_claim if options["claim"] else recalculate
        result = calculate(as_of=options["as_of"], only=options["only"], member=member, by=self.operator)
        if options["claim"]:
            self.tell(f"Claims issued: {result.claims}")
        for warning in result.warnings:
            self.warn(warning)
        self.print_report(
            requirements_report(Selection(on=options["as_of"], member_id=member.pk if member else None)), options
        )
