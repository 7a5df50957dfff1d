"""Telling each member what it pays or receives. A notice is issued again whenever its amount or date changes."""

from collections.abc import Iterator

from brokers.models import Notice, Suspension
from brokers.notices import draft_notice, post_notices
from brokers.standing import suspensions_on
from foundation.messages import Message
from foundation.models import Book
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.models import BankAccount
from settlement.cycle.funding import ZERO, Funding, Standing, fundings
from settlement.cycle.schedule import Clock, when
from settlement.models import TradeDay

_HELD = Message("held_for_default", "You are in default, so it is first set against what you owe the Fund.")


def publish_notices(clock: Clock) -> None:
    if TradeDay.objects.filter(status=TradeDay.Status.FINAL).exists():
        post_notices([draft for funding in fundings(clock.today) for draft in _drafts(funding, clock)])


def _drafts(funding: Funding, clock: Clock) -> Iterator[Notice]:
    if not (funding.is_final and funding.days):
        return
    deadline = when(clock.at("cut_off", funding.due_on))
    accounts = {currency: account_of(Book.SETTLEMENT, currency) for currency in {key[1] for key in funding.standings}}
    in_default = set(suspensions_on().filter(reason=Suspension.Reason.DEFAULT).values_list("member", flat=True))
    for standing in funding.in_order():
        if standing.has_net or standing.taken_back or standing.adjusted:
            topic = f"funding/{funding.days[0].date}/{standing.currency}"
            subject, paragraphs = _wording(standing, funding, deadline, accounts[standing.currency])
            if standing.member.pk in in_default and subject.code == "receive":
                paragraphs.append(_HELD)
            yield draft_notice(standing.member.pk, subject, paragraphs, topic=topic)


def _wording(
    standing: Standing, funding: Funding, deadline: str, account: BankAccount | None
) -> tuple[Message, list[Message]]:
    owed = standing.withheld - standing.net - standing.adjusted + standing.taken_back
    paragraphs = [
        Message(
            "net",
            "Your final net for the trades of {dates} is {net}: what you sold less what you bought.",
            dates=funding.trade_dates,
            net=standing.money(standing.net),
        )
    ]
    if standing.adjusted:
        paragraphs.append(
            Message(
                "adjusted",
                "Buy-ins, refunds and sales for the Fund change it by {amount}. They are listed under Adjustments.",
                amount=standing.money(standing.adjusted),
            )
        )
    if standing.taken_back:
        paragraphs.append(
            Message(
                "taken_back",
                "The bank reversed {amount} that you paid for an earlier day. It is owed again, and is included here.",
                amount=standing.money(standing.taken_back),
            )
        )
    if standing.withheld:
        paragraphs.append(
            Message(
                "withholding",
                "Sales worth {withheld} are suspended, and their proceeds will be withheld (By-Law 16). "
                "If you cure them all before the cut-off, you pay {without}. If you cure none, you pay {owed}.",
                withheld=standing.money(standing.withheld),
                without=standing.money(max(ZERO, owed - standing.withheld)),
                owed=standing.money(max(ZERO, owed)),
            )
        )
    if owed > 0:
        paragraphs.append(how_to_pay(Book.SETTLEMENT, account, funding.reference(standing.member.pk)))
        subject = Message("pay", "Pay {amount} before {deadline}", amount=standing.money(owed), deadline=deadline)
    else:
        subject = Message(
            "receive", "You receive {amount} on {date}", amount=standing.money(-owed), date=funding.due_on
        )
    return subject, paragraphs
