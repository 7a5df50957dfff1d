import random

import pytest

from foundation.messages import Refusal
from tests.cycle import T1, T2, T3, T4, T

CLIENT = {"member": "A", "account": "101", "symbol": "X"}


def pending(cycle, account, on=None):
    rows = cycle.report(
        "holdings", "member", "account", "symbol", "quantity", "free", "pending_in", "pending_out", on=on
    )
    return next(tuple(map(int, row[3:])) for row in rows if (f"{row[0]}/{row[1]}", row[2]) == (account, "X"))


def test_a_covered_sale_reserves_its_units_and_the_past_still_shows_it(cycle):
    cycle.sell("A/101", "B", 45)
    cycle.run_until(f"{T} 15:00")
    assert (pending(cycle, "A/101"), pending(cycle, "B/house")) == ((60, 15, 0, 45), (0, 0, 45, 0))
    with pytest.raises(Refusal, match="has 15 free units"):
        cycle.perform("pledge", **CLIENT, quantity=16)
    cycle.perform("pledge", **CLIENT, quantity=15)
    cycle.pay("B", "45")
    cycle.run_until(f"{T2} 10:00")
    assert (pending(cycle, "A/101"), pending(cycle, "A/101", on=T1)) == ((15, 0, 0, 0), (60, 0, 0, 45))


def test_sales_are_checked_in_contract_order_and_suspended_whole(cycle):
    cycle.trades(*(cycle.row("A/101", "B", units, number=number) for number, units in ((100, 20), (9, 40), (10, 21))))
    cycle.run_until(f"{T} 15:00")
    assert cycle.deficits() == {"10": "suspended"}


@pytest.mark.parametrize("restriction", ["pledge", "lien", "freeze"])
def test_restricted_units_cover_nothing_and_their_release_cures(cycle, restriction):
    cycle.perform(restriction, **CLIENT, quantity=1)
    cycle.sell("A/101", "B", 60)
    cycle.run_until(f"{T1} 15:00")
    assert "If you cure them all before the cut-off, you pay JOD 0.000" in cycle.notices("A")[0]

    cycle.perform("release", restriction=cycle.member("A").accounts.get(number="101").restrictions.get().pk)

    assert (cycle.deficits(), cycle.deficits(on=T)) == ({"1": "cured"}, {"1": "suspended"})
    assert cycle.notices("A")[1].startswith("You receive JOD 60.000")
    cycle.pay("B", "60")
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.units("B/house"), cycle.payouts()) == (60, [(T2, "A", "60.000")])


def test_a_cure_does_not_take_what_a_later_sale_has_reserved(cycle):
    cycle.trades(cycle.row("A/101", "B", 100), cycle.row("A/101", "B", 50))
    cycle.run_until(f"{T} 15:00")
    cycle.perform("deposit", **CLIENT, quantity=89)
    assert cycle.deficits() == {"1": "suspended"}
    cycle.perform("deposit", **CLIENT, quantity=1)
    assert cycle.deficits() == {"1": "cured"}


@pytest.mark.parametrize(("rule", "deficits"), [("yes", ["1"]), ("no", ["1", "3", "4"])])
def test_only_an_earlier_purchase_covers_a_sale(cycle, rule, deficits):
    cycle.set_rule("settlement.resale", rule, since=T)
    cycle.trades(cycle.row("B", "D", 5), cycle.row("A", "B", 10), cycle.row("B", "D", 6), cycle.row("B", "D", 4, on=T1))
    cycle.run_until(f"{T1} 15:00")
    assert list(cycle.deficits()) == deficits


def test_an_uncured_sale_has_its_proceeds_withheld_until_it_is_delivered(cycle):
    cycle.trades(cycle.row("A/101", "B", 100, "2"), cycle.row("B", "A", 150, symbol="Y"))
    cycle.run_until(f"{T1} 14:00")
    assert "you pay JOD 0.000. If you cure none, you pay JOD 150.000" in cycle.notices("A")[0]
    cycle.pay("A", "150")
    cycle.pay("B", "50")
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.status(), cycle.payouts(), cycle.units("B/house"), cycle.units("A/house", "Y")) == (
        "settled",
        [],
        0,
        150,
    )
    assert (cycle.balance("settlement", "withheld", "A"), cycle.findings()) == (200, [])
    assert cycle.report("delayed", "member", "quantity", member="B") == [("B", "100")]

    cycle.perform("deposit", **CLIENT, quantity=40)
    cycle.run_until(f"{T3} 10:00")

    assert (cycle.payouts(), cycle.units("B/house")) == ([(T3, "A", "200.000")], 100)
    assert (cycle.balance("settlement", "withheld"), cycle.report("deficits", "delivered_on")) == (0, [(T3,)])


def test_a_buyer_that_resold_is_not_at_fault_and_the_units_pass_down_the_chain(cycle):
    cycle.trades(cycle.row("A/101", "B", 100), cycle.row("B", "D", 100, "1.5"), cycle.row("D", "A/102", 30, on=T1))
    cycle.pay("D", "150")
    cycle.pay("A", "30", T3)
    cycle.run_until(f"{T3} 10:00")
    assert cycle.deficits() == {"1": "buying_in"}
    assert (cycle.payouts(), cycle.units("D/house")) == ([(T2, "B", "50.000"), (T3, "D", "30.000")], 0)
    assert cycle.report("contracts", "side", "delivery", on=T, member="B") == [("buy", "delayed"), ("sell", "delayed")]

    cycle.perform("deposit", **CLIENT, quantity=40)
    cycle.run_until(f"{T4} 10:00")

    assert (cycle.units("B/house"), cycle.units("D/house"), cycle.units("A/102")) == (0, 70, 30)
    assert cycle.payouts()[2:] == [(T4, "A", "100.000")]


def test_a_short_direct_contract_only_waits(cycle):
    cycle.sell("A/101", "B", 100, direct=True)
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.status(), cycle.balance("settlement", "withheld"), cycle.deficits()) == (
        "settled",
        0,
        {"1": "suspended"},
    )


def test_an_account_gains_nothing_by_selling_to_itself(cycle):
    cycle.trades(cycle.row("D", "D", 10), cycle.row("D", "B", 10))
    cycle.run_until(f"{T} 15:00")
    assert cycle.deficits() == {"1": "suspended", "2": "suspended"}


@pytest.mark.parametrize("seed", range(2))
def test_random_days_with_many_deficits_end_as_if_every_contract_had_been_delivered(cycle, seed):
    chance, accounts = random.Random(seed), ["A/101", "A/2", "B/3", "B/4", "D/5"]
    expected, cash = dict.fromkeys(accounts, 0) | {"A/101": 60}, dict.fromkeys("ABD", 0)

    def deposit(account, units):
        cycle.perform("deposit", member=account[0], account=account[2:], symbol="X", quantity=units)
        expected[account] += units

    def fund_and_settle(on):
        cycle.run_until(f"{on} 09:00")
        for due, member, short in cycle.report("funding", "settlement_date", "member", "short"):
            if due == on and float(short):
                cycle.pay(member, short, on)
                cash[member] += float(short)
        cycle.run_until(f"{on} 15:00")
        assert (cycle.alerts(), cycle.findings()) == ([], [])

    for on in (T, T1, T2):
        sales = [(chance.choice(accounts), chance.choice(accounts), chance.randint(1, 40)) for _ in range(15)]
        cycle.trades(*(cycle.row(*sale, on=on) for sale in sales))
        for seller, buyer, units in sales:
            for account, moved in ((seller, -units), (buyer, units)):
                expected[account] += moved
                cash[account[0]] -= moved
        fund_and_settle(on)
        deposit(
            cycle.report("deficits", "member", "account")[-1][0] + "/" + cycle.report("deficits", "account")[-1][0], 25
        )
    fund_and_settle(T3)
    for account in accounts:
        deposit(account, 2000)
    fund_and_settle(T4)

    assert {account: cycle.units(account) for account in accounts} == expected
    assert {code: sum(float(p[2]) for p in cycle.payouts() if p[1] == code) for code in cash} == cash
    assert set(cycle.deficits().values()) == {"cured"}


def test_a_cut_off_for_late_cures_alone_leaves_a_prepayment_where_it_is(cycle):
    cycle.sell("A/101", "B", 61, direct=True)
    cycle.run_until(f"{T2} 11:00")
    cycle.perform("deposit", **CLIENT, quantity=1)
    cycle.pay("D", "500")
    cycle.run_until(f"{T3} 11:00")
    assert (cycle.units("B/house"), cycle.payouts()) == (61, [])
