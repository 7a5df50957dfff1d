"""The listings of traders, sponsored participants and FIX sessions."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import CURRENCY, MEMBER, NUMBER
from depository.models import Security
from exchange.access.models import FixSession, Sponsorship, Trader
from exchange.access.sessions import sessions_of
from foundation.market import the_market
from foundation.money import Money
from foundation.reports import Selection

_TRADER = Field("trader", _("Trader"))
_YES_OR_NO = {"yes": _("Yes"), "no": _("No")}


def _traders(selection: Selection) -> QuerySet[Trader]:
    return Trader.objects.filter(**selection.own()).select_related("member", "user")


def _trader(trader: Trader) -> Row:
    status = "approved" if trader.is_approved else "withdrawn"
    return vars(trader) | {"member": trader.member.code, "trader": trader.name, "status": status}


def _withdrawal(trader: Trader) -> Iterator[Link]:
    if not trader.withdrawn_on:
        yield action_link(_("Withdraw a trader"), "withdraw_trader", member=trader.member.code, trader=trader.name)


def _sponsorships(selection: Selection) -> list[Row]:
    found = Sponsorship.objects.filter(trader__withdrawn_on=None, **selection.own("trader__member"))
    symbols, currency = dict(Security.objects.values_list("id", "symbol")), the_market().currency
    return [
        {
            "member": each.trader.member.code,
            "trader": each.trader.name,
            "account": each.account.number,
            "contact": each.contact,
            "currency": currency,
            "most_quantity": each.most_quantity,
            "most_value": Money(each.most_value, currency).amount,
            "position_limit": Money(each.position_limit, currency).amount,
            "symbols": ", ".join(symbols[pk] for pk in each.securities),
            "status": each.cut_off,
        }
        for each in found.select_related("trader__member", "account")
    ]


def _switches(row: Row) -> Iterator[Link]:
    who = {name: row[name] for name in ("member", "trader")}
    if row["status"] == Sponsorship.CutOff.NO:
        yield action_link(_("Cut off access now"), "cut_off_access", **who)
    else:
        yield action_link(_("Restore access"), "restore_access", **who)
    limits = {name: row[name] for name in ("most_quantity", "most_value", "position_limit", "symbols")}
    yield action_link(_("Change the limits"), "limit_access", **who, **limits)


def _session(session: FixSession) -> Row:
    return {
        "id": session.pk,
        "session": session.comp_id,
        "member": session.member.code,
        "kind": "orders" if session.trader else "drop_copy",
        "trader": session.trader and session.trader.name,
        "cancel_on_disconnect": "yes" if session.cancels_on_disconnect else "no",
        "status": "active" if session.sha256 else "waiting" if session.is_open else "ended",
    }


def _session_links(session: FixSession) -> Iterator[Link]:
    if session.is_open:
        yield Link(_("New password"), "admin:fix_password", (session.pk,), action="close_fix_session")
        if session.trader:
            cancels = {"cancel_on_disconnect": "on"} if session.cancels_on_disconnect else {}
            yield action_link(_("Change"), "change_fix_session", session=session.comp_id, **cancels)
        yield action_link(_("Close a FIX session"), "close_fix_session", session=session.comp_id)


LISTINGS = (
    Listing(
        "traders",
        _("Traders"),
        _("Only those whom the Exchange has approved may enter orders (Qatar 2.2.7)."),
        (
            *(MEMBER, _TRADER),
            Field("reference", _("Reference")),
            Field("approved_on", _("Approved on"), "date"),
            Field("withdrawn_on", _("Withdrawn on"), "date"),
            Field("status", _("Status"), choices={"approved": _("Approved"), "withdrawn": _("Withdrawn")}),
        ),
        _traders,
        _trader,
        _withdrawal,
        dates="",
        related=("sponsorships", "fix_sessions", "settlement_limits"),
    ),
    Listing(
        "sponsorships",
        _("Sponsored access"),
        _("Clients who send orders by FIX in their broker's name, within its limits (Qatar 3.2, 7.1.17)."),
        (
            *(MEMBER, _TRADER),
            Field("account", _("Account")),
            Field("contact", _("Contact")),
            Field("most_quantity", _("Largest order, in units"), "count"),
            CURRENCY,
            Field("most_value", _("Largest order, in value"), "amount"),
            Field("position_limit", _("Position limit"), "amount"),
            Field("symbols", _("Securities")),
            Field("status", _("Status"), choices=dict(Sponsorship.CutOff.choices)),
        ),
        _sponsorships,
        dict,
        _switches,
        dates="",
        related=("traders", "fix_sessions"),
    ),
    Listing(
        "fix_sessions",
        _("FIX sessions"),
        _("A session enters one trader's orders. A drop copy is told of all its member's orders, and enters none."),
        (
            NUMBER,
            Field("session", "SenderCompID"),
            MEMBER,
            Field("kind", _("Kind"), choices={"orders": _("Orders"), "drop_copy": _("Drop copy")}, is_badge=False),
            _TRADER,
            Field("cancel_on_disconnect", _("Cancel on disconnect"), choices=_YES_OR_NO, is_badge=False),
            Field(
                "status",
                _("Status"),
                choices={"active": _("Active"), "waiting": _("Needs a password"), "ended": _("Closed")},
            ),
        ),
        lambda selection: sessions_of(selection.member_id),
        _session,
        _session_links,
        dates="",
        related=("traders", "sponsorships"),
    ),
)
