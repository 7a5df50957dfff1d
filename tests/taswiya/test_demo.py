from datetime import UTC, datetime

import pytest

from exchange.margin.models import MarginCall
from foundation.alerts import open_alerts
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.defaults.statement import open_defaults
from settlement.corporate_actions.models import CorporateAction
from settlement.models import HeldSale, TradeDay
from taswiya.demo import cast, files
from taswiya.demo.market import build_demo
from taswiya.timetable import run_until
from taswiya.verification import verify
from tests.market import OPERATOR, TestMarket, day, errors


def test_the_same_day_always_has_the_same_contracts():
    start = day("2025-06-30")
    assert files.contracts(start, start) == files.contracts(start, start) != files.contracts(day("2025-06-29"), start)


def test_the_cast_is_ammans_size_and_plainly_invented():
    everyone = [*cast.brokers(), *cast.custodians(), *cast.securities()]
    assert len({security.symbol for security in cast.securities()}) == 150
    assert len({each.name for each in everyone}) == 60 + 3 + 150
    assert all("Imaginary" in each.name and "الوهمية" in each.name_ar for each in everyone)


@pytest.mark.long
def test_the_demo_keeps_trading_and_recalculating_and_its_samples_do_what_they_say(db, tmp_path):
    last = build_demo(now=datetime(2025, 3, 27, 6, tzinfo=UTC), by=OPERATOR, months=1)
    market = TestMarket(tmp_path)
    good, bad = (market.load("history", data) for data in files.sample_files(last).values())
    assert (good.added, [line for line, _ in errors(bad)]) == (3, [2, 3, 4, 5, 6])

    run_until(datetime(2025, 3, 27, 6, tzinfo=UTC))

    default, buy_in = open_defaults().get(member__code="B40"), BuyIn.objects.get()
    assert (default.seizures.exists(), buy_in.wanted, buy_in.fills.count()) == (True, 7500, 1)
    assert [(str(call.agreement.account), call.status) for call in MarginCall.objects.all()] == [("B01/1013", "open")]
    assert [(each.status, each.payouts.exists()) for each in CorporateAction.objects.all()] == [
        ("in_effect", False),
        ("in_effect", True),
    ]

    run_until(datetime(2025, 4, 3, 13, tzinfo=UTC))

    assert [found.status for found in TradeDay.objects.reverse()[:3]] == ["closed", "final", "settled"]
    assert {alert.key.partition("/")[0] for alert in open_alerts()} == {"bank", "payouts", "call"}
    assert (HeldSale.objects.get().state, any(verify(by=OPERATOR).values())) == ("suspended", False)
    assert market.requirement("B01", "cash").as_of == day("2025-03-31")
