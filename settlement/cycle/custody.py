"""A custodian accepts or rejects each side that names it, and may change its answer until the final nets."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import polars as pl
from django.db import transaction
from django.db.models import F, Value

from depository.register.pending import note_pending
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import ROWS_AT_A_TIME, copy_rows, run_sql
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, listing
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from settlement.netting import net_day
from trading.models import Contract, Decision
from trading.routing import Router

SIDES = {"buy": ("buyer", "to_account_id"), "sell": ("seller", "from_account_id")}
_COLUMNS = {
    **dict.fromkeys(("security_id", "quantity", "old_account", "new_account"), pl.Int64),
    **dict.fromkeys(("number", "side", "decision"), pl.String),
}
_STAGE = """
    CREATE TEMPORARY TABLE answers (
        security_id int, quantity bigint, old_account int, new_account int,
        number text COLLATE "C", side text, decision text
    )
"""
_ANSWER = """
    UPDATE trading_contract contract SET {party}_decision = decision, {account} = new_account FROM answers
    WHERE side = %s AND (trade_date, contract.security_id, contract.number) = (%s, answers.security_id, answers.number)
"""
_REROUTED = """
    SELECT account, security_id,
           CASE side WHEN 'buy' THEN units ELSE 0 END, CASE side WHEN 'sell' THEN units ELSE 0 END, 0
    FROM answers, LATERAL (VALUES (old_account, -quantity), (new_account, quantity)) moved (account, units)
    WHERE old_account <> new_account
"""


class Side(NamedTuple):
    security_id: int
    number: str
    side: str
    custodian_id: int
    broker_id: int
    account: str
    account_id: int
    quantity: int
    decision: str


def custody_sides(day: date, custodian_id: int | None, *, only_pending: bool = False) -> list[Side]:
    """One custodian's, or every custodian's."""
    found: list[Side] = []
    for side, (party, account) in SIDES.items():
        wanted: dict[str, object] = {f"{party}_decision__in": [Decision.PENDING] if only_pending else Decision.values}
        wanted |= {} if custodian_id is None else {f"{party}_custodian": custodian_id}
        contracts = Contract.objects.filter(trade_date=day, is_cancelled=False, reverses=None, **wanted)
        names = (f"{party}_custodian", party, f"{party}_account", account, "quantity", f"{party}_decision")
        found += map(Side._make, contracts.values_list("security", "number", Value(side), *map(F, names)))
    return found


def day_to_answer(on: date) -> TradeDay:
    lock(Lock.RECORDS)
    day = TradeDay.objects.filter(date=on).first()
    if day is None:
        raise Refusal("no_contracts", "There are no contracts on {date}.", date=on)
    if day.status not in TradeDay.CHANGEABLE:
        raise Refusal("nets_are_final", "The nets of {date} are final, so its contracts can no longer change.", date=on)
    return day


@transaction.atomic
def answer(on: date, answers: Mapping[Side, str], *, by: Actor) -> int:
    """Record decisions, and return how many of them were news."""
    day = day_to_answer(on)
    news = {side: decision for side, decision in answers.items() if side.decision != decision}
    _record(day, news, Clock())
    numbers: dict[str, list[str]] = defaultdict(list)
    for side, decision in news.items():
        numbers[decision].append(f"{side.number} {side.side}")
    if news:
        accepted, rejected = numbers[Decision.ACCEPTED], numbers[Decision.REJECTED]
        audit.record(
            Message(
                "custody.answered",
                "Custody sides of {date}: {accepted} accepted, {rejected} rejected",
                date=on,
                accepted=f"{len(accepted):,}",
                rejected=f"{len(rejected):,}",
            ),
            by=by,
            changes={decision: (None, listing(sides, most=200)) for decision, sides in numbers.items() if sides},
        )
    return len(news)


def answer_for_the_silent(day: TradeDay, clock: Clock) -> int:
    silence = Decision.ACCEPTED if clock.rules.value("custody.silence_accepts", day.date) else Decision.REJECTED
    silent = custody_sides(day.date, None, only_pending=True)
    _record(day, dict.fromkeys(silent, silence), clock)
    return len(silent)


def _record(day: TradeDay, answers: Mapping[Side, str], clock: Clock) -> None:
    if not answers:
        return
    accounts = _accounts(answers)
    rows = [
        (side.security_id, side.quantity, side.account_id, accounts[side], side.number, side.side, str(decision))
        for side, decision in answers.items()
    ]
    run_sql(_STAGE)
    copy_rows(pl.DataFrame(rows, _COLUMNS, orient="row").iter_slices(ROWS_AT_A_TIME), "answers", list(_COLUMNS))
    run_sql("ANALYZE answers")
    for name, (party, account) in SIDES.items():
        run_sql(_ANSWER.format(party=party, account=account), [name, day.date])
    if day.batch_id:
        note_pending(day.batch_id, _REROUTED, {}, on=clock.today)
        if any(Decision.ACCEPTED in (side.decision, decision) for side, decision in answers.items()):
            net_day(day.date)
        check_sales({side.security_id for side in answers}, clock)
    run_sql("DROP TABLE answers")


def _accounts(answers: Mapping[Side, str]) -> dict[Side, int]:
    """An accepted side is for the investor's account at the custodian, and a rejected one for that at the broker."""
    router = Router({member for side in answers for member in (side.custodian_id, side.broker_id)})
    accepted = [side for side, decision in answers.items() if decision == Decision.ACCEPTED]
    rejected = [side for side, decision in answers.items() if decision != Decision.ACCEPTED]
    in_custody = router.at_custodians([(side.custodian_id, side.broker_id, side.account) for side in accepted])
    at_brokers = router.at_brokers(
        pl.Series([side.broker_id for side in rejected], dtype=pl.Int32),
        pl.Series([side.account for side in rejected], dtype=pl.String),
    )
    return dict(zip([*accepted, *rejected], [*in_custody, *at_brokers], strict=True))
