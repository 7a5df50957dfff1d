"""The Exchange's subscriptions and commissions (Qatar 10.1). The Center bills them, and keeps them for the Exchange."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from brokers.models import Member
from cases.fees.exemptions import FEES, exemptions_from
from cases.models import Exemption, Issue
from depository.models import Account, Security
from foundation import audit
from foundation.audit import Actor
from foundation.cash import Head
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.money import Money, plain
from settlement.billing.invoices import Charge, issue_invoice
from settlement.billing.models import Invoice
from settlement.cycle.schedule import Clock

Fee = Exemption.Fee


def _bill(payer: Member, fee: str, rule: str, topic: str, title: Message, clock: Clock, by: Actor) -> bool:
    amount = Money(clock.rules.value(rule, clock.today), clock.market.currency)
    if not amount.amount or exemptions_from(fee).filter(payer=payer).exists():
        return False
    if Invoice.objects.filter(member=payer, topic=topic).exists():
        return False
    working = Message("exchange_fee", "{title}: {amount} (Qatar 10.1.1).", title=title, amount=amount)
    issue_invoice(
        payer, topic, title, [Charge(Head.EXCHANGE, amount, working)], on=clock.today, rules=clock.rules, by=by
    )
    return True


def _title(name: object, year: int) -> Message:
    return Message("exchange_subscription", "The Exchange's subscription for {year}, {name}", year=year, name=name)


def bill_member(member: Member, clock: Clock, *, by: Actor) -> bool:
    """Once for each calendar year, and whole. A custodian does not trade, and pays none."""
    year = clock.today.year
    return member.kind == Member.Kind.BROKER and _bill(
        member, Fee.SUBSCRIPTION, "fees.exchange_member", f"exchange/{year}", _title(member.code, year), clock, by
    )


def _bill_issuer(issue: Issue, clock: Clock, by: Actor) -> bool:
    security = issue.security
    topic, title = f"exchange/{clock.today.year}/{security.pk}", _title(security, clock.today.year)
    return _bill(issue.issuer, Fee.SUBSCRIPTION, "fees.exchange_issuer", topic, title, clock, by)


def bill_admission(security: Security, clock: Clock, *, by: Actor) -> None:
    issue = Issue.objects.get(security=security)
    title = Message("listing_fee", "{headline}: {name}", headline=Message("fee", FEES[Fee.LISTING]), name=security)
    _bill(issue.issuer, Fee.LISTING, "fees.listing", f"listing/{security.pk}", title, clock, by)
    _bill_issuer(issue, clock, by)


@transaction.atomic
def bill_exchange_year(day: date, *, by: Actor) -> list[Message]:
    """A suspended member or security still pays (Qatar 2.5.6)."""
    lock(Lock.RECORDS)
    clock = Clock()
    listed = Issue.objects.filter(security__delisted_on=None).exclude(security__listed_on__gt=day)
    count = sum(bill_member(member, clock, by=by) for member in Member.objects.all() if member.is_member_on(day))
    count += sum(_bill_issuer(issue, clock, by) for issue in listed.select_related("issuer", "security"))
    return [Message("exchange_billed", "The Exchange's subscriptions billed: {count}", count=count)] if count else []


def charge_off_market(account: Account, value: Decimal, *, reference: str, by: Actor) -> Message:
    """The account's member is billed, unless its investor is a State entity (Qatar 10.1.2)."""
    clock, topic = Clock(), f"off_market/{account.pk}/{reference}"
    worth, rate = Money(value, clock.market.currency), clock.rules.value("fees.off_market", clock.today)
    facts = {"account": account, "value": worth, "reference": reference}
    if account.investor_id and exemptions_from(Fee.OFF_MARKET).filter(investor=account.investor_id).exists():
        done = Message(
            "commission.exempt",
            "{account} is a State entity's, and pays no commission on {value} ({reference}, Qatar 10.1.2).",
            **facts,
        )
    else:
        amount = Money.half_up(worth.exact * Fraction(rate) / 100, worth.currency)
        if not amount.amount:
            raise Refusal("nothing_to_bill", "The commission comes to nothing. Its rate is the rule fees.off_market.")
        if Invoice.objects.filter(topic=topic).exists():
            raise Refusal("already_billed", "That transfer has already been billed.")
        done = Message(
            "commission.billed",
            "Commission on {account}: {rate}% of {value} = {amount} ({reference}, Qatar 10.1.1).",
            rate=f"{plain(rate):f}",
            amount=amount,
            **facts,
        )
        title, charge = Message("fee", FEES[Fee.OFF_MARKET]), Charge(Head.EXCHANGE, amount, done)
        issue_invoice(account.member, topic, title, [charge], on=clock.today, rules=clock.rules, by=by)
    audit.record(done, by=by)
    return done
