"""What margin accounts hold and owe as things stand. Settled trades are carried into a sum, and not read again."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.db.models import Max, QuerySet

from depository.models import Account
from exchange.margin.equity import Position, Standing
from exchange.margin.models import MarginAgreement, MarginMark
from foundation.bulk import run_sql, save_all
from foundation.locks import Lock, lock
from foundation.messages import Refusal
from foundation.money import Money
from settlement.corporate_actions.earmarks import STILL_DUE
from settlement.cycle.schedule import Clock
from settlement.models import Settlement
from trading.models import Amendment

# What trades have done since the mark: to cash, and to units that the register has not yet moved.
_TRADES = """
    SELECT account_id, security_id, sum(units) AS units, sum(cash) AS cash, traded_on, is_final
    FROM (
        SELECT contract.*, day.settlement_id IS NOT NULL AS is_final
        FROM exchange_marginmark, settlement_tradeday day, LATERAL (
            SELECT to_account_id, from_account_id, security_id, coalesce(reverses, trade_date) AS traded_on,
                   CASE WHEN day.settlement_id IS NULL THEN sum(quantity) ELSE 0 END AS quantity, sum(value) AS value
            FROM trading_contract
            WHERE trade_date = day.date AND NOT is_cancelled
                AND (to_account_id = ANY(%(accounts)s::int[]) OR from_account_id = ANY(%(accounts)s::int[]))
            GROUP BY 1, 2, 3, 4
        ) contract
        WHERE day.settlement_id > last_settlement OR (day.status IN ('open', 'closed', 'final') AND NOT %(only_final)s)
        UNION ALL
        -- A sale that its cut-off left over is paid for, and its units are still to come.
        SELECT to_account_id, from_account_id, security_id, trade_date, quantity - delivered - cancelled, 0, false
        FROM settlement_heldsale held JOIN settlement_tradeday day ON day.date = trade_date
        WHERE held.batch_id = ANY(ARRAY(SELECT id FROM depository_batch WHERE settled_on IS NULL))
            AND day.status = 'settled' AND cancelled_on IS NULL
        UNION ALL
        -- Its seller bears what a buy-in pays for the units, or refunds to the buyer.
        SELECT CASE kind WHEN 'refund' THEN to_account_id END, from_account_id, held.security_id, trade_date,
               0, -amount, paid.settlement_id IS NOT NULL
        FROM settlement_adjustment paid JOIN settlement_heldsale held ON held.id = sale_id
        WHERE kind IN ('purchase', 'refund') AND (
            paid.settlement_id > (SELECT last_settlement FROM exchange_marginmark)
            OR (paid.settlement_id IS NULL AND kind = 'refund')
        )
        UNION ALL
        -- A direct sale that is cancelled after its cut-off has only its amendment to show for it.
        SELECT to_account_id, from_account_id, security_id, trade_date, 0, -value, true
        FROM trading_amendment amendment JOIN trading_contract USING (trade_date, security_id, number)
        WHERE amendment.id > (SELECT last_amendment FROM exchange_marginmark)
            AND kind = 'cancelled' AND NOT is_cancelled
    ) trade, LATERAL (
        VALUES (to_account_id, quantity, -value), (from_account_id, -quantity, value)
    ) side (account_id, units, cash)
    WHERE account_id = ANY(%(accounts)s::int[])
    GROUP BY account_id, security_id, traded_on, is_final
"""
_FINAL_CASH = f"""
    SELECT account_id, cash, currency, traded_on
    FROM ({_TRADES}) trade JOIN depository_security ON id = security_id WHERE is_final
"""
# One statement, so that a reader without the lock never sees half of a cut-off. A sum carried has no security.
_BALANCES = f"""
    SELECT account_id, symbol, currency, close, units, cash, traded_on
    FROM (
        {_TRADES}
        UNION ALL
        SELECT account_id, security_id, free + pledged + liened + frozen, 0, NULL, true FROM depository_holding
        WHERE account_id = ANY(%(accounts)s::int[])
        UNION ALL
        SELECT account_id, security_id, units, 0, NULL, true FROM ({STILL_DUE}) due
        WHERE account_id = ANY(%(accounts)s::int[])
        UNION ALL
        SELECT account_id, NULL, 0, carried, NULL, true FROM exchange_marginagreement
        WHERE account_id = ANY(%(accounts)s::int[]) AND ended_on IS NULL
    ) part LEFT JOIN depository_security ON id = security_id
    ORDER BY key
"""
_UNSETTLED = f"SELECT 1 FROM ({_TRADES}) trade WHERE NOT is_final AND (units, cash) <> (0, 0) LIMIT 1"


def in_force() -> QuerySet[MarginAgreement]:
    return MarginAgreement.objects.filter(ended_on=None).select_related("account__member")


def agreement_of(account: Account) -> MarginAgreement:
    if agreement := in_force().filter(account=account).first():
        return agreement
    raise Refusal("no_margin_agreement", "{account} has no margin agreement in force (Qatar 4.10.5).", account=account)


def rate_if_any(currency: str, on: date, clock: Clock) -> Decimal | None:
    if currency == clock.market.currency:
        return Decimal(1)
    return clock.rules.value(f"rate.{currency}", on) if clock.rules.find(f"rate.{currency}", on) else None


def converted(amount: Decimal, currency: str, on: date, clock: Clock) -> Money:
    rate = 1 if currency == clock.market.currency else clock.rules.value(f"rate.{currency}", on)
    return Money.half_up(Fraction(amount) * Fraction(rate), clock.market.currency)


def least_margins(clock: Clock) -> tuple[Decimal, Decimal]:
    """The Authority's initial and maintenance margins."""
    return clock.rules.value("margin.initial", clock.today), clock.rules.value("margin.maintenance", clock.today)


def standings(agreements: Iterable[MarginAgreement], clock: Clock) -> dict[MarginAgreement, Standing]:
    """At the latest closes. Where the Authority has since asked for more than an agreement does, its margin holds."""
    if not (by_account := {agreement.account_id: agreement for agreement in agreements}):
        return {}
    cash: dict[int, Decimal] = defaultdict(Decimal)
    held: dict[int, Counter[tuple[str, Decimal | None, str]]] = defaultdict(Counter)
    rows = run_sql(_BALANCES, {"accounts": list(by_account), "only_final": False})
    for account, symbol, currency, close, units, amount, traded_on in rows:
        cash[account] += converted(amount, currency, traded_on, clock).amount if traded_on else amount
        held[account][symbol, close, currency] += int(units)
    rates = {currency: rate_if_any(currency, clock.today, clock) for currency in {row[2] for row in rows} - {None}}
    initial, maintenance = least_margins(clock)
    return {
        agreement: Standing(
            tuple(
                Position(symbol, units, close, rates[currency])
                for (symbol, close, currency), units in held[account].items()
                if units
            ),
            Money(cash[account], clock.market.currency),
            max(agreement.initial, initial, maintenance),
            max(agreement.maintenance, maintenance),
        )
        for account, agreement in by_account.items()
    }


def standing_of(agreement: MarginAgreement, clock: Clock) -> Standing:
    return standings([agreement], clock)[agreement]


def has_unsettled_trades(account: Account) -> bool:
    return bool(run_sql(_UNSETTLED, {"accounts": [account.pk], "only_final": False}))


@transaction.atomic
def carry_forward(clock: Clock) -> None:
    """Add the trades that can no longer change to each agreement's sum. No balance changes by it."""
    lock(Lock.RECORDS)
    agreements = {agreement.account_id: agreement for agreement in in_force()}
    rows = run_sql(_FINAL_CASH, {"accounts": list(agreements), "only_final": True}) if agreements else []
    for account, amount, currency, traded_on in rows:
        agreements[account].carried += converted(amount, currency, traded_on, clock).amount
    save_all([agreements[account] for account in {row[0] for row in rows}], ["carried"])
    MarginMark(
        pk=1,
        last_settlement=Settlement.objects.aggregate(last=Max("id", default=0))["last"],
        last_amendment=Amendment.objects.aggregate(last=Max("id", default=0))["last"],
    ).save()
