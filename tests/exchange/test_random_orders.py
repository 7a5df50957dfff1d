"""Random requests, sound and unsound, with restarts and pledges between them."""

import random
from contextlib import suppress

import pytest

from exchange.orders import requests
from exchange.orders.models import OPEN, Order
from foundation.messages import Refusal
from settlement.cycle.custody import answer, custody_sides
from tests.cycle import T1, T
from tests.market import OPERATOR, day
from trading.engine.commands import Restore

ACCOUNTS = {"a": ["house", "101"], "b": ["house", "201"], "d": ["house"]}
SELDOM = {
    "type": requests.TYPES,
    "validity": ("gtc", "gtc", "gtd", "ioc", "fok", "vfa", "vfc", "gtm", "sliding"),
    "trigger": ("0.98", "1.02"),
    "disclosed": ("10", "1"),
    "minimum": ("5",),
    "until": (T1, "2199-12-31", "2000-01-01"),
    "until_time": ("12:00", "23:59:59"),
    "custodian": ("C",),
    "other_account": ("101", "201"),
    "counterparty": ("A", "B"),
    "price": ("", "999999999.999999", "0.000001"),
    "quantity": ("999999999999",),
}


def books(market):
    return [command for command in market.venue.floor.engine.carry_over() if isinstance(command, Restore)]


@pytest.mark.long
@pytest.mark.parametrize(("rulebook", "hours"), [("amman", "10:10 11:00 13:35"), ("qatar", "09:10 11:00 13:02 13:12")])
def test_a_restart_changes_nothing_and_no_unit_is_sold_twice(request, rulebook, hours):
    market, chance = request.getfixturevalue(rulebook), random.Random(rulebook)
    market.perform("set_settlement_limit", member="B", amount=1500)
    for on, hour in [(on, hour) for on in (T, T1) for hour in hours.split()]:
        market.at(hour, on)
        for _ in range(50):
            who = chance.choice("abd")
            terms = {"quantity": chance.randint(1, 90), "price": f"{chance.randint(97, 103) / 100:.2f}"}
            terms |= {"validity": "gtc"} if chance.random() < 0.3 else {}
            terms |= {name: chance.choice(values) for name, values in SELDOM.items() if chance.random() < 0.05}
            resting = [order.id for order in market.venue.floor.orders.values() if order.trader == who]
            if resting and chance.random() < 0.3:
                act = chance.choice(("amend", "amend", "cancel", "confirm"))
                allowed = {name: value for name, value in terms.items() if name in requests.FIELDS[act]}
                market.ask(act, who, order=chance.choice(resting), **allowed)
            else:
                place = {"symbol": chance.choice("XXY"), "account": chance.choice(ACCOUNTS[who])}
                market.ask("new", who, side=chance.choice(("buy", "sell")), **place, **terms)
        # A sale that its custodian rejects falls to the broker's client, who need not hold the units.
        if market.status(on):
            answer(day(on), dict.fromkeys(custody_sides(day(on), None, only_pending=True), "accepted"), by=OPERATOR)
        with suppress(Refusal):
            market.perform("pledge", member="D", account="house", symbol="X", quantity=300)
        market.turn()
        before, market.venue = books(market), None
        market.turn()
        assert books(market) == before
        assert min(free for _, free in market.holdings().values()) >= 0

    market.at("15:00", T1)
    assert len(market.contracts()) > 20
    assert market.deficits(T) | market.deficits(T1) == {}
    assert Order.objects.filter(status__in=OPEN, until=None).count() == 0
