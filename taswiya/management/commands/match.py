from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from foundation.messages import Refusal
from foundation.tables.findings import Findings
from foundation.tables.layout import Layout
from foundation.tables.options import Options
from foundation.tables.reader import Reading, read_file
from foundation.tables.writer import Report
from taswiya.management.base import MarketCommand, iso_date, settle_output, wrong_call
from taswiya.management.loading import add_style_arguments, style_options
from trading.engine.engine import Engine
from trading.engine.rulebook_file import read_trading_rulebook
from trading.replay.day import TRADE_COLUMNS, replay, trade_rows
from trading.replay.layouts import ORDERS, securities_layout
from trading.replay.securities import list_securities


class Command(MarketCommand):
    help = "Replay one day's orders through the matching engine, with no database, and print the trades."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("orders", type=Path, metavar="ORDERS")
        parser.add_argument("--securities", type=Path, required=True, metavar="FILE", help="with their previous closes")
        parser.add_argument("--date", type=iso_date, required=True, help="the trading day")
        parser.add_argument(
            "--rulebook", default="amman", metavar="NAME_OR_FILE", help="amman, amman-classic, qatar, or a TOML file"
        )
        parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to standard output")
        add_style_arguments(parser)

    def handle(self, *args: str, **options: Any) -> None:
        settle_output(output := {"format": "csv", "output": options["output"]})
        inputs, target = (options["orders"], options["securities"]), options["output"]
        if target and target.exists() and any(target.samefile(path) for path in inputs):
            raise wrong_call("--output names a file that is being read.")
        engine, style = Engine(read_trading_rulebook(options["rulebook"])), style_options(options)
        layout = securities_layout(engine.rulebook)
        try:
            Layout((*ORDERS.columns, *layout.columns)).check_mapping(style.mapping)
        except Refusal as refusal:
            raise wrong_call(str(refusal)) from None
        with ExitStack() as stack:
            listed, orders = _read(options["securities"], layout, style), _read(options["orders"], ORDERS, style)
            stack.callback(listed.close)
            stack.callback(orders.close)
            if [error.message.code for error in orders.findings.errors] == ["no_rows"]:
                orders.findings = Findings(warnings=orders.findings.warnings)  # A day may have no orders.
            securities = list_securities(listed, engine)
            self._report(listed, orders)
            events = replay(orders, engine, securities, options["date"], lambda finding: self.tell(finding.located()))
            self.print_report(Report("trades", TRADE_COLUMNS, trade_rows(events, engine, securities)), output)

    def _report(self, *readings: Reading) -> None:
        """A file that cannot be read whole is not replayed, since every later trade could differ."""
        for reading in readings:
            findings = reading.findings
            for warning in findings.warnings:
                self.warn(warning.located())
            for error in findings.in_order():
                self.tell(error.located())
            if unlisted := findings.error_count - len(findings.errors):
                self.tell(f"{reading.name}: {unlisted:,} more errors are not listed.")
        if any(reading.findings.error_count for reading in readings):
            raise Refusal("not_matched", "Nothing was matched.")


def _read(path: Path, layout: Layout, style: Options) -> Reading:
    """A --map is for the orders, unless only the securities have that column."""
    own = {column.name for column in layout.columns} - {c.name for c in ORDERS.columns if layout is not ORDERS}
    mapping = {name: header for name, header in style.mapping.items() if name in own}
    with path.open("rb") as file:
        return read_file(path.name, file, layout, replace(style, mapping=mapping))
