"""The demo's corporate actions: bonus shares and a dividend, each with buyers who have yet to settle."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum

from depository.models import Holding
from foundation.approvals import carry_out
from foundation.rules import Rules
from settlement.corporate_actions.actions import AnnounceBonus, AnnounceDividend
from settlement.corporate_actions.cash import payment_reference
from settlement.corporate_actions.models import CorporateAction
from taswiya.demo import bank, cast
from taswiya.demo.trading import DEMO

# The demo's prices follow the date alone, so both are small enough for them to stay within the limits.
OLD_CAPITAL, NEW_CAPITAL, DIVIDEND = 2_000_000_000, 2_040_000_000, Decimal("0.02")


def build_corporate_actions(*, today: date, opens_after: int) -> None:
    """Both go ex on the day that the demo is first seen, `opens_after` business days from `today`."""
    day, (first, second) = Rules().calendar.add_business_days(today, opens_after), cast.securities()[20:22]
    bonus = {"old_capital": OLD_CAPITAL, "new_capital": NEW_CAPITAL, "fractions_account": "C1/FC1"}
    carry_out(
        AnnounceBonus({"symbol": first.symbol, "ex_date": day, "reference": "Imaginary assembly 1", **bonus}), by=DEMO
    )
    dividend = {"symbol": second.symbol, "dividend": DIVIDEND, "ex_date": day, "pay_date": day}
    carry_out(AnnounceDividend({**dividend, "reference": "Imaginary assembly 2"}), by=DEMO)

    action = CorporateAction.objects.get(security__symbol=second.symbol)
    shares = Holding.objects.filter(security=action.security).aggregate(units=Sum("free"))["units"]
    payment = bank.credit(today, "D1", action.money(shares * DIVIDEND), payment_reference(action), None)
    bank.notify(today, "dividend", [payment])
