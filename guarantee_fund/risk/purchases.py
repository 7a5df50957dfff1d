"""The securities that the Fund could take at each coming cut-off, and those that it would (By-Law 14(D)(3))."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

from foundation.bulk import run_sql
from foundation.money import Money
from guarantee_fund.defaults.waterfall import units_to_take, value_to_take
from guarantee_fund.rates import rate_of
from guarantee_fund.risk.layers import Due, Party, Shock, cut_offs
from guarantee_fund.risk.scenarios import Picture
from settlement.corporate_actions.terms import Scales
from settlement.cycle.schedule import Clock

# The planner knows little of the newest days, so each query reads them once and joins only by primary keys.
_TO_DELIVER = """
    WITH delivered AS (
        SELECT contract.*, (%(due)s::date[])[array_position(%(days)s::date[], trade_date)] AS due_on
        FROM trading_contract contract
        WHERE trade_date = ANY(%(days)s::date[]) AND NOT is_cancelled AND NOT EXISTS (
            SELECT FROM settlement_heldsale held WHERE held.state <> 'covered' AND held.trade_date = contract.trade_date
                AND held.security_id = contract.security_id AND held.number = contract.number
        )
    )
"""
_PURCHASES = f"""{_TO_DELIVER}
    SELECT account.member_id, due_on, trade_date, security.id, currency, close, sum(quantity), sum(quantity * price)
    FROM delivered
    JOIN depository_account account ON account.id = to_account_id
    JOIN depository_security security ON security.id = security_id
    WHERE account.member_id = ANY(%(members)s) AND NOT is_direct
    GROUP BY account.member_id, due_on, trade_date, security.id
"""
# Only an account that sells more than it holds can be left with less than it bought.
_RESOLD = f"""{_TO_DELIVER}, moves AS (
        SELECT account_id, security_id, due_on, trade_date, sum(units) AS net, sum(bought) AS bought,
               max(price) FILTER (WHERE bought > 0) AS price,
               sum(sum(bought)) OVER pair AS all_bought, sum(sum(greatest(-units, 0))) OVER pair AS all_sold
        FROM delivered, LATERAL (VALUES
            (to_account_id, quantity, CASE WHEN is_direct THEN 0 ELSE quantity END), (from_account_id, -quantity, 0)
        ) side (account_id, units, bought)
        GROUP BY account_id, security_id, due_on, trade_date WINDOW pair AS (PARTITION BY account_id, security_id)
    )
    SELECT account.member_id, account_id, security_id, coalesce(free, 0), due_on, trade_date, net, bought,
           currency, coalesce(close, price)
    FROM moves LEFT JOIN depository_holding USING (account_id, security_id)
    JOIN depository_account account ON account.id = account_id
    JOIN depository_security security ON security.id = security_id
    WHERE all_bought > 0 AND all_sold > 0 AND all_sold > coalesce(free, 0) AND account.member_id = ANY(%(members)s)
    ORDER BY account_id, security_id, due_on
"""
# In the order of a real default, and only as far down as it could go. A security whose units or price must first be
# converted adds nothing to the running value, so the list is never too short.
_LOTS = f"""{_TO_DELIVER}
    SELECT member_id, due_on, account_id, security_id, trade_date, quantity, currency, price FROM (
        SELECT account.member_id, due_on, account.id AS account_id, security_id, trade_date, quantity, currency,
               coalesce(close, price) AS price, row_number() OVER turns AS turn,
               sum(CASE WHEN security_id = ANY(%(converted)s::int[]) THEN 0 ELSE quantity * coalesce(close, price) END)
                   OVER (turns ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier
        FROM delivered
        JOIN depository_account account ON account.id = to_account_id
        JOIN depository_security security ON security.id = security_id
        WHERE account.member_id = ANY(%(members)s) AND NOT is_direct
        WINDOW turns AS (
            PARTITION BY account.member_id, due_on
            ORDER BY account.kind <> 'own', trade_date DESC, time DESC NULLS LAST,
                     length(delivered.number) DESC, delivered.number DESC, security.key
        )
    ) lots WHERE coalesce(earlier, 0) < (%(enough)s::jsonb ->> (member_id || to_char(due_on, ' YYYY-MM-DD')))::numeric
    ORDER BY member_id, due_on, turn
"""

Key = tuple[int, date]
"""A member's id and a cut-off."""


class _Purchases:
    """At the latest close. Units that the same cut-off delivers to somebody else are not there to take."""

    def __init__(self, members: list[int], settles: dict[date, date], clock: Clock) -> None:
        self.clock, self.scales = clock, Scales()
        self.scope = {"members": members, "days": list(settles), "due": list(settles.values())}
        self.bought: dict[Key, Fraction] = defaultdict(Fraction)
        self.resold: dict[Key, Fraction] = defaultdict(Fraction)
        self.left: dict[tuple[int, int, date], int] = {}
        self.converted: set[int] = set()
        self._rates: dict[str, Fraction] = {}
        self._read_purchases()
        self._read_resales()

    def _at_home(self, amount: Decimal, currency: str) -> Fraction:
        if currency not in self._rates:
            self._rates[currency] = Fraction(rate_of(currency, self.clock))
        return Fraction(amount) * self._rates[currency]

    def _read_purchases(self) -> None:
        for member_id, due_on, day, security, currency, close, quantity, cost in run_sql(_PURCHASES, self.scope):
            units = self.scales.today(security, day, int(quantity))
            self.bought[member_id, due_on] += self._at_home(units * close if close else cost, currency)
            if units != quantity or currency != self.clock.market.currency:
                self.converted.add(security)

    def _read_resales(self) -> None:
        for (member_id, account, security, held), rows in groupby(run_sql(_RESOLD, self.scope), lambda row: row[:4]):
            for due_on, days in groupby(rows, lambda row: row[4]):
                bought, price = 0, Fraction()
                for *_, day, net, units, currency, close in days:
                    held += self.scales.today(security, day, int(net))
                    bought += self.scales.today(security, day, int(units))
                    price = max(price, self._at_home(close, currency)) if units else price
                if (left := max(0, held)) < bought:
                    self.left[account, security, due_on] = left
                    self.resold[member_id, due_on] += (bought - left) * price

    def _lots(self, rows: Iterable[Any]) -> Iterator[tuple[None, int, Fraction]]:
        offered: Counter[tuple[int, int, date]] = Counter()
        for _, due_on, account, security, day, quantity, currency, price in rows:
            units = self.scales.today(security, day, quantity)
            if (key := (account, security, due_on)) in self.left:
                offered[key] += (units := min(units, self.left[key] - offered[key]))
            yield None, units, self._at_home(price, currency)

    def taken(self, wanted: dict[Key, Fraction]) -> dict[Key, Fraction]:
        """What the whole units for each of those values are worth."""
        currency, found = self.clock.market.currency, dict.fromkeys(wanted, Fraction())
        enough = {
            f"{member_id} {due_on}": str(Money.up(value + self.resold[member_id, due_on], currency).amount)
            for (member_id, due_on), value in wanted.items()
        }
        short = {
            "members": [member_id for member_id, _ in wanted],
            "enough": json.dumps(enough),
            "converted": list(self.converted),
        }
        for key, rows in groupby(run_sql(_LOTS, self.scope | short) if wanted else (), lambda row: row[:2]):
            lots = units_to_take(wanted[key], self._lots(rows))
            found[key] = sum((units * price for _, units, price in lots), Fraction())
        return found


def with_purchases(picture: Picture, settles: dict[date, date], clock: Clock) -> Picture:
    """`settles` gives the cut-off of each unsettled trade day."""
    if not (owing := [party.id for party in picture.parties if party.dues]):
        return picture
    purchases = _Purchases(owing, settles, clock)
    taken = purchases.taken(
        {
            (party.id, each.due.on): value_to_take(each.excess, picture.terms.possession)
            for party in picture.parties
            for each in cut_offs(party, Shock(), picture.terms)
            if each.excess
        }
    )

    def rounded(value: Fraction) -> Decimal:
        return Money.half_up(max(Fraction(), value), picture.currency).amount

    def valued(party: Party, due: Due) -> Due:
        worth = purchases.bought[key := (party.id, due.on)] - purchases.resold[key]
        return due._replace(purchases=rounded(worth), taken=rounded(taken[key]) if key in taken else None)

    parties = [replace(party, dues=tuple(valued(party, due) for due in party.dues)) for party in picture.parties]
    return replace(picture, parties=parties)
