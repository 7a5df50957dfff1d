"""Taking over a sale that was not cured in time, and reserving what its seller does have (By-Law 16(B))."""

from collections.abc import Sequence
from itertools import groupby

from brokers.notices import draft_notice, post_notices
from depository.models import Account
from depository.register.fund_units import hold, new_hold
from depository.register.pending import open_batches
from foundation.audit import Actor
from foundation.bulk import run_sql, save_all
from foundation.messages import Message, listing
from guarantee_fund.buy_ins.calls import publish_calls, seeking
from guarantee_fund.buy_ins.delivery import close_those_covered
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.models import Liquidation
from guarantee_fund.timeline import note_all
from settlement.cycle.parts import uncured_sales
from settlement.cycle.schedule import Clock
from settlement.models import HeldSale

# The units of a short seller's account that no other sale rests on. The Fund's own accounts give none.
_SPARE_UNITS = """
    SELECT account_id, security_id, spare FROM (
        SELECT account_id, security_id, free - (
            SELECT coalesce(sum(outgoing - suspended), 0)::bigint FROM depository_pending pending
            WHERE batch_id = ANY(%s::int[]) AND pending.account_id = held.account_id
                AND pending.security_id = held.security_id
        ) AS spare
        FROM depository_holding held JOIN depository_account account ON account.id = account_id
        WHERE free > 0 AND kind <> 'fund' AND (account_id, security_id) IN (
            SELECT from_account_id, security_id
            FROM guarantee_fund_buyin JOIN settlement_heldsale sale ON sale.id = sale_id WHERE wanted > 0
        )
    ) units WHERE spare > 0
"""


def open_buy_ins(clock: Clock, by: Actor) -> list[Message]:
    """For the sales whose time to cure has run out."""
    calendar, sales = clock.rules.calendar, []
    for sale in uncured_sales().select_related("security", "from_account").order_by("id"):
        missed_on = sale.withheld_on or sale.suspended_on or clock.today
        days = 0 if sale.from_account.kind == Account.Kind.FUND else clock.rules.value("deficit.cure_days", missed_on)
        if calendar.add_business_days(missed_on, days) <= clock.today:
            sales.append(sale)
    if not sales or Liquidation.objects.exists():
        return []
    take_over(sales, clock, by)
    return [Message("buy_ins", "Buy-ins opened: {count}", count=f"{len(sales):,}")]


def take_over(sales: Sequence[HeldSale], clock: Clock, by: Actor) -> None:
    days = clock.rules.value("deficit.buy_in_days", clock.today)
    HeldSale.objects.filter(pk__in=[sale.pk for sale in sales]).update(taken_over_on=clock.today)
    buy_ins = BuyIn.objects.bulk_create(
        BuyIn(
            sale=sale, member_id=sale.payee_id, since=sale.withheld_on or clock.today, days=days, wanted=sale.quantity
        )
        for sale in sales
    )
    note_all([(each, _opened(each.sale)) for each in buy_ins], clock, by)
    reserve_units(clock, by)
    consequence = Message(
        "buy_in_terms",
        "The Fund reserves what the account has or gets, and buys the rest with the withheld proceeds. You get any "
        "surplus, and owe any extra cost (By-Law 16(B), 18).",
    )
    drafts = []
    for member_id, group in groupby(sorted(sales, key=lambda sale: sale.payee_id), lambda sale: sale.payee_id):
        contracts = listing(f"{sale.day_id} {sale.security.symbol} {sale.contract}" for sale in group)
        subject = Message("buy_in_opened", "The Fund buys in for your sales: {contracts}", contracts=contracts)
        drafts.append(draft_notice(member_id, subject, [consequence]))
    post_notices(drafts)
    publish_calls(clock)


def _opened(sale: HeldSale) -> Message:
    return Message(
        "buy_in.opened",
        "The Fund takes over the sale of {quantity} {symbol} in contract {contract} of {date}",
        quantity=f"{sale.quantity:,}",
        symbol=sale.security.symbol,
        contract=sale.contract,
        date=sale.day_id,
    )


def reserve_units(clock: Clock, by: Actor) -> None:
    """Units that reach the account later are reserved too, so a seller can still cure what has not been bought."""
    spare = {(account, security): units for account, security, units in run_sql(_SPARE_UNITS, [open_batches()])}
    candidates = seeking().filter(sale__from_account__in={account for account, _ in spare})
    reserved = []
    for buy_in in candidates.select_related("sale__security", "reservation"):
        key = buy_in.sale.from_account_id, buy_in.sale.security_id
        if units := min(buy_in.wanted, spare.get(key, 0)):
            spare[key] -= units
            reserved.append(
                (buy_in, buy_in.reservation or new_hold(*key, f"Buy-in {buy_in.pk}", on=clock.today), units)
            )
    hold([(restriction, units) for _, restriction, units in reserved], on=clock.today, by=by)
    note_all(
        [
            (each, Message("buy_in.reserved", "{quantity} units of the seller's are reserved", quantity=f"{units:,}"))
            for each, _, units in reserved
        ],
        clock,
        by,
    )
    for buy_in, restriction, units in reserved:
        buy_in.reservation, buy_in.wanted = restriction, buy_in.wanted - units
    changed = [buy_in for buy_in, _, _ in reserved]
    save_all(changed, ["reservation", "wanted"])
    close_those_covered(changed, clock)
