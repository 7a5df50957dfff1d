"""The published list of liquidity providers, and each one's daily report."""

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Listing, Row
from brokers.records import MEMBER
from exchange.liquidity.models import Provision, ProvisionDay
from exchange.orders.records import SYMBOL
from foundation.reports import Selection

_TERMS = (
    Field("least_quantity", _("Least size"), "count"),
    Field("most_spread", _("Widest spread, %"), "amount"),
    Field("least_presence", _("Least presence, %"), "amount"),
)


def _providers(selection: Selection) -> QuerySet[Provision]:
    """Every member sees every provider (Qatar 4.1.8)."""
    first, last = selection.span
    found = Provision.objects.filter(since__lte=last).exclude(until__lt=first)
    return found.select_related("account__member", "security")


def _provider(provision: Provision) -> Row:
    return vars(provision) | {"provider": provision.account.member.code, "symbol": provision.security.symbol}


def _days(selection: Selection) -> QuerySet[ProvisionDay]:
    found = ProvisionDay.objects.filter(date__range=selection.span, **selection.own("provision__account__member"))
    return found.select_related("provision__account__member", "provision__security")


def _day(day: ProvisionDay) -> Row:
    row = _provider(day.provision) | vars(day)
    return row | {"member": row["provider"], "status": "met" if day.is_met else "failed"}


LISTINGS = (
    Listing(
        "liquidity_providers",
        _("Liquidity providers"),
        _("Brokers that have agreed to quote both ways in a security. The list is public (Qatar 4.1.8)."),
        (
            *(SYMBOL, Field("provider", _("Broker")), *_TERMS),
            *(Field("since", _("From"), "date"), Field("until", _("Last day"), "date")),
        ),
        _providers,
        _provider,
        related=("liquidity",),
        by_member=False,
    ),
    Listing(
        "liquidity",
        _("Providers' daily report"),
        _("Presence is the share of continuous trading at the agreed size and spread. The rest are averages."),
        (
            *(Field("date", _("Date"), "date"), MEMBER, SYMBOL),
            Field("bid_size", _("Size bid"), "count"),
            Field("offer_size", _("Size offered"), "count"),
            _TERMS[0],
            Field("spread", _("Spread, %"), "amount"),
            _TERMS[1],
            Field("presence", _("Presence, %"), "amount"),
            _TERMS[2],
            Field("trading_seconds", _("Seconds of trading"), "count", on_page=False),
            Field("quoted_seconds", _("Seconds quoted"), "count", on_page=False),
            Field("kept_seconds", _("Seconds within the spread"), "count", on_page=False),
            Field("status", _("Status"), choices={"met": _("Met"), "failed": _("Fell short")}),
        ),
        _days,
        _day,
        related=("liquidity_providers",),
    ),
)
