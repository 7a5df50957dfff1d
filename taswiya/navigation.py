"""The look and the menus of the console and the portal. Settings import this, so it touches no model."""

from typing import Any

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _


def _group(title: object, *items: tuple[object, str, str]) -> dict[str, Any]:
    links = [{"title": text, "icon": icon, "link": reverse_lazy(view)} for text, icon, view in items]
    return {"title": title, "items": links}


def _register(site: str) -> dict[str, Any]:
    return _group(
        _("Register"),
        (_("Holdings"), "inventory_2", f"{site}:holdings"),
        (_("Accounts"), "account_box", f"{site}:accounts"),
        (_("Approvals"), "task_alt", f"{site}:proposals"),
    )


def _settlement(site: str, first: tuple[object, str, str]) -> dict[str, Any]:
    return _group(
        _("Settlement"),
        first,
        (_("Nets"), "swap_horiz", f"{site}:nets"),
        (_("Custody"), "fact_check", f"{site}:custody"),
        (_("Deficits"), "production_quantity_limits", f"{site}:deficits"),
        (_("Bank lines"), "account_balance", f"{site}:bank_lines"),
        (_("Payouts"), "payments", f"{site}:payouts"),
    )


def _fund(site: str, *more: tuple[object, str, str]) -> dict[str, Any]:
    return _group(
        _("Fund"),
        *more,
        (_("Requirements"), "shield", f"{site}:requirements"),
        (_("Defaults"), "report", f"{site}:defaults"),
        (_("Buy-ins"), "shopping_cart", f"{site}:buy_ins"),
        (_("Calls for offers"), "campaign", f"{site}:calls"),
        (_("Claims"), "request_quote", f"{site}:claims"),
        (_("Guarantees"), "verified_user", f"{site}:guarantees"),
        (_("Contribution account"), "savings", f"{site}:contributions"),
        (_("Board decisions"), "policy", f"{site}:decisions"),
        (_("The Fund's years"), "summarize", f"{site}:fiscal_years"),
    )


def _statements(site: str) -> dict[str, Any]:
    return _group(
        _("Statements"),
        (_("Notices"), "mail", f"{site}:notices"),
        (_("Cash statement"), "menu_book", f"{site}:cash"),
        (_("Invoices"), "receipt_long", f"{site}:invoices"),
        (_("Outbox"), "outbox", f"{site}:outbox"),
    )


def _look(subheader: object, *groups: dict[str, Any]) -> dict[str, Any]:
    return {
        "SITE_TITLE": _("Taswiya"),
        "SITE_SUBHEADER": subheader,
        "ENVIRONMENT": "taswiya.sites.market_label",
        "SIDEBAR": {"navigation": list(groups)},
    }


CONSOLE_LOOK = _look(
    _("Depository console"),
    _group(
        None,
        (_("Overview"), "dashboard", "admin:index"),
        (_("Files"), "upload_file", "admin:loads"),
        (_("Timetable"), "schedule", "admin:timetable"),
    ),
    _settlement("admin", (_("Settlement board"), "view_kanban", "admin:board")),
    _fund("admin", (_("Standing and collateral"), "badge", "admin:members")),
    _register("admin"),
    _statements("admin"),
    _group(
        _("Market"),
        (_("Members"), "groups", "admin:brokers_member_changelist"),
        (_("Securities"), "candlestick_chart", "admin:depository_security_changelist"),
        (_("Holidays"), "event_busy", "admin:foundation_holiday_changelist"),
        (_("Rules"), "gavel", "admin:rules"),
    ),
    _group(
        _("Control"),
        (_("Audit log"), "history", "admin:foundation_auditentry_changelist"),
        (_("Users"), "person", "admin:brokers_user_changelist"),
        (_("API"), "api", "admin:tokens"),
    ),
)
PORTAL_LOOK = _look(
    _("Members' portal"),
    _group(
        None,
        (_("Overview"), "dashboard", "portal:index"),
    ),
    _settlement("portal", (_("Funding"), "event_upcoming", "portal:funding")),
    _fund("portal"),
    _register("portal"),
    _statements("portal"),
    _group(
        _("Market"),
        (_("Securities"), "candlestick_chart", "portal:securities"),
        (_("Rules and holidays"), "gavel", "portal:rules"),
        (_("API"), "api", "portal:tokens"),
    ),
)
