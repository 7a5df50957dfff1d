"""The listings of corporate actions, entitlements and subscriptions."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Case, CharField, F, QuerySet, Value, When
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import AMOUNT, CURRENCY, MEMBER, NUMBER
from foundation.money import plain
from foundation.reports import Selection
from settlement.corporate_actions.cash import balance_of, payment_reference
from settlement.corporate_actions.models import CorporateAction, Entitlement, Subscription
from settlement.corporate_actions.wording import price_of, terms_in_words, working

Status = CorporateAction.Status
_ACTION = Field("corporate_action", _("Corporate action"), "count")
_SYMBOL, _ACCOUNT = Field("symbol", _("Symbol")), Field("account", _("Account"))
_KIND = Field("kind", _("Kind"), choices=dict(CorporateAction.Kind.choices), is_badge=False)


def _actions(selection: Selection) -> QuerySet[Any]:
    found = CorporateAction.objects.filter(ex_date__range=selection.span).select_related("security")
    return found.annotate(payer=Value(selection.member_id or 0))


def _action(action: Any) -> Row:
    """The payment reference and the balance are the chosen member's, or with none, the issuer's."""
    prices = ("close", "reference_price", "right_price", "issue_price", "dividend")
    has_money = action.pay_date or action.issue_price
    return vars(action) | {
        **{name: price_of(action, getattr(action, name)) for name in prices},
        "symbol": action.security.symbol,
        "currency": action.security.currency,
        "terms": terms_in_words(action),
        "cash": action.money(action.cash).amount,
        "payment_reference": payment_reference(action, action.payer) if has_money else None,
        "balance": action.money(balance_of(action, action.payer or None)).amount if has_money else None,
    }


def _remedies(action: CorporateAction) -> Iterator[Link]:
    if action.status == Status.ANNOUNCED:
        yield action_link(_("Withdraw"), "withdraw_corporate_action", corporate_action=action.pk)
    if action.right_id and not action.has_lapsed:
        yield action_link(_("Subscribe for new shares"), "subscribe", corporate_action=action.pk)


ACTIONS = Listing(
    "corporate_actions",
    _("Corporate actions"),
    _("What issuers have decided, and the reference price that follows (Amman 15, Qatar 4.7.1)."),
    (
        NUMBER,
        _SYMBOL,
        _KIND,
        Field("ex_date", _("Ex-date"), "date"),
        Field("status", _("Status"), choices=dict(Status.choices)),
        Field("terms", _("Terms"), "message"),
        Field("close", _("Close before"), "amount"),
        Field("reference_price", _("Reference price"), "amount"),
        Field("payment_reference", _("Payment reference")),
        Field("balance", _("Paid in and unused"), "amount"),
        Field("currency", _("Currency"), on_page=False),
        Field("record_date", _("Date of record"), "date", on_page=False),
        Field("old_capital", _("Old capital, in shares"), "count", on_page=False),
        Field("new_capital", _("New capital, in shares"), "count", on_page=False),
        Field("units", _("Units due"), "count", on_page=False),
        Field("dividend", _("Dividend for each share"), "amount", on_page=False),
        Field("cash", _("Cash due"), "amount", on_page=False),
        Field("pay_date", _("Payment date"), "date", on_page=False),
        Field("right_symbol", _("The right's symbol"), on_page=False),
        Field("right_price", _("The right's reference price"), "amount", on_page=False),
        Field("issue_price", _("Issue price"), "amount", on_page=False),
        Field("rights_until", _("The right's last day of trading"), "date", on_page=False),
        Field("subscribe_until", _("Last day of subscription"), "date", on_page=False),
        Field("reference", _("Reference"), on_page=False),
    ),
    _actions,
    _action,
    _remedies,
    status=("status", "status"),
    related=("entitlements", "subscriptions"),
)


def _own(records: QuerySet[Any], selection: Selection, dated_by: str) -> QuerySet[Any]:
    wanted = {f"{dated_by}__range": selection.span, **selection.own("account__member")}
    return records.filter(**wanted).select_related("account__member", "action__security")


def _whose(record: Entitlement | Subscription) -> Row:
    return vars(record) | {
        "corporate_action": record.action_id,
        "symbol": record.action.security.symbol,
        "currency": record.action.security.currency,
        "member": record.account.member.code,
        "account": record.account.number,
    }


def _entitlements(selection: Selection) -> QuerySet[Any]:
    status = Case(
        When(due=F("credited"), cash=F("paid"), then=Value("settled")),
        When(action__has_lapsed=True, then=Value("lapsed")),
        default=Value("open"),
        output_field=CharField(),
    )
    return _own(Entitlement.objects.annotate(status=status), selection, "action__ex_date")


def _entitlement(row: Entitlement) -> Row:
    return _whose(row) | {
        "kind": row.action.kind,
        "position": row.position,
        "fraction": plain(row.fraction),
        "cash": row.action.money(row.cash).amount,
        "paid": row.action.money(row.paid).amount,
        "working": working(row),
    }


ENTITLEMENTS = Listing(
    "entitlements",
    _("Entitlements"),
    _("Each account's part in a corporate action, by trade date. A negative figure is the account's to give."),
    (
        _ACTION,
        _SYMBOL,
        Field("kind", _("Kind"), choices=_KIND.choices, on_page=False),
        MEMBER,
        _ACCOUNT,
        Field("position", _("Shares of record"), "count"),
        Field("due", _("Units due"), "count"),
        Field("credited", _("Units credited"), "count"),
        Field("fraction", _("Fraction"), "amount"),
        Field("currency", _("Currency"), on_page=False),
        Field("cash", _("Cash due"), "amount"),
        Field("paid", _("Paid"), "amount"),
        Field("status", _("Status"), choices={"open": _("Open"), "settled": _("Settled"), "lapsed": _("Lapsed")}),
        Field("working", _("Working"), "message"),
    ),
    _entitlements,
    _entitlement,
    status=("status", "status"),
    related=("corporate_actions", "subscriptions"),
)

SUBSCRIPTIONS = Listing(
    "subscriptions",
    _("Subscriptions for new shares"),
    _("Rights that were given up for new shares, and what was paid."),
    (
        NUMBER,
        Field("made_on", _("Date"), "date"),
        _ACTION,
        _SYMBOL,
        MEMBER,
        _ACCOUNT,
        Field("quantity", _("Quantity"), "count"),
        CURRENCY,
        AMOUNT,
        Field("reference", _("Reference")),
    ),
    lambda chosen: _own(Subscription.objects.all(), chosen, "made_on"),
    lambda each: _whose(each) | {"amount": each.action.money(each.amount).amount},
    related=("corporate_actions", "entitlements"),
)

LISTINGS = (ACTIONS, ENTITLEMENTS, SUBSCRIPTIONS)
