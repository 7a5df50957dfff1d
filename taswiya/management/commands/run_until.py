import argparse
import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.core.management import CommandParser
from django.utils import timezone

from foundation.alerts import open_alerts
from foundation.language import say
from foundation.market import present, the_market
from foundation.messages import Refusal
from taswiya.management.base import MarketCommand
from taswiya.outbox import deliver_mail, deliver_urgent
from taswiya.timetable import run_until

FURTHEST_YEARS = 10


def market_time(text: str) -> datetime:
    with suppress(ValueError):
        if re.fullmatch(r"(19|2[01])\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?", text):
            return datetime.fromisoformat(text)
    raise argparse.ArgumentTypeError(f"“{text}” is not a time like “2025-06-30 17:00”")


class Command(MarketCommand):
    help = "Run the timetable's steps that are due up to a time on the market's clock."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("time", type=market_time, metavar='"YYYY-MM-DD HH:MM"')

    def handle(self, *args: str, **options: Any) -> None:
        market = self.open_market()
        moment = options["time"].replace(tzinfo=market.zone)
        if moment > timezone.now() + timedelta(days=366 * FURTHEST_YEARS):
            raise Refusal(
                "too_far_ahead", "The timetable can be run at most {years} years ahead.", years=FURTHEST_YEARS
            )
        if moment > max(timezone.now(), market.present):
            self.warn("This time is in the future, and the market's present never goes back.")
        outcome = run_until(moment)
        deliver_urgent()
        deliver_mail()
        for at, message in outcome.told:
            self.stdout.write(f"{at:%Y-%m-%d %H:%M}  {message}")
        for warning in dict.fromkeys(map(str, outcome.warnings)):
            self.warn(warning)
        for alert in open_alerts():
            self.tell(f"Alert: {say(alert.message)}")
        reached = present(the_market())
        self.stdout.write(f"The market's present is {reached:%Y-%m-%d %H:%M}.")
        if outcome.has_failed:
            raise SystemExit(1)
