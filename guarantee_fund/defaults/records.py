"""The listings of defaults, of calls on guarantees, and of the securities that the Fund has taken and is selling."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.notices import notices_of
from brokers.records import CURRENCY, MEMBER, NUMBER
from depository.models import Account
from depository.register.holdings import holding_row, holdings
from depository.register.movements import free_units
from foundation.money import plain, scale_of
from foundation.reports import Selection
from guarantee_fund.defaults.calls import Demand, demands_among
from guarantee_fund.defaults.models import Default, Resale, Seizure
from guarantee_fund.defaults.repayment import ZERO, Debt
from guarantee_fund.defaults.statement import charge_due_on, has_passed, statements_of
from settlement.cycle.schedule import Clock

STATUSES = {
    "waiting": _("The Fund has not paid yet"),
    "open": _("Open"),
    "paid": _("Paid"),
    "withdrawn": _("Withdrawn"),
}
SYMBOL, QUANTITY = Field("symbol", _("Symbol")), Field("quantity", _("Quantity"), "count")
_CASE = Field("default", _("Default"), "count")


def defaults_of(member_id: int | None) -> QuerySet[Default]:
    return Default.objects.filter(**Selection(member_id=member_id).own()).select_related("member")


def _debts(selection: Selection, clock: Clock) -> Iterator[tuple[Default, Debt, date]]:
    """Each case as it stood at the end of the selection, or stands today."""
    on, cases = (
        min(selection.span[1], clock.today),
        defaults_of(selection.member_id).filter(opened_on__lte=selection.span[1]),
    )
    statements = statements_of({case.member_id for case in cases}, clock, on)
    return ((case, statements[case.member_id].debts[case], on) for case in cases)


def default_row(case: Default, debt: Debt, on: date) -> Row:
    layers = debt.layers._asdict()
    amounts = {
        "paid_by_fund": debt.amount,
        **(layers if debt.paid_on else dict.fromkeys(layers, ZERO)),
        "repaid": debt.repaid,
        "delay_charge": debt.charge(on).amount,
        "costs": debt.costs,
        "owed": debt.owed(on),
        "shortfall": case.amount,
    }
    return {
        "id": case.pk,
        "member": case.member.code,
        "date": debt.paid_on or case.opened_on,
        "cause": case.cause,
        "currency": case.currency,
        "status": "waiting"
        if not debt.paid_on
        else "withdrawn"
        if not case.paid_on
        else "open"
        if amounts["owed"]
        else "paid",
        **{name: case.money(amount).amount for name, amount in amounts.items()},
    }


def _defaults(selection: Selection) -> list[Row]:
    rows = (default_row(*found) for found in _debts(selection, Clock()))
    return [row for row in rows if row["date"] >= selection.up_to[0]]


DEFAULTS = Listing(
    "defaults",
    _("Defaults"),
    _("What the Fund has paid for members, how their collateral met it, and what they still owe (By-Law 14, 15, 18)."),
    (
        MEMBER,
        Field("date", _("Date"), "date"),
        Field("paid_by_fund", _("Paid by the Fund"), "amount"),
        Field("from_cash", _("From cash"), "amount"),
        Field("from_guarantee", _("From guarantees"), "amount"),
        Field("excess", _("Excess"), "amount"),
        Field("repaid", _("Repaid"), "amount", on_page=False),
        Field("delay_charge", _("Delay charge"), "amount"),
        Field("costs", _("Costs"), "amount", on_page=False),
        Field("owed", _("Owed"), "amount"),
        Field("shortfall", _("Shortfall"), "amount", on_page=False),
        replace(CURRENCY, on_page=False),
        Field("cause", _("Reason"), choices=dict(Default.Cause.choices), on_page=False),
        Field("status", _("Status"), choices=STATUSES),
        replace(NUMBER, on_page=False),
    ),
    _defaults,
    dict,
    lambda row: [Link(_("Details"), "admin:default", (row["id"],))],
    status=("status", ""),
    related=("if_unpaid", "guarantee_calls", "possessions", "resales"),
    when_empty=_("A case opens by itself when a member misses a cut-off. Nothing needs doing."),
)


def charge_claims(selection: Selection) -> Iterator[Row]:
    """The claims of By-Law 18(B), as rows of the listing of claims."""
    clock, (first, last) = Clock(), selection.up_to
    for case, debt, on in _debts(selection, clock):
        if case.charge_claimed_on and first <= case.charge_claimed_on <= last:
            due_on, left = charge_due_on(case, clock), case.charge_claimed - debt.charge_paid
            yield {
                "id": case.pk,
                "member": case.member.code,
                "kind": "delay_charge",
                "currency": case.currency,
                "amount": case.money(case.charge_claimed).amount,
                "issued_on": case.charge_claimed_on,
                "due_on": due_on,
                "outstanding": case.money(left).amount,
                "status": "met"
                if not left
                else "overdue"
                if due_on and due_on <= on and has_passed(due_on, clock)
                else "open",
                "topic": f"delay_charge/{case.pk}",
            }


def demand_row(demand: Demand, clock: Clock, notice: int | None = None) -> Row:
    case, is_late = demand.case, has_passed(demand.due_on(clock), clock)
    return {
        "default": case.pk,
        "member": case.member.code,
        "guarantee": demand.guarantee.pk,
        "bank": demand.guarantee.bank,
        "reference": demand.guarantee.reference,
        "notice": notice or demand.notice_number(),
        "called_on": demand.made_on,
        "due_on": demand.due_on(clock),
        **{name: case.money(getattr(demand, name)).amount for name in ("called", "paid", "outstanding")},
        "status": ("overdue" if is_late else "open") if demand.outstanding else "paid" if demand.paid else "withdrawn",
    }


def _demands(selection: Selection) -> list[Row]:
    clock, (first, last) = Clock(), selection.up_to
    letters = notices_of(selection.member_id).filter(kind="guarantee.called").order_by("id")
    latest = {tuple(topic.split("/")[1:3]): pk for topic, pk in letters.values_list("topic", "id")}
    return [
        demand_row(demand, clock, latest.get((str(demand.case.pk), str(demand.guarantee.pk))))
        for demand in demands_among(defaults_of(selection.member_id))
        if first <= demand.made_on <= last
    ]


def _to_case(row: Any) -> list[Link]:
    return [Link(_("Notice"), "admin:notice", (row["notice"],)), Link(_("Details"), "admin:default", (row["default"],))]


GUARANTEE_CALLS = Listing(
    "guarantee_calls",
    _("Calls on guarantees"),
    _("What the Fund has demanded of guaranteeing banks, and what they have paid so far (By-Law 14(C))."),
    (
        _CASE,
        MEMBER,
        Field("bank", _("Bank")),
        Field("reference", _("Reference")),
        Field("called_on", _("Date"), "date"),
        Field("due_on", _("Due on"), "date"),
        Field("called", _("Called"), "amount"),
        Field("paid", _("Paid"), "amount"),
        Field("outstanding", _("Outstanding"), "amount"),
        Field(
            "status",
            _("Status"),
            choices={"open": _("Open"), "overdue": _("Overdue"), "paid": _("Paid"), "withdrawn": _("Withdrawn")},
        ),
    ),
    _demands,
    dict,
    _to_case,
    status=("status", ""),
    in_market_currency=True,
)


def seizure_row(seizure: Seizure) -> Row:
    return {
        "default": seizure.default_id,
        "member": seizure.account.member.code,
        "date": seizure.taken_on,
        "account": seizure.account.number,
        "symbol": seizure.security.symbol,
        "quantity": seizure.quantity,
        "currency": seizure.security.currency,
        "price": seizure.price and plain(seizure.price, scale_of(seizure.security.currency)),
        "returned": seizure.returned,
    }


POSSESSIONS = Listing(
    "possessions",
    _("Securities taken"),
    _("Units that the Fund took for a default, at that day's latest close (By-Law 14(D), 15(C), 17(B))."),
    (
        _CASE,
        MEMBER,
        Field("date", _("Date"), "date"),
        Field("account", _("Account")),
        SYMBOL,
        QUANTITY,
        CURRENCY,
        Field("price", _("Price"), "amount"),
        Field("returned", _("Given back"), "count"),
    ),
    lambda chosen: Seizure.objects.filter(taken_on__range=chosen.up_to, **chosen.own("default__member")).select_related(
        "account__member", "security"
    ),
    seizure_row,
    lambda seizure: [Link(_("Details"), "admin:default", (seizure.default_id,))],
)


def resale_row(resale: Resale, free: int | None = None) -> Row:
    if free is None:
        free = 0 if resale.is_finished else free_units(resale.account, resale.security)
    unsold = resale.recalled + free
    return {
        "id": resale.pk,
        "member": resale.account.member.code,
        "date": resale.ordered_on,
        "account": resale.account.number,
        "symbol": resale.security.symbol,
        "quantity": resale.quantity,
        "sold": resale.quantity - unsold,
        "status": "ended" if resale.ended_on or resale.is_finished else "open",
    }


def _resales(selection: Selection) -> list[Row]:
    found = Resale.objects.filter(ordered_on__range=selection.up_to, **selection.own("account__member"))
    resales = list(found.select_related("account__member", "security"))
    selling = Account.objects.filter(pk__in=[0, *(each.account_id for each in resales if not each.is_finished)])
    free = {(row["account_id"], row["security_id"]): holding_row(row)["free"] for row in holdings(Selection(), selling)}
    return [
        resale_row(each, 0 if each.is_finished else free.get((each.account_id, each.security_id), 0))
        | {"default": each.default_id}
        for each in resales
    ]


def _resale_links(row: Row) -> Iterator[Link]:
    yield Link(_("Default"), "admin:default", (row["default"],), for_staff=True)
    if row["status"] == "open":
        yield action_link(_("End it"), "end_resale", resale=row["id"])


RESALES = Listing(
    "resales",
    _("Sales for the Fund"),
    _("The Fund's orders to brokers to sell in the Market, each from an account of its own (By-Law 17)."),
    (
        NUMBER,
        MEMBER,
        Field("date", _("Date"), "date"),
        Field("account", _("Account")),
        SYMBOL,
        QUANTITY,
        Field("sold", _("Sold"), "count"),
        Field("status", _("Status"), choices={"open": _("Open"), "ended": _("Ended")}),
    ),
    _resales,
    dict,
    _resale_links,
    when_empty=_("The Fund orders a sale from the page of its default."),
)

LISTINGS = (DEFAULTS, GUARANTEE_CALLS, POSSESSIONS, RESALES)
