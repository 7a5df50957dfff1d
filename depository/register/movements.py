"""Moving units by hand: deposits, withdrawals, transfers free of payment, restrictions and releases."""

from datetime import date

from django.db import transaction

from depository.models import Account, Holding, Restriction, Security, State
from depository.register.earmarks import earmarked_units
from depository.register.ledger import Event, Line, post
from depository.register.pending import reserved_units
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, printable, translatable

_RESTRICTIONS = {
    State.PLEDGED.value: translatable("Pledge"),
    State.LIENED.value: translatable("Lien"),
    State.FROZEN.value: translatable("Freeze"),
}


def _facts(account: Account, security: Security, quantity: int, reference: str) -> dict[str, object]:
    return {"account": account, "symbol": security.symbol, "quantity": f"{quantity:,}", "reference": reference}


def _check_positive(quantity: int) -> None:
    if quantity <= 0:
        raise Refusal("no_quantity", "The quantity must be more than zero.")


def free_units(account: Account, security: Security) -> int:
    """Those that are neither restricted nor reserved for a sale or an order."""
    held = Holding.objects.filter(account=account, security=security).values_list("free", flat=True).first() or 0
    return max(0, held - reserved_units(account, security) - earmarked_units(account.pk, security.pk))


def check_not_the_funds(account: Account) -> None:
    if account.kind == Account.Kind.FUND:
        raise Refusal("funds_account", "{account} is the Fund's. Its units move only with their case.", account=account)


def check_free(account: Account, security: Security, quantity: int) -> None:
    _check_positive(quantity)
    check_not_the_funds(account)
    lock(Lock.RECORDS)
    free = free_units(account, security)
    if quantity > free:
        raise Refusal(
            "not_enough_free",
            "{account} has {free} free units of {symbol}, and {quantity} are needed.",
            account=account,
            free=f"{free:,}",
            symbol=security.symbol,
            quantity=f"{quantity:,}",
        )


def _check_financier(account: Account, approval: str) -> None:
    if account.kind == Account.Kind.MARGIN and not approval:
        raise Refusal(
            "needs_financier",
            "{account} is a margin account. Its units are pledged, transferred or withdrawn only with the reference "
            "of the financier's approval (Qatar 4.10.3).",
            account=account,
        )


def _book(event: Event, lines: list[Line], message: Message, on: date, by: Actor, approval: str = "") -> Message:
    post(event, lines, on=on, reference=str(message.values["reference"]), by=by)
    if approval:
        message = Message(message.code, "{done}. The financier's approval: {approval}", done=message, approval=approval)
    audit.record(message, by=by)
    return message


@transaction.atomic
def deposit(account: Account, security: Security, quantity: int, *, reference: str, on: date, by: Actor) -> Message:
    """Units that are newly issued, or brought into the depository."""
    _check_positive(quantity)
    check_not_the_funds(account)
    lock(Lock.RECORDS)
    message = Message(
        "units.deposited",
        "Deposit of {quantity} {symbol} into {account} ({reference})",
        **_facts(account, security, quantity, reference),
    )
    lines = [Line(None, security.pk, -quantity), Line(account.pk, security.pk, quantity)]
    return _book(Event.DEPOSIT, lines, message, on, by)


@transaction.atomic
def withdraw(
    account: Account, security: Security, quantity: int, *, reference: str, approval: str = "", on: date, by: Actor
) -> Message:
    check_free(account, security, quantity)
    _check_financier(account, approval)
    message = Message(
        "units.withdrawn",
        "Withdrawal of {quantity} {symbol} from {account} ({reference})",
        **_facts(account, security, quantity, reference),
    )
    lines = [Line(account.pk, security.pk, -quantity), Line(None, security.pk, quantity)]
    return _book(Event.WITHDRAWAL, lines, message, on, by, approval)


@transaction.atomic
def transfer(
    account: Account,
    security: Security,
    quantity: int,
    *,
    to: Account,
    reference: str,
    approval: str = "",
    on: date,
    by: Actor,
) -> Message:
    if to == account:
        raise Refusal("same_account", "A transfer needs two different accounts.")
    check_not_the_funds(to)
    check_free(account, security, quantity)
    _check_financier(account, approval)
    message = Message(
        "units.transferred",
        "Transfer of {quantity} {symbol} from {account} to {to}, free of payment ({reference})",
        to=to,
        **_facts(account, security, quantity, reference),
    )
    lines = [Line(account.pk, security.pk, -quantity), Line(to.pk, security.pk, quantity)]
    return _book(Event.TRANSFER, lines, message, on, by, approval)


@transaction.atomic
def restrict(
    account: Account,
    security: Security,
    quantity: int,
    *,
    state: str,
    reference: str,
    approval: str = "",
    by_member: bool,
    on: date,
    by: Actor,
) -> Message:
    """Pledge free units, place a lien on them, or freeze them."""
    check_free(account, security, quantity)
    if state == State.PLEDGED:
        _check_financier(account, approval)
    Restriction.objects.create(
        account=account,
        security=security,
        state=state,
        quantity=quantity,
        remaining=quantity,
        reference=printable(reference),
        placed_on=on,
        by_member=by_member,
    )
    message = Message(
        "units.restricted",
        "{kind} of {quantity} {symbol} in {account} ({reference})",
        kind=Message(state, _RESTRICTIONS[state]),
        **_facts(account, security, quantity, reference),
    )
    lines = [Line(account.pk, security.pk, -quantity), Line(account.pk, security.pk, quantity, state)]
    return _book(Event.RESTRICTION, lines, message, on, by, approval)


@transaction.atomic
def release(
    restriction: Restriction, quantity: int | None, *, reference: str, by_member: bool, on: date, by: Actor
) -> Message:
    """Release some of a restriction's units, or with no quantity, all that remain."""
    lock(Lock.RECORDS)
    restriction.refresh_from_db()
    if restriction.is_reservation:
        raise Refusal("funds_reservation", "These units are reserved for a buy-in, and are released when it ends.")
    if by_member and not restriction.by_member:
        raise Refusal("centers_restriction", "The Center placed this restriction, and only the Center can release it.")
    quantity = restriction.remaining if quantity is None else quantity
    if not 0 < quantity <= restriction.remaining:
        raise Refusal(
            "not_enough_restricted",
            "Restriction {number} has {remaining} units left to release.",
            number=restriction.pk,
            remaining=f"{restriction.remaining:,}",
        )
    restriction.remaining -= quantity
    restriction.save(update_fields=["remaining"])
    account, security = restriction.account, restriction.security
    message = Message(
        "units.released",
        "Release of {quantity} {symbol} in {account} from restriction {number} ({reference})",
        number=restriction.pk,
        **_facts(account, security, quantity, reference),
    )
    lines = [Line(account.pk, security.pk, -quantity, restriction.state), Line(account.pk, security.pk, quantity)]
    return _book(Event.RELEASE, lines, message, on, by)
