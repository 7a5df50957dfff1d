"""FIX's order messages: requests as the fields that every way in shares, and events as execution reports."""

from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Final

from exchange.fix.wire import Fields, stamp, text_field
from exchange.orders.requests import Asked, read
from exchange.service.rows import EventRow, OrderRow
from foundation.messages import Message, Refusal, printable
from foundation.money import PRICE_PLACES, plain, round_half_up

NEW_ORDER: Final = "D"
CANCEL: Final = "F"
REPLACE: Final = "G"
STATUS: Final = "H"
EXECUTION_REPORT: Final = "8"
CANCEL_REJECT: Final = "9"
BUSINESS_REJECT: Final = "j"

ORIGIN, CUSTODIAN, VALIDITY, CONFIRM = "9001", "9002", "9003", "9004"
_TARGET = {"11": "client_order_id", "41": "original", "37": "order", "55": "symbol", "54": "side", "1": "account"}
_TERMS = {
    **{"38": "quantity", "44": "price", "40": "type", "59": "validity", VALIDITY: "validity"},
    **{"99": "trigger", "111": "disclosed"},
}
_OF_NEW = {"110": "minimum", ORIGIN: "origin", CUSTODIAN: "custodian"}
_TAGS: Final = {
    "new": {tag: name for tag, name in _TARGET.items() if tag not in ("41", "37")} | _TERMS | _OF_NEW,
    "amend": _TARGET | _TERMS | _OF_NEW,
    "cancel": _TARGET,
    "confirm": _TARGET,
}
READ_TAGS = frozenset({*_TAGS["new"], *_TARGET, "432", "126", CONFIRM})
REQUIRED: Final = {
    NEW_ORDER: ("11", "55", "54", "40"),
    CANCEL: ("11", "41"),
    REPLACE: ("11", "41"),
    STATUS: ("11", "55", "54"),
}
_ACTS: Final = {NEW_ORDER: "new", CANCEL: "cancel", REPLACE: "amend"}
FIX_SIDES: Final = frozenset("123456789ABCDEFG")

# Ignoring one of these would change what the order means.
_UNSUPPORTED: Final = frozenset({"18", "152", "168", "210", "211", "389", "516"})
_CODES: Final = {
    "54": {"1": "buy", "2": "sell"},
    "40": {"1": "market", "2": "limit", "3": "stop_loss", "4": "stop_limit", "K": "market_to_limit"},
    "59": {"0": "day", "1": "gtc", "2": "vfa", "3": "ioc", "4": "fok", "6": "gtd", "7": "vfc"},
}
_SIDES, _TYPES, _VALIDITIES = ({word: code for code, word in codes.items()} for codes in _CODES.values())
_EXEC_TYPES: Final = {
    **{"accepted": "0", "amended": "5", "traded": "F", "cancelled": "4", "expired": "C", "held": "9"},
    **{"triggered": "D", "confirmed": "D", "carried": "D", "annulled": "H", "status": "I"},
}
_RESTATED: Final = {"carried": "1", "triggered": "99", "confirmed": "99"}
_STATUSES: Final = {"held": "9", "filled": "2", "cancelled": "4", "expired": "C", "refused": "8"}
_REJECT_REASONS = {
    **{"unknown_security": 1, "market_closed": 2, "not_in_phase": 2, "unknown_order": 5, "duplicate_order": 6},
    **{"over_settlement_limit": 3, "over_position_limit": 3, "sponsored_size": 3},
    **{"not_offered": 11, "bad_quantity": 13, "unregistered_account": 15},
}


Reading = tuple[str, dict[str, str], Asked] | Message | None
"""A request's act and fields, or why they cannot be read, or nothing for a message that is no request."""


class Report:
    """An execution report that is yet to be written out, with what can change of its order as it stood.

    A reply to a cancellation or replacement bears that request's ClOrdID.
    """

    def __init__(self, event: EventRow, order: OrderRow, *, as_reply: bool = False, is_copy: bool = False) -> None:
        self.event, self.order, self.as_reply, self.is_copy = event, order, as_reply, is_copy
        self.client_id, self.status, self.quantity = order.client_id, order.status, order.quantity
        self.filled, self.filled_value, self.left = order.filled, order.filled_value, order.left
        self.price, self.trigger, self.validity, self.until = order.price, order.trigger, order.validity, order.until


def reading_of(message: Fields, zone: tzinfo) -> Reading:
    if not (act := _ACTS.get(message.get("35", ""))):
        return None
    if act == "amend" and message.get(CONFIRM) == "Y":
        act = "confirm"
    try:
        return act, (texts := texts_of(act, message, zone)), read(act, texts)
    except Refusal as refusal:
        return refusal.message


def texts_of(act: str, message: Fields, zone: tzinfo) -> dict[str, str]:
    if not _UNSUPPORTED.isdisjoint(message):
        raise Refusal("not_offered", "Tag {tag} is not supported.", tag=min(_UNSUPPORTED.intersection(message)))
    if VALIDITY in message and message.get("59", "6") != "6":
        raise Refusal(
            "conflicting_terms", "{one} cannot go with {other}.", one=VALIDITY, other=f"59={message['59'][:8]}"
        )
    tags, texts = _TAGS[act], {}
    for tag, value in message.items():
        if tag in tags:
            if tag in _CODES and not (value := _CODES[tag].get(value, "")):
                raise Refusal("bad_field", "Tag {tag} takes only: {codes}.", tag=tag, codes=", ".join(_CODES[tag]))
            texts[tags[tag]] = value
    if VALIDITY in message and VALIDITY in tags:
        texts["validity"] = message[VALIDITY]
    if "40" in tags and ("432" in message or "126" in message):
        texts |= _expiry(message, zone)
    return texts


def _expiry(message: Fields, zone: tzinfo) -> dict[str, str]:
    if not (moment := message.get("126")):
        day = message.get("432", "")
        return {"until": f"{day[:4]}-{day[4:6]}-{day[6:]}"}
    try:
        local = datetime.strptime(moment.partition(".")[0], "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC).astimezone(zone)
    except (ValueError, OverflowError):
        raise Refusal("bad_field", "ExpireTime (126) must be a UTC time like 20250630-09:30:00.") from None
    return {"until": str(local.date()), "until_time": str(local.time())}


@lru_cache(maxsize=10_000)
def _price(price: Decimal) -> str:
    return f"{plain(price):f}"


@lru_cache(maxsize=8)
def _stamp(moment: datetime) -> str:
    return stamp(moment)


@lru_cache(maxsize=10_000)
def _average(value: Decimal, units: int) -> str:
    return _price(round_half_up(value / units, PRICE_PLACES))


@lru_cache(maxsize=8)
def _day(day: date) -> str:
    return f"{day:%Y%m%d}"


def _status(status: str, filled: int) -> str:
    return _STATUSES.get(status) or ("1" if filled else "0")


def _text(reason: Message) -> str:
    return text_field(f"{reason.code}: {reason}")


def execution_report(report: Report) -> str:
    event, order, filled = report.event, report.order, report.filled
    names = f"11={report.client_id}\x01"
    if report.as_reply and event.client_id != report.client_id:
        names = f"11={event.client_id}\x0141={report.client_id}\x01"
    status, average = _status(report.status, filled), _average(report.filled_value, filled) if filled else "0"
    body = (
        f"37={order.id}\x01{names}17={event.id}\x01150={_EXEC_TYPES[event.kind]}\x0139={status}\x01"
        f"1={order.account}\x0155={order.symbol}\x0154={_SIDES[order.side]}\x0138={report.quantity}\x01"
        f"40={_TYPES.get(order.type, '2')}\x0159={_VALIDITIES.get(report.validity, '6')}\x01"
        f"151={report.left}\x0114={filled}\x016={average}\x0160={_stamp(event.at)}\x01"
    )
    if report.price is not None:
        body += f"44={_price(report.price)}\x01"
    if report.trigger is not None:
        body += f"99={_price(report.trigger)}\x01"
    if report.until:
        body += f"432={_day(report.until)}\x01"
    if event.contract and event.price:
        day = _day(event.trade_date)
        body += f"32={event.quantity}\x0131={_price(event.price)}\x01527={event.contract}\x0175={day}\x01"
    if event.kind in _RESTATED:
        body += f"378={_RESTATED[event.kind]}\x01{text_field(event.kind)}"
    if event.reason:
        body += _text(Message.from_json(event.reason))
    return f"{body}797=Y\x01" if report.is_copy else body


def _echo(message: Fields, *tags: str) -> str:
    return "".join(f"{tag}={printable(message[tag][:64])}\x01" for tag in tags)


def order_reject(message: Fields, order_id: int | None, reason: Message, execution: str) -> str:
    exec_type = "I" if message["35"] == STATUS else "8"
    return (
        f"37={order_id or 'NONE'}\x0117={execution}\x01150={exec_type}\x0139=8\x01{_echo(message, '11', '55', '54')}"
        f"103={_REJECT_REASONS.get(reason.code, 99)}\x01151=0\x0114=0\x016=0\x01{_text(reason)}"
    )


def cancel_reject(message: Fields, order: OrderRow | None, reason: Message) -> str:
    cause = {"unknown_order": 0 if order else 1, "duplicate_order": 6}.get(reason.code, 99)
    status = _status(order.status, order.filled) if order else "8"
    return (
        f"37={order.id if order else 'NONE'}\x01{_echo(message, '11', '41')}39={status}\x01"
        f"434={1 if message['35'] == CANCEL else 2}\x01102={cause}\x01{_text(reason)}"
    )
