from functools import partial
from typing import Any

from django.core.management import CommandParser

from foundation.tables.writer import Report
from guarantee_fund.risk.paper_files import FILES
from guarantee_fund.risk.sections import BROKER_FIELDS, study_paper
from guarantee_fund.risk.studies import OPEN_TO_TRIAL, complete, findings_of, open_study, put_to_board
from taswiya.management.base import MarketCommand, add_output_arguments, iso_date, settle_output, wrong_call


class Command(MarketCommand):
    help = "Try other rules for the requirements, and compare them with today's."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("pairs", nargs="+", metavar="RULE=VALUE", help=", ".join(OPEN_TO_TRIAL))
        parser.add_argument("--from", type=iso_date, metavar="DATE", help="the first day to test")
        parser.add_argument("--to", type=iso_date, metavar="DATE", help="the last, as of which both are calculated")
        parser.add_argument("--propose", action="store_true", help="also propose the trial to the Board")
        add_output_arguments(parser)

    def handle(self, *args: str, **options: Any) -> None:
        settle_output(options)
        pairs = (pair.partition("=") for pair in options["pairs"])
        trial = {key: value.strip() for key, _, value in pairs if value.strip()}
        if len(trial) < len(options["pairs"]):
            raise wrong_call("Give each rule once, with its value, like this: cash.minimum=40000")
        market = self.open_market()
        study = complete(open_study(first=options["from"], last=options["to"], trial=trial, by=self.operator))
        if options["propose"]:
            self.tell(put_to_board(study.pk, by=self.operator))
            study.refresh_from_db()
        paper = study_paper(study, market.currency)
        self.tell("\n".join([paper.title, *paper.lead]))
        for each in paper.figures:
            value = "–" if each.value is None else f"{each.value:,} {each.unit}".strip()
            self.tell(f"{each.label}: {value}. {each.note}")
        files = {form: partial(make, paper) for form, make in FILES.items()}
        columns = tuple(field.name for field in BROKER_FIELDS)
        self.print_report(Report("what_if", columns, findings_of(study).requirements, files=files), options)
