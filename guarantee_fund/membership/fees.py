"""The association fee and the annual subscription. They are the Center's, for managing the Fund (By-Law 7)."""

from collections.abc import Iterable

from brokers.models import Member
from foundation.audit import Actor
from foundation.cash import Head
from foundation.messages import Message
from foundation.money import Money
from settlement.billing.invoices import Charge, issue_invoice
from settlement.billing.models import Invoice
from settlement.cycle.schedule import Clock


def _bill(member: Member, key: str, topic: str, title: Message, clock: Clock, by: Actor) -> Invoice | None:
    amount = Money(clock.rules.value(key, clock.today), clock.market.currency)
    charge = Charge(
        Head.REVENUE, amount, Message("fund_fee", "{title}: {amount} (By-Law 7(A)).", title=title, amount=amount)
    )
    return (
        issue_invoice(member, topic, title, [charge], on=clock.today, rules=clock.rules, by=by)
        if amount.amount
        else None
    )


def bill_association_fee(member: Member, clock: Clock, *, by: Actor) -> Invoice | None:
    return _bill(member, "fees.association", "association", Message("association", "Association fee"), clock, by)


def bill_subscriptions(members: Iterable[Member], clock: Clock, *, by: Actor) -> int:
    """Once for each calendar year, and whole."""
    topic, title = (
        f"subscription/{clock.today.year}",
        Message("subscription", "Annual subscription for {year}", year=clock.today.year),
    )
    billed = set(Invoice.objects.filter(topic=topic).values_list("member", flat=True))
    return sum(
        bool(_bill(member, "fees.subscription", topic, title, clock, by))
        for member in members
        if member.pk not in billed
    )
