"""The listings of buy-ins, calls for offers, offers and cancelled purchases."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Case, CharField, Q, QuerySet, Value, When
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import CURRENCY, MEMBER, NUMBER
from foundation.market import the_market
from foundation.money import Money, plain, scale_of
from foundation.reports import Selection
from guarantee_fund.buy_ins.calls import open_calls
from guarantee_fund.buy_ins.models import BuyIn, Cancellation, Offer
from guarantee_fund.defaults.records import QUANTITY, SYMBOL
from settlement.cycle.schedule import Clock
from settlement.models import HeldSale
from settlement.records import SETTLEMENT_DATE, TRADE_DATE

STATUSES = {"buying_in": _("Buying in"), **dict(HeldSale.Outcome.choices)}
_CONTRACT, _PRICE = Field("contract", _("Contract")), Field("price", _("Price"), "amount")


def buy_ins_of(member_id: int | None) -> QuerySet[Any]:
    """A sale out of custody is both its broker's and its custodian's."""
    status = Case(When(sale__outcome="", then=Value("buying_in")), default="sale__outcome", output_field=CharField())
    found = BuyIn.objects.annotate(status=status).select_related("member", "sale__security", "reservation")
    return (
        found
        if member_id is None
        else found.filter(Q(member=member_id) | Q(sale__member=member_id) | Q(sale__from_account__member=member_id))
    )


def buy_in_row(buy_in: Any) -> Row:
    sale = buy_in.sale
    reserved = buy_in.reservation.quantity if buy_in.reservation else 0
    return {
        "id": buy_in.pk,
        "member": buy_in.member.code,
        "trade_date": sale.day_id,
        "contract": sale.contract,
        "symbol": sale.security.symbol,
        "quantity": sale.quantity,
        "reserved": reserved,
        "bought": sale.quantity - reserved - sale.cancelled - buy_in.wanted,
        "cancelled": sale.cancelled,
        "wanted": buy_in.wanted,
        "delivered": sale.delivered,
        "status": buy_in.status,
    }


BUY_INS = Listing(
    "buy_ins",
    _("Buy-ins"),
    _("Sales that were not cured in time, and for which the Fund buys the units outside the Market (By-Law 16(B))."),
    (
        NUMBER,
        MEMBER,
        TRADE_DATE,
        _CONTRACT,
        SYMBOL,
        QUANTITY,
        Field("reserved", _("Reserved"), "count"),
        Field("bought", _("Bought"), "count"),
        Field("cancelled", _("Cancelled"), "count"),
        Field("wanted", _("Still wanted"), "count"),
        Field("delivered", _("Delivered"), "count", on_page=False),
        Field("status", _("Status"), choices=STATUSES),
    ),
    lambda chosen: buy_ins_of(chosen.member_id).filter(since__range=chosen.up_to),
    buy_in_row,
    lambda buy_in: [Link(_("Details"), "admin:buy_in", (buy_in.pk,))],
    status=("status", "status"),
    related=("calls", "offers", "cancellations", "deficits"),
    when_empty=_("A buy-in opens by itself when a deficit is not cured in time. See Deficits."),
)


def _calls(selection: Selection) -> list[Row]:
    clock = Clock()
    return [
        {
            "symbol": call.security.symbol,
            "name": call.security.local_name,
            "quantity": call.quantity,
            "currency": call.security.currency,
            "close": call.security.closing_price,
            "deadline": clock.at("award", call.award_on),
            "settlement_date": call.settles_on,
        }
        for call in open_calls(clock)
    ]


CALLS = Listing(
    "calls",
    _("Calls for offers"),
    _("What the Fund wants to buy now. The lowest prices win, and at one price the earliest offer (By-Law 16(B))."),
    (
        SYMBOL,
        Field("name", _("Name"), "prose"),
        QUANTITY,
        CURRENCY,
        Field("close", _("Latest close"), "amount"),
        Field("deadline", _("Offers until"), "time"),
        SETTLEMENT_DATE,
    ),
    _calls,
    dict,
    lambda row: [action_link(_("Make an offer"), "make_offer", symbol=row["symbol"])],
    dates="",
    related=("offers", "resales"),
    newest_first=False,
    when_empty=_("The Fund wants no units now. Brokers get a notice when it does."),
    by_member=False,
)


def _offer(offer: Offer) -> Row:
    account, security = offer.account, offer.security
    return vars(offer) | {
        "member": account.member.code,
        "account": account.number,
        "investor": account.investor and account.investor.number,
        "symbol": security.symbol,
        "currency": security.currency,
        "price": plain(offer.price, scale_of(security.currency)),
    }


OFFERS = Listing(
    "offers",
    _("Offers"),
    _("Offers to the Fund. An open one reserves its units until the next award."),
    (
        NUMBER,
        Field("made_on", _("Date"), "date"),
        MEMBER,
        Field("account", _("Account")),
        Field("investor", _("Center Number")),
        SYMBOL,
        QUANTITY,
        CURRENCY,
        _PRICE,
        Field("taken", _("Bought"), "count"),
        Field("authority", _("The client's authority")),
        Field("status", _("Status"), choices=dict(Offer.Status.choices)),
    ),
    lambda chosen: Offer.objects.filter(made_on__range=chosen.up_to, **chosen.own("account__member")).select_related(
        "account__member", "account__investor", "security"
    ),
    _offer,
    lambda offer: (
        [action_link(_("Withdraw an offer"), "withdraw_offer", offer=offer.pk)]
        if offer.status == Offer.Status.OPEN
        else []
    ),
    status=("status", "status"),
    related=("calls", "adjustments"),
    when_empty=_("To make an offer, open Calls for offers."),
)


def _cancellation(found: Cancellation) -> Row:
    sale = found.buy_in.sale
    return vars(found) | {
        "member": found.refund.member.code,
        "trade_date": sale.day_id,
        "contract": sale.contract,
        "symbol": sale.security.symbol,
        "quantity": found.refund.quantity,
        "currency": found.refund.currency,
        "refund": found.refunded.amount,
        "compensation": None if found.compensation is None else Money(found.compensation, the_market().currency).amount,
    }


def _next_step(found: Cancellation) -> Iterator[Link]:
    if found.status == Cancellation.Status.NOT_ASKED:
        yield action_link(_("Ask for compensation"), "request_compensation", cancellation=found.pk)
    if found.status == Cancellation.Status.REQUESTED:
        yield action_link(_("Decide on compensation"), "decide_compensation", cancellation=found.pk)


CANCELLATIONS = Listing(
    "cancellations",
    _("Cancelled purchases"),
    _("Units that never came. The buyer gets their price back, and may ask for compensation (By-Law 16(C), 28)."),
    (
        NUMBER,
        MEMBER,
        TRADE_DATE,
        _CONTRACT,
        SYMBOL,
        QUANTITY,
        CURRENCY,
        Field("refund", _("Refund"), "amount"),
        Field("cancelled_on", _("Date"), "date", on_page=False),
        Field("article", _("By-Law"), on_page=False),
        Field("status", _("Compensation"), choices=dict(Cancellation.Status.choices)),
        Field("compensation", _("Amount"), "amount"),
        Field("grounds", _("The client's grounds")),
        Field("decision", _("The decision's reference"), on_page=False),
    ),
    lambda chosen: Cancellation.objects.filter(
        cancelled_on__range=chosen.up_to, **chosen.own("refund__member")
    ).select_related("refund__member", "buy_in__sale__security"),
    _cancellation,
    _next_step,
    status=("status", "status"),
    related=("delayed", "adjustments"),
)

LISTINGS = (BUY_INS, CALLS, OFFERS, CANCELLATIONS)
