"""The listings of margin accounts, their valuations, calls and payments, and the securities authorised."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Case, CharField, F, QuerySet, Value, When
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import AMOUNT, CURRENCY, MEMBER, NUMBER
from exchange.margin.balances import in_force, standings
from exchange.margin.calls import unmet_calls
from exchange.margin.equity import Standing
from exchange.margin.models import MarginAgreement, MarginCall, MarginPayment, MarginSecurity, MarginValuation
from exchange.margin.valuation import as_valued
from foundation.market import the_market
from foundation.money import Money, plain
from foundation.reports import Selection
from settlement.cycle.schedule import Clock

_NAMES = ("margin_accounts", "margin_valuations", "margin_calls", "margin_payments", "margin_securities")
_ACCOUNT, _DATE = Field("account", _("Account")), Field("date", _("Date"), "date")
_FIGURES = (
    Field("currency", _("Currency"), on_page=False),
    Field("value", _("Value"), "amount"),
    Field("cash", _("Cash"), "amount"),
    Field("equity", _("Equity"), "amount"),
    Field("ratio", _("Equity, %"), "amount"),
    Field("initial_margin", _("Initial margin, %"), "amount", on_page=False),
    Field("maintenance_margin", _("Maintenance margin, %"), "amount"),
    Field("shortfall", _("Shortfall"), "amount"),
)


def _beside(name: str) -> tuple[str, ...]:
    return tuple(other for other in _NAMES if other != name)


def _chosen(records: QuerySet[Any], selection: Selection, dated_by: str) -> QuerySet[Any]:
    wanted = {f"{dated_by}__range": selection.up_to, **selection.own("agreement__account__member")}
    return records.filter(**wanted).select_related("agreement__account__member")


def _whose(agreement: MarginAgreement) -> Row:
    return {"member": agreement.account.member.code, "account": agreement.account.number}


def _figures(standing: Standing) -> Row:
    return {
        **{name: getattr(standing, name).amount for name in ("value", "cash", "equity", "shortfall")},
        "currency": standing.cash.currency,
        "ratio": standing.ratio,
        "initial_margin": plain(standing.initial),
        "maintenance_margin": plain(standing.maintenance),
    }


def _pay_in(whose: Row) -> Link:
    return action_link(_("Record cash paid in"), "pay_in_margin", member=whose["member"], account=whose["account"])


def _accounts(selection: Selection) -> list[Row]:
    agreements = in_force().filter(**selection.own("account__member")).order_by("account__member__key", "account__key")
    calls = dict(unmet_calls().filter(agreement__in=agreements).values_list("agreement", "status"))
    return [
        vars(agreement) | _whose(agreement) | _figures(standing) | {"call": calls.get(agreement.pk)}
        for agreement, standing in standings(agreements, Clock()).items()
    ]


ACCOUNTS = Listing(
    "margin_accounts",
    _("Margin accounts"),
    _("Each account under a margin agreement, as things stand, at the latest closes. Negative cash is a debt."),
    (
        MEMBER,
        _ACCOUNT,
        *_FIGURES,
        Field("call", _("Margin call"), choices={s.value: s.label for s in MarginCall.Status if s != s.MET}),
        Field("days", _("Business days to meet a call"), "count", on_page=False),
        Field("since", _("From"), "date", on_page=False),
        Field("reference", _("Reference"), on_page=False),
    ),
    _accounts,
    dict,
    lambda row: [_pay_in(row)],
    dates="",
    status=("call", ""),
    related=_beside("margin_accounts"),
    newest_first=False,
)


def _valuation(valuation: MarginValuation) -> Row:
    standing = as_valued(valuation)
    return _whose(valuation.agreement) | _figures(standing) | {"date": valuation.date, "working": standing.working}


VALUATIONS = Listing(
    "margin_valuations",
    _("Margin valuations"),
    _("Each margin account at the end of each business day (Qatar 4.10.6)."),
    (_DATE, MEMBER, _ACCOUNT, *_FIGURES, Field("working", _("Working"), "message")),
    lambda chosen: _chosen(MarginValuation.objects.all(), chosen, "date"),
    _valuation,
    related=_beside("margin_valuations"),
)


def _call(call: MarginCall) -> Row:
    amounts = {name: Money(getattr(call, name), call.currency).amount for name in ("amount", "outstanding", "may_sell")}
    return vars(call) | _whose(call.agreement) | amounts


CALLS = Listing(
    "margin_calls",
    _("Margin calls"),
    _("Equity that fell under the maintenance margin. Once a call is overdue, the broker may sell (Qatar 4.10.7)."),
    (
        NUMBER,
        Field("made_on", _("Date"), "date"),
        MEMBER,
        _ACCOUNT,
        CURRENCY,
        AMOUNT,
        Field("due_on", _("Due on"), "date"),
        Field("outstanding", _("Shortfall"), "amount"),
        Field("may_sell", _("May be sold"), "amount"),
        Field("status", _("Status"), choices=dict(MarginCall.Status.choices)),
        Field("met_on", _("Met on"), "date"),
    ),
    lambda chosen: _chosen(MarginCall.objects.all(), chosen, "made_on"),
    _call,
    lambda call: [] if call.met_on else [_pay_in(_whose(call.agreement))],
    status=("status", "status"),
    related=_beside("margin_calls"),
)


def _payment(payment: Any) -> Row:
    return vars(payment) | _whose(payment.agreement) | {"amount": Money(payment.amount, payment.currency).amount}


PAYMENTS = Listing(
    "margin_payments",
    _("Margin payments"),
    _("Cash that clients paid into their margin accounts. A negative amount was taken out."),
    (NUMBER, _DATE, MEMBER, _ACCOUNT, CURRENCY, AMOUNT, Field("reference", _("Reference"))),
    lambda chosen: _chosen(MarginPayment.objects.annotate(currency=Value(the_market().currency)), chosen, "date"),
    _payment,
    related=_beside("margin_payments"),
)


def _securities(selection: Selection) -> QuerySet[Any]:
    status = Case(When(revoked_on=None, then=Value("active")), default=Value("revoked"), output_field=CharField())
    found = MarginSecurity.objects.annotate(status=status, symbol=F("security__symbol")).select_related("security")
    return found.order_by("security__key", "id")


def _revoke(found: Any) -> Iterator[Link]:
    if not found.revoked_on:
        yield action_link(_("Revoke for margin trading"), "revoke_margin_security", symbol=found.symbol)


SECURITIES = Listing(
    "margin_securities",
    _("Securities for margin trading"),
    _("What the Commission has authorised to be bought on margin (Qatar 4.10.8)."),
    (
        Field("symbol", _("Symbol")),
        Field("name", _("Name"), "prose"),
        Field("status", _("Status"), choices={"active": _("Authorised"), "revoked": _("Authorisation revoked")}),
        Field("since", _("From"), "date"),
        Field("decision", _("The decision's reference")),
        Field("revoked_on", _("Revoked on"), "date"),
        Field("revocation", _("The revocation's reference")),
    ),
    _securities,
    lambda found: vars(found) | {"name": found.security.local_name},
    _revoke,
    dates="",
    status=("status", "status"),
    related=_beside("margin_securities"),
    newest_first=False,
    by_member=False,
)

LISTINGS = (ACCOUNTS, VALUATIONS, CALLS, PAYMENTS, SECURITIES)
