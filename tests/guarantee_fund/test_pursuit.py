"""What a defaulter, its bank and staff are told, and how far the Fund may go."""

from decimal import Decimal

from lxml import etree

from foundation.models import Outgoing
from guarantee_fund.cut_off import settle_under_guarantee
from tests.cycle import T1, T2, T3, T4
from tests.defaults import LODGED, Failing
from tests.fund import refused
from tests.market import OPERATOR, day
from tests.settlement.bank_files import OURS


def test_a_defaulter_is_told_that_its_payout_is_held(failing):
    failing.sell("B/8", "A", 25_000, on=T1, symbol="Y")
    failing.pay("A", "25000", T3)
    failing.fail(60_000)
    failing.run_until(f"{T3} 09:00")
    assert "set against what you owe" in [each for each in failing.notices("B") if each.startswith("You receive")][-1]
    failing.run_until(f"{T3} 10:00")
    assert "default.set_off" in failing.letters("B")


def test_staff_are_asked_to_serve_the_demand_until_the_bank_pays(failing):
    failing.fail(60_000)
    [alert] = failing.alerts()
    assert alert.startswith(f"Serve notice {failing.member('B').notices.get(recipient='bank').pk} on Bank")
    failing.repay("B", "35000", T2, "guarantee_call")
    assert failing.alerts() == []


def test_the_forecast_takes_no_securities_for_what_a_payout_repays_at_once(failing):
    failing.sell("B/8", "A", 40_000, symbol="Y")
    failing.pay("A", "40000")
    failing.sell("A/7", "B", 200_000, symbol="U")
    failing.run_until(f"{T2} 09:00")
    # USD 200,000 is 141,800. Collateral leaves 66,800, and the payout 26,800.
    assert failing.figures("if_unpaid", "excess", "securities") == [(66_800, 32_160)]


def test_a_member_that_is_short_on_a_later_held_day_is_pursued_too(db, tmp_path):
    market = Failing.begin(tmp_path, LODGED.replace("400000", "25000"))
    market.sell("A/7", "D", 40_000, on=T1)
    market.fail(200_000)
    market.run_until(f"{T3} 10:00")
    assert (market.standing("D"), market.figures("guarantee_calls", "member", "called")) == (
        "suspended",
        [("B", 50_000), ("D", 15_000)],
    )
    market.pay("B", "200000", T3)
    market.run_until(f"{T4} 09:00")
    assert market.defaults("member", "paid_by_fund", "status") == [("B", 0, "withdrawn"), ("D", 40_000, "open")]
    assert market.letters("D", "bank") == ["guarantee.called"]


def test_no_more_is_sold_than_the_debt_needs(failing):
    failing.fail(100_000, buyer="B/1")
    failing.run_until(f"{T3} 11:00")
    failing.repay("B", "100000", T3)
    order = {"default": failing.number_of("defaults"), "symbol": "X", "broker": "D"}
    with refused("more_than_needed"):
        failing.act("order_resale", quantity=1201, **order)
    failing.act("order_resale", quantity=1200, **order)
    assert failing.units("FUND/house") == 28_800


def test_a_cut_off_that_is_run_again_leaves_a_late_cure_for_the_next(failing):
    failing.trades(failing.row("B/8", "D", 100), failing.row("D", "A/2", 100), failing.row("A/7", "D", 100, on=T1))
    failing.pay("A", "100")
    failing.pay("D", "100", T3)
    failing.run_until(f"{T3} 10:00")
    assert (settle_under_guarantee(day(T3), by=OPERATOR), failing.units("A/2")) == ([], 0)
    failing.run_until(f"{T4} 10:00")
    assert failing.units("A/2") == 100


def test_the_funds_transfer_is_a_valid_pacs_009(failing, real_data):
    failing.act("set_bank_account", book="settlement", iban=OURS, bic="CBJOJOAX")
    failing.fail(60_000)
    [(reference,)] = failing.report("transfers", "reference")
    message = etree.fromstring(bytes(Outgoing.objects.get(name=f"{reference}.xml").content))
    [schema] = (real_data / "iso20022").glob("pacs.009.*.xsd")
    etree.XMLSchema(file=str(schema)).assertValid(message)
    assert [Decimal(amount.text) for amount in message.iter("{*}IntrBkSttlmAmt")] == [60_000]
