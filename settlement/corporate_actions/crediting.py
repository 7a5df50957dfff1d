"""Giving and taking units, as each account's position comes to be in hand."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TypeVar

from django.db.models import F, Sum

from depository.models import Account, Holding, Restriction
from depository.register.fund_units import hold, let_go
from depository.register.ledger import Event, Line, post
from foundation.audit import Actor
from foundation.bulk import save_all
from settlement.corporate_actions.models import CorporateAction, Entitlement
from settlement.corporate_actions.terms import RESCALING, ratio, units_of
from settlement.cycle.schedule import Clock

Number = TypeVar("Number", int, Decimal)
Moves = dict[Entitlement, int]


def step(done: Number, firm: Number, due: Number) -> Number:
    """From what is done towards what is due, as far as the firm position goes."""
    return sorted((done, firm, due))[1] - done


def in_turn(rows: Sequence[Entitlement]) -> list[Entitlement]:
    """When a short seller leaves too little for all, those who bought from it are the ones to wait."""
    return sorted(rows, key=lambda row: (row.account.kind != Account.Kind.FUND, row.was_held_back))


def all_delivered(action: CorporateAction) -> bool:
    return not action.entitlements.exclude(incoming=0, outgoing=0).exists()


def reference_of(action: CorporateAction) -> str:
    return f"Corporate action {action.pk}"


def credit_units(action: CorporateAction, clock: Clock, by: Actor) -> bool:
    """Returns whether any moved. Fractions come last, once every contract of record is delivered."""
    if not (rows := in_turn(list(action.entitlements.exclude(due=F("credited")).select_related("account")))):
        return False
    is_last = all_delivered(action)
    wanted = {
        row: step(row.credited, math.floor(units_of(action, row, row.firm)) + row.pooled * is_last, row.due)
        for row in rows
    }
    taken = _take(action, {row: -units for row, units in wanted.items() if units < 0}, clock, by)
    given = _give(action, {row: units for row, units in wanted.items() if units > 0}, clock, by)
    return taken or given


def _take(action: CorporateAction, wanted: Moves, clock: Clock, by: Actor) -> bool:
    """Never the units that an earlier sale must deliver. What cannot be taken yet stays earmarked."""
    if not wanted:
        return False
    if ratio(action) < 1:
        let_go(_rescaled(action, wanted), on=clock.today, by=by)
    holdings = Holding.objects.filter(security=action.credited_id, account__in=[row.account_id for row in wanted])
    free = dict(holdings.values_list("account", "free"))
    spare = {row: free.get(row.account_id, 0) - (0 if action.right_id else row.outgoing) for row in wanted}
    return _book(action, {row: -min(units, max(0, spare[row])) for row, units in wanted.items()}, clock, by)


def _give(action: CorporateAction, wanted: Moves, clock: Clock, by: Actor) -> bool:
    """Never beyond the action's total, except to give back what a reduction took."""
    if not wanted:
        return False
    room = action.units - action.entitlements.aggregate(units=Sum("credited"))["units"]
    given = {}
    for row, units in wanted.items():
        given[row] = min(units, max(0, room, -row.credited if action.units < 0 else 0))
        room -= given[row]
    has_moved = _book(action, given, clock, by)
    if ratio(action) > 1:
        hold(_rescaled(action, {row: units for row, units in given.items() if units}), on=clock.today, by=by)
    return has_moved


def _rescaled(action: CorporateAction, most: Moves) -> list[tuple[Restriction, int]]:
    """By how much each pledge, lien and freeze changes. The Fund's reservations are for contracts, and stay."""
    left = {row.account_id: units for row, units in most.items() if not row.is_scaled}
    if action.kind not in RESCALING or not left:
        return []
    restrictions = Restriction.objects.filter(
        security=action.security_id, is_reservation=False, remaining__gt=0, pk__lte=action.last_restriction
    )
    changes = []
    for each in restrictions.order_by("id"):
        if units := min(left.get(each.account_id, 0), abs(math.floor(each.remaining * ratio(action)) - each.remaining)):
            left[each.account_id] -= units
            changes.append((each, units))
    action.entitlements.filter(account__in={each.account_id for each, _ in changes}).update(is_scaled=True)
    return changes


def _book(action: CorporateAction, moves: Moves, clock: Clock, by: Actor) -> bool:
    if not (moves := {row: units for row, units in moves.items() if units}):
        return False
    lines = [Line(row.account_id, action.credited_id, units) for row, units in moves.items()]
    lines.append(Line(None, action.credited_id, -sum(moves.values())))
    post(Event.CORPORATE_ACTION, lines, on=clock.today, reference=reference_of(action), by=by)
    for row, units in moves.items():
        row.credited += units
    save_all(list(moves), ["credited"])
    return True
