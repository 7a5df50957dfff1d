"""Phases, statuses, validity, and negotiated trades."""

from datetime import UTC, date, datetime, time

import pytest

from tests.trading.engine.desk import Desk
from trading.engine.commands import Cancel, Decline, SetStatus
from trading.engine.events import ClosingPrice, Trade


def permitted(desk):
    """It needs an open order named "old"."""
    tried = {
        "enter": desk.buy(10, "0.95"),
        "amend": desk.amend("old", quantity=5),
        "cross": desk.cross("1"),
        "declare": desk.declare("d", "B1", "buy", "B2", quantity=10_000_000),
        "cancel": desk.send(Cancel("old", "B1")),
    }
    return " ".join(act for act, refusal in tried.items() if not refusal)


def with_old_order(rulebook, at, **more):
    desk = Desk(rulebook, **more)
    desk.sell(10, "1.02", "old", validity="gtc")
    desk.begin(date(2025, 6, 17), at)
    return desk


@pytest.mark.parametrize(
    ("rulebook", "more", "hours"),
    [
        (
            "amman",
            {},
            {
                **{"07:29": "", "07:30": "cancel", "10:00": "enter amend cancel", "10:30": "enter amend cross cancel"},
                **{"13:29": "enter amend cross cancel", "13:30": "declare", "13:45": "cancel", "14:30": ""},
            },
        ),
        (
            "amman",
            {"segment": "restricted"},
            {"11:59": "enter amend cross cancel", "12:00": "cancel", "13:30": "declare"},
        ),
        ("amman", {"segment": "unlisted"}, {"11:59": "enter amend cross cancel", "12:00": "cancel"}),
        ("amman-classic", {"session": "fixing"}, {"12:59": "enter amend cancel", "13:00": "amend cross cancel"}),
        (
            "qatar",
            {},
            {
                **{"08:59": "", "09:00": "enter amend declare cancel", "09:25": "enter declare"},
                **{"09:30": "enter amend declare cancel", "13:05": "enter declare", "13:15": ""},
            },
        ),
        (
            "qatar",
            {"session": "auction_only"},
            {"09:25": "enter amend declare cancel", "13:05": "enter declare", "13:10": ""},
        ),
    ],
)
def test_each_phase_permits_what_its_rulebook_says(rulebook, more, hours):
    assert {hour: permitted(with_old_order(rulebook, hour, **more)) for hour in hours} == hours


@pytest.mark.parametrize(
    ("rulebook", "status", "acts"),
    [
        ("amman", "suspended", "cancel"),
        ("amman", "reserved", "enter amend cancel"),
        ("amman", "forbidden", ""),
        ("qatar", "suspended", "enter amend cancel"),
    ],
)
def test_each_status_permits_what_its_rulebook_says(rulebook, status, acts):
    desk = with_old_order(rulebook, "11:00")
    desk.send(SetStatus("X", status))
    assert permitted(desk) == acts


def test_a_reserved_security_reopens_by_auction_at_the_time_announced():
    desk = Desk()
    desk.send(SetStatus("X", "reserved", until=time(11, 30)))
    desk.sell(10, "0.95")
    desk.buy(10, "1.05")
    desk.at("12:00")
    assert [(trade.price, trade.at.time(), trade.how) for trade in desk.of(Trade)] == [(1000, time(11, 30), "auction")]


@pytest.mark.parametrize(
    ("rulebook", "terms", "last_day"),
    [
        ("amman", {"validity": "gtd", "until": date(2025, 6, 19)}, date(2025, 6, 19)),
        ("amman", {"validity": "gtm"}, date(2025, 6, 30)),
        ("amman", {"validity": "gtc"}, date(2025, 12, 31)),
        ("amman", {"validity": "gtd", "until": date(2026, 2, 1)}, date(2025, 12, 31)),
        ("amman-classic", {"validity": "sliding"}, date(2025, 7, 16)),
        ("qatar", {"validity": "gtc"}, date(2026, 6, 15)),
    ],
)
def test_an_order_lasts_to_the_close_of_its_last_day(rulebook, terms, last_day):
    desk = Desk(rulebook)
    desk.sell(10, "1", "s", **terms)
    desk.begin(last_day, "13:00")
    assert desk.queue() == ["s"]
    desk.at("14:30")
    assert desk.removed() == {"s": "expired"}


def test_every_order_ends_with_the_years_last_session():
    desk = Desk(day=date(2027, 12, 30), next_day=date(2028, 1, 2))
    desk.sell(10, "1", "s", validity="gtc")
    desk.at("14:30")
    assert desk.removed() == {"s": "expired"}


def test_a_block_trade_needs_both_sides_and_moves_no_price():
    desk = Desk()
    desk.buy(1, "1.07")
    desk.sell(1, "1.07")
    desk.at("13:30")
    assert desk.declare("small", "B1", "buy", "B2", 173_913, "1.15") == "below_minimum_value"
    assert desk.declare("dear", "B1", "buy", "B2", price="1.16") == "outside_negotiated_limits"
    desk.declare("bid", "B1", "buy", "B2", price="1.15")
    desk.declare("stranger", "B3", "sell", "B1", price="1.15")
    desk.declare("offer", "B2", "sell", "B1", price="1.15")
    desk.at("14:30")
    assert (desk.trades()[1:], desk.sellers()[1:], desk.removed()) == (
        ["200000@1.15"],
        ["offer"],
        {"stranger": "expired"},
    )
    assert desk.of(ClosingPrice) == [("X", 1070, True)]


def test_a_special_trade_is_crossed_declined_withdrawn_or_left_to_expire():
    desk = Desk("qatar", "20")
    for name in ("declined", "cancelled", "expired"):
        desk.declare(name, "B1", "buy", "B2", 500_000, "20")
    assert (desk.send(Decline("declined", "B3")), desk.send(Decline("declined", "B2"))) == ("unknown_declaration", None)
    desk.send(Cancel("cancelled", "B1"))
    desk.declare("cross", "B1", "buy", "B1", 500_000, "22")
    desk.at("11:15")
    assert (desk.trades(), desk.removed()) == (
        ["500000@22"],
        {name: name for name in ("declined", "cancelled", "expired")},
    )


@pytest.mark.parametrize("until", ["2025-07-01", datetime(2025, 7, 1, tzinfo=UTC), None])
def test_an_expiry_that_is_no_date_is_refused(until):
    assert Desk().buy(1, "1", validity="gtd", until=until) == "incomplete_order"
