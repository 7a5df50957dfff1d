"""A market in which the broker OWN must learn nothing of the broker RIVAL."""

from datetime import timedelta

from brokers.models import User
from brokers.users import issue_token
from brokers.webhooks.models import Webhook
from cases.documents import attach
from cases.procedures import procedures
from cases.steps import open_case
from exchange.access.models import Trader
from exchange.orders.models import Order
from exchange.orders.requests import Request
from exchange.service.venue import Venue
from foundation.models import Proposal
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.defaults.models import Default
from guarantee_fund.models import Guarantee
from settlement.models import Settlement
from tests.market import HEADER, OPERATOR, TODAY, TestMarket, day

ON = "2025-06-30"
MARKUP = "<img src=x onerror=alert(1)>"
SECRETS = ("RIVAL", "RivalName", "RivalAccount", "987654", "987,654")


def trade(folder):
    market = TestMarket.create(folder)
    names = f"code,name,kind,admitted_on\nOWN,{MARKUP},broker,2020-01-01\nRIVAL,RivalName,broker,2020-01-01\n"
    market.load("members", names + "NEW,New,broker,2020-01-01\nKEEP,Keeper,custodian,2020-01-01", name=MARKUP + ".csv")
    market.load("securities", f"symbol,name,segment,currency,close\nX,{MARKUP},first,JOD,1")
    market.load("holidays", f"date,name\n2030-01-01,{MARKUP}")
    market.history(
        "1,2025-06-29,X,OWN,RIVAL,1,5,,RivalAccount,",
        f"002,{ON},X,OWN,RIVAL,1,1234.567,OwnAccount,RivalAccount,",
        f"3,{ON},X,RIVAL,RIVAL,1,987654,RivalAccount,,",
        f"4,{ON},X,OWN,RIVAL,1,70,Held,RivalAccount,KEEP",
        header=HEADER + ",buyer_account,seller_account,buyer_custodian",
    )
    market.history(f"9,{ON},X,OWN,RIVAL,1,{MARKUP}", name=MARKUP + ".csv")
    market.recalculate(ON)
    holdings = f"OWN,OwnAccount,X,5,1,{MARKUP}\nRIVAL,RivalAccount,X,987654,2,RivalName\n"
    market.load("holdings", "member,account,symbol,quantity,investor,name\n" + holdings, date=day(ON))
    theirs = {"member": "RIVAL", "account": "RivalAccount", "symbol": "X", "quantity": 1}
    market.perform("transfer", **theirs, to_member="OWN", to_account="OwnAccount", reference=MARKUP)
    market.perform("lien", **theirs, reference=f"RivalName {MARKUP}")
    market.client(member="RIVAL").post("/portal/approvals/new/pledge/", {**theirs, "reference": MARKUP})
    assert Proposal.objects.exists()
    return market


def enter_orders(market):
    market.set_rule("market.live", "yes", "2026-12-02")
    market.set_rule("market.live", "no", "2026-12-03")
    rival = {"member": "RIVAL", "trader": "RivalName"}
    user = User.objects.create_user("RivalName", role="member", member=market.member("RIVAL"))
    issue_token(user, label=f"RivalName {MARKUP}", by=OPERATOR)
    market.perform("approve_trader", **rival, reference=MARKUP)
    market.perform("open_fix_session", **rival, session="RivalName", reference=None)
    limits = {"most_quantity": 987654, "most_value": 987654, "position_limit": 987654}
    market.perform(
        "sponsor_access", member="RIVAL", trader="RivalName2", account="RivalAccount", contact=MARKUP, **limits
    )
    market.perform("set_settlement_limit", member="RIVAL", amount=987654)
    venue = Venue(rehearses=True)
    venue.look()
    venue.keep_time(for_orders=True)
    for symbol in ("X", MARKUP):
        texts = {"symbol": symbol, "side": "buy", "account": "RivalAccount", "quantity": "1", "price": "1"}
        texts["client_order_id"] = f"RivalName{len(symbol)}"
        venue.take(Request("new", texts, "api", user.member_id, "RivalName", Trader.objects.get(user=user).pk))
    venue.commit(publishes=True)
    assert Order.objects.filter(status="open").exists()


def complain(market):
    """Each broker has a complaint with a paper."""
    for code, text in (("OWN", MARKUP), ("RIVAL", f"RivalName {MARKUP}")):
        facts = dict.fromkeys(("subject", "decision", "grounds", "position", "contact"), text)
        facts |= {"member": code, "discovered_on": str(TODAY)}
        case = open_case(procedures().kinds["complaint"], facts, by=OPERATOR)
        attach(case, f"%PDF- {code}".encode(), item="", title=text, is_shared=True, by=OPERATOR)


def trade_and_settle(folder):
    """Two days have been traded here, and the first has settled. RIVAL is in default, and each broker is short."""
    market, rival = trade(folder), {"member": "RIVAL"}
    lodged = f"RIVAL,cash,987654,{TODAY},,\nRIVAL,guarantee,987654,{TODAY},RivalName,{MARKUP}\nOWN,cash,1,{TODAY},,"
    market.load("collateral", "member,kind,amount,date,bank,reference\n" + lodged)
    Webhook.objects.create(member=market.member("RIVAL"), url=f"https://RivalName.test/{MARKUP}", status="active")
    market.command("attach_scan", Guarantee.objects.get().pk, market.file("%PDF- RivalName", "scan.pdf"))
    rows = [
        "1,X,OWN,RIVAL,2,1,OwnAccount,RivalAccount,",
        "2,X,OWN,RIVAL,1,1,Held,,KEEP",
        "3,X,RIVAL,RIVAL,987654,1,,RivalAccount,",
        "4,X,RIVAL,OWN,3,1,RivalAccount,Held,",
        "5,X,RIVAL,NEW,1,5,RivalAccount,,",
    ]
    header = "contract,symbol,buyer,seller,quantity,price,buyer_account,seller_account,buyer_custodian"
    market.load("trades", "\n".join([header, *rows]), date=TODAY)
    market.load(
        "payments",
        f"reference,date,member,amount,purpose\nP,{TODAY},OWN,3,settlement\nRivalName,{TODAY},RIVAL,987654,settlement",
    )
    market.command(
        "perform",
        "correct_contract",
        f"trade_date={TODAY}",
        "symbol=X",
        "contract=1",
        "quantity=1",
        f"reason=RIVAL {MARKUP}",
    )
    market.perform("request_refund", **rival, amount=1, reference=None)
    market.run_until("2026-12-02 11:00")
    enter_orders(market)
    market.load("trades", "\n".join([header, *rows]), date=TODAY + timedelta(days=1), today=TODAY + timedelta(days=1))
    market.run_until("2026-12-03 15:00")
    defaulted = {"default": Default.objects.get(member__code="RIVAL").pk, "reference": None}
    market.perform("charge_costs", **defaulted, amount=1, description=f"RivalName {MARKUP}")
    for buy_in in BuyIn.objects.filter(member__code="NEW"):
        market.perform("cancel_deficit", buy_in=buy_in.pk, reason=MARKUP, decision=MARKUP, reference=None)
    complain(market)
    market.perform("suspend_member", **rival, reason=f"RivalName {MARKUP}", reference=None)
    market.perform("board_decision", **rival, rule="cash.fixed", value=987654, since="2026-12-03", approval=MARKUP)
    market.perform("terminate_member", **rival, reference=MARKUP)
    assert Settlement.objects.exists()
    return market
