"""The monthly bill for trading. Each broker pays on both its purchases and its sales, whoever settles them."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from django.db import transaction

from brokers.models import Member
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.cash import Head
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.money import Money, plain
from foundation.rulebook import definition_of
from foundation.rules import Rules
from settlement.billing.invoices import Charge, issue_invoice
from settlement.billing.models import BilledDay
from settlement.models import TradeDay

_PAYEES = {"center": Head.REVENUE, "exchange": Head.EXCHANGE, "commission": Head.COMMISSION}
_TURNOVER = """
    SELECT coalesce(buyer_id, seller_id), currency, CASE segment WHEN 'bonds' THEN 'bonds' ELSE 'shares' END, sum(value)
    FROM trading_contract JOIN depository_security security ON security.id = security_id
    WHERE trade_date = %s AND NOT is_cancelled AND reverses IS NULL
    GROUP BY currency, segment, GROUPING SETS (buyer_id, seller_id)
"""


@transaction.atomic
def bill_trading(on: date, *, by: Actor) -> list[Message]:
    """Bill the final days of earlier months that have not been billed, each at the rates of its trade date."""
    lock(Lock.RECORDS)
    rules, count = Rules(), 0
    final = TradeDay.objects.filter(status__in=(TradeDay.Status.FINAL, TradeDay.Status.SETTLED))
    days = list(final.filter(date__lt=on.replace(day=1), billed=None).values_list("date", flat=True))
    members = Member.objects.in_bulk()
    for month, its_days in groupby(days, lambda day: f"{day:%Y-%m}"):
        title = Message("trading_fees", "Trading fees for {month}", month=month)
        for (member_id, currency), turnover in sorted(_turnover(list(its_days), rules).items()):
            charges = [_charge(key, rate, Money(value, currency)) for (key, rate), value in turnover.items()]
            if charges := [charge for charge in charges if charge.amount.amount]:
                issue_invoice(members[member_id], f"trading/{month}/{on}", title, charges, on=on, rules=rules, by=by)
                count += 1
    BilledDay.objects.bulk_create(BilledDay(day_id=day, billed_on=on) for day in days)
    return [Message("invoiced", "Invoices issued for trading fees: {count}", count=count)] if count else []


def _turnover(days: list[date], rules: Rules) -> dict[tuple[int, str], dict[tuple[str, Decimal], Decimal]]:
    """For each broker and currency, the value traded under each rule at each of its rates."""
    found: dict[tuple[int, str], dict[tuple[str, Decimal], Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for day in days:
        for member_id, currency, kind, value in sorted(run_sql(_TURNOVER, [day])):
            for payee in _PAYEES:
                key = f"fees.{kind}.{payee}"
                found[member_id, currency][key, rules.value(key, day)] += value
    return found


def _charge(key: str, rate: Decimal, value: Money) -> Charge:
    """Rounded once, on the month's total."""
    amount = Money.half_up(value.exact * Fraction(rate) / 100, value.currency)
    working = Message(
        "fee",
        "{label}: {rate}% of {value} = {amount}",
        label=Message("label", definition_of(key).label),
        rate=f"{plain(rate):f}",
        value=value,
        amount=amount,
    )
    return Charge(_PAYEES[key.rpartition(".")[2]], amount, working)
