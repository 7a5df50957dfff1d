"""What a member asks of the market. The API, the portal and FIX all hand over text, and it is read here."""

import re
from collections.abc import Callable, Mapping
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from typing import Any, Final, NamedTuple, get_args

from depository.securities import PRICE
from foundation.messages import Message, Refusal, listing, printable, translatable
from foundation.tables.kinds import Code, Kind, Number, Style
from foundation.tables.text import excerpt
from trading.engine.commands import OrderType, Side, Validity

LONGEST: Final = 64
TYPES = (*get_args(OrderType), "cross", "block")
ORIGINS = ("client", "house", "liquidity", "staff", "insider")

_TERMS = ("quantity", "price", "validity", "trigger", "disclosed", "until", "until_time")
_TARGET = ("client_order_id", "order", "original")
# What a FIX message repeats of its order. It is compared, and cannot change.
FIXED = ("symbol", "side", "account", "minimum", "origin", "custodian")

FIELDS = {
    "new": ("client_order_id", *FIXED, "type", *_TERMS, "counterparty", "other_account"),
    "amend": (*_TARGET, *FIXED, "type", *_TERMS),
    "cancel": (*_TARGET, *FIXED),
    "confirm": (*_TARGET, *FIXED),
    "decline": _TARGET,
}
NEEDED: Final = dict.fromkeys(FIELDS, ("client_order_id",)) | {
    "new": ("client_order_id", "symbol", "side", "account", "quantity")
}


class Asked:
    """A request's fields, once read. `original` names an order by its client order id, and `order` by its number."""

    client_order_id: str = ""
    order: int | None = None
    original: str | None = None
    symbol: str = ""
    side: Any = ""
    account: str = ""
    type: Any = None
    quantity: Any = None
    price: Decimal | None = None
    validity: Any = None
    trigger: Decimal | None = None
    disclosed: int | None = None
    minimum: int | None = None
    until: date | None = None
    until_time: time | None = None
    origin: str = ""
    custodian: str = ""
    counterparty: str = ""
    other_account: str = ""

    def values(self) -> list[Any]:
        return [getattr(self, name) for name in _READERS]


class Request(NamedTuple):
    """`texts` has the fields as they were sent. It comes from a user, or else from a FIX session's trader."""

    act: str
    texts: Mapping[str, str]
    channel: str
    member_id: int
    trader: str
    trader_id: int | None = None
    session_id: int | None = None


class Answer(NamedTuple):
    """`is_repeat` says that this is the answer that the same request got before."""

    order: int | None = None
    refusal: Message | None = None
    is_repeat: bool = False


def _cell(kind: Kind, convert: Callable[[str], Any]) -> Callable[[str], Any]:
    """As a file's cell is read, so Arabic-Indic digits and thousands separators are taken."""
    style = Style(decimal="point")
    return lambda text: convert(kind.parse(text, style))


def _one_of(words: tuple[str, ...]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text not in words:
            raise Refusal("not_a_choice", "is not one of: {choices}.", choices=", ".join(words))
        return text

    return read


def _shaped(pattern: str, convert: Callable[[str], Any], fault: str) -> Callable[[str], Any]:
    matches = re.compile(pattern, re.ASCII).fullmatch

    def read(text: str) -> Any:
        try:
            if matches(text):
                return convert(text)
        except ValueError:
            pass
        raise Refusal("misshapen", fault)

    return read


_NAME = _shaped("[!-~]+", str, translatable("must be Latin letters, digits or signs, with no space."))
_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("client_order_id", "original"), _NAME),
    **dict.fromkeys(("symbol", "account", "other_account", "custodian", "counterparty"), _cell(Code(), str)),
    **dict.fromkeys(("quantity", "disclosed", "minimum"), _cell(Number(digits=12), int)),
    **dict.fromkeys(("price", "trigger"), _cell(PRICE, Decimal)),
    "order": _cell(Number(digits=18), int),
    "side": _one_of(get_args(Side)),
    "type": _one_of(TYPES),
    "validity": _one_of(get_args(Validity)),
    "origin": _one_of(ORIGINS),
    "until": _shaped(r"2[01]\d\d-\d\d-\d\d", date.fromisoformat, translatable("must be a date like 2025-06-30.")),
    "until_time": _shaped(r"\d\d:\d\d(:\d\d)?", time.fromisoformat, translatable("must be a time like 12:30.")),
}


def _field(name: str, read: Callable[[str], Any]) -> Callable[[str], Any]:
    def read_field(text: str) -> Any:
        try:
            if len(text) > LONGEST:
                raise Refusal("too_long", "is longer than {limit} characters.", limit=LONGEST)
            if not text.isprintable() and printable(text) != text:
                raise Refusal("control_character", "has a control character.")
            return read(text)
        except Refusal as cause:
            raise Refusal(
                "bad_field", "{field} “{value}” {cause}", field=name, value=excerpt(text), cause=cause.message
            ) from None

    # An id is new each time, while the other fields keep coming back.
    return read_field if name in _TARGET else lru_cache(maxsize=10_000)(read_field)


_FIELDS = {name: _field(name, read) for name, read in _READERS.items()}
_READERS_FOR: Final = {act: {name: _FIELDS[name] for name in names} for act, names in FIELDS.items()}


def read(act: str, texts: Mapping[str, str]) -> Asked:
    """An unknown name is refused, since a misspelt condition would otherwise be dropped."""
    readers, asked = _READERS_FOR[act], Asked()
    for name, text in texts.items():
        if name not in readers:
            raise Refusal(
                "unknown_field",
                "{field} is not a field here. The fields are: {known}.",
                field=excerpt(name),
                known=", ".join(readers),
            )
        setattr(asked, name, readers[name](text))
    if missing := [name for name in NEEDED[act] if not getattr(asked, name)]:
        raise Refusal("missing_field", "These fields are needed: {fields}.", fields=listing(missing))
    if act == "new":
        asked.type, asked.validity = asked.type or "limit", asked.validity or "day"
    return asked
