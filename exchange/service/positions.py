"""What each account may still sell, and what each member and account has committed to pay."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal

from depository.register.earmarks import earmarks
from depository.register.pending import open_batches
from exchange.orders.earmarks import FOR_SALE
from exchange.service.registry import Registry
from exchange.service.rows import ZERO, OrderRow
from foundation.bulk import run_sql
from settlement.models import TradeDay
from trading.capture import Matched

Pair = tuple[int, int]
"""An account's id and a security's."""

# A suspended sale counts too: the account owes those units first.
_HELD = """
    SELECT account, security, coalesce((
        SELECT free FROM depository_holding WHERE account_id = account AND security_id = security
    ), 0) - (
        SELECT coalesce(sum(outgoing), 0) FROM depository_pending
        WHERE batch_id = ANY(%s::int[]) AND account_id = account AND security_id = security
    ) - (
        SELECT coalesce(sum(units), 0) FROM ({earmarks}) marked WHERE account_id = account AND security_id = security
    )
    FROM unnest(%s::int[], %s::int[]) pair (account, security)
"""

# Sales that no close has yet made pending, and purchases that may be sold before they settle.
_MOVED = """
    SELECT security_id, account_id, sum(units) FROM trading_contract, LATERAL (VALUES
        (from_account_id, -quantity, trade_date = ANY(%(open)s::date[])),
        (to_account_id, quantity, trade_date = ANY(%(resale)s::date[]) AND buyer_decision IS NULL)
    ) side (account_id, units, counts)
    WHERE trade_date = ANY(%(days)s::date[]) AND security_id = ANY(%(securities)s) AND NOT is_cancelled AND counts
    GROUP BY security_id, account_id
"""

# Until a custodian accepts, its purchase is the broker's to pay, and its sale brings the broker nothing.
_OWED = """
    SELECT member_id, trade_date, currency, bought - sold
    FROM settlement_net WHERE trade_date = ANY(%(netted)s::date[]) AND member_id = ANY(%(ids)s)
    UNION ALL
    SELECT member_id, trade_date, currency, sum(amount)
    FROM trading_contract JOIN depository_security security ON security.id = security_id, LATERAL (VALUES
        (buyer_id, value, buyer_decision IS DISTINCT FROM 'accepted'), (seller_id, -value, seller_custodian_id IS NULL)
    ) side (member_id, amount, counts)
    WHERE trade_date = ANY(%(open)s::date[]) AND NOT is_cancelled AND NOT is_direct AND counts
        AND member_id = ANY(%(ids)s)
    GROUP BY member_id, trade_date, currency
"""

_BOUGHT = """
    SELECT account.id, currency, sum(amount)
    FROM trading_contract JOIN depository_security security ON security.id = security_id, LATERAL (VALUES
        (buyer_id, buyer_account, value), (seller_id, seller_account, -value)
    ) side (member_id, number, amount), depository_account account
    WHERE trade_date = ANY(%(days)s::date[]) AND NOT is_cancelled AND account.id = ANY(%(ids)s)
        AND (account.member_id, account.number) = (side.member_id, side.number)
    GROUP BY account.id, currency
"""

Amounts = dict[str, Decimal]
"""By currency."""


def _amounts() -> Amounts:
    return defaultdict(Decimal)


class OnOrder:
    """The sums of the open orders."""

    def __init__(self) -> None:
        self.selling: Counter[Pair] = Counter()
        self.by_member: dict[int, Amounts] = defaultdict(_amounts)
        self.by_account: dict[int, Amounts] = defaultdict(_amounts)

    def count(self, order: OrderRow, units: int, currency: str) -> None:
        if order.side == "sell":
            self.selling[order.source_id, order.security_id] += units
        else:
            self.by_member[order.member_id][currency] += (amount := units * order._worth)
            self.by_account[order.account_id][currency] += amount


class Positions:
    """Each sum is read when it is first needed, and then kept up with the engine's contracts.

    `unwritten` gives those that are not yet in the database.
    """

    def __init__(self, registry: Registry, unwritten: Callable[[], list[Matched]]) -> None:
        self._registry, self._unwritten = registry, unwritten
        self._held: dict[Pair, int] = {}
        self._moved: dict[int, Counter[int]] = {}
        self._owed: dict[int, dict[date, Amounts]] | None = None
        self._bought: dict[tuple[int, str], Amounts] | None = None
        self._batches: list[int] | None = None

    def _days(self) -> dict[str, list[date]]:
        days = dict(TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).values_list("date", "status"))
        return {
            "days": list(days),
            "open": [day for day, status in days.items() if status == TradeDay.Status.OPEN],
            "netted": [day for day, status in days.items() if status != TradeDay.Status.OPEN],
            "resale": [day for day in days if self._registry.rule("settlement.resale", day)],
        }

    def read(self, pairs: Collection[Pair]) -> None:
        if new := [pair for pair in pairs if pair not in self._held]:
            self._batches = open_batches() if self._batches is None else self._batches
            query = _HELD.format(earmarks=earmarks(leave_out=FOR_SALE))
            rows = run_sql(query, [self._batches, *map(list, zip(*new, strict=True))])
            self._held |= {(account, security): int(units) for account, security, units in rows}
        if securities := {security for _, security in pairs} - self._moved.keys():
            self._moved |= {security: Counter() for security in securities}
            for security, account, units in run_sql(_MOVED, {**self._days(), "securities": list(securities)}):
                self._moved[security][account] = int(units)
            for contract in self._unwritten():
                if contract.security_id in securities:
                    self._move(contract)

    def units(self, pair: Pair) -> int:
        """What the account could sell if it had no open order."""
        if pair not in self._held:
            self.read([pair])
        return self._held[pair] + self._moved[pair[1]][pair[0]]

    def owed(self, member_id: int, day: date, more: Decimal) -> Decimal:
        """What it must pay for its unsettled days, with `more` bought on that day. A day that receives counts as 0."""
        if self._owed is None:
            limited = [pk for pk, limit in self._registry.limits.items() if limit is not None]
            self._owed = {pk: defaultdict(_amounts) for pk in limited}
            for pk, on, currency, amount in run_sql(_OWED, {**self._days(), "ids": limited}):
                self._owed[pk][on][currency] += amount
            for contract in self._unwritten():
                self._owe(contract, self._owed)
        total = ZERO
        for on, amounts in self._owed[member_id].items():
            if on == day:
                more += self.at_home(amounts, day)
            else:
                total += max(self.at_home(amounts, day), ZERO)
        return total + more if more > 0 else total

    def bought(self, order: OrderRow, day: date) -> Decimal:
        """A sponsored participant's unsettled purchases less its unsettled sales."""
        if self._bought is None:
            accounts = {each.account_id: each.account for each in self._registry.sponsorships.values()}
            keys = {pk: (account.member_id, account.number) for pk, account in accounts.items()}
            self._bought = {key: _amounts() for key in keys.values()}
            for pk, currency, amount in run_sql(_BOUGHT, {**self._days(), "ids": list(keys)}):
                self._bought[keys[pk]][currency] += amount
            for contract in self._unwritten():
                self._buy(contract, self._bought)
        return self.at_home(self._bought[order.member_id, order.account], day)

    def at_home(self, amounts: Amounts, day: date) -> Decimal:
        total = ZERO
        for code, amount in amounts.items():
            if amount:
                total += amount * self._registry.rate(code, day)
        return total

    def add(self, contract: Matched) -> None:
        if contract.security_id in self._moved:
            self._move(contract)
        if self._owed:
            self._owe(contract, self._owed)
        if self._bought:
            self._buy(contract, self._bought)

    def _move(self, contract: Matched) -> None:
        moved = self._moved[contract.security_id]
        moved[contract.from_account_id] -= contract.quantity
        if not contract.buyer_decision and self._registry.rule("settlement.resale", contract.trade_date):
            moved[contract.to_account_id] += contract.quantity

    def _owe(self, contract: Matched, owed: dict[int, dict[date, Amounts]]) -> None:
        day, currency = contract.trade_date, self._registry.currencies[contract.security_id]
        if contract.buyer_id in owed:
            owed[contract.buyer_id][day][currency] += contract.value
        if contract.seller_id in owed and not contract.seller_custodian_id:
            owed[contract.seller_id][day][currency] -= contract.value

    def _buy(self, contract: Matched, bought: dict[tuple[int, str], Amounts]) -> None:
        currency = self._registry.currencies[contract.security_id]
        if (key := (contract.buyer_id, contract.buyer_account)) in bought:
            bought[key][currency] += contract.value
        if (key := (contract.seller_id, contract.seller_account)) in bought:
            bought[key][currency] -= contract.value
