"""The Fund's part in a corporate action. Units that it has taken scale, and their cash and rights stay the owner's."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from depository.models import Account, Security
from depository.register.fund_units import funds_account
from foundation.audit import Actor
from foundation.messages import Message
from guarantee_fund.buy_ins.models import Fill
from guarantee_fund.buy_ins.offers import end_offers, open_offers
from guarantee_fund.defaults.models import Default, Rescaling
from guarantee_fund.defaults.possession import shared_among_seizures, units_held
from guarantee_fund.timeline import note
from settlement.corporate_actions.effect import take_effect
from settlement.corporate_actions.models import CorporateAction
from settlement.corporate_actions.terms import RESCALING, ratio
from settlement.cycle.schedule import Clock


def _cases(security_id: int) -> list[Default]:
    return list(Default.objects.filter(seizures__security=security_id).distinct())


@dataclass(frozen=True)
class Keeper:
    clock: Clock
    by: Actor

    def bought(self, security: Security) -> Mapping[int, int]:
        """An offer that was taken is a sale on the day of its award, and covers the short seller from then."""
        end_offers(list(open_offers().filter(security=security)), self.clock, self.by)
        moves: Counter[int] = Counter()
        fills = Fill.objects.filter(offer__security=security, adjustment__settlement=None)
        for seller, short, units in fills.values_list(
            "offer__account", "buy_in__sale__from_account", "adjustment__quantity"
        ):
            moves[seller] -= units
            moves[short] += units
        return moves

    def held_for_others(self, security: Security, positions: Mapping[int, int]) -> Mapping[int, int]:
        moves: Counter[int] = Counter()
        for case in _cases(security.pk):
            on_sale = case.resales.filter(security=security).values_list("account", flat=True)
            held = {funds_account().pk: units_held(case)[security.pk]}
            held |= {account: max(0, positions.get(account, 0)) for account in on_sale}
            moves.subtract(held)
            for seizure, units in shared_among_seizures(case, {security.pk: sum(held.values())}):
                moves[seizure.account_id] += units
        return {account: units for account, units in moves.items() if units}

    def rescaled(self, action: CorporateAction) -> None:
        """Each case's units are rounded down, and the oldest gets what that leaves."""
        own = action.entitlements.filter(account__kind=Account.Kind.FUND, account__member__kind="fund").first()
        if action.kind not in RESCALING or own is None:
            return
        held = {case: units for case in _cases(action.security_id) if (units := units_held(case)[action.security_id])}
        changes = {case: math.floor(units * ratio(action)) - units for case, units in held.items()}
        left = own.credited - sum(changes.values())
        for case, units in changes.items():
            units, left = units + left, 0
            Rescaling.objects.create(default=case, action=action, security=action.security, units=units)
            changed = Message(
                "units.rescaled",
                "A corporate action turns the {old} {symbol} that the Fund holds into {new}",
                old=f"{held[case]:,}",
                symbol=action.security.symbol,
                new=f"{held[case] + units:,}",
            )
            note(case, changed, self.clock, self.by)


def apply_for_tomorrow(day: date, *, by: Actor, only_the_sound: bool = False) -> list[Message]:
    """After that day's close."""
    next_day = Clock().rules.calendar.add_business_days(day, 1)
    return apply_for_today(next_day, by=by, only_the_sound=only_the_sound)


def apply_for_today(day: date, *, by: Actor, only_the_sound: bool = False) -> list[Message]:
    return take_effect(day, Keeper(Clock(), by), by=by, only_the_sound=only_the_sound)
