"""Offers from a file."""

from collections import Counter
from decimal import Decimal
from typing import Any

from brokers.members import find_member
from depository.models import Account, Security
from depository.register.opening import LAYOUT as HOLDINGS
from foundation.loads import Job, Loader, Tally
from foundation.messages import Message, Refusal, listing, translatable
from foundation.tables.kinds import Text
from foundation.tables.layout import Column, Layout
from foundation.tables.text import code_key
from guarantee_fund.buy_ins.models import Offer
from guarantee_fund.buy_ins.offers import Terms, account_for, make_offer
from trading.trade_file import LAYOUT as TRADES

MOST_OFFERS = 2000
_KNOWN = {column.name: column for column in (*HOLDINGS.columns, *TRADES.columns)}
LAYOUT = Layout(
    (
        *(_KNOWN[name] for name in ("symbol", "member", "account", "quantity", "price", "investor", "name")),
        Column("authority", Text(), "authorisation|authorization|client order|التفويض|رقم التفويض", required=False),
    ),
    most_rows=MOST_OFFERS,
)


def _terms(row: dict[str, Any], job: Job) -> Terms:
    if not (security := Security.objects.filter(key=code_key(row["symbol"])).first()):
        raise Refusal("unknown_security", "There is no security {symbol}.", symbol=row["symbol"])
    named = {name: row[name] or "" for name in ("investor", "name")}
    authority = row["authority"] or job.load.file_name
    return Terms(
        find_member(row["member"]), row["account"], security, row["quantity"], row["price"], authority, **named
    )


def store_offers(job: Job) -> Tally:
    """A row is known if an offer on its terms is open, or came from this very file."""
    tally = Tally()
    stored = Offer.objects.filter(status=Offer.Status.OPEN) | Offer.objects.filter(file_digest=job.load.sha256)
    known: Counter[tuple[int, int, int, Decimal]] = Counter(
        stored.values_list("account", "security", "quantity", "price")
    )
    for table in job.reading.tables:
        unstated = []
        for row in table.rows():
            try:
                account = account_for(terms := _terms(row, job))
                if known[key := (account.pk, terms.security.pk, terms.quantity, terms.price)]:
                    known[key] -= 1
                    tally["unchanged"] += 1
                    continue
                make_offer(terms, by=job.by, file_digest=job.load.sha256)
                tally["added"] += 1
                unstated += [row["line"]] if account.kind != Account.Kind.OWN and not row["authority"] else []
            except Refusal as refusal:
                job.findings.error(table.name, row["line"], refusal.message)
        if unstated:
            warning = Message(
                "authority_assumed",
                "These lines give no authority, so the file stands as the broker's word that it has the "
                "client's: {lines}",
                lines=listing(unstated),
            )
            job.findings.warn(table.name, warning)
    return tally


LOADER = Loader(layout=lambda market: LAYOUT, store=store_offers, noun=translatable("offers"), needs_approval=True)
