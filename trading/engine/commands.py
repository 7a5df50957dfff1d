"""What can be asked of the engine. Prices count the rulebook's smallest unit, and times are the market's own."""

from datetime import date, time
from typing import Final, Literal, NamedTuple

from trading.engine.adjustments import CorporateAction

Side = Literal["buy", "sell"]
OrderType = Literal["limit", "market", "market_to_limit", "stop_limit", "stop_loss"]
Validity = Literal["day", "ioc", "fok", "gtd", "gtm", "gtc", "sliding", "vfa", "vfc"]
Origin = Literal["client", "house", "staff", "insider"]
Status = Literal["traded", "suspended", "reserved", "forbidden"]


class Terms(NamedTuple):
    """`disclosed` makes an iceberg. `until` and `until_time` belong to the validity "gtd"."""

    type: OrderType = "limit"
    validity: Validity = "day"
    trigger: int | None = None
    disclosed: int | None = None
    minimum: int | None = None
    until: date | None = None
    until_time: time | None = None


PLAIN: Final = Terms()


class New(NamedTuple):
    """`order` is the sender's name for it, which no other order of that day or still in the market may have."""

    order: str
    symbol: str
    member: str
    side: Side
    quantity: int
    price: int | None = None
    terms: Terms = PLAIN
    origin: Origin = "client"
    account: str = ""


class Amend(NamedTuple):
    """None leaves a value as it is, but a new `until` drops the old `until_time`.

    `quantity` is the new total, with what has traded. `type` is only compared.
    """

    order: str
    member: str
    quantity: int | None = None
    price: int | None = None
    validity: Validity | None = None
    trigger: int | None = None
    disclosed: int | None = None
    until: date | None = None
    until_time: time | None = None
    type: OrderType | None = None


class Cancel(NamedTuple):
    """A member's own order, or its declaration that still waits."""

    order: str
    member: str


class Confirm(NamedTuple):
    """Go on with an order that the dynamic thresholds stopped (Qatar 4.7.9)."""

    order: str
    member: str


class Cross(NamedTuple):
    order: str
    symbol: str
    member: str
    quantity: int
    price: int
    buy_account: str = ""
    sell_account: str = ""


class Declare(NamedTuple):
    """One side of a block or special trade. With the member itself as counterparty, it is both sides."""

    order: str
    symbol: str
    member: str
    side: Side
    quantity: int
    price: int
    counterparty: str
    account: str = ""
    other_account: str = ""


class Decline(NamedTuple):
    """The counterparty's refusal of a declaration (Qatar 4.9.9)."""

    order: str
    member: str


class AddSecurity(NamedTuple):
    """`session` is by default its segment's. A right names its `underlying` share and the new shares' `issue_price`."""

    symbol: str
    segment: str
    currency: str
    close: int
    session: str | None = None
    unit: int = 1
    is_floated: bool = False
    underlying: str | None = None
    issue_price: int | None = None


class BeginDay(NamedTuple):
    """`next_day` is the next trading day, by default the morrow. Orders that would not reach it end at this close."""

    day: date
    next_day: date | None = None


class Advance(NamedTuple):
    """Move the clock. Every other command happens at the time that it has reached."""

    to: time


class SetStatus(NamedTuple):
    """`takes_orders` lets a suspended security take orders (Amman 2(d)). At `until` it reopens by itself."""

    symbol: str
    status: Status
    takes_orders: bool = False
    until: time | None = None


class SetReference(NamedTuple):
    symbol: str
    price: int


class SetLast(NamedTuple):
    """The day's first and last prices once a trade has been cancelled. With no trade left, `opening` is None."""

    symbol: str
    opening: int | None
    last: int


class AdjustReference(NamedTuple):
    symbol: str
    action: CorporateAction


class FloatPrice(NamedTuple):
    """Lift the limits until the next trade (Amman 16)."""

    symbol: str


class SetThresholds(NamedTuple):
    """The dynamic thresholds, in hundredths of one percent. None makes them the static ones."""

    symbol: str
    basis_points: int | None


class Purge(NamedTuple):
    """The Exchange's cancellation, in any phase, of every order that fits all that is given."""

    symbol: str | None = None
    member: str | None = None
    order: str | None = None


class Restore(NamedTuple):
    """An order from an earlier day, before the first `BeginDay`. They keep the order in which they are given."""

    new: New
    left: int
    shown: int
    entered: Terms


Command = (
    New
    | Amend
    | Cancel
    | Confirm
    | Cross
    | Declare
    | Decline
    | AddSecurity
    | BeginDay
    | Advance
    | SetStatus
    | SetReference
    | SetLast
    | AdjustReference
    | FloatPrice
    | SetThresholds
    | Purge
    | Restore
)
