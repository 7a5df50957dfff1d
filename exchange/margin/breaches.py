"""Purchases that broke the margin rules. They settle as usual, and the Commission is told (Qatar 4.10.9)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from django.db.models import Q

from brokers.models import Notice
from brokers.notices import draft_notice, post_notices
from depository.models import Account
from exchange.margin.balances import converted, rate_if_any
from exchange.margin.calls import Standings
from exchange.margin.equity import Position, Standing, percent
from exchange.margin.models import MarginAgreement, MarginReview, MarginSecurity
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.messages import Message, listing
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay

# What each margin account has bought beyond what was reviewed before, since a day's file may come late or in parts.
_REVIEW = """
    INSERT INTO exchange_marginreview (trade_date, account_id, security_id, is_loaded, quantity, value)
    SELECT trade_date, account_id, security_id, is_loaded, sum(quantity), sum(value)
    FROM (
        SELECT trade_date, to_account_id AS account_id, security_id, how IS NULL AS is_loaded, quantity, value
        FROM trading_contract
        WHERE trade_date = ANY(%(days)s::date[]) AND NOT is_cancelled AND reverses IS NULL
            AND to_account_id IN (SELECT id FROM depository_account WHERE kind = 'margin')
        UNION ALL
        SELECT trade_date, account_id, security_id, is_loaded, -quantity, -value FROM exchange_marginreview
        WHERE trade_date = ANY(%(days)s::date[])
    ) bought
    GROUP BY 1, 2, 3, 4 HAVING (sum(quantity), sum(value)) <> (0, 0) ORDER BY 1, 2, 3, 4
    RETURNING id
"""

Periods = dict[int, list[tuple[date, date]]]


def report_breaches(on: date, standings: Standings, clock: Clock, by: Actor) -> list[Message]:
    """One notice for each account, of which its broker gets a copy."""
    by_account = {agreement.account_id: standing for agreement, standing in standings.items()}
    bought = _new_purchases(on)
    if not bought:
        return []
    agreed = _periods(MarginAgreement.objects.filter(account__in=bought).values_list("account", "since", "ended_on"))
    authorised = _periods(MarginSecurity.objects.values_list("security", "since", "revoked_on"))
    drafts, subjects = [], []
    for account, purchases in bought.items():
        causes = [
            *(cause for each in purchases for cause in _not_allowed(each, agreed, authorised)),
            *_without_margin([each for each in purchases if each.is_loaded], by_account.get(account.pk), clock),
        ]
        if causes:
            subject = Message(
                "margin.breach", "Breach of the margin rules in {account} (Qatar 4.10.9)", account=account
            )
            recipients = (Notice.Recipient.COMMISSION, Notice.Recipient.MEMBER)
            drafts += [draft_notice(account.member_id, subject, causes, to=to) for to in recipients]
            subjects.append(subject)
    post_notices(drafts, by_mail=True)
    audit.record_all(((subject, {}) for subject in subjects), by=by)
    return subjects


def _new_purchases(on: date) -> dict[Account, list[MarginReview]]:
    recent = Q(status__in=TradeDay.UNSETTLED) | Q(settlement__settled_on__gte=on)
    days = list(TradeDay.objects.filter(recent, date__lte=on).values_list("date", flat=True))
    new = MarginReview.objects.filter(pk__in=[pk for (pk,) in run_sql(_REVIEW, {"days": days})], value__gt=0)
    found = defaultdict(list)
    for purchase in new.filter(quantity__gte=0).select_related("account__member", "security").order_by("id"):
        found[purchase.account].append(purchase)
    return found


def _periods(rows: Iterable[tuple[int, date, date | None]]) -> Periods:
    found = defaultdict(list)
    for key, first, last in rows:
        found[key].append((first, last or date.max))
    return found


def _not_allowed(purchase: MarginReview, agreed: Periods, authorised: Periods) -> Iterator[Message]:
    """A period counts for the whole of its first and last days, since a file need not give a contract's time."""
    day = purchase.trade_date
    facts = {"quantity": f"{purchase.quantity:,}", "symbol": purchase.security.symbol, "date": day}
    if not any(first <= day <= last for first, last in agreed[purchase.account_id]):
        yield Message(
            "no_margin_agreement",
            "{quantity} {symbol} were bought on {date} with no margin agreement in force (Qatar 4.10.5).",
            **facts,
        )
    if not any(first <= day <= last for first, last in authorised[purchase.security_id]):
        yield Message(
            "not_marginable",
            "{quantity} {symbol} were bought on {date}, when it was not authorised for margin trading (Qatar 4.10.8).",
            **facts,
        )


def _without_margin(purchases: list[MarginReview], standing: Standing | None, clock: Clock) -> Iterator[Message]:
    """The purchases are taken at cost, as an order is, so a fall in their price afterwards is no breach."""
    if not (purchases and standing):
        return
    for purchase in purchases:
        security = purchase.security
        rate = rate_if_any(security.currency, clock.today, clock)
        cost = converted(purchase.value, security.currency, purchase.trade_date, clock)
        standing = standing.at_cost(Position(security.symbol, purchase.quantity, security.close, rate), cost)
    if standing.short_of(standing.initial).amount:
        yield Message(
            "initial_margin",
            "After the purchases of {dates}, equity was {equity}, and the initial margin of {margin}% needed "
            "{required} (Qatar 4.10.5).",
            dates=listing(sorted({purchase.trade_date for purchase in purchases})),
            equity=standing.equity,
            margin=percent(standing.initial),
            required=standing.required(standing.initial),
        )
