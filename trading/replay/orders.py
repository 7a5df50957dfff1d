"""A row of a file of orders as a command for the engine."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from depository.models import HOUSE_ACCOUNT
from foundation.messages import Refusal
from foundation.tables.text import code_key
from trading.engine.commands import (
    PLAIN,
    AddSecurity,
    Amend,
    Cancel,
    Command,
    Confirm,
    Cross,
    Declare,
    Decline,
    New,
    Origin,
    SetReference,
    SetStatus,
    Status,
    Terms,
    Validity,
)
from trading.engine.engine import Engine
from trading.engine.terms import PRICED

Row = dict[str, Any]
_STATUSES: dict[str, Status] = {
    "suspend": "suspended",
    "reserve": "reserved",
    "forbid": "forbidden",
    "reopen": "traded",
}


@dataclass
class Interpreter:
    """As in every other file, a symbol or a member's code is the same in any case and with leading zeros."""

    engine: Engine
    securities: dict[str, AddSecurity]
    day: date
    _origins: dict[str, str] = field(default_factory=dict)
    _first_spellings: dict[str, str] = field(default_factory=dict)
    _prices: dict[Decimal | None, Any] = field(default_factory=lambda: {None: None})

    def command(self, row: Row) -> Command:
        action, name = row["action"], row["order"] or ""
        symbol, member, price = self._symbol(row["symbol"]), self._member(row["member"]), self._price(row["price"])
        side, quantity, account = row["side"], row["quantity"], row["account"] or ""
        if action == "new":
            terms = self._terms(row)
            origin: Origin = row["origin"] or "client"
            if origin != "client" and not self.engine.order(name):
                self._origins[name] = origin
            return New(
                name,
                symbol,
                member,
                side,
                quantity,
                price if terms.type in PRICED else price or None,
                terms,
                origin,
                account,
            )
        if action in _STATUSES:
            return SetStatus(symbol, _STATUSES[action], until=row["until_time"])
        if action == "reference":
            return SetReference(symbol, price)
        other = row["other_account"] or ""
        if code_key(other or HOUSE_ACCOUNT) == code_key(account or HOUSE_ACCOUNT):
            account = other = account or other
        if action == "cross":
            return Cross(
                name, symbol, member, quantity, price, *((other, account) if side == "sell" else (account, other))
            )
        if action == "declare":
            return Declare(
                name, symbol, member, side, quantity, price, self._member(row["counterparty"]), account, other
            )
        if action == "decline":
            return Decline(name, member)
        member = self._owner(name, symbol, member, row)
        if action != "amend":
            return Cancel(name, member) if action == "cancel" else Confirm(name, member)
        trigger, disclosed, validity = self._price(row["trigger"] or None), row["disclosed"] or None, row["validity"]
        until = row["until"]
        if validity == "gtd" and not until and (order := self.engine.order(name)) and order.terms.validity != "gtd":
            until = self.day
        return Amend(name, member, quantity, price, validity, trigger, disclosed, until, row["until_time"], row["type"])

    def _owner(self, name: str, symbol: str, member: str, row: Row) -> str:
        """A row about an open order may leave out what its name tells, but may not contradict it."""
        order = self.engine.order(name)
        if order is None or member not in ("", order.party.member):
            return member
        facts = {
            "symbol": (symbol, order.symbol),
            "side": (row["side"], order.side),
            "account": (row["account"], order.party.account or HOUSE_ACCOUNT),
            "origin": (row["origin"], self._origins.get(name, "client")),
        }
        for column, (given, known) in facts.items():
            if given and given != known and code_key(given) != code_key(known):
                raise Refusal(
                    "not_the_orders",
                    "The order's {column} is {known}, and cannot be changed.",
                    column=column,
                    known=known,
                )
        return order.party.member

    def _terms(self, row: Row) -> Terms:
        """With no date, a "gtd" order outlasts all that one day's replay can show."""
        validity: Validity = row["validity"] or "day"
        terms = Terms(
            row["type"] or "limit",
            validity,
            self._price(row["trigger"] or None),
            row["disclosed"] or None,
            row["min_quantity"] or None,
            row["until"] or (self.day if validity == "gtd" else None),
            row["until_time"],
        )
        return PLAIN if terms == PLAIN else terms

    def _price(self, price: Decimal | None) -> Any:
        if price not in self._prices and price is not None:
            self._prices[price] = self.engine.rulebook.in_units(price)
        return self._prices[price]

    def _symbol(self, text: str | None) -> str:
        security = self.securities.get(code_key(text or ""))
        return security.symbol if security else text or ""

    def _member(self, text: str | None) -> str:
        return self._first_spellings.setdefault(code_key(text), text) if text else ""
