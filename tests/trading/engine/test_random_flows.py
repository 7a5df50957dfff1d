"""Random flows give the same events and the same book as the model. TASWIYA_SEEDS=100-199 runs more of them."""

import os
import re
from collections import Counter
from datetime import date, time
from itertools import groupby
from math import inf

import pytest

from tests.trading.engine.flows import Flow
from tests.trading.engine.model import Model, Refuses
from tests.trading.engine.model_rules import RULES
from trading.engine import commands as c
from trading.engine import events as e
from trading.engine.engine import Engine
from trading.engine.rulebook_file import read_trading_rulebook

SEEDS = range(8)
SIDES = ("buy", "sell")
READ_FROM_STATE = (e.Theoretical, e.PhaseBegan, e.StatusSet, e.LimitsSet)

# What must happen. A type, validity or term counts only if an order that had it traded. "!" marks a refusal.
UNDER_ALL = """
    New Amend Cancel Declare Decline SetStatus SetReference AdjustReference FloatPrice Purge
    Accepted Amended Triggered Removed Trade Theoretical PhaseBegan StatusSet LimitsSet OpeningPrice ClosingPrice
    limit stop_limit day gtd gtc ioc with_disclosed with_minimum client house staff insider
    continuous auction negotiated cancelled unfilled killed expired purged declined
    keeps_priority loses_priority new_quantity new_price new_validity new_trigger new_until
    !not_offered !not_in_phase !not_in_status !unknown_security !unknown_order !duplicate_order !incomplete_order
    !bad_quantity !not_in_units !bad_price !off_tick !outside_limits !conflicting_terms !bad_disclosed !bad_minimum
    !trigger_reached !limit_before_trigger !type_is_fixed !below_traded !nothing_to_confirm !clock_went_back
    !already_expired !same_account !below_minimum_value !outside_negotiated_limits
"""
UNDER = {
    "amman": "gtm fok cross !outside_spread !cross_at_limit !disclosed_is_fixed",
    "amman-classic": """
        market_to_limit sliding cross at_last new_disclosed
        !outside_spread !cross_at_limit !no_opposite_order !not_the_last_price !valid_too_long
    """,
    "qatar": """
        market market_to_limit stop_loss fok vfa vfc with_until_time at_last new_disclosed SetThresholds Held Confirm
        corporate_action outside_limits !no_opposite_order !not_the_last_price !valid_too_long !awaiting_confirmation
    """,
}


def more_seeds():
    first, _, last = os.environ.get("TASWIYA_SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else ()


class Comparison:
    def __init__(self, rulebook):
        self.engine, self.model = Engine(read_trading_rulebook(rulebook)), Model(rulebook)
        self.symbols, self.theoretical, self.limits, self.books = {}, {}, {}, {}
        self.total, self.traded, self.trades = {}, Counter(), Counter()
        self.seen, self.entered, self.is_quick = set(), {}, False

    def send(self, command):
        """Every other time by the quicker methods, where there is one."""
        self.is_quick = not self.is_quick
        quick = {c.New: self.engine.enter, c.Cancel: self.engine.cancel}.get(type(command))
        return quick(*command) if quick and self.is_quick else self.engine.apply(command)

    def apply(self, command):
        events = self.send(command)
        before, self.books = self.books, self.read_books(command)
        try:
            expected = self.model.apply(command)
        except Refuses as refuses:
            return self.compare_refusal(events, refuses.args, before)
        assert not any(isinstance(event, e.Refused) for event in events), events[0].reason.code
        if isinstance(command, c.New | c.Cross | c.Declare):
            self.symbols[command.order] = command.symbol
        if isinstance(command, c.New):
            self.entered[command.order] = command
        assert self.by_security(events) == self.by_security(expected)
        self.follow(command, events)
        self.note(command, events)
        for symbol, security in self.model.securities.items():
            self.compare_state(symbol, security)
            self.check_book(symbol, security.mode())

    def compare_refusal(self, events, causes, before):
        """Where several causes apply, the engine may name any of them."""
        assert [type(event) for event in events] == [e.Refused], f"the model refuses: {causes}"
        assert events[0].reason.code in causes
        assert re.search(r"\d", events[0].article)
        assert self.books == before
        self.seen.add(f"!{events[0].reason.code}")

    def read_books(self, command):
        symbols = [*self.model.securities, *([command.symbol] if isinstance(command, c.AddSecurity) else [])]
        return {(symbol, side): list(self.engine.queue(symbol, side)) for symbol in symbols for side in SIDES}

    def by_security(self, events):
        """It matters to nobody which security goes first at one moment, or which of several orders is removed first."""
        stories = {}
        for event in events:
            if not isinstance(event, READ_FROM_STATE):
                symbol = event.symbol if hasattr(event, "symbol") else self.symbols[event.order]
                stories.setdefault(symbol, []).append(event)
        return {
            symbol: [
                (kind.__name__, event.values()[1:] if kind is e.Trade else event)
                for kind, run in groupby(story, type)
                for event in (sorted(run, key=e.Removed.values) if kind is e.Removed else run)
            ]
            for symbol, story in stories.items()
        }

    def compare_state(self, symbol, security):
        quote = self.engine.quote(symbol, depth=0)
        limits = None if security.floated else security.limits
        assert (quote.status, quote.limits and tuple(quote.limits)) == (security.status, limits)
        for side in SIDES:
            book = [(each.party.order, each.left, each.shown, each.price) for each in self.books[symbol, side]]
            assert book == [(each.name, each.left, each.shown, each.price) for each in security.queue(side)]
        outcome = security.theoretical()[0] if security.mode() == "call" else (None, 0, 0)
        assert self.theoretical.get(symbol, (None, 0, 0)) == tuple(quote.theoretical) == outcome

    def follow(self, command, events):
        """Account for every unit, from the engine's events alone."""
        for event in events:
            match event:
                case e.Accepted(order) if not isinstance(command, c.Confirm):
                    self.total[order], self.traded[order] = command.quantity, 0
                case e.Amended(order, quantity):
                    self.total[order] = quantity
                case e.Removed(order, quantity):
                    assert self.total.pop(order) == self.traded[order] + quantity
                case e.Theoretical(symbol):
                    self.theoretical[symbol] = event[1:]
                case e.LimitsSet(symbol, _, lower, upper):
                    self.limits[symbol] = lower, upper
                case e.Trade():
                    lower, upper = self.limits[event.symbol]
                    assert event.how == "negotiated" or lower is None or lower <= event.price <= upper
                    if event.how == "auction":  # Its trades say that the theoretical price is gone.
                        self.theoretical.pop(event.symbol, None)
                    self.trades[event.at.date()] += 1
                    assert event.number == self.trades[event.at.date()]
                    for order in {event.buy.order, event.sell.order}:
                        self.traded[order] += event.quantity

    def check_book(self, symbol, mode):
        buys, sells = (self.books[symbol, side] for side in SIDES)
        for each in buys + sells:
            assert 0 < each.shown <= each.left == self.total[each.party.order] - self.traded[each.party.order]
        if mode == "continuous" and buys and sells:
            lower, upper = self.limits[symbol]
            assert (buys[0].price or upper or inf) < (sells[0].price or lower or 0), "the book is crossed"

    def note(self, command, events):
        self.seen.add(type(command).__name__)
        for event in events:
            self.seen |= {type(event).__name__, getattr(event, "reason", None), getattr(event, "how", None)}
            if isinstance(event, e.Amended):
                self.seen.add("keeps_priority" if event.keeps_priority else "loses_priority")
                self.seen |= {f"new_{term}" for term, value in command._asdict().items() if value}
            parties = (event.buy, event.sell) if isinstance(event, e.Trade) else ()
            for new in filter(None, (self.entered.get(party.order) for party in parties)):
                terms = {f"with_{term}" for term, value in new.terms._asdict().items() if value}
                self.seen |= {new.terms.type, new.terms.validity, new.origin, *terms}


def run(rulebook, seed):
    comparison = Comparison(rulebook)
    for number, command in enumerate(Flow(comparison.model, seed)):
        try:
            comparison.apply(command)
        except Exception as error:
            error.add_note(f"{rulebook}, seed {seed}, command {number} at {comparison.model.now}: {command}")
            raise
    return comparison.seen


@pytest.mark.parametrize("rulebook", RULES)
def test_the_engine_agrees_with_the_model_on_flows_in_which_everything_happens(rulebook):
    seen = set().union(*(run(rulebook, seed) for seed in SEEDS))

    assert set(f"{UNDER_ALL} {UNDER[rulebook]}".split()) - seen == set()


def test_a_resting_market_order_trades_once_new_limits_bring_an_offer_within_reach():
    comparison = Comparison("qatar")
    for command in (
        c.AddSecurity("A", "main", "QAR", 100, "continuous"),
        c.BeginDay(date(2025, 6, 30)),
        c.Advance(time(10)),
        c.New("offer", "A", "B1", "sell", 10, 110),
        c.SetReference("A", 95),
        c.New("bid", "A", "B2", "buy", 10, terms=c.Terms("market")),
        c.SetReference("A", 100),
    ):
        comparison.apply(command)

    assert comparison.traded == {"offer": 10, "bid": 10}


if more_seeds():

    @pytest.mark.parametrize("rulebook", RULES)
    @pytest.mark.parametrize("seed", more_seeds())
    def test_more_seeds(rulebook, seed):
        run(rulebook, seed)
