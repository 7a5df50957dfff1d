"""The look and the menus of the console and the portal. Settings import this, so it touches no model."""

from typing import Any

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

_ONLY_FOR = {"portal:users": lambda request: request.user.is_member_admin}


def _group(title: object, *items: tuple[object, str, str]) -> dict[str, Any]:
    links: list[dict[str, Any]] = [
        {"title": text, "icon": icon, "link": reverse_lazy(view)} for text, icon, view in items
    ]
    for link, (_text, _icon, view) in zip(links, items, strict=True):
        if view in _ONLY_FOR:
            link["permission"] = _ONLY_FOR[view]
    return {"title": title, "items": links}


def _register(site: str) -> dict[str, Any]:
    return _group(
        _("Register"),
        (_("Holdings"), "inventory_2", f"{site}:holdings"),
        (_("Accounts"), "account_box", f"{site}:accounts"),
        (_("Corporate actions"), "call_split", f"{site}:corporate_actions"),
    )


def _trading(site: str, *more: tuple[object, str, str]) -> dict[str, Any]:
    return _group(
        _("Trading"),
        (_("Market watch"), "monitoring", f"{site}:trading"),
        (_("Orders"), "list_alt", f"{site}:orders"),
        (_("Daily bulletin"), "newspaper", f"{site}:bulletin"),
        *more,
        (_("Traders"), "key", f"{site}:traders"),
        (_("Liquidity providers"), "water_drop", f"{site}:liquidity_providers"),
        (_("Margin accounts"), "percent", f"{site}:margin_accounts"),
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
        (_("Standing and collateral"), "badge", f"{site}:members"),
        (_("Requirements"), "shield", f"{site}:requirements"),
        *more,
        (_("Defaults"), "report", f"{site}:defaults"),
        (_("Buy-ins"), "shopping_cart", f"{site}:buy_ins"),
        (_("Calls for offers"), "campaign", f"{site}:calls"),
        (_("Claims"), "request_quote", f"{site}:claims"),
        (_("Guarantees"), "verified_user", f"{site}:guarantees"),
        (_("Contribution account"), "savings", f"{site}:contributions"),
        (_("Board decisions"), "policy", f"{site}:decisions"),
        (_("The Fund's years"), "summarize", f"{site}:fiscal_years"),
    )


def _exchange(site: str, *more: tuple[object, str, str]) -> dict[str, Any]:
    return _group(
        _("The Exchange"),
        (_("Cases"), "folder_open", f"{site}:cases"),
        (_("Announcements"), "feed", f"{site}:announcements"),
        *more,
    )


def _statements(site: str) -> dict[str, Any]:
    return _group(
        _("Statements"),
        (_("Notices"), "mail", f"{site}:notices"),
        (_("Statement of account"), "description", f"{site}:statement"),
        (_("Cash statement"), "menu_book", f"{site}:cash"),
        (_("Invoices"), "receipt_long", f"{site}:invoices"),
        (_("Outbox"), "outbox", f"{site}:outbox"),
        (_("Webhooks"), "webhook", f"{site}:webhooks"),
    )


def _look(subheader: object, *groups: dict[str, Any]) -> dict[str, Any]:
    return {"subheader": subheader, "menu": list(groups)}


CONSOLE_LOOK = _look(
    _("Depository console"),
    _group(
        None,
        (_("Overview"), "dashboard", "admin:index"),
        (_("Approvals"), "task_alt", "admin:proposals"),
        (_("Files"), "upload_file", "admin:loads"),
    ),
    _trading("admin", (_("Supervision"), "visibility", "admin:directives")),
    _settlement("admin", (_("Settlement board"), "view_kanban", "admin:board")),
    _fund("admin"),
    _group(
        _("Risk"),
        (_("Exposure now"), "speed", "admin:exposure_now"),
        (_("Stress test"), "crisis_alert", "admin:stress_test"),
        (_("Back-test and what if"), "science", "admin:what_if"),
        (_("Cash contributions to come"), "trending_up", "admin:forecast"),
        (_("Quarterly risk report"), "assessment", "admin:risk_report"),
    ),
    _register("admin"),
    _exchange("admin", (_("Issuers"), "domain", "admin:issuers")),
    _statements("admin"),
    _group(
        _("Market"),
        (_("Members"), "groups", "admin:brokers_member_changelist"),
        (_("Securities"), "candlestick_chart", "admin:depository_security_changelist"),
        (_("Calendar"), "calendar_month", "admin:calendar"),
        (_("Holidays"), "event_busy", "admin:foundation_holiday_changelist"),
        (_("Rules"), "gavel", "admin:rules"),
    ),
    _group(
        _("Control"),
        (_("Timetable"), "schedule", "admin:timetable"),
        (_("Audit log"), "history", "admin:foundation_auditentry_changelist"),
        (_("Seals"), "verified", "admin:seals"),
        (_("Backups"), "backup", "admin:backups"),
        (_("Users"), "person", "admin:users"),
        (_("Your sign-in"), "lock", "admin:security"),
        (_("API"), "api", "admin:tokens"),
    ),
)
PORTAL_LOOK = _look(
    _("Members' portal"),
    _group(
        None,
        (_("Overview"), "dashboard", "portal:index"),
        (_("Approvals"), "task_alt", "portal:proposals"),
    ),
    _trading("portal"),
    _settlement("portal", (_("Funding"), "event_upcoming", "portal:funding")),
    _fund("portal", (_("Exposure and forecast"), "speed", "portal:outlook")),
    _register("portal"),
    _exchange("portal"),
    _statements("portal"),
    _group(
        _("Market"),
        (_("Securities"), "candlestick_chart", "portal:securities"),
        (_("Rules and holidays"), "gavel", "portal:rules"),
        (_("Calendar"), "calendar_month", "portal:calendar"),
    ),
    _group(
        _("Access"),
        (_("Users"), "person", "portal:users"),
        (_("API"), "api", "portal:tokens"),
        (_("Your sign-in"), "lock", "portal:security"),
    ),
)
