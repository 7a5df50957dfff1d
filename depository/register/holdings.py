"""Reading the register, as it stands or as it stood."""

from typing import Any

from django.db.models import Q, QuerySet

from depository.models import Account, Entry, Restriction, State
from depository.register.earmarks import earmarks
from depository.register.pending import open_batches
from foundation.bulk import SqlRows
from foundation.calendar import LATEST
from foundation.messages import Refusal
from foundation.reports import Selection
from foundation.tables.text import code_key
from foundation.tables.writer import Report

HOLDING_COLUMNS = (
    "member",
    "account",
    "symbol",
    "quantity",
    *State.values,
    "investor",
    "reserved",
    "pending_in",
    "pending_out",
)
MOVEMENT_COLUMNS = ("date", "journal", "event", "member", "account", "symbol", "state", "quantity", "reference")

_SETTLED = """
    SELECT account_id, security_id, free, pledged, liened, frozen, 0, 0, 0 FROM depository_holding
    UNION ALL SELECT account_id, security_id, 0, 0, 0, 0, 0, 0, units FROM ({earmarks}) marked
"""
_BY_STATE = ", ".join(f"CASE state WHEN '{state}' THEN quantity ELSE 0 END" for state in State.values)
_SETTLED_ON = f"""
    SELECT account_id, security_id, {_BY_STATE}, 0, 0, 0
    FROM depository_entry JOIN foundation_journal journal ON journal.id = journal_id WHERE business_date <= %s
"""
_HOLDINGS = """
    SELECT summed.*, member.code AS member, account.number, symbol, investor.number AS investor, investor.name,
           member.key AS member_key, account.key AS account_key, security.key AS security_key
    FROM (
        SELECT account_id, security_id, sum(free) AS free_units, sum(pledged) AS pledged_units,
               sum(liened) AS liened_units, sum(frozen) AS frozen_units, sum(incoming) AS pending_in,
               sum(outgoing) AS pending_out, sum(earmarked) AS earmarked
        FROM (
            {settled}
            UNION ALL
            SELECT account_id, security_id, 0, 0, 0, 0, incoming, outgoing - suspended, 0 FROM depository_pending
            WHERE batch_id = ANY(%s::int[]) AND noted_on <= %s
        ) units (account_id, security_id, free, pledged, liened, frozen, incoming, outgoing, earmarked)
        WHERE account_id {among} GROUP BY account_id, security_id
    ) summed
    JOIN depository_account account ON account.id = account_id
    JOIN brokers_member member ON member.id = member_id
    JOIN depository_security security ON security.id = security_id
    LEFT JOIN depository_investor investor ON investor.id = investor_id
    WHERE (free_units, pledged_units, liened_units, frozen_units, pending_in, pending_out) <> (0, 0, 0, 0, 0, 0)
"""
_ORDER = "member_key, account_key, security_key"


def accounts_of(member_id: int | None, search: str = "") -> QuerySet[Account]:
    """One member's accounts or all. `search` is an account number, a Center Number, or part of an investor's name."""
    accounts = Account.objects.all() if member_id is None else Account.objects.filter(member_id=member_id)
    if search:
        key = code_key(search)
        accounts = accounts.filter(Q(key=key) | Q(investor__key=key) | Q(investor__name__icontains=search))
    return accounts.select_related("member", "investor").order_by("member__key", "key")


def restrictions_of(member_id: int | None) -> QuerySet[Restriction]:
    return Restriction.objects.filter(account__in=accounts_of(member_id)).select_related("account__member", "security")


def holdings(selection: Selection, accounts: QuerySet[Account] | None = None) -> SqlRows:
    """Holdings with units settled or pending. On a date, they are summed from the entries up to its end."""
    if selection.is_period:
        raise Refusal("holdings_on_a_date", "Holdings are shown on one date. For a period, see the movements.")
    # An array of some accounts is looked up by index. A subquery would have the whole register read.
    among = "IN ({})" if accounts is None and selection.member_id is None else "= ANY(ARRAY({}))"
    accounts = Account.objects.all() if accounts is None else accounts
    accounts = accounts if selection.member_id is None else accounts.filter(member=selection.member_id)
    chosen, parameters = accounts.order_by().values("id").query.sql_with_params()
    settled = _SETTLED_ON if selection.on else _SETTLED.format(earmarks=earmarks())
    dates = [selection.on] if selection.on else []
    query = _HOLDINGS.format(settled=settled, among=among.format(chosen))
    return SqlRows(query, [*dates, open_batches(selection.on), selection.on or LATEST, *parameters], _ORDER)


def _within(rows: QuerySet[Any, Any], selection: Selection, accounts: QuerySet[Account] | None) -> QuerySet[Any, Any]:
    rows = rows.filter(account__isnull=False) if accounts is None else rows.filter(account__in=accounts)
    return rows if selection.member_id is None else rows.filter(account__member=selection.member_id)


def holding_row(found: dict[str, Any]) -> dict[str, Any]:
    """Settled units that a sale will deliver, or that are earmarked, are reserved, and not free."""
    units = {state: int(found[f"{state}_units"]) for state in State.values}
    pending = {name: int(found[name]) for name in ("pending_in", "pending_out")}
    reserved = min(units["free"], pending["pending_out"] + int(found["earmarked"]))
    return {
        "member": found["member"],
        "account": found["number"],
        "symbol": found["symbol"],
        "quantity": sum(units.values()),
        **units,
        "free": units["free"] - reserved,
        "investor": found["investor"],
        "reserved": reserved,
        **pending,
    }


def holdings_report(selection: Selection) -> Report:
    return Report("holdings", HOLDING_COLUMNS, map(holding_row, holdings(selection).iterator()))


def movements(selection: Selection, accounts: QuerySet[Account] | None = None) -> QuerySet[Entry]:
    """An account's own entries. They say nothing of the account on the other side."""
    entries = _within(Entry.objects.filter(journal__business_date__range=selection.span), selection, accounts)
    return entries.select_related("journal", "account__member", "security").order_by("journal__business_date", "id")


def movement_row(entry: Entry) -> dict[str, Any]:
    assert entry.account is not None
    return {
        "date": entry.journal.business_date,
        "journal": entry.journal_id,
        "event": entry.journal.kind,
        "member": entry.account.member.code,
        "account": entry.account.number,
        "symbol": entry.security.symbol,
        "state": entry.state,
        "quantity": entry.quantity,
        "reference": entry.journal.reference,
    }


def movements_report(selection: Selection) -> Report:
    return Report("movements", MOVEMENT_COLUMNS, map(movement_row, movements(selection).iterator()))
