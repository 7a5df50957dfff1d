"""Reading the register, as it stands or as it stood."""

from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from depository.models import Account, Entry, Holding, Restriction, State
from foundation.messages import Refusal
from foundation.reports import Selection
from foundation.tables.text import code_key
from foundation.tables.writer import Report

HOLDING_COLUMNS = ("member", "account", "symbol", "quantity", *State.values, "investor")
MOVEMENT_COLUMNS = ("date", "journal", "event", "member", "account", "symbol", "state", "quantity", "reference")


def accounts_of(member_id: int | None, search: str = "") -> QuerySet[Account]:
    """One member's accounts or all. `search` is an account number, a Center Number, or part of an investor's name."""
    accounts = Account.objects.all() if member_id is None else Account.objects.filter(member_id=member_id)
    if search:
        key = code_key(search)
        accounts = accounts.filter(Q(key=key) | Q(investor__key=key) | Q(investor__name__icontains=search))
    return accounts.select_related("member", "investor").order_by("member__key", "key")


def restrictions_of(member_id: int | None) -> QuerySet[Restriction]:
    return Restriction.objects.filter(account__in=accounts_of(member_id)).select_related("account__member", "security")


def holdings(selection: Selection, accounts: QuerySet[Account] | None = None) -> QuerySet[Any, Any]:
    """Holdings that are not empty. On a date, they are summed from the entries up to its end."""
    if selection.is_period:
        raise Refusal("holdings_on_a_date", "Holdings are shown on one date. For a period, see the movements.")
    rows: QuerySet[Any, Any] = Holding.objects.all()
    units: dict[str, Any] = {f"{state}_units": F(state) for state in State.values}
    if selection.on:
        rows = Entry.objects.filter(journal__business_date__lte=selection.on)
        units = {f"{state}_units": Sum("quantity", filter=Q(state=state), default=0) for state in State.values}
    names = {"member": F("account__member__code"), "number": F("account__number"), "symbol": F("security__symbol")}
    return (
        _within(rows, selection, accounts)
        .values("account_id", **names, investor=F("account__investor__number"), name=F("account__investor__name"))
        .annotate(**units)
        .exclude(**dict.fromkeys(units, 0))
        .order_by("account__member__key", "account__key", "security__key")
    )


def _within(rows: QuerySet[Any, Any], selection: Selection, accounts: QuerySet[Account] | None) -> QuerySet[Any, Any]:
    rows = rows.filter(account__isnull=False) if accounts is None else rows.filter(account__in=accounts)
    return rows if selection.member_id is None else rows.filter(account__member=selection.member_id)


def holding_row(found: dict[str, Any]) -> dict[str, Any]:
    units = {state: int(found[f"{state}_units"]) for state in State.values}
    names = {"member": found["member"], "account": found["number"], "symbol": found["symbol"]}
    return {**names, "quantity": sum(units.values()), **units, "investor": found["investor"]}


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
