"""The listings of the settlement cycle."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Case, CharField, Q, QuerySet, Value, When
from django.db.models.functions import Length
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import AMOUNT, CURRENCY, MEMBER
from foundation.calendar import LATEST
from foundation.money import Money
from foundation.reports import Selection
from settlement.cycle.cut_off import POSITION_PARTS
from settlement.cycle.funding import Funding, Standing, fundings
from settlement.cycle.holdings_check import undelivered
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, HeldSale, Position, TradeDay
from trading.models import Amendment

TRADE_DATE, SETTLEMENT_DATE = (
    Field("trade_date", _("Trade date"), "date"),
    Field("settlement_date", _("Settlement date"), "date"),
)
_CONTRACT, _SYMBOL = Field("contract", _("Contract")), Field("symbol", _("Symbol"))
_QUANTITY, _ACCOUNT = Field("quantity", _("Quantity"), "count"), Field("account", _("Account"))
_CASH_FIELDS = (
    Field("net", _("Net"), "amount"),
    Field("adjusted", _("Adjustments"), "amount"),
    Field("withheld", _("Withheld"), "amount"),
    Field("released", _("Released"), "amount"),
    Field("paid", _("Paid in"), "amount"),
)


def contracts_link(day: date) -> Link:
    return Link(_("Contracts"), "admin:contracts", query={"date": day})


def _day(day: TradeDay) -> Row:
    shown = {name: getattr(day, name) for name in ("status", "final_on", "settlement_date", "contracts")}
    return shown | {"trade_date": day.date, "settled_on": day.settlement and day.settlement.settled_on}


TRADE_DAYS = Listing(
    "trade_days",
    _("Trade days"),
    _("Each day that has contracts, and the step it has reached."),
    (
        TRADE_DATE,
        Field("status", _("Status"), choices=dict(TradeDay.Status.choices)),
        Field("contracts", _("Contracts"), "count"),
        Field("final_on", _("Final nets"), "date"),
        SETTLEMENT_DATE,
        Field("settled_on", _("Settled on"), "date"),
    ),
    lambda chosen: TradeDay.objects.filter(date__range=chosen.span).select_related("settlement"),
    _day,
    lambda day: [contracts_link(day.date)],
    for_members=False,
    status=("status", "status"),
    related=("amendments",),
    when_empty=_("Upload a file of trades or of history under Files."),
    by_member=False,
)


def standings(selection: Selection) -> list[tuple[Funding, Standing, Clock]]:
    clock, (first, last) = Clock(), selection.span
    return [
        (funding, standing, clock)
        for funding in fundings(clock.today)
        for standing in funding.in_order()
        if first <= funding.due_on <= last and selection.member_id in (None, standing.member.pk)
    ]


def standing_row(found: tuple[Funding, Standing, Clock]) -> Row:
    funding, standing, clock = found
    amounts = {
        name: getattr(standing, name) for name in ("net", "adjusted", "withheld", "released", "paid", "short", "payout")
    }
    return {
        "settlement_date": funding.due_on,
        "deadline": clock.at("cut_off", funding.due_on),
        "trade_dates": funding.trade_dates,
        "status": "final" if funding.is_final else "closed",
        "member": standing.member.code,
        "currency": standing.currency,
        **{name: standing.money(amount).amount for name, amount in amounts.items()},
        "reference": funding.reference(standing.member.pk),
    }


FUNDING = Listing(
    "funding",
    _("Funding"),
    _("What each member must still pay, or will receive, in each settlement to come."),
    (
        SETTLEMENT_DATE,
        Field("deadline", _("Cut-off"), "time", on_page=False),
        Field("trade_dates", _("Trade date"), on_page=False),
        Field("status", _("Status"), choices={"closed": _("Provisional nets"), "final": _("Final nets")}),
        MEMBER,
        CURRENCY,
        *_CASH_FIELDS,
        Field("short", _("Still to pay"), "amount"),
        Field("payout", _("Payout"), "amount"),
        Field("reference", _("Payment reference")),
    ),
    standings,
    standing_row,
    related=("settlements", "adjustments"),
    newest_first=False,
    when_empty=_("Amounts to pay or receive appear when a trading day closes."),
)


def _position(position: Any) -> Row:
    amounts = {name: getattr(position, name) for name in POSITION_PARTS}
    amounts["payout"] = Standing(position.member, position.currency, **amounts).payout
    return {
        "settlement_date": position.settlement.settled_on,
        "trade_dates": position.settlement.journal.reference,
        "member": position.member.code,
        "currency": position.currency,
        **{name: Money(amount, position.currency).amount for name, amount in amounts.items()},
    }


SETTLEMENTS = Listing(
    "settlements",
    _("Past settlements"),
    _("How each payout came about: the net and its adjustments, less what was held back, plus what was paid in."),
    (
        SETTLEMENT_DATE,
        Field("trade_dates", _("Trade date")),
        MEMBER,
        CURRENCY,
        *_CASH_FIELDS,
        Field("covered", _("Paid by the Fund"), "amount"),
        Field("kept", _("Kept for a later day"), "amount"),
        Field("set_off", _("Set off"), "amount"),
        Field("payout", _("Payout"), "amount"),
    ),
    lambda chosen: (
        Position.objects.filter(settlement__settled_on__range=chosen.up_to, **chosen.own())
        .select_related("settlement__journal", "member")
        .order_by("settlement", "member__key", "currency")
    ),
    _position,
    related=("payouts", "cash"),
    when_empty=_("A settlement appears here after its cut-off. See Funding for those to come."),
    orders={"settlement_date": "settlement__settled_on", "member": "member__key", "net": "net", "paid": "paid"},
)

_SALE_ORDER = ("day", "security__key", Length("number"), "number")


def _deficits(selection: Selection) -> QuerySet[HeldSale]:
    """A custodian sees those in its accounts."""
    on, pk = selection.span[1], selection.member_id
    sales = HeldSale.objects.filter(day__date__range=selection.up_to, suspended_on__isnull=False)
    sales = sales.filter(suspended_on__lte=on) if selection.on else sales
    sales = sales if pk is None else sales.filter(Q(member=pk) | Q(from_account__member=pk))
    until = selection.on or LATEST
    status = Case(
        When(outcome_on__lte=until, then="outcome"),
        When(taken_over_on__lte=until, then=Value("buying_in")),
        When(cancelled_on__lte=until, then=Value("cancelled")),
        When(cured_on__lte=until, then=Value("cured")),
        default=Value("suspended"),
        output_field=CharField(),
    )
    return (
        sales.annotate(status=status)
        .select_related("member", "security", "from_account__member", "settlement", "day")
        .order_by(*_SALE_ORDER)
    )


def _sale(sale: Any) -> Row:
    return {
        "trade_date": sale.day_id,
        "contract": sale.contract,
        "symbol": sale.security.symbol,
        "quantity": sale.quantity,
    }


def _deficit(sale: Any) -> Row:
    return _sale(sale) | {
        "member": sale.member.code,
        "status": sale.status,
        "account": sale.from_account.number,
        "currency": sale.security.currency,
        "value": Money(sale.value, sale.security.currency).amount,
        "withheld_on": sale.withheld_on,
        "delivered_on": sale.settlement and sale.settlement.settled_on,
    }


def _remedies(sale: Any) -> Iterator[Link]:
    if sale.taken_over_on:
        yield Link(_("Buy-in"), "admin:buy_in", (sale.pk,))
    if sale.status in ("suspended", "buying_in"):
        contract = {"trade_date": sale.day_id, "symbol": sale.security.symbol, "contract": sale.contract}
        account = {"member": sale.from_account.member.code, "account": sale.from_account.number}
        yield action_link(_("Deposit units"), "deposit", symbol=sale.security.symbol, **account)
        if sale.day.status in TradeDay.CHANGEABLE:
            yield action_link(_("Correct"), "correct_contract", **contract)


DEFICITS = Listing(
    "deficits",
    _("Deficits"),
    _(
        "Sales that free holdings did not cover (By-Law 16). One is cured as soon as its account has the units. "
        "After the cut-off, its proceeds are withheld and the Fund buys the units in."
    ),
    (
        TRADE_DATE,
        _CONTRACT,
        MEMBER,
        _SYMBOL,
        _QUANTITY,
        Field(
            "status",
            _("Status"),
            choices={"suspended": _("Sale suspended"), "buying_in": _("Buying in"), **dict(HeldSale.Outcome.choices)},
        ),
        _ACCOUNT,
        CURRENCY,
        Field("value", _("Contract value"), "amount"),
        Field("withheld_on", _("Withheld"), "date"),
        Field("delivered_on", _("Delivered"), "date"),
    ),
    _deficits,
    _deficit,
    _remedies,
    status=("status", "status"),
    related=("delayed", "buy_ins"),
    when_empty=_("Every sale is covered. One that is not appears here when its day closes."),
)


def _delayed(selection: Selection) -> QuerySet[HeldSale]:
    held = undelivered().filter(day__date__range=selection.up_to, **selection.own("to_account__member"))
    held = held.exclude(state=HeldSale.State.COVERED)
    return held.select_related("security", "to_account__member").order_by(*_SALE_ORDER)


DELAYED = Listing(
    "delayed",
    _("Delayed purchases"),
    _("Purchases whose seller cannot deliver yet. The buyer pays as usual, and its own resale waits without fault."),
    (TRADE_DATE, _CONTRACT, MEMBER, _ACCOUNT, _SYMBOL, _QUANTITY),
    _delayed,
    lambda sale: (
        _sale(sale)
        | {"member": sale.to_account.member.code, "account": sale.to_account.number, "quantity": sale.outstanding}
    ),
    related=("deficits", "cancellations"),
    when_empty=_("No purchase is waiting for its seller. Nothing needs doing."),
)


def _adjustment(adjustment: Adjustment) -> Row:
    return {
        "settlement_date": adjustment.settlement.settled_on if adjustment.settlement else adjustment.due_on,
        "member": adjustment.member.code,
        "kind": adjustment.kind,
        "symbol": adjustment.security.symbol,
        "quantity": adjustment.quantity or None,
        "currency": adjustment.currency,
        "amount": Money(adjustment.amount, adjustment.currency).amount,
        "status": "settled" if adjustment.settlement else "pending",
    }


ADJUSTMENTS = Listing(
    "adjustments",
    _("Adjustments"),
    _("Cash from outside the Market that joins a settlement (By-Law 16(B)(5)). The member pays a negative amount."),
    (
        SETTLEMENT_DATE,
        MEMBER,
        Field("kind", _("Kind"), choices=dict(Adjustment.Kind.choices), is_badge=False),
        _SYMBOL,
        _QUANTITY,
        CURRENCY,
        AMOUNT,
        Field("status", _("Status"), choices={"pending": _("Pending"), "settled": _("Settled")}),
    ),
    lambda chosen: (
        Adjustment.objects.filter(due_on__range=chosen.up_to, **chosen.own())
        .exclude(amount=0)
        .select_related("member", "security", "settlement")
    ),
    _adjustment,
    related=("funding", "settlements"),
    when_empty=_("Buy-ins and cancelled purchases add their cash here. Nothing needs doing."),
)


def _amendment(amendment: Amendment) -> Row:
    return {
        "date": amendment.made_on,
        "trade_date": amendment.trade_date,
        "contract": "0" * amendment.before["leading_zeros"] + amendment.number,
        "symbol": amendment.security.symbol,
        "kind": amendment.kind,
        "changes": ", ".join(f"{name} {old} → {new}" for name, (old, new) in amendment.changes.items()),
        "reason": amendment.reason,
        "actor": amendment.actor,
    }


def _amendments(selection: Selection) -> QuerySet[Amendment]:
    found = Amendment.objects.filter(made_on__range=selection.up_to).select_related("security").order_by("id")
    pk = selection.member_id
    return found if pk is None else found.filter(Q(before__buyer_id=pk) | Q(before__seller_id=pk))


AMENDMENTS = Listing(
    "amendments",
    _("Corrections"),
    _("Every correction and cancellation of a contract, with who made it and why."),
    (
        Field("date", _("Date"), "date"),
        TRADE_DATE,
        _CONTRACT,
        _SYMBOL,
        Field("kind", _("Kind"), choices=dict(Amendment.Kind.choices)),
        Field("changes", _("Changes")),
        Field("reason", _("Reason")),
        Field("actor", _("By")),
    ),
    _amendments,
    _amendment,
    for_members=False,
    when_empty=_("To correct or cancel a contract, open its day from Nets."),
)
LISTINGS = (TRADE_DAYS, FUNDING, SETTLEMENTS, ADJUSTMENTS, DEFICITS, DELAYED, AMENDMENTS)
