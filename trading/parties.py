"""Who and what a batch of contracts names. History registers the members and securities that it does not know."""

from datetime import date

import polars as pl

from brokers.members import is_reserved, note_first_contracts, register_members
from brokers.models import Member
from depository.models import Security
from depository.securities import note_traded, register_securities
from foundation.audit import Actor
from foundation.messages import Refusal
from foundation.tables import limits
from foundation.tables.text import code_key

ROLES = {
    "buyer": Member.Kind.BROKER,
    "seller": Member.Kind.BROKER,
    "buyer_custodian": Member.Kind.CUSTODIAN,
    "seller_custodian": Member.Kind.CUSTODIAN,
}
_NO_CUSTODIAN = "(?i)^(?:0+|n/?a|no|nil|none|null|لا|لا يوجد|بدون)$"


class Parties:
    def __init__(self, currency: str, by: Actor, *, may_register: bool = True) -> None:
        self._may_register = may_register
        self._currency = currency
        self._by = by
        self._members = {member.key: member for member in Member.objects.all()}
        self._securities = {security.key: security for security in Security.objects.all()}
        self._first_contracts: dict[Member, date] = {}
        self._traded: set[Security] = set()
        self.new_members: list[Member] = []
        self.new_securities: list[Security] = []

    def resolve(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Add each party's id, and the security's id and currency. An id is null if unknown or of the wrong kind."""
        batch = batch.with_columns(
            pl.when(~pl.col(role).str.contains(_NO_CUSTODIAN)).then(role)
            for role in ("buyer_custodian", "seller_custodian")
        )
        ids = {f"{role}_id": _looked_up(role, self._member_ids(batch, role), pl.Int32()) for role in ROLES}
        securities = self._named_securities(batch)
        return batch.with_columns(
            **ids,
            security_id=_looked_up("symbol", {symbol: s.pk for symbol, s in securities.items()}, pl.Int32()),
            security_currency=_looked_up(
                "symbol", {symbol: s.currency for symbol, s in securities.items()}, pl.String()
            ),
        )

    def knows(self, code: str) -> bool:
        return code_key(code) in self._members

    def save(self) -> None:
        note_first_contracts(self._first_contracts)
        note_traded(self._traded)

    def _member_ids(self, batch: pl.DataFrame, role: str) -> dict[str, object]:
        if batch[role].null_count() == batch.height:
            return {}
        firsts = dict(batch.group_by(role).agg(pl.col("trade_date").min()).drop_nulls().sort(role).iter_rows())
        keys = {code: code_key(code) for code in firsts}
        unknown = {key: code for code, key in keys.items() if key not in self._members and not is_reserved(key)}
        unknown = unknown if self._may_register else {}
        _check_count(role, len(self.new_members) + len(unknown), limits.NEW_MEMBERS)
        for member in register_members(dict.fromkeys(unknown.values(), ROLES[role]), by=self._by):
            self._members[member.key] = member
            self.new_members.append(member)
        ids: dict[str, object] = {}
        for code, key in keys.items():
            if (named := self._members.get(key)) and named.kind == ROLES[role]:
                ids[code] = named.pk
                self._first_contracts[named] = min(firsts[code], self._first_contracts.get(named, date.max))
        return ids

    def _named_securities(self, batch: pl.DataFrame) -> dict[str, Security]:
        stated = dict(batch.group_by("symbol").agg(pl.col("currency").max()).sort("symbol").iter_rows())
        keys = {symbol: code_key(symbol) for symbol in stated}
        unknown = {key: symbol for symbol, key in keys.items() if key not in self._securities}
        unknown = unknown if self._may_register else {}
        _check_count("symbol", len(self.new_securities) + len(unknown), limits.NEW_SECURITIES)
        currencies = {symbol: stated[symbol] or self._currency for symbol in unknown.values()}
        for security in register_securities(currencies, by=self._by):
            self._securities[security.key] = security
            self.new_securities.append(security)
        named = {symbol: self._securities[key] for symbol, key in keys.items() if key in self._securities}
        self._traded.update(named.values())
        return named


def _check_count(column: str, count: int, limit: int) -> None:
    if count > limit:
        raise Refusal(
            "too_many_unknown",
            "{column} has more than {limit} unknown codes. Check that it is the right column, or load them first.",
            column=column,
            limit=f"{limit:,}",
        )


def _looked_up(column: str, values: dict[str, object], dtype: pl.DataType) -> pl.Expr:
    if not values:
        return pl.lit(None, dtype)
    return pl.col(column).replace_strict(values, default=None, return_dtype=dtype)
