"""What makes one contract sound. An exchange's contracts are facts, so ticks and price limits are not checked."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from brokers.members import FUND_CODE
from foundation.messages import Message
from foundation.money import AMOUNT_PLACES, PRICE_PLACES, SCALES, Money, plain
from foundation.tables.findings import Findings
from foundation.tables.text import code_key
from trading.parties import ROLES
from trading.trade_file import VALUE_DIGITS

Row = dict[str, Any]


def valued(batch: pl.DataFrame) -> pl.DataFrame:
    """Add quantity × price, exact as `product` and rounded half up to the currency's minor unit as `value`."""
    product = pl.col("quantity").cast(pl.Decimal(38, 0)) * pl.col("price")
    value: pl.Expr = pl.lit(None, pl.Decimal(38, PRICE_PLACES))
    for currency in batch["security_currency"].drop_nulls().unique():
        rounded = pl.col("product").round(SCALES[currency], mode="half_away_from_zero")
        value = pl.when(pl.col("security_currency") == currency).then(rounded).otherwise(value)
    return batch.with_columns(product=product).with_columns(value=value.cast(pl.Decimal(38, AMOUNT_PLACES)))


def sound_contracts(
    batch: pl.DataFrame, *, today: date, name: str, findings: Findings, knows: Callable[[str], bool] = bool
) -> pl.DataFrame:
    """`knows` says whether a member's code is registered."""
    is_sound = pl.repeat(True, batch.height, eager=True)
    for condition, describe in _faults(today, knows):
        is_faulty = batch.select(condition.fill_null(False)).to_series()
        if is_faulty.any():
            findings.errors_in(name, batch.filter(is_faulty), describe)
            is_sound &= ~is_faulty
    return batch.filter(is_sound)


def _faults(today: date, knows: Callable[[str], bool]) -> Iterator[tuple[pl.Expr, Callable[[Row], Message]]]:
    for role in ROLES:
        yield pl.col(role).is_not_null() & pl.col(f"{role}_id").is_null(), partial(_wrong_member, role, knows)
    yield (
        pl.col("security_id").is_null(),
        lambda row: Message("unknown_security", "There is no security {symbol}.", symbol=row["symbol"]),
    )
    yield pl.col("currency") != pl.col("security_currency"), _wrong_currency
    yield (pl.col("amount") != pl.col("value")) & (pl.col("amount") != pl.col("product")), _wrong_amount
    yield (
        pl.col("value") >= 10**VALUE_DIGITS,
        lambda row: Message("value_too_large", "quantity × price has more than {limit} digits.", limit=VALUE_DIGITS),
    )
    yield (
        pl.col("trade_date") > today,
        lambda row: Message("future_date", "trade_date {date} is in the future.", date=row["trade_date"]),
    )


def _wrong_member(role: str, knows: Callable[[str], bool], row: Row) -> Message:
    code = row[role]
    if code_key(code) == FUND_CODE:
        return Message("reserved_code", "The code {code} is kept for the Fund itself.", code=code)
    if not knows(code):
        return Message("unknown_member", "{column} {code} is not a member.", column=role, code=code)
    if role in ("buyer", "seller"):
        return Message("not_a_broker", "{column} {code} is a custodian, not a broker.", column=role, code=code)
    return Message("not_a_custodian", "{column} {code} is a broker, not a custodian.", column=role, code=code)


def _wrong_currency(row: Row) -> Message:
    return Message(
        "wrong_currency",
        "currency is {stated}, but {symbol} trades in {currency}.",
        stated=row["currency"],
        symbol=row["symbol"],
        currency=row["security_currency"],
    )


def _wrong_amount(row: Row) -> Message:
    return Message(
        "wrong_amount",
        "amount {amount} is not quantity × price: {quantity} × {price} = {value}.",
        amount=f"{plain(row['amount']):f}",
        quantity=row["quantity"],
        price=f"{plain(row['price']):f}",
        value=Money(row["value"], row["security_currency"]).amount,
    )
