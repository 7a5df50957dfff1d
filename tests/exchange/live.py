"""A live market whose engine runs in the test's own process."""

from decimal import Decimal

from brokers.models import User
from exchange.orders.models import Order, OrderEvent
from exchange.orders.requests import Request
from exchange.service.venue import Venue
from foundation.market import create_market
from foundation.rulebook import read_rulebook
from tests.cycle import IBANS, Cycle, T
from tests.market import OPERATOR, day
from trading.models import Contract

HOLDINGS = """member,account,symbol,quantity,investor,name,kind
A,house,X,1000000,,,
B,house,Y,1000,,,
D,house,X,1000,,,
A,101,X,60,5001,First Investor,
C,900,X,500,5001,First Investor,
B,201,Y,10,5002,Second Investor,
B,202,Y,10,5003,Third Investor,margin
"""


class Live(Cycle):
    """Brokers A, B and D, whose users a, b and d are approved traders, and the custodian C. X and Y closed at 1.00.

    It is Sunday 2 February 2025. The engine is started afresh after every move of the clock, from its journal.
    """

    venue = None

    @classmethod
    def amman(cls, folder):
        return cls.under("amman", "first,JOD", folder)

    @classmethod
    def qatar(cls, folder):
        return cls.under("qatar", "main,QAR", folder)

    @classmethod
    def under(cls, rulebook, terms, folder):
        create_market(read_rulebook(rulebook), start=day(T), by=OPERATOR)
        market = cls(folder)
        rows = (f"{c},{c} & <Co>,{'custodian' if c == 'C' else 'broker'},2020-01-01,{IBANS[c]}\n" for c in IBANS)
        market.must_load("members", "code,name,kind,admitted_on,iban\n" + "".join(rows))
        market.must_load("securities", f"symbol,name,segment,currency,close\nX,X,{terms},1\nY,Y,{terms},1\n")
        market.must_load("holdings", HOLDINGS)
        market.set_rule("market.live", "yes", T)
        for code in "ABD":
            User.objects.create_user(code.lower(), role="member", member=market.member(code))
            market.perform("approve_trader", member=code, trader=code.lower())
        return market

    def at(self, hour, on=T):
        outcome = self.run_until(f"{on}T{hour}")
        assert not outcome.has_failed
        self.venue = None
        self.turn()
        return self

    def turn(self, request=None, user_id=None):
        self.venue = venue = self.venue or Venue(rehearses=True)
        venue.look()
        venue.keep_time(for_orders=bool(request))
        trader_id = request and (request.trader_id or venue.floor.registry.trader_of_user.get(user_id))
        answer = request and venue.take(request._replace(trader_id=trader_id))
        venue.commit(publishes=True)
        return answer

    def ask(self, act, who, **texts):
        """Returns the order's number, or else the refusal's code."""
        user = User.objects.get(username=who)
        texts = {"client_order_id": f"id{next(self.numbers)}"} | {
            name: str(text) for name, text in texts.items() if text
        }
        answer = self.turn(Request(act, texts, "api", user.member_id, who), user.pk)
        self.said = str(answer.refusal)
        return answer.refusal.code if answer.refusal else answer.order

    def bid(self, who, quantity, price="1", **terms):
        return self.enter("buy", who, quantity, price, terms)

    def offer(self, who, quantity, price="1", **terms):
        return self.enter("sell", who, quantity, price, terms)

    def enter(self, side, who, quantity, price, terms):
        usual = {"symbol": "X", "account": "house", "side": side, "quantity": quantity, "price": price}
        return self.ask("new", who, **usual | terms)

    def direct(self, action, **arguments):
        self.act(action, **{"reason": "Test"} | arguments)
        self.turn()

    def state(self, number):
        """Its status, with the code of any reason."""
        order = Order.objects.get(pk=number)
        return f"{order.status}: {order.reason['code']}" if order.reason else order.status

    def life(self, number):
        return list(OrderEvent.objects.filter(order=number).values_list("kind", flat=True))

    def contracts(self):
        found = sorted(
            Contract.objects.filter(is_cancelled=False), key=lambda c: (c.trade_date, len(c.number), c.number)
        )
        return [(c.seller.code, c.buyer.code, c.quantity, f"{Decimal(c.price).normalize():f}") for c in found]

    def signed_in(self, name):
        client = self.client("auditor")
        client.force_login(User.objects.get(username=name))
        return client
