"""The Fund's accounts in the register, and the units that it holds back in other accounts. Its callers check first."""

from collections.abc import Sequence
from datetime import date

from brokers.members import FUND_CODE, the_fund
from brokers.models import Member
from depository.models import HOUSE_ACCOUNT, Account, Restriction, State
from depository.register.ledger import Draft, Event, Line, post_all
from foundation.audit import Actor
from foundation.bulk import save_all
from foundation.tables.text import code_key

Held = Sequence[tuple[Restriction, int]]
"""Restrictions, each with a number of units."""


def funds_account() -> Account:
    defaults = {"number": HOUSE_ACCOUNT, "kind": Account.Kind.FUND}
    return Account.objects.get_or_create(member=the_fund(), key=code_key(HOUSE_ACCOUNT), defaults=defaults)[0]


def open_funds_account(broker: Member) -> Account:
    """A new account at a broker, from which the broker can sell for the Fund."""
    count = Account.objects.filter(kind=Account.Kind.FUND, key__startswith=FUND_CODE).count() + 1
    while broker.accounts.filter(key=code_key(number := f"{FUND_CODE}-{count}")).exists():
        count += 1
    return Account.objects.create(member=broker, number=number, key=code_key(number), kind=Account.Kind.FUND)


def new_hold(account_id: int, security_id: int, reference: str, *, on: date, is_lien: bool = False) -> Restriction:
    """An empty restriction, for `hold` to fill and save. Staff can release a lien, but not a reservation."""
    return Restriction(
        account_id=account_id,
        security_id=security_id,
        state=State.LIENED if is_lien else State.FROZEN,
        quantity=0,
        remaining=0,
        reference=reference,
        placed_on=on,
        by_member=False,
        is_reservation=not is_lien,
    )


def hold(more: Held, *, on: date, by: Actor) -> None:
    for restriction, units in more:
        restriction.quantity += units
    _shift(Event.RESTRICTION, more, on, by)


def let_go(fewer: Held, *, on: date, by: Actor) -> None:
    _shift(Event.RELEASE, [(restriction, -units) for restriction, units in fewer], on, by)


def _shift(event: Event, changes: Held, on: date, by: Actor) -> None:
    changed = [(restriction, units) for restriction, units in changes if units]
    drafts = []
    for each, units in changed:
        each.remaining += units
        where = each.account_id, each.security_id
        drafts.append(Draft(event, each.reference, [Line(*where, -units), Line(*where, units, each.state)]))
    save_all([restriction for restriction, _ in changed], ["quantity", "remaining"])
    post_all(drafts, on=on, by=by)


def moving(event: Event, security_id: int, quantity: int, source: int, target: int, reference: str) -> Draft:
    """Free units, from one account to another."""
    return Draft(event, reference, [Line(source, security_id, -quantity), Line(target, security_id, quantity)])


def move(
    event: Event, security_id: int, quantity: int, source: int, target: int, reference: str, *, on: date, by: Actor
) -> None:
    if quantity:
        post_all([moving(event, security_id, quantity, source, target, reference)], on=on, by=by)
