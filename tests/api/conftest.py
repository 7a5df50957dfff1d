import pytest

from tests.cycle import OURS, T1, T2, T3, Cycle, T
from tests.snapshots import copy_of


def settle_a_day(folder):
    """A buys 1,234.567 of B's and sells 100.000 to it, pays and settles. A second day awaits its custodian."""
    market = Cycle.open(folder)
    market.act("set_bank_account", book="settlement", currency="JOD", iban=OURS, bic="CBJOJOAX")
    market.trades(market.row("B", "A", 1, "1234.567", symbol="Y"), market.row("A", "B", 50, "2"))
    market.pay("A", "5000", on=T1, purpose="contribution")
    market.pay("A", "1134.567", on=T2)
    market.run_until(f"{T2} 11:00")
    market.pay("A", "250.5", on=T2, purpose="contribution")
    sales = [market.row("A/900@C", "B", units, on=T2, number=units) for units in (9, 10, 11)]
    market.trades(
        *sales, market.row("A", "A", 3, on=T2, number=12), market.row("A", "D", 7, on=T2, symbol="U", number=9)
    )
    market.run_until(f"{T3} 08:00")
    assert market.status(T) == "settled"
    return market


@pytest.fixture
def settled(db, tmp_path):
    return copy_of(settle_a_day, tmp_path)


@pytest.fixture
def opened(db, tmp_path):
    return copy_of(Cycle.open, tmp_path)
