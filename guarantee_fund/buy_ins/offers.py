"""Making and withdrawing offers (By-Law 16(B)(2), 16(B)(3)). An offer reserves its units."""

from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from brokers.models import Member
from brokers.notices import draft_notice, post_notices
from depository.models import Account, Security
from depository.register.fund_units import hold, let_go, new_hold
from depository.register.movements import check_free
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.money import Money, plain
from foundation.tables.text import code_key, folded
from guarantee_fund.buy_ins.calls import seeking
from guarantee_fund.buy_ins.models import Offer
from guarantee_fund.defaults.resale import check_may_trade
from settlement.cycle.schedule import Clock
from trading.trade_file import VALUE_DIGITS


@dataclass(frozen=True)
class Terms:
    """`investor` and `name` are the client's Center Number and name, which are checked if they are given."""

    member: Member
    account: str
    security: Security
    quantity: int
    price: Decimal
    authority: str = ""
    investor: str = ""
    name: str = ""


def open_offers() -> QuerySet[Offer]:
    return Offer.objects.filter(status=Offer.Status.OPEN).select_related("account__member", "security", "reservation")


def account_for(terms: Terms) -> Account:
    named = f"{terms.member.code}/{terms.account}"
    if not (account := terms.member.accounts.filter(key=code_key(terms.account)).select_related("investor").first()):
        raise Refusal("unknown_account", "There is no account {account}.", account=named)
    investor = account.investor
    if (terms.investor and (not investor or investor.key != code_key(terms.investor))) or (
        terms.name and investor and investor.name and folded(investor.name) != folded(terms.name)
    ):
        raise Refusal("other_client", "{account} is not registered under that Center Number and name.", account=named)
    return account


def in_words(offer: Offer) -> Message:
    return Message(
        "offer",
        "{quantity} {symbol} at {price} from {account}",
        quantity=f"{offer.quantity:,}",
        symbol=offer.security.symbol,
        price=f"{plain(offer.price):f}",
        account=offer.account,
    )


@transaction.atomic
def make_offer(terms: Terms, *, by: Actor, file_digest: str = "") -> Message:
    lock(Lock.RECORDS)
    check_may_trade(terms.member)
    account, security, today = account_for(terms), terms.security, Clock().today
    if not seeking().filter(sale__security=security).exists():
        raise Refusal("no_buy_in", "The Fund is not asking for offers of {symbol}.", symbol=security.symbol)
    if account.kind != Account.Kind.OWN and not terms.authority:
        raise Refusal(
            "no_authority", "A client's units need the reference of the client's authority to sell (By-Law 16(B)(3))."
        )
    if terms.quantity * terms.price >= 10**VALUE_DIGITS:
        raise Refusal("value_too_large", "quantity × price has more than {limit} digits.", limit=VALUE_DIGITS)
    check_free(account, security, terms.quantity)
    hold(
        [(reservation := new_hold(account.pk, security.pk, "Offer to the Fund", on=today), terms.quantity)],
        on=today,
        by=by,
    )
    offer = Offer.objects.create(
        account=account,
        security=security,
        quantity=terms.quantity,
        price=terms.price,
        authority=terms.authority,
        made_on=today,
        file_digest=file_digest,
        reservation=reservation,
    )
    made = Message(
        "offer.made",
        "Offer to the Fund of {offer}. The client's authority: {authority}",
        offer=in_words(offer),
        authority=terms.authority or "–",
    )
    audit.record(made, by=by)
    return made


@transaction.atomic
def withdraw_offer(number: int, member_id: int | None, *, by: Actor) -> Message:
    lock(Lock.RECORDS)
    offers = open_offers() if member_id is None else open_offers().filter(account__member=member_id)
    if not (offer := offers.filter(pk=number).first()):
        raise Refusal("unknown_offer", "There is no open offer {number}.", number=number)
    _end(offer, Offer.Status.WITHDRAWN, Clock(), by)
    withdrawn = Message("offer.withdrawn", "Offer {number} is withdrawn: {offer}", number=number, offer=in_words(offer))
    audit.record(withdrawn, by=by)
    return withdrawn


def _end(offer: Offer, status: str, clock: Clock, by: Actor) -> None:
    let_go([(offer.reservation, offer.quantity - offer.taken)], on=clock.today, by=by)
    offer.status = status
    offer.save(update_fields=["status", "taken"])


def end_offers(offers: list[Offer], clock: Clock, by: Actor) -> None:
    """Release what was not taken, and tell each broker (By-Law 16(B)(4))."""
    drafts = []
    for offer in offers:
        _end(offer, Offer.Status.TAKEN if offer.taken else Offer.Status.LAPSED, clock, by)
        subject = Message(
            "offer_result",
            "The Fund takes {taken} units of your offer {number}",
            taken=f"{offer.taken:,}",
            number=offer.pk,
        )
        purchases = [
            Message(
                "offer_settles",
                "{quantity} units settle on {date} for {amount}.",
                quantity=f"{each.quantity:,}",
                date=each.due_on,
                amount=Money(each.amount, each.currency),
            )
            for each in (fill.adjustment for fill in offer.fills.select_related("adjustment"))
        ]
        rest = Message("offer_rest", "You offered {offer}. What was not taken is free again.", offer=in_words(offer))
        drafts.append(draft_notice(offer.account.member_id, subject, [*purchases, rest]))
    post_notices(drafts)
